//! `treescout verify`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use treescout::WorldOptions;
use treescout::harness::trace::{self, Reader, Verification};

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
    /// A file, gen:FAMILY,key=value,... or dir:PATH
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
struct Report<'a> {
    valid: bool,
    #[serde(flatten)]
    found: &'a Verification,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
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
