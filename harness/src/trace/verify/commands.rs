//! Whether robots do as operators say.
//!
//! A command binds the orders that are given after it. Only under traffic does a trace say when an
//! order was given. Otherwise it may have been at any time since the robot last reported, so a move
//! is a flaw only if it was forbidden for all of that time.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use treescout_protocol::{Name, RobotId};

use super::{Edge, LineNumber, Walk, edge, require};

/// The lines between which an order must have been given.
pub(super) type Ordered = RangeInclusive<LineNumber>;

/// The lines between which a command last held.
#[derive(Clone, Copy, Default)]
pub(super) struct InForce(Option<(LineNumber, Option<LineNumber>)>);

impl InForce {
    /// Giving a command twice does no more than giving it once.
    pub(super) fn set(&mut self, holds: bool, line: LineNumber) {
        match self.0 {
            Some((since, None)) if !holds => self.0 = Some((since, Some(line))),
            None | Some((_, Some(_))) if holds => self.0 = Some((line, None)),
            _ => {}
        }
    }

    fn binds(self, ordered: &Ordered) -> bool {
        self.0.is_some_and(|(since, until)| {
            since < *ordered.start() && until.is_none_or(|until| until > *ordered.end())
        })
    }
}

/// The commands that are not about one robot.
#[derive(Default)]
pub(super) struct Commands {
    pause: InForce,
    closures: HashMap<Edge, InForce>,
}

impl Walk<'_> {
    pub(super) fn command(
        &mut self,
        command: &str,
        robot: Option<RobotId>,
        between: Option<&[Name; 2]>,
    ) -> Result<(), String> {
        let line = self.line;
        match (command, robot) {
            ("pause" | "resume", _) => self.commands.pause.set(command == "pause", line),
            ("recall" | "release", Some(id)) => {
                self.robot(id)?.recall.set(command == "recall", line)
            }
            ("recall" | "release", None) => {
                self.robots
                    .iter_mut()
                    .for_each(|robot| robot.recall.set(command == "recall", line));
            }
            ("close" | "open", _) => {
                let [a, b] = between.ok_or("the command names no passage")?;
                // A passage may also go by an exit's label, which moves do not give.
                if let (Ok(a), Ok(b)) = (self.place(a), self.place(b)) {
                    let closure = self.commands.closures.entry(edge(a, b)).or_default();
                    closure.set(command == "close", line);
                }
            }
            ("remove", Some(id)) => self.remove(id)?,
            _ => {}
        }
        Ok(())
    }

    /// A mission that has ended may be resumed, which ends its recalls and shows only as a fresh
    /// start. By then each recalled robot is home, unless something was in its way.
    pub(super) fn allow_for_resuming(&mut self) {
        for robot in &mut self.robots {
            if self.is_obstructed || robot.at.is_none_or(|at| self.docks.contains(&at)) {
                robot.recall.set(false, self.line);
            }
        }
    }

    pub(super) fn check_pause(&self, id: RobotId, ordered: &Ordered) -> Result<(), String> {
        require(!self.commands.pause.binds(ordered), || {
            format!("robot {id} sets out while the mission is paused")
        })
    }

    /// Checks a move between `ends`, which `is_discovery` if it reaches a new place.
    pub(super) fn check_commands(
        &self,
        id: RobotId,
        ends: Edge,
        is_discovery: bool,
        ordered: &Ordered,
    ) -> Result<(), String> {
        self.check_pause(id, ordered)?;
        // Nobody can keep out of a passage without knowing which exit leads there.
        let is_known =
            || self.reported.known_since(ends).is_some_and(|line| line < *ordered.start());
        let closure = self.commands.closures.get(&ends);
        require(!closure.is_some_and(|closure| closure.binds(ordered) && is_known()), || {
            let (a, b) = (self.world.name(ends.0), self.world.name(ends.1));
            format!("robot {id} moves between {a:?} and {b:?}, which an operator has closed")
        })?;
        let robot = &self.robots[id.index()];
        require(!is_discovery || !(robot.wants_to_dock || robot.recall.binds(ordered)), || {
            format!("robot {id} goes on exploring, and should be on its way home")
        })
    }
}
