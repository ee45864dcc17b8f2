//! `treescout view`.

use std::path::PathBuf;

use treescout::harness::floor::trace::Reader;
use treescout::viewer::{FloorRecorder, Recorder};

use crate::files::require_distinct;
use crate::output;
use crate::report::{PageFile, Recorded};
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(after_help = "Example:
  treescout run gen:maze,n=400 -k 4 --trace maze.jsonl
  treescout view maze.jsonl")]
pub(crate) struct Args {
    /// A file written by --trace
    trace: PathBuf,
    /// Where to save the page [default: beside the trace, ending in .html]
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub(super) fn execute(args: Args) -> anyhow::Result<Verdict> {
    let recorder = if Reader::recognises(&args.trace) {
        Recorded::Floor(FloorRecorder::from_trace(&args.trace)?)
    } else {
        Recorded::Graph(Recorder::from_trace(&args.trace)?)
    };
    let path = args.html.clone().unwrap_or_else(|| args.trace.with_extension("html"));
    require_distinct([&*args.trace, &*path])?;
    PageFile::prepare(&path)?.write(&recorder)?;
    if args.html.is_none() {
        output::print(path.display())?;
    }
    Ok(Verdict::Passed)
}
