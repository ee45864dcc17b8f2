//! Every schedule, as a depth-first search of the graph of states.
//!
//! An edge is a turn that changes the state. A robot that waits has no edge, so a policy is not
//! blamed for a schedule that names only robots with nothing to do. A cycle is then a livelock, and
//! without one the worst case is the longest path.

use std::collections::HashMap;

use treescout_protocol::RobotId;

use super::play::{Play, Witness};
use super::state::{Fingerprinter, State};
use super::{Search, Violation, Worst};

/// The largest team: a robot is a bit of [`Node::waited`].
const MAX_ROBOTS: usize = u64::BITS as usize;

/// The most that the sizes of the states on the path may add up to: some 300 MB.
const MAX_PATH: u64 = 4_000_000;

/// A total that some limit applies to.
///
/// Totals are no part of a state, so a run that reaches a known state with worse totals is not
/// followed further, and the search alone could miss the run that breaks a limit. So it finds the
/// run that makes each score greatest, and plays that one from the start with the audit on.
#[derive(Clone, Copy)]
enum Score {
    /// The moves to explore.
    Moves,
    /// At any point of the run: the moves, less twice the edges crossed and the retarget distance.
    UnpaidMoves,
    /// At the end: the moves, less the policy's bound.
    MovesOverBound,
}

/// A value for each [`Score`], in its order.
type Scores = [i64; 3];

fn scores(state: &State<'_>) -> Scores {
    let (mission, moves) = (&state.mission, state.moves as i64);
    let walked = (mission.moves() + mission.return_moves()) as i64;
    let paid = 2 * mission.map().node_count() as i64 + mission.retarget_distance().unwrap_or(0);
    // Under traffic the bound depends on the way taken, so each turn must show what it adds.
    let bound = (state.is_over() || state.has_bodies())
        .then(|| mission.move_bound())
        .flatten()
        .unwrap_or(0);
    [moves, walked - paid, moves - bound.min(1 << 60) as i64]
}

/// For each score, the most that it can still gain from a state, and who must move first.
#[derive(Clone, Copy, Default)]
struct BestRest {
    gain: Scores,
    first: [u8; 3],
}

struct Node<'a> {
    state: State<'a>,
    /// The robots that have changed the state by waiting since the latest move. Each may do so once,
    /// which keeps a cycle from being made of waits alone.
    waited: u64,
    key: u128,
}

/// A node on the path.
struct Frame<'a> {
    node: Node<'a>,
    scores: Scores,
    /// How many robots have been tried.
    tried: u32,
    /// `None` until an edge has been followed to its end.
    best_rest: Option<BestRest>,
}

impl<'a> Frame<'a> {
    fn new(node: Node<'a>) -> Self {
        Self { scores: scores(&node.state), node, tried: 0, best_rest: None }
    }

    /// Notes that the robot tried last leads to a state with these `scores`, and what lies `beyond`.
    fn note_successor(&mut self, scores: Scores, beyond: BestRest) {
        let best = self.best_rest.get_or_insert(BestRest { gain: [i64::MIN; 3], first: [0; 3] });
        for (index, score) in scores.into_iter().enumerate() {
            let rest = beyond.gain[index];
            // A score that counts at any point may stop here, if going on would lower it.
            let rest = if index == Score::UnpaidMoves as usize { rest.max(0) } else { rest };
            let gain = score - self.scores[index] + rest;
            if gain > best.gain[index] {
                (best.gain[index], best.first[index]) = (gain, (self.tried - 1) as u8);
            }
        }
    }
}

#[derive(Default)]
struct Graph {
    /// Every state met, with `None` for those on the path.
    known: HashMap<u128, Option<BestRest>>,
    fingerprinter: Fingerprinter,
}

/// `None` if there are more than `max_states` states, or they are too large.
pub(super) fn search(start: State<'_>, max_states: u64) -> Option<Search> {
    if start.mission.robots().len() > MAX_ROBOTS {
        return None;
    }
    let mut graph = Graph::default();
    let result = match graph.visit_all(&start, max_states) {
        Ok(false) => return None,
        Ok(true) => graph.replay_extremes(&start),
        Err(witness) => Err(witness),
    };
    Some(Search { states: graph.known.len() as u64, is_exhaustive: true, result })
}

