//! The virtual robots, and the mission that they report to.

use treescout_coordinator::{Mission, PolicySpec, Setup};
use treescout_protocol::{Command, ExitId, Exits, Life, Place, Report, RobotId, Sighting};

use crate::LayeredError;
use crate::contracted::{Contracted, Position};

/// What a robot has yet to report. It reports only when it must move on, because until then the
/// next layer may give its junction more children.
#[derive(Clone, Copy)]
enum Unreported {
    Start,
    Arrival { back: ExitId, survey: bool },
}

#[derive(Clone, Copy)]
struct Robot {
    spot: Position,
    moves: u64,
    unreported: Unreported,
}

#[derive(Clone)]
pub(crate) struct Team {
    mission: Mission,
    robots: Vec<Robot>,
}

impl Team {
    pub(crate) fn new(setup: Setup, policy: &PolicySpec) -> Result<Self, LayeredError> {
        let mission = Mission::new(policy, setup)?;
        let robot = Robot { spot: Position::SOURCE, moves: 0, unreported: Unreported::Start };
        Ok(Self { mission, robots: vec![robot; setup.robots as usize] })
    }

    pub(crate) fn size(&self) -> u32 {
        self.robots.len() as u32
    }

    pub(crate) fn moves(&self) -> u64 {
        self.robots.iter().map(|robot| robot.moves).sum()
    }

    /// Grants moves in turn to the robots that are off the latest layer until none is, and
    /// returns how many stand on each of its nodes.
    pub(crate) fn gather(&mut self, tree: &Contracted) -> Result<Vec<u32>, LayeredError> {
        let mut counts = vec![0; tree.layer().len()];
        let mut walking: Vec<_> = self.mission.robots().collect();
        while !walking.is_empty() {
            walking.retain(|id| {
                let node = tree.node_at(self.robots[id.index()].spot);
                node.inspect(|&node| counts[node as usize] += 1).is_none()
            });
            walking.iter().try_for_each(|&id| self.advance(id, tree))?;
        }
        Ok(counts)
    }

    fn advance(&mut self, id: RobotId, tree: &Contracted) -> Result<(), LayeredError> {
        let failure = |reason: &dyn std::fmt::Display| LayeredError::Policy(reason.to_string());
        let robot = &mut self.robots[id.index()];
        let place = || Place::new(Exits::Plain(tree.exits(robot.spot)));
        let sighting = match robot.unreported {
            Unreported::Start => Sighting::Start(place()),
            Unreported::Arrival { back, survey: true } => {
                Sighting::Surveyed { back, place: place() }
            }
            Unreported::Arrival { back, survey: false } => Sighting::Arrived { back, name: None },
        };
        let report = Report::new(id, Life(0), robot.moves, sighting);
        self.mission.handle_report(&report).map_err(|rejection| failure(&rejection))?;
        let order = self.mission.grant(id).map_err(|fault| failure(&fault))?;
        let Some(Command::Move { exit, survey, .. }) = order.map(|order| order.command) else {
            return Err(failure(&format_args!("it will not move robot {id} on to the layer")));
        };
        let (spot, back) = tree.step(robot.spot, exit);
        let unreported = Unreported::Arrival { back, survey };
        *robot = Robot { spot, moves: robot.moves + 1, unreported };
        Ok(())
    }
}
