//! What goes into a mission, as a journal keeps it, and what an observer hears.

use std::io;

use serde::{Deserialize, Serialize};
use treescout_coordinator::Fault;
use treescout_grid::{Point, TileKey};
use treescout_protocol::floor::Report;
use treescout_protocol::{Instruction, Name, RobotId};

use super::{Mission, Summary};

/// One input that changed a [`Mission`]. Its whole state follows from the list of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Entry {
    /// A report was accepted.
    Report(Report),
    /// A robot connected.
    Join(RobotId),
    /// A robot was lost, for this reason.
    Loss(RobotId, Name),
    /// An operator gave an instruction.
    Instruction(Instruction),
    /// The mission was taken up again: see [`Mission::resume`].
    Resume {
        /// Whether it had ended.
        has_ended: bool,
    },
}

/// Something that has happened in a [`Mission`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A new life of a robot has begun here.
    Started {
        /// Which robot.
        robot: RobotId,
        /// When, in the mission's seconds.
        time: f64,
        /// Where.
        at: Point,
    },
    /// A robot was here. It came from its last pose in a straight line, at an even speed.
    Pose {
        /// Which robot.
        robot: RobotId,
        /// When, in the mission's seconds.
        time: f64,
        /// Where.
        at: Point,
    },
    /// These tiles of the team's map have changed.
    Mapped(&'a [TileKey]),
    /// The policy has been asked, so [`Mission::frontiers`] are new.
    Planned,
    /// A robot was given a route, or was stopped if that is empty.
    Routed(RobotId, &'a [Point]),
    /// A robot's navigator did not get it to this goal.
    Failed(RobotId, Point),
    /// A robot was told to finish.
    Finished(RobotId),
    /// A robot was lost.
    Lost(RobotId),
    /// A lost robot is back.
    Rejoined(RobotId),
    /// An operator gave an instruction.
    Instructed(&'a Instruction),
}

/// Watches a [`Mission`]. An error ends the mission as failed.
pub trait Observer: Send {
    /// Hears of an event that the mission has already taken in.
    fn observe(&mut self, mission: &Mission, event: Event<'_>) -> io::Result<()>;

    /// Writes out what it holds. It is called now and then.
    fn flush(&mut self, _mission: &Mission) -> io::Result<()> {
        Ok(())
    }

    /// Hears how the mission ended.
    fn finish(&mut self, _summary: &Summary) -> io::Result<()> {
        Ok(())
    }
}

impl Mission {
    /// Keeps an [`Entry`] for each input from now on, for [`Mission::poll_entry`].
    pub fn keep_entries(&mut self) {
        self.entries.get_or_insert_default();
    }

    /// The next new entry. Make them all durable before delivering the orders that are
    /// waiting: a restart then never forgets what a robot has reported.
    pub fn poll_entry(&mut self) -> Option<Entry> {
        self.entries.as_mut()?.pop_front()
    }

    /// Applies an entry of an earlier mission. Reports are facts, so they fit whatever the policy
    /// is, and whatever orders it gives.
    ///
    /// Observers hear the events again. Orders are dropped: a robot that still needs its order
    /// gets it by repeating its report.
    pub fn replay(&mut self, entry: &Entry) -> Result<(), Fault> {
        let entries = self.entries.take();
        match entry {
            Entry::Report(report) => self.handle_report(report),
            Entry::Join(robot) => self.handle_join(*robot),
            Entry::Loss(robot, reason) => self.handle_loss(*robot, reason),
            // Only instructions that were followed are kept.
            Entry::Instruction(instruction) => drop(self.handle_instruction(instruction)),
            Entry::Resume { has_ended } => self.try_again(*has_ended),
        }
        self.entries = entries;
        self.orders.clear();
        self.poll_rejection()
            .map_or(Ok(()), |rejected| Err(Fault::new(rejected.reason.to_string())))
    }

    pub(super) fn record(&mut self, entry: impl FnOnce() -> Entry) {
        if let Some(entries) = &mut self.entries {
            entries.push_back(entry());
        }
    }

    pub(super) fn emit(&mut self, event: Event<'_>) {
        self.tell_observers(|observer, mission| observer.observe(mission, event));
    }

    pub(super) fn tell_observers(
        &mut self,
        tell: impl Fn(&mut dyn Observer, &Self) -> io::Result<()>,
    ) {
        let mut observers = std::mem::take(&mut self.observers);
        for observer in &mut observers {
            if let Err(error) = tell(observer.as_mut(), self) {
                self.fail(error);
            }
        }
        self.observers = observers;
    }
}
