//! Real processes for the fleet's tests. They are killed when dropped, and waited for by their logs.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde_json::Value;
use treescout::World;
use treescout::sim_env::PlaceId;

use crate::support::{Scratch, treescout, world};

/// How long a process may take over any one thing before the test fails, in place of hanging.
const PATIENCE: Duration = Duration::from_secs(120);

/// What the coordinator logs for each report, and an agent for each move.
pub(crate) const REPORT: &str = "report.seq";
pub(crate) const MOVING: &str = "moving";

pub(crate) struct Process {
    child: Child,
    lines: Receiver<String>,
    /// Its standard error so far.
    log: Vec<String>,
}

/// What a process left behind.
pub(crate) struct Exit {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) log: String,
}

impl Process {
    pub(crate) fn start(args: &[&str]) -> Self {
        Self::of(&mut treescout(args))
    }

    pub(crate) fn of(command: &mut Command) -> Self {
        command.env("RUST_LOG", "warn,treescout=trace").stdin(Stdio::null());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (sender, lines) = channel();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        std::thread::spawn(move || {
            stderr.lines().try_for_each(|line| sender.send(line.ok()?).ok())
        });
        Self { child, lines, log: Vec::new() }
    }

    /// Reads the log on until a line has `text`, or to its end.
    fn read_until(&mut self, text: Option<&str>) -> Option<String> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            match self.lines.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(line) => self.log.push(line),
                Err(RecvTimeoutError::Disconnected) => return None,
                Err(RecvTimeoutError::Timeout) => panic!("hung before {text:?}: {}", self.tail()),
            }
            if let Some(line) = self.log.last().filter(|l| text.is_some_and(|t| l.contains(t))) {
                return Some(line.clone());
            }
        }
    }

    fn tail(&self) -> String {
        self.log[self.log.len().saturating_sub(15)..].join("\n")
    }

    /// The next line of the log that has `text`.
    #[track_caller]
    pub(crate) fn expect(&mut self, text: &str) -> String {
        let Some(line) = self.read_until(Some(text)) else {
            panic!("no {text:?}: {}", self.tail())
        };
        line
    }

    #[track_caller]
    pub(crate) fn expect_many(&mut self, text: &str, count: usize) {
        for _ in 0..count {
            self.expect(text);
        }
    }

    /// The address on which this coordinator listens.
    #[track_caller]
    pub(crate) fn address(&mut self) -> String {
        self.expect("listening on").split(' ').nth(2).unwrap().to_owned()
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    pub(crate) fn signal(&self, name: &str) {
        signal(self.id(), name);
    }

    /// Waits for it to end, and for every child that shares its standard error.
    pub(crate) fn finish(mut self) -> Exit {
        self.read_until(None);
        let mut stdout = String::new();
        self.child.stdout.take().unwrap().read_to_string(&mut stdout).unwrap();
        Exit { code: self.child.wait().unwrap().code(), stdout, log: self.log.join("\n") }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

impl Exit {
    #[track_caller]
    pub(crate) fn with_code(self, code: i32) -> Self {
        let tail: Vec<_> = self.log.lines().rev().take(15).collect();
        assert_eq!(self.code, Some(code), "{}{tail:#?}", self.stdout);
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

pub(crate) fn signal(process: u32, name: &str) {
    let sent = Command::new("sh").args(["-c", &format!("kill -s {name} {process}")]).status();
    assert!(sent.unwrap().success());
}

/// One mission of a fleet, with a folder for its files.
pub(crate) struct Mission {
    pub(crate) world: &'static str,
    pub(crate) robots: u32,
    /// Port 0 until the first coordinator has picked one.
    pub(crate) address: String,
    pub(crate) scratch: Scratch,
}

impl Mission {
    /// `scheme` is what comes before `HOST:PORT`.
    pub(crate) fn new(scheme: &str, world: &'static str, robots: u32) -> Self {
        Self { world, robots, address: format!("{scheme}127.0.0.1:0"), scratch: Scratch::new() }
    }

    pub(crate) fn coordinator(&mut self, more: &[&str]) -> Process {
        let [trace, map] = ["trace.jsonl", "map.csv"].map(|name| self.scratch.path(name));
        let mut command =
            treescout(&["coordinator", "--listen", &self.address, "--json", "--audit"]);
        command.args(["-k", &self.robots.to_string(), "--trace", &trace, "--map-out", &map]);
        let mut coordinator = Process::of(command.args(more));
        self.address = coordinator.address();
        coordinator
    }

    pub(crate) fn agent(&self, robot: u32, pace: u32, more: &[&str]) -> Process {
        let mut command = treescout(&["agent", self.world, "--connect", &self.address]);
        command.args(["--robot", &robot.to_string(), "--pace", &pace.to_string()]);
        Process::of(command.args(more))
    }

    /// An agent that the coordinator has welcomed.
    pub(crate) fn member(&self, robot: u32, pace: u32) -> Process {
        let mut agent = self.agent(robot, pace, &[]);
        agent.expect("joined the mission");
        agent
    }

    /// Expects `coordinator` to end complete, with the right map and a sound trace, and returns
    /// the robots that it left out.
    #[track_caller]
    pub(crate) fn conclude(&self, coordinator: Process) -> Vec<Value> {
        let summary = coordinator.finish().with_code(0).json();
        assert_eq!(summary["status"], "complete");
        assert_eq!(edges(&world(&self.scratch.path("map.csv"))), edges(&world(self.world)));
        assert_eq!(
            (0..self.robots).map(|robot| self.moves_of(robot) as u64).sum::<u64>(),
            summary["moves"].as_u64().unwrap() + summary["return_moves"].as_u64().unwrap()
        );
        summary["left_out"].as_array().unwrap().clone()
    }

    /// How many moves of `robot` the trace has.
    pub(crate) fn moves_of(&self, robot: u32) -> usize {
        let trace = std::fs::read_to_string(self.scratch.path("trace.jsonl")).unwrap();
        let lines = trace.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        lines.filter(|line| line["robot"] == robot && line.get("from").is_some()).count()
    }

    /// Expects the agent to end well, and the trace to hold each move that it made, once.
    #[track_caller]
    pub(crate) fn see_off(&self, robot: u32, agent: Process) {
        let log = agent.finish().with_code(0).log;
        assert_eq!(log.matches(MOVING).count(), self.moves_of(robot), "robot {robot}");
    }
}

fn edges(world: &World) -> BTreeSet<[String; 2]> {
    let places = (0..world.nodes() as u32).map(PlaceId);
    let edges = places.flat_map(|a| world.neighbours(a).iter().map(move |&b| [a, b]));
    edges.map(|edge| edge.map(|end| world.name(end).to_string())).collect()
}
