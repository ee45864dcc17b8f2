//! A sweep as CSV: a row for each run, with all that it takes to repeat it.

use std::io::{self, Write};

use treescout::WorldOptions;
use treescout::harness::SweepRow;

#[derive(serde::Serialize)]
struct Record {
    world: String,
    root: String,
    format: Option<String>,
    columns: Option<String>,
    cell: Option<f64>,
    encoding: Option<String>,
    spanning_tree: bool,
    policy: String,
    robots: u32,
    schedule: String,
    seed: u64,
    status: String,
    nodes: u64,
    edges: u64,
    depth: u32,
    moves: u64,
    return_moves: u64,
    rounds: Option<u64>,
    rounds_to_explore: Option<u64>,
    lower_bound: Option<u64>,
    retarget_distance: Option<i64>,
    move_bound: Option<u64>,
    treescout_version: &'static str,
}

pub(super) fn write(
    options: &WorldOptions,
    rows: &[SweepRow],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut sheet = csv::Writer::from_writer(out);
    for SweepRow { world, root, schedule, seed, summary, .. } in rows {
        sheet.serialize(Record {
            world: as_text(world),
            root: as_text(root),
            format: options.format.map(|format| format.to_string()),
            columns: options.columns.as_deref().map(as_text),
            cell: options.cell,
            encoding: options.encoding.as_deref().map(as_text),
            spanning_tree: options.spanning_tree,
            policy: as_text(&summary.policy),
            robots: summary.robots,
            schedule: as_text(schedule),
            seed: *seed,
            status: summary.status.to_string(),
            nodes: summary.nodes,
            edges: summary.edges,
            depth: summary.depth,
            moves: summary.moves,
            return_moves: summary.return_moves,
            rounds: summary.rounds,
            rounds_to_explore: summary.rounds_to_explore,
            lower_bound: summary.lower_bound,
            retarget_distance: summary.retarget_distance,
            move_bound: summary.move_bound,
            treescout_version: env!("CARGO_PKG_VERSION"),
        })?;
    }
    sheet.flush()
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula, and before text
/// that starts with one already, so that dropping one leading apostrophe always gives it back.
pub(crate) fn as_text(text: &str) -> String {
    let risky =
        text.starts_with(['\t', '\r', '\'']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if risky { format!("'{text}") } else { text.to_owned() }
}
