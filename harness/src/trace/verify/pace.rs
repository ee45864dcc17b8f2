//! Whether moves keep to their rounds, their lengths and their robots' speeds.

use treescout_protocol::{ExitId, Length, RobotId};
use treescout_sim_env::PlaceId;

use super::{Walk, agree_closely, edge, is_close, require};
use crate::trace::Move;

impl Walk<'_> {
    pub(super) fn check_round(
        &mut self,
        &Move { robot: id, round, .. }: &Move,
    ) -> Result<(), String> {
        let is_round_robin = self.header.schedule == "round-robin";
        let (previous, latest) = (self.latest_mover.replace(id), self.counts.rounds);
        let Some(round) = round else {
            return require(latest.is_none() && !is_round_robin, || "the move has no round".into());
        };
        require(latest.is_some() || previous.is_none(), || "earlier moves have no round".into())?;
        let latest = latest.unwrap_or(1);
        require(round >= latest, || format!("the move is in round {round}, after round {latest}"))?;
        require(std::mem::replace(&mut self.robots[id.index()].round, round) < round, || {
            format!("robot {id} moves twice in round {round}")
        })?;
        let is_ordered = is_round_robin && !self.is_obstructed && !self.header.traffic;
        require(!is_ordered || round > latest || previous < Some(id), || {
            format!("robot {id} moves out of turn in round {round}")
        })?;
        self.counts.rounds = Some(round);
        Ok(())
    }

    /// Returns what the move adds to its robot's distance. `exit` is the world's for its edge.
    pub(super) fn check_length(
        &mut self,
        step: &Move,
        exit: Option<(PlaceId, ExitId)>,
    ) -> Result<Length, String> {
        let length = step.length.unwrap_or(Length::ONE);
        self.has_lengths |= step.length.is_some();
        // Other robots may measure what the world's file leaves out, or measure nothing.
        let is_known =
            self.header.is_simulated() || (self.world.has_lengths() && step.length.is_some());
        if let Some((place, exit)) = exit.filter(|_| is_known) {
            let (far, own) =
                (self.world.neighbours(place)[exit.index()], self.world.length(place, exit));
            if self.reported.edges_between(edge(place, far)) <= 1 {
                agree_closely("the move's length", length.get(), own)?;
            }
        }
        Ok(length)
    }

    pub(super) fn check_times(&mut self, step: &Move, length: Length) -> Result<(), String> {
        let id = step.robot;
        let (speed, depart, arrive) = match (self.speed(id), step.depart, step.arrive) {
            (None, None, None) => return Ok(()),
            (None, ..) => return Err("the move has times, and the first line no speeds".into()),
            (Some(speed), Some(depart), Some(arrive)) => (speed, depart, arrive),
            _ => return Err("the move lacks `depart` or `arrive`".into()),
        };
        let previous = std::mem::replace(&mut self.robots[id.index()].arrival, arrive);
        require(depart >= previous, || {
            format!("robot {id} departs at {depart}, before it has arrived at {previous}")
        })?;
        let due = (depart.get() + length.get() / speed).min(f64::MAX);
        // The clock does not wait for a robot that is lost, so its report may count late.
        let may_be_late = self.robots[id.index()].was_ever_lost && arrive.get() > due;
        require(may_be_late || is_close(arrive.get(), due), || {
            format!(
                "robot {id} arrives at {arrive}, and at its speed of {speed} it is due at {due}"
            )
        })?;
        let latest = self.counts.time.replace(arrive).unwrap_or_default();
        require(arrive >= latest, || format!("the move ends at {arrive}, after one at {latest}"))
    }

    pub(super) fn speed(&self, robot: RobotId) -> Option<f64> {
        let speeds = &self.header.speeds;
        Some(speeds[robot.index().checked_rem(speeds.len())?])
    }
}
