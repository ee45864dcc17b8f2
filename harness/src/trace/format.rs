//! The lines of a trace.

use serde::{Deserialize, Serialize};
use treescout_coordinator::{Change, Event, Mission, Summary};
use treescout_protocol::{Instruction, Length, Name, NodeId, RobotId, Seconds};
use treescout_sim_env::WorldOptions;

use crate::{Conditions, ScheduleSpec, Source};

pub(super) const FORMAT: &str = "treescout-trace";
pub(super) const VERSION: u32 = 1;

/// The first line of a trace: its format, its version and the settings of the run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Header {
    format: String,
    version: u32,
    /// The world as the command line named it. A coordinator is never told.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub world: Option<String>,
    /// The size of the team.
    pub robots: u32,
    /// The policy's name.
    pub policy: String,
    /// The schedule's name.
    pub schedule: String,
    /// The seed of the schedule, and of a generated world without its own.
    pub seed: u64,
    /// Whether robots were kept from sharing places and edges.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub traffic: bool,
    /// Under `timed`, the speeds that are dealt to the robots in turn.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub speeds: Vec<f64>,
    /// Where simulated robots started and what went wrong for them, unless they were ideal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditions: Option<Conditions>,
    #[serde(skip_serializing_if = "Option::is_none")]
    root: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    world_format: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    world_seed: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    columns: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cell: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    free_thresh: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    resolution: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lengths: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    encoding: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    spanning_tree: bool,
}

impl Header {
    /// The header for `mission` under `schedule`.
    pub(crate) fn new(mission: &Mission, schedule: &ScheduleSpec) -> Self {
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            robots: mission.robots().len() as u32,
            policy: mission.policy_name().to_owned(),
            schedule: schedule.name().to_owned(),
            traffic: mission.has_traffic(),
            speeds: schedule.speeds().to_vec(),
            ..Self::default()
        }
    }

    /// Adds the seed, and how `source` was opened.
    #[must_use]
    pub(crate) fn in_world(mut self, source: Option<&Source>, seed: u64) -> Self {
        let conditions = source.and_then(Source::simulated).map(|own| &own.conditions);
        self.conditions = conditions.filter(|conditions| !conditions.is_ideal()).cloned();
        let Some((spec, options)) = source.and_then(Source::origin) else {
            return Self { seed, ..self };
        };
        Self {
            world: Some(spec.to_owned()),
            seed,
            root: options.root.clone(),
            world_format: options.format.map(|format| format.to_string()),
            world_seed: Some(options.seed).filter(|&own| own != seed),
            columns: options.columns.clone(),
            cell: options.cell,
            free_thresh: options.free_thresh,
            resolution: options.resolution,
            lengths: options.lengths.clone(),
            encoding: options.encoding.clone(),
            spanning_tree: options.spanning_tree,
            ..self
        }
    }

    /// The options that open the world as the run did.
    pub fn world_options(&self) -> WorldOptions {
        let mut options = WorldOptions::default();
        options.seed = self.world_seed.unwrap_or(self.seed);
        options.root.clone_from(&self.root);
        options.format = self.world_format.as_ref().and_then(|format| format.parse().ok());
        options.columns.clone_from(&self.columns);
        options.cell = self.cell;
        options.free_thresh = self.free_thresh;
        options.resolution = self.resolution;
        options.lengths.clone_from(&self.lengths);
        options.encoding.clone_from(&self.encoding);
        options.spanning_tree = self.spanning_tree;
        options
    }

    /// Whether the robots are known to have been simulated, in a file's world or a generated one.
    pub(super) fn is_simulated(&self) -> bool {
        self.conditions.is_some() || self.world.as_deref().is_some_and(Source::is_read_beforehand)
    }

    /// The names of the places that simulated robots were told to start at.
    pub(super) fn starts(&self) -> &[String] {
        self.conditions.as_ref().map_or(&[], |conditions| &conditions.starts)
    }

    /// The format's name and version, as the line gave them.
    pub(super) fn signature(&self) -> (&str, u32) {
        (&self.format, self.version)
    }
}

