//! Deterministic simulation of a fleet in which everything fails.
//!
//! The coordinator's session, its journal, the codec and the agents' connections are the ones that
//! real fleets run. Only the clock, the network, the disk and the robots' bodies are simulated, all
//! from one seed. Start at [`Simulation`].

// A `trial` owns the `coordinator` and the `agents`. Those two meet only through the `network`,
// and both are checked against the `history`. The agents' robots share the `ground`.
mod agents;
mod coordinator;
mod disk;
mod ending;
mod faults;
mod field;
mod findings;
mod ground;
mod history;
mod network;
mod operator;
mod plant;
mod trial;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub use findings::{Case, Failure, Findings, Tally, Violation};
pub use plant::Plant;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tracing::subscriber::{NoSubscriber, with_default};
use treescout_coordinator::{Mission, PolicySpec, Setup};
use treescout_sim_env::{World, WorldBuilder, WorldOptions};
use trial::Trial;

use crate::conditions::Simulated;
use crate::{Conditions, RunError, shrink};

/// How many seeds are tried on a smaller case before it counts as sound.
const SHRINKING_SEEDS: u64 = 60;

/// How many messages may be simulated in the search for a smaller case.
const SHRINKING_BUDGET: u64 = 5_000_000;

/// Many missions, each under the faults that its seed decides.
///
/// Messages are delayed, lost, repeated and reordered. Robots are cut off, freeze, crash, and are
/// replaced or challenged by a second agent. The coordinator is killed, loses power in the middle
/// of a write, or finds its disk full. Robots meet obstacles, overlook exits and run out of charge,
/// and an operator steps in. Each mission must still end without a [`Violation`].
///
/// ```
/// use treescout_harness::simulation::Simulation;
///
/// let findings = Simulation::new().seeds(0..20).run()?;
/// assert!(findings.failure.is_none());
/// assert!(findings.tally.restarts > 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "nothing happens until `run` is called"]
pub struct Simulation {
    settings: Settings,
    seeds: Range<u64>,
    progress: Box<dyn FnMut(&Findings) + Send>,
}

#[derive(Default)]
struct Settings {
    policy: PolicySpec,
    world: Option<Arc<World>>,
    robots: Option<u32>,
    plant: Option<Plant>,
    has_traffic: bool,
    conditions: Conditions,
}

impl Default for Simulation {
    fn default() -> Self {
        Self { settings: Settings::default(), seeds: 0..1000, progress: Box::new(|_| ()) }
    }
}

impl Simulation {
    /// A thousand seeds under `potential`, each with a small world and team of its own.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the policy. Its audit is on.
    pub fn policy(mut self, policy: PolicySpec) -> Self {
        self.settings.policy = policy;
        self
    }

    /// Uses this world for every seed, in place of small random ones with and without loops.
    pub fn world(mut self, world: impl Into<Arc<World>>) -> Self {
        self.settings.world = Some(world.into());
        self
    }

    /// Uses this many robots for every seed, in place of 1 to 6.
    pub fn robots(mut self, robots: u32) -> Self {
        self.settings.robots = Some(robots);
        self
    }

    /// Gives the robots bodies that can hit each other, and has the router keep them apart.
    pub fn traffic(mut self, traffic: bool) -> Self {
        self.settings.has_traffic = traffic;
        self
    }

    /// Uses these starts, obstacles and overlooked exits for every seed. Each that is left empty or
    /// at 0 is drawn by the seed.
    pub fn conditions(mut self, conditions: Conditions) -> Self {
        self.settings.conditions = conditions;
        self
    }

    /// Sets the seeds to try.
    pub fn seeds(mut self, seeds: Range<u64>) -> Self {
        self.seeds = seeds;
        self
    }

    /// Plants a bug, to show that the simulation finds it.
    pub fn plant(mut self, plant: Plant) -> Self {
        self.settings.plant = Some(plant);
        self
    }

    /// Calls `show` after each seed.
    pub fn on_progress(mut self, show: impl FnMut(&Findings) + Send + 'static) -> Self {
        self.progress = Box::new(show);
        self
    }

