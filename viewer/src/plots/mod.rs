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
/// A point is the mean over the seeds, and is left out if one of its runs is incomplete. Under
/// `timed`, seconds are plotted, and under another schedule without rounds, moves. The distance
/// gets a plot of its own under `timed`, or if edges have lengths. Runs with traffic share a plot
/// with those without.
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
    charts: &[(&str, Chart<'_>)],
    gaps: &[String],
) -> io::Result<()> {
    writeln!(out, "<section class=\"card\">")?;
    for (name, chart) in charts {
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
    measure: &'static str,
    /// Whether every run had traffic.
    has_traffic: bool,
    has_distances: bool,
    seeds: usize,
    costs: Vec<Series>,
    ratios: Vec<Series>,
    distances: Vec<Series>,
    bounds: BTreeMap<u32, f64>,
    /// The points that are left out.
    gaps: Vec<String>,
}

impl Panel {
    fn of(rows: &[&SweepRow], policies: &[&str]) -> Self {
        let any = |holds: fn(&SweepRow) -> bool| rows.iter().any(|row| holds(row));
        let has_both = any(|row| row.traffic) && any(|row| !row.traffic);
        let variants: &[bool] = if has_both { &[false, true] } else { &[false] };
        let keys: Vec<_> =
            policies.iter().flat_map(|&name| variants.iter().map(move |&is| (name, is))).collect();
        let named = |&(policy, is_variant): &(&str, bool)| {
            let name = shorten(policy) + if is_variant { " with traffic" } else { "" };
            Series { is_variant, ..Series::named(name) }
        };
        let series = || keys.iter().map(named).collect();
        let is_timed = any(|row| row.summary.time.is_some());
        let mut panel = Self {
            measure: match (is_timed, any(|row| row.summary.rounds.is_some())) {
                (true, _) => "seconds",
                (_, true) => "rounds",
                _ => "moves to explore",
            },
            has_traffic: !any(|row| !row.traffic),
            has_distances: is_timed || any(has_lengths),
            seeds: 1,
            costs: series(),
            ratios: series(),
            distances: series(),
            bounds: BTreeMap::new(),
            gaps: Vec::new(),
        };
        let cells = group(rows.iter().copied(), |row| {
            ((&*row.summary.policy, has_both && row.traffic), row.summary.robots)
        });
        for ((key, robots), runs) in cells {
            panel.add(keys.iter().position(|&own| own == key).unwrap_or_default(), robots, &runs);
        }
        panel
    }

    /// Gives the series with this `index` its point for a team of `robots`.
    fn add(&mut self, index: usize, robots: u32, runs: &[&SweepRow]) {
        let mean = Mean::of_rows(runs.iter().copied());
        if !mean.complete {
            return self.gaps.push(format!("{} with k = {robots}", self.costs[index].name));
        }
        self.seeds = self.seeds.max(runs.len());
        self.costs[index].points.insert(robots, mean.cost);
        self.distances[index].points.insert(robots, mean.distance);
        if let Some(ratio) = mean.ratio() {
            self.ratios[index].points.insert(robots, ratio);
            // Robots that overlook exits make different maps. The table, too, shows the greatest.
            let bound = self.bounds.entry(robots).or_default();
            *bound = bound.max(mean.bound);
        }
    }

    /// The plots, each with a word for its file.
    fn charts(&self, world: &str, schedule: &str) -> Vec<(&'static str, Chart<'_>)> {
        let (measure, traffic) =
            (self.measure, if self.has_traffic { " with traffic" } else { "" });
        let seeds = match self.seeds {
            1 => String::new(),
            seeds => format!(", mean of {seeds} seeds"),
        };
        let chart = |measure, series, bounds| Chart {
            title: title(world),
            subtitle: format!("schedule {}{traffic}{seeds}", shorten(schedule)),
            measure,
            series,
            bound: Series { points: bounds, ..Series::named("lower bound".to_owned()) },
        };
        let mut charts =
            vec![("cost", chart(measure.to_owned(), &self.costs, self.bounds.clone()))];
        if !self.bounds.is_empty() {
            let ones = self.bounds.keys().map(|&robots| (robots, 1.0)).collect();
            charts.push(("ratio", chart(format!("{measure} ÷ lower bound"), &self.ratios, ones)));
        }
        if self.has_distances {
            let measure = "distance walked by all".to_owned();
            charts.push(("distance", chart(measure, &self.distances, BTreeMap::new())));
        }
        charts
    }
}

/// Whether the distance says more than the moves do.
fn has_lengths(SweepRow { summary, .. }: &SweepRow) -> bool {
    summary.distance.get() != (summary.moves + summary.return_moves) as f64
}
