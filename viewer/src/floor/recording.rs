//! A trace's lines, thinned out whenever they grow too many for a page.

use std::collections::BTreeMap;

use serde::Serialize;
use treescout_harness::floor::trace::Line;

use crate::Caption;

/// About how many bytes of lines a page holds, unless the map alone needs more.
pub(super) const PAGE: usize = 16 << 20;

pub(super) struct Recording {
    caption: Caption,
    lines: Vec<Line>,
    size: usize,
    limit: usize,
    /// Of each stretch of so many seconds, only the last state is kept. 0 keeps everything.
    stride: u32,
    is_over: bool,
    is_cut_short: bool,
}

/// What a page is sent.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Excerpt {
    caption: Caption,
    notices: Vec<String>,
    /// Whether the lines begin at the start, and replace what the page has.
    is_whole: bool,
    pub(super) is_over: bool,
    /// What to ask for next.
    cursor: String,
    lines: Vec<Line>,
}

/// What a line tells, where a later line of the same kind makes it needless.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    Pose(u32),
    Route(u32),
    Failure(u32),
    Frontiers,
    Tile(i32, i32),
}

impl Recording {
    pub(super) fn new(caption: Caption, limit: usize) -> Self {
        Self {
            caption,
            lines: Vec::new(),
            size: 0,
            limit,
            stride: 0,
            is_over: false,
            is_cut_short: false,
        }
    }

    pub(super) fn add(&mut self, line: Line) {
        self.is_over |= matches!(line, Line::End { .. });
        self.size += size(&line);
        self.lines.push(line);
        if self.size > self.limit {
            self.thin_out();
        }
    }

    /// Says that no more lines will come.
    pub(super) fn close(&mut self) {
        self.is_cut_short = !std::mem::replace(&mut self.is_over, true);
    }

    pub(super) fn notices(&self) -> Vec<String> {
        let thinned = format!(
            "The mission is too long for a page, which shows it every {} seconds.",
            self.stride
        );
        let cut = "The trace was cut short, so the page ends before the mission did.".to_owned();
        (self.stride > 0)
            .then_some(thinned)
            .into_iter()
            .chain(self.is_cut_short.then_some(cut))
            .collect()
    }

    /// The lines since `cursor`. Anything that is no cursor of this recording stands for the start.
    pub(super) fn excerpt(&self, cursor: &str) -> Excerpt {
        let since =
            cursor.strip_prefix(&format!("{}-", self.stride)).and_then(|rest| rest.parse().ok());
        let since = since.filter(|&since: &usize| since <= self.lines.len());
        Excerpt {
            caption: self.caption.clone(),
            notices: self.notices(),
            is_whole: since.is_none(),
            is_over: self.is_over,
            cursor: format!("{}-{}", self.stride, self.lines.len()),
            lines: self.lines[since.unwrap_or(0)..].to_vec(),
        }
    }

    fn thin_out(&mut self) {
        self.stride = self.stride.saturating_mul(2).max(2);
        let mut kept = BTreeMap::new();
        let mut is_last = |topic: Topic, time: f64| {
            let stretch = (time / f64::from(self.stride)).ceil() as u64;
            kept.insert(topic, stretch) != Some(stretch)
        };
        self.lines.reverse();
        self.lines.retain_mut(|line| match line {
            Line::Pose { robot, time, .. } => is_last(Topic::Pose(robot.0), *time),
            Line::Route { robot, time, .. } => is_last(Topic::Route(robot.0), *time),
            Line::Failed { robot, time, .. } => is_last(Topic::Failure(robot.0), *time),
            Line::Frontiers { time, .. } => is_last(Topic::Frontiers, *time),
            Line::Map { time, tiles } => {
                tiles.retain(|tile| is_last(Topic::Tile(tile.0.x, tile.0.y), *time));
                !tiles.is_empty()
            }
            _ => true,
        });
        self.lines.reverse();
        self.size = self.lines.iter().map(size).sum();
        // Thinning does not shrink the map itself, and must not be tried again at every line.
        self.limit = self.limit.max(self.size / 4 * 5);
    }
}

/// About how many bytes a line takes in a page.
fn size(line: &Line) -> usize {
    80 + match line {
        Line::Map { tiles, .. } => 142 * tiles.len(),
        Line::Frontiers { at: points, .. } | Line::Route { route: points, .. } => 16 * points.len(),
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_mission_is_thinned_out_and_a_live_page_starts_again() {
        let pose = |tick: u32| {
            let line = format!(
                r#"{{"event":"pose","robot":{},"time":{},"at":[0,0]}}"#,
                tick % 2,
                tick / 2
            );
            serde_json::from_str::<Line>(&line).unwrap()
        };
        let mut recording = Recording::new(Caption::new(2, "adaptive"), 8_000);
        (0..50).for_each(|tick| recording.add(pose(tick)));
        let cursor = recording.excerpt("").cursor;
        recording.add(pose(50));
        assert_eq!(recording.excerpt(&cursor).lines, [pose(50)]);
        (51..5_000).for_each(|tick| recording.add(pose(tick)));
        let excerpt = recording.excerpt(&cursor);
        assert!(excerpt.is_whole && excerpt.lines.len() < 200 && excerpt.notices.len() == 1);
        assert!(excerpt.lines.ends_with(&[pose(4_998), pose(4_999)]));
    }
}
