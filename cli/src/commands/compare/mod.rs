//! `treescout compare`.

mod sheet;
mod table;

use std::path::{Path, PathBuf};

use treescout::harness::Sweep;
use treescout::{PolicySpec, ScheduleSpec};

use crate::files::{OutputFile, require_distinct};
use crate::output;
use crate::progress::Progress;
use crate::team::team_size;
use crate::verdict::Verdict;
use crate::world::ReadingArgs;

#[derive(clap::Args)]
#[command(after_help = "Example:
  treescout compare gen:uniform,n=5000 gen:comb,n=5000 -k 4,16,64 --policy all --seeds 3 --csv runs.csv")]
pub(crate) struct Args {
    /// Files or gen:FAMILY,key=value,...
    #[arg(value_name = "WORLD", required = true)]
    worlds: Vec<String>,
    /// The team sizes
    #[arg(short = 'k', long, value_name = "N,N,...", default_value = "8")]
    #[arg(value_delimiter = ',', value_parser = team_size)]
    robots: Vec<u32>,
    /// The policies, or `all`
    #[arg(long, value_name = "P,P,...", default_value = "potential", value_delimiter = ',')]
    policy: Vec<String>,
    /// The schedules. A key=value belongs to the schedule before it
    #[arg(long, value_name = "S,S,...", default_value = "round-robin")]
    schedule: Vec<String>,
    /// How many seeds to try. Each seeds the schedule and makes generated worlds anew
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
    /// The first seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write a row for each run, with its full settings
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Save a page of plots: rounds against team size for each policy, with the lower bound
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print one JSON object, with every run under `rows`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    let sweep = args.sweep()?;
    let outputs = [&args.csv, &args.html].into_iter().filter_map(Option::as_deref);
    require_distinct(sweep.worlds.iter().map(Path::new).chain(outputs))?;
    let csv = args.csv.as_deref().map(OutputFile::prepare).transpose()?;
    let html = args.html.as_deref().map(OutputFile::prepare).transpose()?;

    let runs = sweep.runs()?;
    let mut progress = Progress::new(Some(runs));
    let rows = sweep.run(move |done| progress.update(done, || format!("{done} of {runs} runs")))?;

    if args.json {
        output::print_json(&std::collections::BTreeMap::from([("rows", &rows)]))?;
    } else {
        output::print(table::render(&sweep, &rows))?;
    }
    if let Some(csv) = csv {
        csv.write(|out| sheet::write(&sweep.options, &rows, out))?;
    }
    if let Some(html) = html {
        html.write(|out| treescout::viewer::write_plots(&rows, out))?;
    }
    Ok(Verdict::passed_if(rows.iter().all(|row| row.summary.is_complete())))
}

impl Args {
    fn sweep(&self) -> anyhow::Result<Sweep> {
        let mut policies = Vec::new();
        for name in &self.policy {
            match name.trim() {
                "all" => policies.extend(PolicySpec::built_in()),
                name => policies.push(name.parse()?),
            }
        }
        let schedules = self.schedule.iter().flat_map(|list| split_schedules(list));
        let schedules = schedules.map(|name| name.parse()).collect::<Result<_, _>>()?;

        let mut sweep = Sweep::default();
        sweep.worlds = distinct(self.worlds.clone(), String::clone);
        sweep.options = self.reading.options(self.seed);
        sweep.seeds = self.seeds;
        sweep.schedules = distinct(schedules, ScheduleSpec::to_string);
        sweep.robots = distinct(self.robots.clone(), |&robots| robots);
        sweep.policies = distinct(policies, PolicySpec::to_string);
        Ok(sweep)
    }
}

/// `items` without repeats, in their order.
fn distinct<T, K: Ord>(mut items: Vec<T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let mut seen = std::collections::BTreeSet::new();
    items.retain(|item| seen.insert(key(item)));
    items
}

/// Splits a list at its commas, except those that set off a schedule's own settings.
fn split_schedules(list: &str) -> Vec<String> {
    let mut schedules: Vec<String> = Vec::new();
    for piece in list.split(',') {
        match schedules.last_mut() {
            Some(last) if piece.contains('=') && !piece.starts_with("script:") => {
                *last = format!("{last},{piece}");
            }
            _ => schedules.push(piece.to_owned()),
        }
    }
    schedules
}

#[cfg(test)]
mod tests {
    #[test]
    fn settings_stay_with_their_schedule() {
        let schedules = super::split_schedules("random,bursts,length=9,a=1,script:k=3.txt");
        assert_eq!(schedules, ["random", "bursts,length=9,a=1", "script:k=3.txt"]);
    }
}
