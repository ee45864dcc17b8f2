//! The page of plots for a sweep.

mod axis;
mod chart;
mod floor;
mod markup;

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use treescout_harness::{Mean, SweepRow};

use crate::caption::{shorten, title};
use crate::page;
use chart::{Chart, Series};
pub use floor::write_floor_plots;
use markup::{Text, UrlData};

/// Writes a page that plots each policy's rounds against the size of the team, with the lower
/// bound, for each world and schedule in `rows`. Each plot can be saved from it as SVG.
///
/// A point is the mean over the seeds, and is left out if one of its runs is incomplete. Under a
/// schedule without rounds, moves are plotted.
pub fn write_plots(rows: &[SweepRow], mut out: impl Write) -> io::Result<()> {
    write_heading(&mut out)?;
    let policies: Vec<_> =
        group(rows, |row| row.summary.policy.as_str()).into_iter().map(|group| group.0).collect();
    let panels = group(rows, |row| (row.world.as_str(), row.schedule.as_str()));
    for (number, ((world, schedule), rows)) in (1..).zip(panels) {
        let panel = Panel::of(&rows, &policies);
        write_section(&mut out, number, &panel.charts(world, schedule), &panel.gaps)?;
    }
    Ok(())
}

fn write_heading(out: &mut impl Write) -> io::Result<()> {
    page::write_head(out, "", include_str!("../../page/plots.css"))?;
    writeln!(out, "<h1>Policies compared</h1>")
}

fn write_section(
    out: &mut impl Write,
    number: u32,
    charts: &[Chart<'_>],
    gaps: &[String],
) -> io::Result<()> {
    writeln!(out, "<section class=\"card\">")?;
    for (chart, name) in charts.iter().zip(["cost", "ratio"]) {
        let svg = chart.to_string();
        writeln!(
            out,
            "<figure>{svg}<a class=\"button\" download=\"treescout-{number}-{name}.svg\" \
                 href=\"data:image/svg+xml,{}\">Save as SVG</a></figure>",
            UrlData(&svg)
        )?;
    }
    if !gaps.is_empty() {
        let gaps = gaps.join("; ");
        writeln!(out, "<p>Left out, because a run was incomplete: {}.</p>", Text(&gaps))?;
    }
    writeln!(out, "</section>")
}

/// The rows with equal keys, in the order in which the keys first come.
fn group<'a, R, K: Copy + Eq + std::hash::Hash>(
    rows: impl IntoIterator<Item = &'a R>,
    key: impl Fn(&'a R) -> K,
) -> Vec<(K, Vec<&'a R>)> {
    let mut groups = Vec::new();
    let mut indices = HashMap::new();
    for row in rows {
        let index = *indices.entry(key(row)).or_insert_with(|| {
            groups.push((key(row), Vec::new()));
            groups.len() - 1
        });
        groups[index].1.push(row);
    }
    groups
}

/// The means for one world under one schedule.
struct Panel {
    has_rounds: bool,
    seeds: usize,
    costs: Vec<Series>,
    ratios: Vec<Series>,
    bounds: BTreeMap<u32, f64>,
    /// The points that are left out.
    gaps: Vec<String>,
}

impl Panel {
    fn of(rows: &[&SweepRow], policies: &[&str]) -> Self {
        let series = || policies.iter().map(|name| Series::named(shorten(name))).collect();
        let mut panel = Self {
            has_rounds: rows.iter().any(|row| row.summary.rounds.is_some()),
            seeds: 1,
            costs: series(),
            ratios: series(),
            bounds: BTreeMap::new(),
            gaps: Vec::new(),
        };
        let cells = group(rows.iter().copied(), |row| (&*row.summary.policy, row.summary.robots));
        for ((policy, robots), runs) in cells {
            let index = policies.iter().position(|&name| name == policy).unwrap_or_default();
            let mean = Mean::of(runs.iter().map(|row| &row.summary));
            let Some(ratio) = mean.ratio() else {
                panel.gaps.push(format!("{policy} with k = {robots}"));
                continue;
            };
            panel.seeds = panel.seeds.max(runs.len());
            panel.costs[index].points.insert(robots, mean.cost);
            panel.ratios[index].points.insert(robots, ratio);
            panel.bounds.insert(robots, mean.bound);
        }
        panel
    }

    fn charts(&self, world: &str, schedule: &str) -> [Chart<'_>; 2] {
        let measure = if self.has_rounds { "rounds" } else { "moves to explore" };
        let seeds = match self.seeds {
            1 => String::new(),
            seeds => format!(", mean of {seeds} seeds"),
        };
        let chart = |measure, series, bounds| Chart {
            title: title(world),
            subtitle: format!("schedule {}{seeds}", shorten(schedule)),
            measure,
            series,
            bound: Series { points: bounds, ..Series::named("lower bound".to_owned()) },
        };
        let ones = self.bounds.keys().map(|&robots| (robots, 1.0)).collect();
        [
            chart(measure.to_owned(), &self.costs, self.bounds.clone()),
            chart(format!("{measure} ÷ lower bound"), &self.ratios, ones),
        ]
    }
}
