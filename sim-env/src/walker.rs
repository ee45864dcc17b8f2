//! A simulated robot.

use std::sync::Arc;

use async_trait::async_trait;
use treescout_agent::{Answer, Environment, EnvironmentError, Passage, Request};
use treescout_protocol::{Exit, ExitId, Exits, Length, Place};

use crate::graph::Row;
use crate::troubles::Troubles;
use crate::world::Labels;
use crate::{PlaceId, World};

/// One robot in a [`World`]. It sees only the place where it stands.
#[derive(Clone, Debug)]
pub struct Walker {
    world: Arc<World>,
    here: PlaceId,
    row: Row,
    senses: Senses,
    troubles: Option<Box<Troubles>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Senses {
    /// How many exits there are.
    Exits,
    /// Also the name and position of the place.
    Names,
    /// Also where each exit leads, as a robot that knows its coordinates does.
    Destinations,
}

impl Walker {
    /// A robot at the start. In a world of cells that has loops, it sees where each exit leads.
    pub fn new(world: Arc<World>) -> Self {
        let declares = matches!(world.labels, Labels::Cells { .. }) && !world.is_tree();
        let senses = if declares { Senses::Destinations } else { Senses::Names };
        Self {
            here: world.start(),
            row: world.graph.row(world.start()),
            world,
            senses,
            troubles: None,
        }
    }

    /// Leaves out names and positions, which is faster. Loops are recognised by name, so in a
    /// world that has any this changes nothing.
    #[must_use]
    pub fn anonymous(mut self) -> Self {
        if self.world.is_tree() {
            self.senses = Senses::Exits;
        }
        self
    }

    /// Prepares it for a team with several docks. An unknown exit may then lead to a known place
    /// even in a tree, so in a world of cells it sees where each exit leads, as it does among loops.
    #[must_use]
    pub fn among_docks(mut self) -> Self {
        let has_cells = matches!(self.world.labels, Labels::Cells { .. });
        self.senses = if has_cells { Senses::Destinations } else { Senses::Names };
        self
    }

    /// Puts the robot at `place`.
    #[must_use]
    pub fn at(mut self, place: PlaceId) -> Self {
        (self.here, self.row) = (place, self.world.graph.row(place));
        self.look_around(None);
        self
    }

    /// Has each move blocked for now with the chance `obstacles`, and each exit overlooked on each
    /// visit with the chance `missed`. What happens follows from `seed` and the number of the try.
    #[must_use]
    pub fn troubled(mut self, obstacles: f64, missed: f64, seed: u64) -> Self {
        self.troubles = (obstacles > 0.0 || missed > 0.0)
            .then(|| Box::new(Troubles::new(obstacles, missed, seed)));
        self.look_around(None);
        self
    }

    /// Makes a troubled robot carry on as one that has had this many `tries`, and described its
    /// place as `seen`.
    #[must_use]
    pub fn after(mut self, tries: u64, seen: Option<&Place>) -> Self {
        self.troubles.iter_mut().for_each(|troubles| troubles.resume(tries, seen));
        self
    }

    /// Whether [`Walker::step`] and [`Walker::survey`] tell all: it has no troubles, and its world
    /// has no lengths.
    pub fn is_ideal(&self) -> bool {
        self.troubles.is_none() && !self.world.has_lengths()
    }

    /// Where the robot stands.
    #[inline]
    pub fn position(&self) -> PlaceId {
        self.here
    }

    /// [`Environment::look`] without the waiting. It allocates only to list destinations.
    #[inline(always)]
    pub fn survey(&self) -> Place {
        let place = Place::new(Exits::Plain(self.row.exits));
        if self.senses == Senses::Exits && self.troubles.is_none() {
            place
        } else {
            self.describe(place)
        }
    }

    fn describe(&self, mut place: Place) -> Place {
        if self.senses != Senses::Exits {
            place.name = Some(self.world.name(self.here));
            place.at = self.world.position(self.here);
        }
        let describe = |mut exit: Exit, number: ExitId| {
            if self.senses == Senses::Destinations {
                exit.to = Some(self.world.name(self.world.neighbours(self.here)[number.index()]));
                exit.length = self.length(number);
            }
            exit
        };
        if let Some(seen) = self.troubles.as_ref().and_then(|troubles| troubles.seen()) {
            place.exits = seen.iter().map(|&exit| describe(Troubles::label(exit), exit)).collect();
        } else if self.senses == Senses::Destinations {
            let exits = (0..self.row.exits).map(ExitId);
            place.exits = exits.map(|exit| describe(Exit::default(), exit)).collect();
        }
        place
    }

    fn length(&self, exit: ExitId) -> Option<Length> {
        let is_measured = self.world.has_lengths() && exit.0 < self.row.exits;
        is_measured.then(|| Length::new(self.world.length(self.here, exit)))?
    }

    /// Decides which exits it notices at its place, and returns where `back` is among them.
    fn look_around(&mut self, back: Option<ExitId>) -> Option<ExitId> {
        match &mut self.troubles {
            Some(troubles) => troubles.look_around(self.row.exits, back),
            None => back,
        }
    }

    /// The exit that `request` means, by its position in [`World::neighbours`].
    pub fn exit_for(&self, request: &Request) -> ExitId {
        self.troubles.as_ref().map_or(request.exit, |troubles| troubles.exit_for(request))
    }

    /// [`Environment::travel`] without the waiting. A length is learnt by crossing.
    pub fn answer(&mut self, request: &Request) -> Answer {
        let exit = self.exit_for(request);
        if self.troubles.as_mut().is_some_and(|troubles| troubles.is_blocked()) {
            return Answer::new(Passage::BlockedNow, None);
        }
        let length = self.length(exit);
        let Passage::Arrived { back, name } = self.step(exit) else {
            return Answer::new(Passage::Blocked, None);
        };
        let back = self.look_around(Some(back)).unwrap_or(back);
        let may_overlook = self.troubles.as_ref().is_some_and(|troubles| troubles.seen().is_some());
        let place = (request.survey || may_overlook).then(|| self.survey());
        let mut answer = Answer::new(Passage::Arrived { back, name }, place);
        answer.length = length;
        answer
    }

    /// Has the processor fetch the exits of this place. For the `direct` runtime, and not part of
    /// the stable API.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch(&self) {
        self.world.graph.prefetch(self.row);
    }

    /// Likewise for the place behind `exit`.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch_behind(&self, exit: ExitId) {
        if let Some((there, _)) = self.world.graph.cross(self.row, exit) {
            self.world.graph.prefetch_place(there);
        }
    }

    /// [`Environment::take`] without the waiting, or any troubles. An exit that does not exist is
    /// blocked.
    #[inline(always)]
    pub fn step(&mut self, exit: ExitId) -> Passage {
        let Some((there, back)) = self.world.graph.cross(self.row, exit) else {
            return Passage::Blocked;
        };
        self.here = there;
        self.row = self.world.graph.row(there);
        let name = (self.senses != Senses::Exits).then(|| self.world.name(there));
        Passage::Arrived { back, name }
    }
}

#[async_trait]
impl Environment for Walker {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        Ok(self.survey())
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        Ok(self.answer(&Request::new(exit, false)).passage)
    }

    async fn travel(&mut self, request: &Request) -> Result<Answer, EnvironmentError> {
        Ok(self.answer(request))
    }
}
