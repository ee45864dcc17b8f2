//! What really happened, kept where no crash can reach it, and the checks against it.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use treescout_coordinator::{Event, Map, Mission, Observer};
use treescout_protocol::{Command, ExitId, Life, NodeId, Order, RobotId};
use treescout_sim_env::{PlaceId, World};

use super::findings::Violation;

/// A handle to the records. Each end holds one, and the dispatcher another as its observer.
#[derive(Clone)]
pub(super) struct History(Arc<Mutex<Records>>);

struct Records {
    world: Arc<World>,
    /// By life, which is also the number of the agent's process.
    lives: Vec<LifeRecord>,
    /// The place that each node of the present coordinator's map really is.
    places: BTreeMap<NodeId, PlaceId>,
    /// What the observer has found.
    violation: Option<Violation>,
}

struct LifeRecord {
    robot: RobotId,
    /// The orders sent to it, by number.
    orders: Vec<Command>,
    /// Where it stood at each of its reports.
    stops: Vec<PlaceId>,
    /// The report that the present coordinator last counted as a move.
    counted: usize,
}

impl LifeRecord {
    /// The first report after the counted one that follows a real move.
    fn next_move(&self) -> Option<usize> {
        (self.counted + 1..self.stops.len()).find(|&seq| self.stops[seq] != self.stops[seq - 1])
    }
}

impl History {
    pub(super) fn new(world: Arc<World>) -> Self {
        let records =
            Records { world, lives: Vec::new(), places: BTreeMap::new(), violation: None };
        Self(Arc::new(Mutex::new(records)))
    }

    fn records(&self) -> MutexGuard<'_, Records> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts the record of a new agent at the root.
    pub(super) fn add_life(&self, robot: RobotId) -> Life {
        let mut records = self.records();
        let stops = vec![records.world.start()];
        records.lives.push(LifeRecord { robot, orders: Vec::new(), stops, counted: 0 });
        Life(records.lives.len() as u64 - 1)
    }

    /// An observer for a coordinator that knows nothing yet.
    pub(super) fn for_new_coordinator(&self) -> Self {
        let mut records = self.records();
        records.lives.iter_mut().for_each(|record| record.counted = 0);
        records.places = BTreeMap::from([(NodeId::ROOT, records.world.start())]);
        self.clone()
    }

    pub(super) fn note_step(&self, life: usize, place: PlaceId) {
        self.records().lives[life].stops.push(place);
    }

    pub(super) fn latest_order(&self, life: usize) -> Option<u64> {
        (self.records().lives[life].orders.len() as u64).checked_sub(1)
    }

    /// An order answers a report that was made, and always in the same way.
    pub(super) fn note_order(&self, order: &Order) -> Result<(), Violation> {
        let mut records = self.records();
        let (home, Order { robot, seq, command, .. }) = (records.world.start(), *order);
        let record = &mut records.lives[order.life.0 as usize];
        let Some(&place) = record.stops.get(seq as usize) else {
            let text = format!("report {seq} of robot {robot} was answered but never made");
            return Err(Violation::AppliedTwice(text));
        };
        if record.orders.len() as u64 == seq {
            record.orders.push(command);
        }
        if record.orders.get(seq as usize) != Some(&command) {
            Err(Violation::Forgotten(format!("report {seq} of robot {robot} got two answers")))
        } else if command == Command::Finish && place != home {
            Err(Violation::WrongMap(format!("robot {robot} was told to finish away from home")))
        } else {
            Ok(())
        }
    }

    /// A robot sets out only on the order that answers its latest report.
    pub(super) fn check_departure(&self, life: usize, exit: ExitId) -> Result<(), Violation> {
        let record = &self.records().lives[life];
        match record.orders.get(record.stops.len() - 1) {
            Some(Command::Move { exit: ordered, .. }) if *ordered == exit => Ok(()),
            _ => Err(Violation::AppliedTwice(format!(
                "robot {} obeyed an order twice",
                record.robot
            ))),
        }
    }