/// A line of a trace after the first.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Line {
    /// A line without an `event` key.
    Move(Move),
    /// A line with one.
    Note(Note),
}

/// One edge walked, written when the robot reports its arrival.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Move {
    /// Who walked.
    pub robot: RobotId,
    /// The name of the place it left.
    pub from: Name,
    /// The name of the place it reached.
    pub to: Name,
    /// Under a synchronous schedule, the round, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub round: Option<u64>,
    /// The edge's length as this robot gave it, or else as another did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length: Option<Length>,
    /// Under `timed`, when the robot set out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub depart: Option<Seconds>,
    /// Under `timed`, when it arrived.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arrive: Option<Seconds>,
}

/// Anything else that happened. Nodes go by number, because a target may have no name yet.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Note {
    /// A new place, written before the move that reached it.
    Place {
        /// Its number.
        node: NodeId,
        /// The place that it was first reached from. Where a robot started, there is none.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        parent: Option<NodeId>,
        /// Its name, or `#` and its number.
        name: Name,
        /// How many exits it has, the way back included.
        exits: u32,
        /// Its position, with y upwards.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        at: Option<[f64; 2]>,
    },
    /// A claimed edge led to no new place: it is a loop or it is blocked.
    Closed {
        /// The number of the leaf that stands for it.
        node: NodeId,
        /// The place that has the exit.
        parent: NodeId,
    },
    /// An exit closes a loop. Most loops are noted twice, once from each end.
    Link {
        /// The place that has the exit.
        node: NodeId,
        /// The place that it leads to.
        other: NodeId,
    },
    /// An exit could not be passed.
    Blocked {
        /// The place that has the exit.
        node: NodeId,
        /// The exit's label, or its number.
        exit: Name,
    },
    /// A robot has a new target.
    Target {
        /// The robot.
        robot: RobotId,
        /// Its target.
        node: NodeId,
    },
    /// A robot has reported for the first time: from the root, unless [`Note::At`] follows.
    Start {
        /// The robot.
        robot: RobotId,
    },
    /// A new agent has taken a robot's number. It stands at the root, unless [`Note::At`] follows.
    Restart {
        /// The robot.
        robot: RobotId,
    },
    /// A robot no longer counts as connected.
    Lost {
        /// The robot.
        robot: RobotId,
    },
    /// A lost robot is connected again.
    Rejoin {
        /// The robot.
        robot: RobotId,
    },
    /// A robot is home and has been told to finish.
    Finish {
        /// The robot.
        robot: RobotId,
    },
    /// The robot that has just started or restarted does not stand at the root.
    At {
        /// The robot.
        robot: RobotId,
        /// Its place.
        node: NodeId,
    },
    /// A robot could not pass an exit that it or another robot may pass later.
    Hindered {
        /// The robot.
        robot: RobotId,
        /// The place that has the exit.
        node: NodeId,
        /// The exit's label, or its number.
        exit: Name,
    },
    /// An exit has failed too often, and is not tried again unless the mission is resumed.
    GivenUp {
        /// The place that has the exit.
        node: NodeId,
        /// The exit's label, or its number.
        exit: Name,
    },
    /// A known place has one more exit, which had been overlooked.
    SeenLate {
        /// The place.
        node: NodeId,
        /// The exit's label.
        exit: Name,
    },
    /// A robot has asked to be led home.
    AskHome {
        /// The robot.
        robot: RobotId,
    },
    /// A robot has docked, and is ready to go out again.
    Dock {
        /// The robot.
        robot: RobotId,
    },
    /// An operator has given a command.
    Control {
        /// `pause`, `resume`, `recall`, `release`, `close`, `open` or `remove`.
        command: String,
        /// The one robot that it is about.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        robot: Option<RobotId>,
        /// The passage that it is about, by the two names that the operator gave.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        between: Option<[Name; 2]>,
    },
    /// The policy starts afresh on what is left.
    FreshStart,
    /// Under traffic, a robot has been told to move. It holds the edge and both ends until its next
    /// move, or its next line that says it was blocked or hindered.
    Depart {
        /// The robot.
        robot: RobotId,
    },
    /// Under traffic, a robot has begun or ceased to wait for another.
    Wait {
        /// Who waits.
        robot: RobotId,
        /// Who is in its way, if anyone still is.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        on: Option<RobotId>,
    },
    /// The last line. A trace without it was cut short.
    End {
        /// What `--json` prints.
        summary: Box<Summary>,
    },
    /// An event that this release does not know, and that a reader may skip.
    #[serde(other)]
    Unknown,
}

