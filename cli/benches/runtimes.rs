//! What the `tasks` and `processes` runtimes cost for each move, and how fast one coordinator
//! answers 256 agent processes. Each figure stands beside its floor, measured in the same run.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::mpsc::unbounded_channel;
use treescout::agent::{Environment, EnvironmentError, JoinOptions, Passage, async_trait, join};
use treescout::protocol::link::Address;
use treescout::protocol::{ExitId, Place, RobotId};
use treescout::sim_env::Walker;
use treescout::{Exploration, Runtime, Source, World};

const BINARY: &str = env!("CARGO_BIN_EXE_treescout");

/// Each time is the least of this many tries, taken in turn with its floor.
const TRIES: usize = 5;

/// The bytes of a bare request or answer: about those of a report.
const MESSAGE: usize = 24;

const FLEET: u32 = 256;
const FLEET_WORLD: &str = "gen:recursive,n=25000";
const FLEET_PACE: Duration = Duration::from_millis(25);

/// The requests of each agent that are not timed, since the fleet is still starting.
const WARM_UP: usize = 40;

fn main() {
    let args: Vec<_> = std::env::args().collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[1..] {
        ["--echo", address] => echo(address),
        ["--agent", address, robot] => timed_agent(address, RobotId(robot.parse().unwrap())),
        ["--bare-agent", address, _] => bare_agent(address),
        _ => {
            cost_per_move();
            latency();
        }
    }
}

fn cost_per_move() {
    println!("Time per move under round-robin, against one bare round trip");
    println!("{:<12}{:>5}{:>10}{:>10}{:>7}  floor", "runtime", "k", "ns", "floor ns", "ratio");
    for (runtime, nodes, floor, name) in [
        (Runtime::Tasks, 200_000, channel_round_trip as fn() -> f64, "tokio channels"),
        (Runtime::Processes(BINARY.into()), 20_000, tcp_round_trip, "loopback TCP"),
    ] {
        let source =
            Source::open(&format!("gen:recursive,n={nodes}"), &Default::default()).unwrap();
        for robots in [1, 16] {
            let (mut ours, mut bare) = (f64::MAX, f64::MAX);
            for _ in 0..TRIES {
                let run = Exploration::new(source.clone()).robots(robots).runtime(runtime.clone());
                ours = ours.min(nanoseconds_each(|| {
                    let summary = run.without_names().run().unwrap().summary;
                    assert!(summary.is_complete());
                    summary.moves + summary.return_moves
                }));
                bare = bare.min(floor());
            }
            println!(
                "{runtime:<12}{robots:>5}{ours:>10.0}{bare:>10.0}{:>7.2}  {name}",
                ours / bare
            );
        }
    }
}

fn nanoseconds_each(work: impl FnOnce() -> u64) -> f64 {
    let start = Instant::now();
    let count = work();
    start.elapsed().as_nanos() as f64 / count as f64
}

fn single_thread() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

/// Two tasks on one thread pass a number to and fro.
fn channel_round_trip() -> f64 {
    const TRIPS: u64 = 400_000;
    let ((ask, mut asked), (answer, mut answered)) = (unbounded_channel(), unbounded_channel());
    let runtime = single_thread();
    runtime.spawn(async move {
        while let Some(number) = asked.recv().await {
            answer.send(number).unwrap();
        }
    });
    let client = runtime.spawn(async move {
        for number in 0..TRIPS {
            ask.send(number).unwrap();
            answered.recv().await.unwrap();
        }
        TRIPS
    });
    nanoseconds_each(|| runtime.block_on(client).unwrap())
}

/// Two processes pass a message to and fro, with blocking calls.
fn tcp_round_trip() -> f64 {
    const TRIPS: u64 = 20_000;
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut child = again(&["--echo", &listener.local_addr().unwrap().to_string()]);
    let mut stream = listener.accept().unwrap().0;
    stream.set_nodelay(true).unwrap();
    let time = nanoseconds_each(|| (0..TRIPS).map(|_| exchange(&mut stream)).count() as u64);
    drop(stream);
    child.wait().unwrap();
    time
}

fn exchange(stream: &mut TcpStream) -> Duration {
    let (start, mut message) = (Instant::now(), [0; MESSAGE]);
    stream.write_all(&message).and_then(|()| stream.read_exact(&mut message)).unwrap();
    start.elapsed()
}

