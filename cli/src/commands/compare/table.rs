//! A sweep as a table: a line for each world and team size, a column for each policy.

use treescout::harness::{Mean, Sweep, SweepRow};

use crate::output::{Count, one_line};
use crate::table::Table;

/// Worlds are named by paths, which are often long.
const WIDEST: usize = 1000;

/// One table for each schedule. `rows` are in the order that [`Sweep::run`] gives.
pub(super) fn render(sweep: &Sweep, rows: &[SweepRow]) -> String {
    let tables: Vec<_> = (0..sweep.schedules.len()).map(|at| table(sweep, rows, at)).collect();
    tables.join("\n\n")
}

fn table(sweep: &Sweep, rows: &[SweepRow], schedule: usize) -> String {
    let policies = sweep.policies.len();
    let per_schedule = sweep.robots.len() * policies;
    let per_seed = sweep.schedules.len() * per_schedule;

    let titles = ["world", "k", "bound"].map(str::to_owned);
    let header = titles.into_iter().chain(sweep.policies.iter().map(|p| p.to_string()));
    let mut table = Table::new(header).left_aligned([0]).widest(WIDEST);
    let mut log_sums = vec![Some(0.0); policies];
    for (world, rows) in sweep.worlds.iter().zip(rows.chunks(per_seed * sweep.seeds as usize)) {
        for (team, robots) in sweep.robots.iter().enumerate() {
            let first = schedule * per_schedule + team * policies;
            let runs = |at: usize| rows[at..].iter().step_by(per_seed).map(|row| &row.summary);
            let cells: Vec<_> = (first..first + policies).map(|at| Mean::of(runs(at))).collect();
            let bound = cells.iter().map(|cell| cell.bound).fold(0.0, f64::max);
            let mut line = vec![one_line(world), robots.to_string(), whole(bound)];
            for (cell, log_sum) in cells.iter().zip(&mut log_sums) {
                *log_sum = log_sum.zip(cell.ratio()).map(|(sum, ratio)| sum + ratio.ln());
                line.push(match cell.ratio() {
                    Some(ratio) => format!("{} ({ratio:.2})", whole(cell.cost)),
                    None if cell.complete => format!("{} (no bound)", whole(cell.cost)),
                    None => "incomplete".to_owned(),
                });
            }
            table.push(line);
        }
    }
    let count = (sweep.worlds.len() * sweep.robots.len()) as f64;
    let mean = |sum: &Option<f64>| {
        sum.map_or("-".to_owned(), |sum| format!("({:.2})", (sum / count).exp()))
    };
    let footer = ["geometric mean", "", ""].map(str::to_owned);
    table.push(footer.into_iter().chain(log_sums.iter().map(mean)));

    let measure = match rows[schedule * per_schedule].summary.rounds {
        Some(_) => "Rounds (times the lower bound)",
        None => "Moves to explore (times the lower bound of n - 1)",
    };
    let seeds =
        if sweep.seeds > 1 { format!(", mean of {} seeds", sweep.seeds) } else { String::new() };
    format!("{measure} under {}{seeds}\n\n{table}", sweep.schedules[schedule])
}

fn whole(number: f64) -> String {
    Count(number.round() as u64).to_string()
}
