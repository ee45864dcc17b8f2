//! A simulated robot.

use std::sync::Arc;

use async_trait::async_trait;
use treescout_agent::{Environment, EnvironmentError, Passage};
use treescout_protocol::{Exit, ExitId, Exits, Place};

use crate::graph::Row;
use crate::world::Labels;
use crate::{PlaceId, World};

/// One robot in a [`World`]. It sees only the place where it stands.
#[derive(Clone, Debug)]
pub struct Walker {
    world: Arc<World>,
    here: PlaceId,
    row: Row,
    senses: Senses,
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
        Self { here: world.start(), row: world.graph.row(world.start()), world, senses }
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

    /// Where the robot stands.
    #[inline]
    pub fn position(&self) -> PlaceId {
        self.here
    }

    /// [`Environment::look`] without the waiting. It allocates only to list destinations.
    #[inline(always)]
    pub fn survey(&self) -> Place {
        let place = Place::new(Exits::Plain(self.row.exits));
        if self.senses == Senses::Exits { place } else { self.describe(place) }
    }

    fn describe(&self, mut place: Place) -> Place {
        place.name = Some(self.world.name(self.here));
        place.at = self.world.position(self.here);
        if self.senses == Senses::Destinations {
            let exit = |&to| Exit::default().leading_to(self.world.name(to));
            place.exits = self.world.neighbours(self.here).iter().map(exit).collect();
        }
        place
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

    /// [`Environment::take`] without the waiting. An exit that does not exist is blocked.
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
        Ok(self.step(exit))
    }
}
