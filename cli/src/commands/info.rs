//! `treescout info`.

use treescout::sim_env::CellCounts;

use crate::output::{self, Count};
use crate::verdict::Verdict;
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
    /// How many edges would have to go to leave a tree.
    loops: usize,
    start: &'a str,
    /// The sum of the edges' lengths.
    #[serde(skip_serializing_if = "Option::is_none")]
    length: Option<f64>,
    /// The greatest distance by length from the start.
    #[serde(skip_serializing_if = "Option::is_none")]
    radius: Option<f64>,
    #[serde(flatten)]
    cells: Option<CellCounts>,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    let world = args.world.open()?.to_world()?;
    let start = world.name(world.start());
    let (nodes, edges) = (world.nodes(), world.edges());
    let info = Info {
        nodes,
        edges,
        depth: world.depth(),
        loops: edges + 1 - nodes,
        start: &start,
        length: world.has_lengths().then(|| world.total_length()),
        radius: world.has_lengths().then(|| world.radius()),
        cells: world.cell_counts(),
    };
    if args.json {
        output::print_json(&info)?;
    } else {
        let [nodes, edges, depth, loops] = [nodes, edges, info.depth, info.loops].map(Count);
        output::print(format_args!(
            "nodes  {nodes}\nedges  {edges}\ndepth  {depth}\nloops  {loops}\nstart  {start:?}"
        ))?;
        if let Some((length, radius)) = info.length.zip(info.radius) {
            let [length, radius] = [length, radius].map(rounded);
            output::print(format_args!("length {length}\nradius {radius}"))?;
        }
        if let Some(CellCounts { free, occupied, unknown, .. }) = info.cells {
            let [free, occupied, unknown] = [free, occupied, unknown].map(Count);
            output::print(format_args!(
                "cells  {free} free, {occupied} occupied, {unknown} unknown"
            ))?;
        }
    }
    Ok(Verdict::Passed)
}

/// To seven significant digits, since lengths come in any unit.
fn rounded(length: f64) -> f64 {
    format!("{length:.6e}").parse().unwrap_or(length)
}
