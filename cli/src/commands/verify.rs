//! `treescout verify`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use treescout::WorldOptions;
use treescout::harness::floor;
use treescout::harness::trace::{self, Reader, Verification, VerifyOptions};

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
    /// Look for collisions, even if the mission ran without --traffic
    #[arg(long)]
    traffic: bool,
    /// Allow places that no robot saw a way to, even if the trace shows no overlooked exit
    #[arg(long)]
    overlooked: bool,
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
    let mut options = VerifyOptions::default();
    (options.traffic, options.overlooked) = (args.traffic, args.overlooked);
    let found = trace::verify_with(&world, trace, &options)?;
    let valid = found.flaw.is_none();
    if args.json {
        output::print_json(&Report { valid, found: &found })?;
    } else if let Some(flaw) = &found.flaw {
        output::print(format_args!("invalid: {flaw}"))?;
    } else {
        output::print(format_args!("valid: {}", describe(&found)))?;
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

fn describe(found: &Verification) -> String {
    let mut facts = vec![
        counted(found.nodes, "node"),
        format!("{} to explore", counted(found.moves, "move")),
        format!("{} to come home", Count(found.return_moves)),
    ];
    facts.extend(found.rounds.map(|rounds| counted(rounds, "round")));
    facts.extend(found.time.map(|time| format!("{:.1} seconds", time.get())));
    facts.extend(found.traffic.then(|| "no collision".to_owned()));
    facts.extend(
        (found.unseen > 0).then(|| format!("{} never seen", counted(found.unseen, "node"))),
    );
    facts.join(", ")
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
