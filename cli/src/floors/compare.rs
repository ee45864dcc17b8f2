//! `treescout compare` on floors: the table and the sheet.

use std::io::{self, Write};

use treescout::harness::floor::{Sweep, SweepRow};

use crate::commands::as_text;
use crate::output::{Count, one_line};
use crate::table::Table;

/// A line for each floor and team size, and a column for each policy.
pub(crate) fn render(sweep: &Sweep, rows: &[SweepRow]) -> String {
    let policies = sweep.policies.iter().map(ToString::to_string);
    let header = ["world", "k"].map(str::to_owned).into_iter().chain(policies);
    let mut table = Table::new(header).left_aligned([0]).widest(1000);
    let mut log_sums = vec![Some(0.0); sweep.policies.len()];
    for (world, &robots) in
        sweep.worlds.iter().flat_map(|world| sweep.robots.iter().map(move |robots| (world, robots)))
    {
        let mut line = vec![one_line(world), robots.to_string()];
        for (policy, log_sum) in sweep.policies.iter().zip(&mut log_sums) {
            let is_here = |row: &&SweepRow| {
                (&row.world, row.summary.robots, &*row.summary.policy)
                    == (world, robots, policy.name())
            };
            let time = SweepRow::mean_time(rows.iter().filter(is_here));
            *log_sum = log_sum.zip(time).map(|(sum, time)| sum + time.max(1.0).ln());
            line.push(time.map_or("incomplete".to_owned(), whole));
        }
        table.push(line);
    }
    let lines = (sweep.worlds.len() * sweep.robots.len()) as f64;
    let means =
        log_sums.iter().map(|sum| sum.map_or("-".to_owned(), |sum| whole((sum / lines).exp())));
    table.push(["geometric mean", ""].map(str::to_owned).into_iter().chain(means));
    let seeds =
        if sweep.seeds > 1 { format!(", mean of {} seeds", sweep.seeds) } else { String::new() };
    format!("Seconds until 99% is seen{seeds}\n\n{table}")
}

fn whole(number: f64) -> String {
    Count(number.round() as u64).to_string()
}

#[derive(serde::Serialize)]
struct Record {
    world: String,
    policy: String,
    robots: u32,
    seed: u64,
    status: String,
    area: Option<f64>,
    coverage: Option<f64>,
    time_to_90: Option<f64>,
    time_to_99: Option<f64>,
    time: f64,
    distance: f64,
    all_home: bool,
    unexplored: u64,
    /// As JSON.
    settings: String,
    treescout_version: &'static str,
}

/// A row for each run, with all that it takes to repeat it.
pub(crate) fn write_sheet(sweep: &Sweep, rows: &[SweepRow], out: &mut dyn Write) -> io::Result<()> {
    let mut sheet = csv::Writer::from_writer(out);
    for SweepRow { world, seed, summary, .. } in rows {
        let mut settings = sweep.settings.clone();
        settings.reading.seed = *seed;
        sheet.serialize(Record {
            world: as_text(world),
            policy: as_text(&summary.policy),
            robots: summary.robots,
            seed: *seed,
            status: summary.status.to_string(),
            area: summary.area,
            coverage: summary.coverage,
            time_to_90: summary.time_to_90,
            time_to_99: summary.time_to_99,
            time: summary.time,
            distance: summary.distance,
            all_home: summary.all_home,
            unexplored: summary.unexplored,
            settings: serde_json::to_string(&settings)?,
            treescout_version: env!("CARGO_PKG_VERSION"),
        })?;
    }
    sheet.flush()
}