impl Line {
    /// The line for `event`, if it has one. `round` remembers the current round between calls, and
    /// starts as `None`.
    ///
    /// With this an [`Observer`](treescout_coordinator::Observer) can follow a running mission in
    /// the same terms as a [`Reader`](super::Reader) gives for a stored one.
    pub fn of(mission: &Mission, event: Event, round: &mut Option<u64>) -> Option<Self> {
        let map = mission.map();
        Some(Self::Note(match event {
            Event::Moved { robot, from, to } => {
                return Some(Self::Move(Move {
                    robot,
                    from: map.label(from),
                    to: map.label(to),
                    round: *round,
                    length: mission.latest_length(robot),
                    depart: mission.departure(robot),
                    arrive: mission.time(),
                }));
            }
            Event::Round(number) => {
                *round = Some(number);
                return None;
            }
            Event::Mapped(Change::Surveyed(node)) => Note::Place {
                node,
                parent: map.parent(node),
                name: map.label(node),
                exits: map.exits(node),
                at: map.coordinates(node),
            },
            Event::Mapped(Change::Closed(node)) => Note::Closed { node, parent: map.parent(node)? },
            Event::Mapped(Change::Linked { from, to }) => Note::Link { node: from, other: to },
            Event::Mapped(Change::Blocked { place, exit }) => {
                Note::Blocked { node: place, exit: map.exit_label(place, exit) }
            }
            Event::Retargeted { robot, target } => Note::Target { robot, node: target },
            Event::Started(robot) => Note::Start { robot },
            Event::Restarted(robot) => Note::Restart { robot },
            Event::Lost(robot) => Note::Lost { robot },
            Event::Rejoined(robot) => Note::Rejoin { robot },
            Event::Finished(robot) => Note::Finish { robot },
            Event::Placed(robot) => Note::At { robot, node: mission.place(robot)? },
            Event::Hindered { robot, place, exit } => {
                Note::Hindered { robot, node: place, exit: map.exit_label(place, exit) }
            }
            Event::GivenUp { place, exit } => {
                Note::GivenUp { node: place, exit: map.exit_label(place, exit) }
            }
            Event::SeenLate { place, exit } => {
                Note::SeenLate { node: place, exit: map.exit_label(place, exit) }
            }
            Event::AskedHome(robot) => Note::AskHome { robot },
            Event::Docked(robot) => Note::Dock { robot },
            Event::Instructed => control(mission.latest_instruction()?)?,
            Event::FreshStart => Note::FreshStart,
            Event::Departed(robot) => Note::Depart { robot },
            Event::Waiting { robot, on } => Note::Wait { robot, on },
            _ => return None,
        }))
    }
}

fn control(instruction: &Instruction) -> Option<Note> {
    let (command, robot, between) = match instruction.clone() {
        Instruction::Pause => ("pause", None, None),
        Instruction::Resume => ("resume", None, None),
        Instruction::Recall(robot) => ("recall", robot, None),
        Instruction::Release(robot) => ("release", robot, None),
        Instruction::Close(a, b) => ("close", None, Some([a, b])),
        Instruction::Open(a, b) => ("open", None, Some([a, b])),
        Instruction::Remove(robot) => ("remove", Some(robot), None),
        _ => return None,
    };
    Some(Note::Control { command: command.to_owned(), robot, between })
}
