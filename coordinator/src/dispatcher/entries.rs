//! The dispatcher's inputs as a list, from which its whole state can be rebuilt.

use serde::{Deserialize, Serialize};
use treescout_protocol::{ExitId, Name, Report, RobotId};

use super::Dispatcher;
use crate::Fault;

/// One input that changed a [`Dispatcher`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Entry {
    /// A report was accepted.
    Report {
        /// The report.
        report: Report,
        /// The exit that the robot had been told to take, so that a replay can tell whether it
        /// still gives the same orders.
        exit: Option<ExitId>,
    },
    /// A robot connected.
    Join(RobotId),
    /// A robot was lost, for this reason.
    Loss(RobotId, Name),
}

impl Dispatcher {
    /// Keeps an [`Entry`] for each input from now on, for [`Dispatcher::drain_entries`].
    pub(crate) fn keep_entries(&mut self) {
        self.entries.get_or_insert_default();
    }

    /// The entries since the last call. Make them durable before delivering the orders that are
    /// waiting: a restart then never forgets what a robot was told.
    pub(crate) fn drain_entries(&mut self) -> impl Iterator<Item = Entry> + '_ {
        self.entries.iter_mut().flat_map(|entries| entries.drain(..))
    }

    /// Applies an entry of an earlier dispatcher that had the same settings.
    ///
    /// Observers hear the events again. Orders are dropped: a robot that still needs its order
    /// gets it by repeating its report.
    pub(crate) fn replay(&mut self, entry: &Entry) -> Result<(), Fault> {
        let entries = self.entries.take();
        let result = self.apply_entry(entry);
        self.entries = entries;
        self.orders.clear();
        result
    }

    fn apply_entry(&mut self, entry: &Entry) -> Result<(), Fault> {
        match entry {
            Entry::Report { report, exit }
                if *exit != self.mission.exit_under_way(report.robot) =>
            {
                let (robot, seq) = (report.robot, report.seq);
                return Err(Fault::new(format!(
                    "report {seq} of robot {robot} answers an order that these settings do not give"
                )));
            }
            Entry::Report { report, .. } => self.handle_report(report),
            Entry::Join(robot) => self.handle_join(*robot),
            Entry::Loss(robot, reason) => self.handle_loss(*robot, reason),
        }
        match self.poll_rejection() {
            Some(rejected) => Err(Fault::new(rejected.reason.to_string())),
            None => self.fault.clone().map_or(Ok(()), Err),
        }
    }

    #[inline]
    pub(super) fn record(&mut self, entry: impl FnOnce() -> Entry) {
        if let Some(entries) = &mut self.entries {
            entries.push(entry());
        }
    }
}
