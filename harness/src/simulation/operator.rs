//! The simulated operator's instructions: those still to be given, and those in force.

use std::collections::{BTreeMap, VecDeque};

use treescout_coordinator::Mission;
use treescout_protocol::{Instruction, Life, Name};
use treescout_sim_env::World;

use super::field::Door;
use super::findings::Violation;
use super::history::History;

/// For each life, the latest report whose answer may be older than an instruction.
type UnderWay = BTreeMap<u64, usize>;

#[derive(Default)]
pub(super) struct Operator {
    /// One is given at a time, and again until it is answered.
    pub(super) queue: VecDeque<Instruction>,
    /// Each counts from its acknowledgement until its opposite is sent.
    pause: Option<UnderWay>,
    closures: BTreeMap<(Name, Name), UnderWay>,
}

impl Operator {
    pub(super) fn note_sent(&mut self) {
        match self.queue.front() {
            Some(Instruction::Resume) => self.pause = None,
            Some(Instruction::Open(a, b)) => drop(self.closures.remove(&sorted(a, b))),
            _ => {}
        }
    }

    pub(super) fn note_acknowledged(&mut self, mission: &Mission, history: &History) {
        let moving = mission.robots().filter(|&robot| mission.exit_under_way(robot).is_some());
        let lives = moving.filter_map(|robot| mission.life(robot));
        let mut under_way: UnderWay = history.latest_orders().into_iter().collect();
        under_way.extend(lives.map(|life| (life.0, history.latest_report(life))));
        match self.queue.pop_front() {
            Some(Instruction::Pause) => drop(self.pause.get_or_insert(under_way)),
            Some(Instruction::Close(a, b)) => {
                self.closures.entry(sorted(&a, &b)).or_insert(under_way);
            }
            _ => {}
        }
    }

    /// No robot sets out against an instruction in force, on an order that is newer than that.
    pub(super) fn check_departure(
        &self,
        (life, report): (Life, usize),
        door: Option<Door>,
        world: &World,
    ) -> Result<(), Violation> {
        let forbids = |under_way: &UnderWay| under_way.get(&life.0).is_none_or(|&old| report > old);
        let door = door.filter(|_| !self.closures.is_empty());
        match door.map(|(a, b)| sorted(&world.name(a), &world.name(b))) {
            _ if self.pause.as_ref().is_some_and(forbids) => {
                Err(Violation::Disobeyed("a robot was sent off during a pause".into()))
            }
            Some(ends) if self.closures.get(&ends).is_some_and(forbids) => Err(
                Violation::Disobeyed(format!("a robot was sent into the closed passage {ends:?}")),
            ),
            _ => Ok(()),
        }
    }
}

fn sorted(a: &Name, b: &Name) -> (Name, Name) {
    (a.min(b).clone(), a.max(b).clone())
}

#[cfg(test)]
mod tests {
    use treescout_sim_env::PlaceId;

    use super::*;

    #[test]
    fn only_an_older_order_may_go_against_a_pause_or_a_closure() {
        let world = World::from_parents(&[0, 0]).unwrap();
        let [a, b, c] = [0, 1, 2].map(PlaceId);
        let (under_way, ends) = (UnderWay::from([(0, 3)]), sorted(&world.name(a), &world.name(b)));
        let paused = Operator { pause: Some(under_way.clone()), ..Operator::default() };
        let closed = Operator { closures: [(ends, under_way)].into(), ..Operator::default() };
        let allows = |operator: &Operator, life, report, door| {
            operator.check_departure((Life(life), report), Some(door), &world).is_ok()
        };
        for operator in [&paused, &closed] {
            assert!(allows(operator, 0, 3, (b, a)));
            assert!(!allows(operator, 0, 4, (b, a)) && !allows(operator, 1, 0, (a, b)));
        }
        assert!(allows(&closed, 0, 4, (a, c)) && !allows(&paused, 0, 4, (a, c)));
    }
}
