//! The page of plots for a sweep on floors.

use std::io::{self, Write};

use treescout_harness::floor::SweepRow;

use super::chart::{Chart, Series};
use super::{group, write_heading, write_section};
use crate::caption::{shorten, title};

/// Writes a page that plots each policy's time to 99% against the size of the team, for each floor
/// in `rows`, as [`write_plots`](super::write_plots) does for graphs.
pub fn write_floor_plots(rows: &[SweepRow], mut out: impl Write) -> io::Result<()> {
    write_heading(&mut out)?;
    for (number, (world, rows)) in (1..).zip(group(rows, |row| row.world.as_str())) {
        let (mut all, mut gaps, mut seeds) = (Vec::new(), Vec::new(), 1);
        for (policy, rows) in group(rows, |row| row.summary.policy.as_str()) {
            let mut series = Series::named(shorten(policy));
            for (robots, runs) in group(rows, |row| row.summary.robots) {
                seeds = runs.len();
                match SweepRow::mean_time(runs) {
                    Some(time) => drop(series.points.insert(robots, time)),
                    None => gaps.push(format!("{policy} with k = {robots}")),
                }
            }
            all.push(series);
        }
        let chart = Chart {
            title: title(world),
            subtitle: if seeds > 1 { format!("mean of {seeds} seeds") } else { String::new() },
            measure: "seconds to 99%".to_owned(),
            series: &all,
            bound: Series::named(String::new()),
        };
        write_section(&mut out, number, &[("cost", chart)], &gaps)?;
    }
    Ok(())
}
