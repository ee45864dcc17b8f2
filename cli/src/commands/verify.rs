//! `treescout verify`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use treescout::WorldOptions;
use treescout::harness::floor;
use treescout::harness::trace::{self, Reader};

use crate::output::{self, Count, counted};
use crate::verdict::Verdict;
use crate::world::{self, ReadingArgs};

#[derive(clap::Args)]
#[command(after_help = "\
The world is read with the options that the trace's first line records, unless they are given here.

Example:
  treescout run gen:maze,n=400 --seed 7 --trace maze.jsonl
  treescout verify gen:maze,n=400 maze.jsonl")]
pub(crate) struct Args {
    /// A file, gen:FAMILY,key=value,..., floor:MAP or dir:PATH
    world: String,
    /// What --trace wrote
    trace: PathBuf,
    /// Seeds a generated world
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(serde::Serialize)]
struct Report<'a, T> {
    valid: bool,
    #[serde(flatten)]
    found: &'a T,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    if floor::Source::is_floor(&args.world) || floor::trace::Reader::recognises(&args.trace) {
        return on_floor(args);
    }
    let trace = match Reader::open(&args.trace) {
        Err(error) if Path::new(&args.world).is_file() && Reader::open(&args.world).is_ok() => {
            bail!("{error} (give the world first, then the trace)")
        }
        opened => opened?,
    };
    let options = options(args, trace.header().world_options());
    let world = world::open(&args.world, &options)?.to_world()?;
    let found = trace::verify(&world, trace)?;
    let valid = found.flaw.is_none();
    if args.json {
        output::print_json(&Report { valid, found: &found })?;
    } else if let Some(flaw) = &found.flaw {
        output::print(format_args!("invalid: {flaw}"))?;
    } else {
        let (nodes, moves) = (counted(found.nodes, "node"), counted(found.moves, "move"));
        let rounds = found.rounds.map(|rounds| format!(", {}", counted(rounds, "round")));
        let (home, rounds) = (Count(found.return_moves), rounds.unwrap_or_default());
        output::print(format_args!(
            "valid: {nodes}, {moves} to explore, {home} to come home{rounds}"
        ))?;
    }
    Ok(Verdict::passed_if(valid))
}

fn on_floor(args: &Args) -> anyhow::Result<Verdict> {
    let trace = floor::trace::Reader::open(&args.trace)?;
    let mut settings = trace.header().settings.clone();
    settings.reading = options(args, settings.reading);
    settings.mission.cell = settings.reading.cell.unwrap_or(settings.mission.cell);
    let found = floor::verify(&crate::floors::open(&args.world, &settings)?, trace)?;
    let valid = found.flaw.is_none();
    if args.json {
        output::print_json(&Report { valid, found: &found })?;
    } else if let Some(flaw) = &found.flaw {
        output::print(format_args!("invalid: {flaw}"))?;
    } else {
        let (percent, area) =
            ((found.coverage * 1e3).floor() / 10.0, Count(found.area.round() as u64));
        let metres = Count(found.distance.round() as u64);
        output::print(format_args!("valid: {percent:.1}% of {area} m² seen, {metres} m driven"))?;
    }
    Ok(Verdict::passed_if(valid))
}

fn options(args: &Args, recorded: WorldOptions) -> WorldOptions {
    let mut options = args.reading.options(args.seed.unwrap_or(recorded.seed));
    options.root = options.root.or(recorded.root);
    options.format = options.format.or(recorded.format);
    options.columns = options.columns.or(recorded.columns);
    options.cell = options.cell.or(recorded.cell);
    options.free_thresh = options.free_thresh.or(recorded.free_thresh);
    options.resolution = options.resolution.or(recorded.resolution);
    options.lengths = options.lengths.or(recorded.lengths);
    options.encoding = options.encoding.or(recorded.encoding);
    options.spanning_tree |= recorded.spanning_tree;
    options
}