impl Graph {
    /// Returns whether it stayed within its limits.
    fn visit_all(&mut self, start: &State<'_>, max_states: u64) -> Result<bool, Witness> {
        let team = start.mission.robots().len() as u32;
        let mut path = vec![Frame::new(self.node(start.clone(), 0))];
        self.known.insert(path[0].node.key, None);
        while let Some(top) = path.last_mut() {
            if top.tried == team || top.node.state.is_over() {
                self.backtrack(&mut path)?;
                continue;
            }
            top.tried += 1;
            let next = match self.successor(&top.node, RobotId(top.tried - 1)) {
                Ok(Some(next)) => next,
                Ok(None) => continue,
                Err(violation) => return Err(Witness::at_last_turn(violation, &turns(&path))),
            };
            match self.known.get(&next.key) {
                Some(&Some(best_rest)) => top.note_successor(scores(&next.state), best_rest),
                Some(None) => {
                    let from = path.iter().take_while(|frame| frame.node.key != next.key).count();
                    return Err(Witness::repeating(Violation::Livelock, &turns(&path), from));
                }
                None if self.known.len() as u64 >= max_states => return Ok(false),
                None if path.len() as u64 * start.size() > MAX_PATH => return Ok(false),
                None => {
                    self.known.insert(next.key, None);
                    path.push(Frame::new(next));
                }
            }
        }
        Ok(true)
    }

    /// Takes the last node off the path, now that all its edges have been followed.
    fn backtrack(&mut self, path: &mut Vec<Frame<'_>>) -> Result<(), Witness> {
        let Some(Frame { node, scores, best_rest, .. }) = path.pop() else { return Ok(()) };
        if node.state.is_over() {
            node.state
                .judge()
                .map_err(|violation| Witness::at_last_turn(violation, &turns(path)))?;
        } else if best_rest.is_none() {
            let turns = [turns(path), node.state.mission.robots().collect()].concat();
            return Err(Witness::repeating(node.state.standstill(), &turns, path.len()));
        }
        let best_rest = best_rest.unwrap_or_default();
        self.known.insert(node.key, Some(best_rest));
        if let Some(parent) = path.last_mut() {
            parent.note_successor(scores, best_rest);
        }
        Ok(())
    }

    fn node<'a>(&mut self, state: State<'a>, waited: u64) -> Node<'a> {
        Node { key: self.fingerprinter.of((&state.mission, waited)), state, waited }
    }

    /// Where a turn of `robot` leads, if anywhere.
    fn successor<'a>(
        &mut self,
        from: &Node<'a>,
        robot: RobotId,
    ) -> Result<Option<Node<'a>>, Violation> {
        let mut state = from.state.clone();
        if state.turn(robot)? {
            return Ok(Some(self.node(state, 0)));
        }
        if state.has_bodies() {
            // Robots may exchange jobs many times before one moves, but not for ever.
            return Ok(Some(self.node(state, 0)).filter(|next| next.key != from.key));
        }
        let waited = from.waited | 1 << robot.0;
        let is_new = waited != from.waited
            && self.fingerprinter.of((&state.mission, from.waited)) != from.key;
        Ok(is_new.then(|| self.node(state, waited)))
    }

    /// Plays the run that makes each score greatest, and returns the one with the most moves.
    fn replay_extremes(&mut self, start: &State<'_>) -> Result<Worst, Witness> {
        self.replay(start, Score::MovesOverBound)?;
        self.replay(start, Score::UnpaidMoves)?;
        self.replay(start, Score::Moves)
    }

    /// Plays the run that makes `score` greatest, by following each state's best first turn.
    fn replay(&mut self, start: &State<'_>, score: Score) -> Result<Worst, Witness> {
        let mut play = Play::new(start.clone());
        let mut next = Some(self.node(start.clone(), 0));
        while let Some(node) = next.filter(|node| !node.state.is_over()) {
            let best_rest = self.known.get(&node.key).copied().flatten();
            let Some(robot) =
                best_rest.map(|best_rest| RobotId(best_rest.first[score as usize].into()))
            else {
                let fault = "the policy has state that decides its steps and is not in its hash";
                let violation = Violation::Fault(treescout_coordinator::Fault::new(fault));
                return Err(Witness::at_last_turn(violation, &play.turns));
            };
            play.follow([robot])?;
            next = self.successor(&node, robot).ok().flatten();
        }
        play.finish()
    }
}

/// The turns that lead along `path`, and out of its last node.
fn turns(path: &[Frame<'_>]) -> Vec<RobotId> {
    path.iter().map(|frame| RobotId(frame.tried - 1)).collect()
}
