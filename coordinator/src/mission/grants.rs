//! How the mission answers a robot that is granted a move.

use treescout_mining::Potential;
use treescout_protocol::{Command, ExitId, NodeId, Order, RobotId};

use super::{Mission, Phase};
use crate::{Event, Fault, NodeKind, Step, Turn};

/// How many steps pass between two looks for a livelock.
const LIVELOCK_INTERVAL: u64 = 1 << 12;

impl Mission {
    /// Grants `robot` a move, and returns its order.
    ///
    /// The answer is `None` if the robot is not asking, or if the policy has nothing for it until
    /// another robot has moved; the robot then keeps asking. Once all is explored, orders lead home
    /// by the shortest known route and end with [`Command::Finish`].
    #[inline]
    pub fn grant(&mut self, robot: RobotId) -> Result<Option<Order>, Fault> {
        if !self.is_asking(robot) {
            return Ok(None);
        }
        let command = if self.map.is_explored() {
            self.lead_home(robot)?
        } else {
            let Some(command) = self.lead_on(robot)? else { return Ok(None) };
            command
        };
        let state = &mut self.robots[robot.index()];
        state.phase = Phase::Answered(command);
        Ok(Some(Order::new(robot, state.life, state.seq, command)))
    }

    /// Asks the policy for steps until the robot has somewhere to walk to, and leads it there.
    #[inline]
    fn lead_on(&mut self, robot: RobotId) -> Result<Option<Command>, Fault> {
        let body = self.robots[robot.index()].body;
        let mut position = self.team.positions[robot.index()];
        while position == body || !self.can_stand_on(position) {
            let mut turn = Turn { map: &self.map, team: &mut self.team, robot };
            let step = self.policy.next_step(&mut turn)?;
            self.announce_targets();
            let from = position;
            let taken = match step {
                Step::Explore => self.map.claim(from),
                Step::ExploreBy(exit) => self.map.claim_exit(from, exit),
                Step::To(next) => self.map.is_step(from, next).then_some(next),
                Step::Wait => return Ok(None),
            };
            position = taken.ok_or_else(|| self.illegal(robot, from, step))?;
            self.team.positions[robot.index()] = position;
            self.totals.steps += 1;
            if self.totals.steps.is_multiple_of(LIVELOCK_INTERVAL) {
                self.check_progress()?;
            }
        }
        self.lead(robot, position, self.team.targets[robot.index()]).map(Some)
    }

    /// Whether a body can go to `node`, as far as anyone knows.
    #[inline]
    fn can_stand_on(&self, node: NodeId) -> bool {
        matches!(self.map.kind(node), NodeKind::Pending | NodeKind::Place)
    }

    fn lead_home(&mut self, robot: RobotId) -> Result<Command, Fault> {
        if std::mem::replace(&mut self.team.targets[robot.index()], NodeId::ROOT) != NodeId::ROOT {
            self.emit(Event::Retargeted { robot, target: NodeId::ROOT });
        }
        let state = &mut self.robots[robot.index()];
        state.detour.clear();
        match self.homing.next(&self.map, state.body) {
            Some(next) => self.lead(robot, next, NodeId::ROOT),
            None => {
                self.emit(Event::Finished(robot));
                Ok(Command::Finish)
            }
        }
    }

    /// The move that takes the robot's body one edge towards `goal`.
    #[inline]
    fn lead(&mut self, robot: RobotId, goal: NodeId, target: NodeId) -> Result<Command, Fault> {
        let (next, exit) = match self.map.exit_towards(self.robots[robot.index()].body, goal) {
            Some(exit) => (goal, exit),
            None => self.detour(robot, goal)?,
        };
        Ok(Command::Move { exit, survey: self.map.kind(next) == NodeKind::Pending, target })
    }

    /// The next node on the tree's path to a `goal` that is not adjacent, and the exit to it.
    #[cold]
    fn detour(&mut self, robot: RobotId, goal: NodeId) -> Result<(NodeId, ExitId), Fault> {
        let state = &mut self.robots[robot.index()];
        let step = |path: &[NodeId]| {
            let &next = path.last().filter(|_| path[0] == goal)?;
            Some((next, self.map.exit_towards(state.body, next)?))
        };
        if step(&state.detour).is_none() {
            self.map.tree_path(state.body, goal, &mut state.detour);
        }
        let found = step(&state.detour);
        state.detour.pop();
        found.ok_or_else(|| Fault::new(format!("robot {robot} has no way to node {goal}")))
    }

    #[inline]
    fn announce_targets(&mut self) {
        if self.team.retargeted.is_empty() {
            return;
        }
        if let Some(events) = &mut self.events {
            let targets = self.team.retargeted.iter();
            events.extend(targets.map(|&(robot, target)| Event::Retargeted { robot, target }));
        }
        self.team.retargeted.clear();
    }

    /// Ends a mission whose policy walks on and on without learning anything. The allowance is the
    /// whole overhead of the paper's guarantee, plus eight tours of the map for each robot.
    #[cold]
    fn check_progress(&self) -> Result<(), Fault> {
        let k = self.robots.len() as u32;
        let overhead = Potential::bound(k, u64::from(self.map.height()) + 1);
        let tours = 16 * u128::from(k) * self.map.node_count() as u128;
        let barren = self.totals.steps - self.totals.steps_to_latest_change;
        if u128::from(barren) > overhead + tours {
            let policy = self.policy_name();
            return Err(Fault::new(format!(
                "livelock: policy {policy} took {barren} steps without discovering anything"
            )));
        }
        Ok(())
    }

    #[cold]
    fn illegal(&self, robot: RobotId, position: NodeId, step: Step) -> Fault {
        let what = match step {
            Step::To(node) => format!("to node {node}, which is not adjacent"),
            Step::ExploreBy(exit) => format!("by exit {exit}, which is not dangling"),
            _ => "along a dangling edge, and none is left unclaimed there".to_owned(),
        };
        let (policy, place) = (self.policy_name(), self.map.label(position));
        Fault::new(format!("policy {policy} sent robot {robot} from {place:?} {what}"))
    }
}