fn connect(address: &str) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_nodelay(true).unwrap();
    stream
}

fn echo(address: &str) {
    let (mut stream, mut message) = (connect(address), [0; MESSAGE]);
    while stream.read_exact(&mut message).and_then(|()| stream.write_all(&message)).is_ok() {}
}

/// This program again, in one of its other roles.
fn again(args: &[&str]) -> Child {
    Command::new(std::env::current_exe().unwrap())
        .args(args)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap()
}

fn latency() {
    println!("\nFrom report to order, for {FLEET} agent processes that take {FLEET_PACE:?} a move");
    println!("{:<28}{:>10}{:>10}{:>10}{:>6}", "server", "requests", "p50 µs", "p99 µs", "lost");
    let row = |server: &str, waits: Vec<u64>, lost: &str| {
        let [p50, p99] = [50, 99].map(|percent| waits[waits.len() * percent / 100]);
        println!("{server:<28}{:>10}{p50:>10}{p99:>10}{lost:>6}", waits.len());
    };
    row("bare echo", bare_fleet(), "");
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let journal = format!("--journal={}", folder.path().join("journal").display());
    for (server, more) in [("coordinator", None), ("coordinator with a journal", Some(journal))] {
        let mut coordinator = Command::new(BINARY);
        coordinator.args(["coordinator", "--listen", "127.0.0.1:0", "--policy", "potential-lazy"]);
        coordinator.args(["-k", &FLEET.to_string()]).args(more).env_remove("RUST_LOG");
        let mut child = coordinator.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let waits = waits("--agent", log.next().unwrap().split(' ').nth(2).unwrap());
        row(server, waits, &log.filter(|line| line.contains("is lost")).count().to_string());
        assert!(child.wait().unwrap().success());
    }
}

/// Runs a fleet in `role`, and returns the waits of all its members, in order.
fn waits(role: &str, address: &str) -> Vec<u64> {
    let fleet: Vec<_> =
        (0..FLEET).map(|robot| again(&[role, address, &robot.to_string()])).collect();
    let mut waits = Vec::new();
    for member in fleet {
        let text = String::from_utf8(member.wait_with_output().unwrap().stdout).unwrap();
        waits.extend(text.lines().skip(WARM_UP).map(|line| line.parse::<u64>().unwrap()));
    }
    waits.sort_unstable();
    waits
}

fn print_waits(waits: &[Duration]) {
    print!("{}", waits.iter().map(|wait| format!("{}\n", wait.as_micros())).collect::<String>());
}

fn bare_fleet() -> Vec<u64> {
    let runtime = single_thread();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let address = listener.local_addr().unwrap().to_string();
    runtime.spawn(async move {
        while let Ok((mut stream, _)) = listener.accept().await {
            stream.set_nodelay(true).unwrap();
            tokio::spawn(async move {
                let mut message = [0; MESSAGE];
                while stream.read_exact(&mut message).await.is_ok() {
                    stream.write_all(&message).await.unwrap();
                }
            });
        }
    });
    runtime.block_on(runtime.spawn_blocking(move || waits("--bare-agent", &address))).unwrap()
}

fn bare_agent(address: &str) {
    let mut stream = connect(address);
    let paced = |_| {
        std::thread::sleep(FLEET_PACE);
        exchange(&mut stream)
    };
    print_waits(&(0..200).map(paced).collect::<Vec<_>>());
}

/// A simulated robot that notes how long it stands between two moves.
struct Timed {
    walker: Walker,
    arrived: Instant,
    waits: Vec<Duration>,
}

#[async_trait]
impl Environment for Timed {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        Ok(self.walker.survey())
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        self.waits.push(self.arrived.elapsed());
        tokio::time::sleep(FLEET_PACE).await;
        self.arrived = Instant::now();
        Ok(self.walker.step(exit))
    }
}

fn timed_agent(address: &str, robot: RobotId) {
    let walker = Walker::new(World::open(FLEET_WORLD, &Default::default()).unwrap().into());
    let mut timed = Timed { walker, arrived: Instant::now(), waits: Vec::new() };
    let mut link = address.parse::<Address>().unwrap().link().unwrap();
    let work = join(&mut timed, &mut *link, JoinOptions::new(robot), std::future::pending());
    single_thread().block_on(work).unwrap();
    print_waits(&timed.waits);
}