    /// A restarted coordinator knows of every move whose report was answered.
    pub(super) fn check_memory(&self) -> Result<(), Violation> {
        self.records().lives.iter().try_for_each(|record| match record.next_move() {
            Some(seq) if seq < record.orders.len() => Err(Violation::Forgotten(format!(
                "a restart lost report {seq} of robot {}, which had been answered",
                record.robot
            ))),
            _ => Ok(()),
        })
    }

    /// The map has each place of the world once, under its name, and the same edges.
    pub(super) fn check_map(&self, map: &Map) -> Result<(), Violation> {
        let Records { world, places, .. } = &*self.records();
        let real = |node| places.get(&node).copied();
        let everywhere = || (0..world.nodes() as u32).map(PlaceId);
        let mut found: Vec<_> = map.places().map(real).collect();
        found.sort_unstable();
        let is_named = |node| map.name(node).is_none_or(|n| world.find(n) == real(node));
        if !found.into_iter().eq(everywhere().map(Some)) || !map.places().all(is_named) {
            return Err(Violation::WrongMap("the map's places are not the world's".into()));
        }
        let both_ways = |(a, b)| [(real(a), real(b)), (real(b), real(a))];
        let found: BTreeSet<_> = map.edges().flat_map(both_ways).collect();
        let exits = |a| world.neighbours(a).iter().map(move |&b| (Some(a), Some(b)));
        if found != everywhere().flat_map(exits).collect() || map.edges().count() != world.edges() {
            return Err(Violation::WrongMap("the map's edges are not the world's".into()));
        }
        Ok(())
    }

    /// Whatever the observer has found.
    pub(super) fn verdict(&self) -> Result<(), Violation> {
        self.records().violation.take().map_or(Ok(()), Err)
    }
}

impl Records {
    /// Each move that the coordinator counts is the next that the robot made.
    fn count(&mut self, life: Life, from: NodeId, to: NodeId) -> Result<(), Violation> {
        let record = &mut self.lives[life.0 as usize];
        let robot = record.robot;
        record.counted = record.next_move().ok_or_else(|| {
            Violation::AppliedTwice(format!("a move of robot {robot} was counted twice"))
        })?;
        for (node, &place) in [from, to].into_iter().zip(&record.stops[record.counted - 1..]) {
            if *self.places.entry(node).or_insert(place) != place {
                return Err(Violation::WrongMap(format!(
                    "robot {robot} is not where the map has it"
                )));
            }
        }
        Ok(())
    }
}

impl Observer for History {
    fn observe(&mut self, mission: &Mission, event: Event) -> io::Result<()> {
        if let Event::Moved { robot, from, to } = event
            && let Some(life) = mission.life(robot)
        {
            let mut records = self.records();
            let found = records.count(life, from, to).err();
            records.violation = records.violation.take().or(found);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Exploration, Runtime};

    /// Whether the history for `world` accepts the map of `explored`, whose nodes it takes for the
    /// places of the same name.
    fn accepts(world: &[u32], explored: &[u32]) -> bool {
        let [world, explored] =
            [world, explored].map(|parents| World::from_parents(parents).unwrap());
        let outcome = Exploration::new(explored).runtime(Runtime::Direct).run().unwrap();
        let map = outcome.mission.map();
        let places = map.places().filter_map(|node| Some((node, world.find(&map.label(node))?)));
        let places = places.collect();
        let history = History::new(Arc::new(world));
        history.records().places = places;
        history.check_map(map).is_ok()
    }

    #[test]
    fn a_map_with_a_place_or_an_edge_amiss_is_caught() {
        assert!(accepts(&[0, 0, 1], &[0, 0, 1]));
        assert!(!accepts(&[0, 0, 1], &[0, 0]));
        assert!(!accepts(&[0, 0], &[0, 0, 1]));
        assert!(!accepts(&[0, 0, 1], &[0, 0, 2]));
    }
}
