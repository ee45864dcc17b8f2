//! Watching over a session whose agents are this process's own children.
//!
//! A fleet's session waits for newcomers for ever. Here there are none, and a child's end is known
//! at once, so the run can stop as soon as nothing more can happen.

use std::time::Duration;

use treescout_coordinator::{Dispatch, Session, Status};
use treescout_protocol::RobotId;

use super::children::{Children, LastWords};
use super::limits::TICK;

pub(super) struct Supervisor {
    children: Children,
    /// How long a child has to connect after another did, on top of the time that the other took.
    /// Without it, one that freezes as it starts would hold up the whole team.
    start_time: Duration,
    /// The time watched so far. It counts looks, so a stall of this process is held against nobody.
    watched: Duration,
    /// How many children have connected, and when the latest did.
    connected: (usize, Duration),
    ended: Vec<LastWords>,
}

impl Supervisor {
    pub(super) fn new(children: Children, start_time: Duration) -> Self {
        let (watched, connected) = (Duration::ZERO, (0, Duration::ZERO));
        Self { children, start_time, watched, connected, ended: Vec::new() }
    }

    /// Takes one look, about every [`TICK`].
    pub(super) fn watch(&mut self, session: &mut Session<impl Dispatch>) {
        self.watched += TICK;
        self.ended.extend(self.children.reap());
        // A child's hello may be read after its exit, so this is said again at each look.
        self.ended.iter().for_each(|words| session.handle_exit(words.robot, &words.reason));

        let robots = session.dispatcher().robot_ids();
        let absent: Vec<_> = robots.filter(|&robot| !session.has_welcomed(robot)).collect();
        let connected = session.dispatcher().robot_ids().len() - absent.len();
        if connected > self.connected.0 {
            self.connected = (connected, self.watched);
        }
        if connected > 0 && self.watched >= self.start_time.saturating_add(2 * self.connected.1) {
            for robot in absent {
                session.handle_exit(robot, "its process did not connect in time");
            }
        }

        let dispatcher = session.dispatcher();
        let is_settled = |robot: RobotId| {
            let standing = dispatcher.standing(robot);
            (standing.is_connected && standing.is_asking)
                || self.ended.iter().any(|words| words.robot == robot)
        };
        if let Status::Idle(ending) = dispatcher.status()
            && dispatcher.robot_ids().all(is_settled)
        {
            session.stop(ending);
        }
    }

    /// Why the first child could not start, if none of the team of `robots` could.
    pub(super) fn false_start(&self, robots: usize) -> Option<&str> {
        let is_total = self.ended.len() == robots && self.ended.iter().all(|w| w.is_false_start);
        self.ended.first().filter(|_| is_total).map(|words| words.reason.as_str())
    }
}
