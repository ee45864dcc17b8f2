//! A sweep as a table: a line for each world and team size, a column for each policy.

use treescout::harness::{Mean, Sweep, SweepRow};

use crate::output::{Count, one_line};
use crate::table::Table;

/// Worlds are named by paths, which are often long.
const WIDEST: usize = 1000;

const INCOMPLETE: &str = "incomplete";

/// The tables for each schedule, without and with traffic. `rows` are in the order that
/// [`Sweep::run`] gives.
pub(super) fn render(sweep: &Sweep, rows: &[SweepRow]) -> String {
    let per_setting = sweep.robots.len() * sweep.policies.len();
    let seeds =
        if sweep.seeds > 1 { format!(", mean of {} seeds", sweep.seeds) } else { String::new() };
    let mut tables = Vec::new();
    for setting in 0..sweep.schedules.len() * sweep.traffic.len() {
        let SweepRow { schedule, traffic, summary, .. } = &rows[setting * per_setting];
        let lines = lines(sweep, rows, setting);
        let under =
            format!("under {schedule}{}{seeds}", if *traffic { " with traffic" } else { "" });
        let (measure, show): (_, fn(f64) -> String) = match (summary.time, summary.rounds) {
            (Some(_), _) => ("Seconds (times the lower bound)", measured),
            (_, Some(_)) => ("Rounds (times the lower bound)", whole),
            _ if rows.iter().any(|row| row.docks > 1) => {
                ("Moves to explore (times the lower bound of n less the docks)", whole)
            }
            _ => ("Moves to explore (times the lower bound of n - 1)", whole),
        };
        tables.push(format!("{measure} {under}\n\n{}", costs(sweep, &lines, show)));
        if summary.time.is_some() || sweep.options.lengths.is_some() {
            tables.push(format!("Distance walked by all {under}\n\n{}", distances(sweep, &lines)));
        }
    }
    tables.join("\n\n")
}

/// One world and team size.
struct Line {
    titles: [String; 2],
    /// For each policy.
    means: Vec<Mean>,
}

/// The lines for the schedule and traffic that come as number `setting`.
fn lines(sweep: &Sweep, rows: &[SweepRow], setting: usize) -> Vec<Line> {
    let policies = sweep.policies.len();
    let per_setting = sweep.robots.len() * policies;
    let per_seed = sweep.schedules.len() * sweep.traffic.len() * per_setting;
    let mut lines = Vec::new();
    for (world, rows) in sweep.worlds.iter().zip(rows.chunks(per_seed * sweep.seeds as usize)) {
        for (team, robots) in sweep.robots.iter().enumerate() {
            let first = setting * per_setting + team * policies;
            let mean = |at: usize| Mean::of_rows(rows[at..].iter().step_by(per_seed));
            let means = (first..first + policies).map(mean).collect();
            lines.push(Line { titles: [one_line(world), robots.to_string()], means });
        }
    }
    lines
}

/// An empty table with these `titles`, and then the policies'.
fn headed(sweep: &Sweep, titles: &[&str]) -> Table {
    let titles = titles.iter().map(|&title| title.to_owned());
    let policies = sweep.policies.iter().map(ToString::to_string);
    Table::new(titles.chain(policies)).left_aligned([0]).widest(WIDEST)
}

fn costs(sweep: &Sweep, lines: &[Line], show: fn(f64) -> String) -> Table {
    let mut table = headed(sweep, &["world", "k", "bound"]);
    let cell = |mean: &Mean| match mean.ratio() {
        Some(ratio) => format!("{} ({ratio:.2})", show(mean.cost)),
        None if mean.complete => format!("{} (no bound)", show(mean.cost)),
        None => INCOMPLETE.to_owned(),
    };
    for Line { titles, means } in lines {
        let bound = means.iter().map(|mean| mean.bound).fold(0.0, f64::max);
        let is_unknown = bound == 0.0 && means.iter().all(|mean| mean.ratio().is_none());
        let bound = if is_unknown { "-".to_owned() } else { show(bound) };
        table.push(titles.iter().cloned().chain([bound]).chain(means.iter().map(cell)));
    }
    let geometric_mean = |policy: usize| {
        let logs = lines.iter().map(|line| line.means[policy].ratio().map(f64::ln));
        let mean = logs.sum::<Option<f64>>().map(|sum| (sum / lines.len() as f64).exp());
        mean.map_or("-".to_owned(), |mean| format!("({mean:.2})"))
    };
    let footer = ["geometric mean", "", ""].map(str::to_owned);
    table.push(footer.into_iter().chain((0..sweep.policies.len()).map(geometric_mean)));
    table
}

fn distances(sweep: &Sweep, lines: &[Line]) -> Table {
    let mut table = headed(sweep, &["world", "k"]);
    let cell =
        |mean: &Mean| if mean.complete { measured(mean.distance) } else { INCOMPLETE.into() };
    for Line { titles, means } in lines {
        table.push(titles.iter().cloned().chain(means.iter().map(cell)));
    }
    table
}

fn whole(number: f64) -> String {
    Count(format!("{:.0}", number.round())).to_string()
}

/// A time or a length, in a unit that may be of any size, to at least three digits.
fn measured(number: f64) -> String {
    if number >= 100.0 || number == 0.0 {
        return whole(number);
    }
    let decimals = (2.0 - number.log10().floor()) as usize;
    format!("{number:.decimals$}")
}
