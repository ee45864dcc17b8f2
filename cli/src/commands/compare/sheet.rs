//! A sweep as CSV: a row for each run, with all that it takes to repeat it.

use std::io::{self, Write};

use treescout::harness::{Sweep, SweepRow};
use treescout::protocol::{Length, Seconds};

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
    // Scripts may go by position, so the columns of release 0.1.0 come first.
    free_thresh: Option<f64>,
    lengths: Option<String>,
    speed: String,
    traffic: bool,
    retries: u32,
    starts: String,
    obstacles: f64,
    missed: f64,
    distance: Length,
    time: Option<Seconds>,
    time_to_explore: Option<Seconds>,
    time_lower_bound: Option<Seconds>,
    all_home: bool,
    unexplored: u64,
    fresh_starts: u64,
}

pub(super) fn write(sweep: &Sweep, rows: &[SweepRow], out: &mut dyn Write) -> io::Result<()> {
    let mut sheet = csv::Writer::from_writer(out);
    let Sweep { options, conditions, .. } = sweep;
    // Names may hold any separator, so several go as a JSON list.
    let starts = match &conditions.starts[..] {
        [] => String::new(),
        starts => serde_json::to_string(starts)?,
    };
    for SweepRow { world, root, schedule, seed, traffic, summary, .. } in rows {
        let own = sweep.schedules.iter().filter(|spec| spec.name() == schedule);
        let speeds: Vec<_> = own.flat_map(|spec| spec.speeds()).map(f64::to_string).collect();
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
            free_thresh: options.free_thresh,
            lengths: options.lengths.as_deref().map(as_text),
            speed: speeds.join(","),
            traffic: *traffic,
            retries: sweep.retries,
            starts: starts.clone(),
            obstacles: conditions.obstacles,
            missed: conditions.missed,
            distance: summary.distance,
            time: summary.time,
            time_to_explore: summary.time_to_explore,
            time_lower_bound: summary.time_lower_bound,
            all_home: summary.all_home,
            unexplored: summary.unexplored,
            fresh_starts: summary.fresh_starts,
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
