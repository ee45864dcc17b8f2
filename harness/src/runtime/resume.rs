//! Taking a run up again from its journal.
//!
//! A simulated robot is put back where it was, and carries on as the same agent, so the run makes
//! the very moves that it would have made. Any other robot may have been moved meanwhile. It is
//! never assumed to be anywhere: it begins a new life by saying where it stands.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use treescout_coordinator::{Dispatcher, Entry, Journal, JournalError};
use treescout_protocol::{Place, Report, RobotId};
use treescout_sim_env::{PlaceId, Walker};

use crate::RunError;
use crate::conditions::Simulated;

/// An open journal, and the path to name in its errors.
pub(crate) struct JournalFile {
    pub(super) journal: Journal,
    path: PathBuf,
}

/// Where a simulated robot left off.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub(super) report: Report,
    place: u32,
    /// The latest place that it described.
    seen: Option<Place>,
}

impl JournalFile {
    /// Opens the journal at `path`, for a mission with these settings.
    pub(crate) fn open(path: &Path, settings: &[(&str, String)]) -> Result<Self, RunError> {
        let journal = Journal::open(path, settings).map_err(|cause| unusable(path, cause))?;
        Ok(Self { journal, path: path.to_owned() })
    }

    pub(super) fn unusable(&self, cause: JournalError) -> RunError {
        unusable(&self.path, cause)
    }

    /// Replays the journal and resumes its mission. Returns a bookmark for each robot of a
    /// `simulated` world that has reported.
    pub(super) fn recover(
        &mut self,
        dispatcher: &mut Dispatcher,
        simulated: Option<&Simulated>,
    ) -> Result<Vec<Option<Bookmark>>, RunError> {
        let mut bookmarks: Vec<Option<Bookmark>> = vec![None; dispatcher.mission().robots().len()];
        let mark = |entry: &Entry| {
            let Entry::Report { report, .. } = entry else { return };
            let bookmark = &mut bookmarks[report.robot.index()];
            let earlier = bookmark.take().and_then(|bookmark| bookmark.seen);
            let seen = report.sighting.place().cloned().or(earlier);
            *bookmark = simulated.map(|_| Bookmark { report: report.clone(), place: 0, seen });
        };
        self.journal.replay(dispatcher, mark).map_err(|cause| unusable(&self.path, cause))?;
        dispatcher.resume();
        // These are for agents that have yet to wake, and ask for them by repeating their reports.
        while dispatcher.poll_order().is_some() {}
        if let Some(simulated) = simulated.filter(|_| bookmarks.iter().any(Option::is_some)) {
            let (places, mission) = (simulated.places(), dispatcher.mission());
            for (robot, bookmark) in (0..).map(RobotId).zip(&mut bookmarks) {
                let name = mission.place(robot).and_then(|place| mission.map().name(place));
                let place = name.and_then(|name| places.get(name));
                *bookmark =
                    bookmark.take().zip(place).map(|(b, place)| Bookmark { place: place.0, ..b });
            }
        }
        Ok(bookmarks)
    }
}

impl Bookmark {
    /// `walker`, as it was at the bookmark.
    pub(super) fn restore(&self, walker: Walker) -> Walker {
        walker.at(PlaceId(self.place)).after(self.report.seq, self.seen.as_ref())
    }
}

fn unusable(path: &Path, cause: JournalError) -> RunError {
    RunError::Journal { path: path.to_owned(), cause }
}