    /// Tries the seeds in order, up to the first that fails, and makes that failure small. The
    /// ends' logs are shown only when there is a single seed.
    pub fn run(mut self) -> Result<Findings, RunError> {
        let settings = &self.settings;
        let is_single = self.seeds.clone().nth(1).is_none();
        let mut findings = Findings::default();
        for seed in self.seeds {
            let (world, robots) = settings.draw(seed)?;
            Mission::new(&settings.policy, Setup::new(robots))?;
            let given = Simulated::new(world.clone(), settings.conditions.clone())?;
            let mut play = || settings.play(&given, robots, seed, &mut findings.tally);
            let result = if is_single { play() } else { quietly(play) };
            findings.seeds += 1;
            if let Err(violation) = result {
                let found = Case { world, robots, seed, violation };
                let smallest = quietly(|| settings.shrink(&found));
                findings.failure = Some(Failure { found, smallest });
                break;
            }
            (self.progress)(&findings);
        }
        Ok(findings)
    }
}

impl Settings {
    /// The world and the team for `seed`.
    fn draw(&self, seed: u64) -> Result<(Arc<World>, u32), RunError> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // The faults come from stream 0, so they do not depend on whether the world was given.
        random.set_stream(1);
        let robots = random.random_range(1..=6);
        let world = match &self.world {
            Some(world) => world.clone(),
            None => Arc::new(small_world(&mut random)?),
        };
        Ok((world, self.robots.unwrap_or(robots)))
    }

    fn play(
        &self,
        given: &Simulated,
        robots: u32,
        seed: u64,
        tally: &mut Tally,
    ) -> Result<(), Violation> {
        let trial = Trial::new(self, given, robots, seed, tally);
        catch_unwind(AssertUnwindSafe(|| trial.run())).unwrap_or(Err(Violation::Panic))
    }

    /// A case with the same kind of violation, on as few nodes and robots as can be found.
    fn shrink(&self, found: &Case) -> Option<Case> {
        let mut spent = Tally::default();
        let mut smallest: Option<Case> = None;
        shrink::world(&found.world, |world| {
            let world = Arc::new(world.clone());
            let Ok(given) = Simulated::new(world.clone(), self.conditions.clone()) else {
                return false;
            };
            let most = smallest.as_ref().map_or(found.robots, |case| case.robots);
            let mut teams = vec![1, 2.min(most), most.div_ceil(2), most];
            teams.sort_unstable();
            teams.dedup();
            let seeds = (0..SHRINKING_SEEDS).map(|step| found.seed.wrapping_add(step));
            let mut cases = teams.iter().flat_map(|&k| seeds.clone().map(move |seed| (k, seed)));
            let failing = cases.find_map(|(robots, seed)| {
                (spent.messages < SHRINKING_BUDGET).then_some(())?;
                let violation = self.play(&given, robots, seed, &mut spent).err()?;
                let is_alike = violation.kind() == found.violation.kind();
                is_alike.then(|| Case { world: world.clone(), robots, seed, violation })
            });
            failing.map(|case| smallest = Some(case)).is_some()
        });
        smallest
    }
}

fn quietly<T>(work: impl FnOnce() -> T) -> T {
    with_default(NoSubscriber::default(), work)
}

/// A tree, a graph with loops, or a maze with loops whose exits declare where they lead.
fn small_world(random: &mut ChaCha8Rng) -> Result<World, RunError> {
    let loops = match random.random_range(0..5u32) {
        0 => {
            let (width, height) = (random.random_range(3..6u32), random.random_range(3..5u32));
            let (loops, seed) = (random.random_range(1..4u32), random.random::<u64>());
            let spec = format!("gen:maze,width={width},height={height},loops={loops},seed={seed}");
            return Ok(World::open(&spec, &WorldOptions::default())?);
        }
        1 | 2 => random.random_range(1..8u32),
        _ => 0,
    };
    let mut builder = WorldBuilder::new();
    let nodes = random.random_range(1..=24u32);
    let places: Vec<_> = (0..nodes).map(|node| builder.place(&node.to_string())).collect();
    // A parent is among the last `reach` nodes: a short reach makes a deep tree.
    let reach = random.random_range(1..=nodes);
    for child in 1..nodes {
        let parent = random.random_range(child.saturating_sub(reach)..child);
        builder.edge(places[parent as usize], places[child as usize]);
    }
    for _ in 0..loops {
        let [a, b] = [(); 2].map(|()| places[random.random_range(0..nodes) as usize]);
        builder.edge(a, b);
    }
    Ok(builder.build(places[0])?)
}
