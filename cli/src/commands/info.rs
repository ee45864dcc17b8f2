//! `treescout info`.

use super::Verdict;
use crate::output::{self, Count};
use crate::world::WorldArgs;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  treescout info gen:maze,n=400 --json")]
pub(crate) struct Args {
    #[command(flatten)]
    world: WorldArgs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Info<'a> {
    nodes: usize,
    edges: usize,
    depth: usize,
    start: &'a str,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    let world = args.world.open()?.to_world()?;
    let start = world.name(world.start());
    let info =
        Info { nodes: world.nodes(), edges: world.edges(), depth: world.depth(), start: &start };
    if args.json {
        output::print_json(&info)?;
    } else {
        let (nodes, edges, depth) = (Count(info.nodes), Count(info.edges), Count(info.depth));
        output::print(format_args!(
            "nodes  {nodes}\nedges  {edges}\ndepth  {depth}\nstart  {start:?}"
        ))?;
    }
    Ok(Verdict::Passed)
}
