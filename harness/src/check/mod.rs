//! Searching the schedules for the worst case, and for anything that breaks a policy.
//!
//! Start at [`Check`].

mod bodies;
mod exhaustive;
mod findings;
mod graphs;
mod play;
mod reduce;
mod sampled;
mod state;
mod trees;

use std::sync::Arc;

use treescout_coordinator::{Mission, PolicySpec, Setup};
use treescout_protocol::RobotId;
use treescout_sim_env::World;

use crate::{RunError, workers};
pub use findings::{Case, Failure, Findings, Violation};
use play::Witness;
use state::State;

/// The most nodes for [`Check::up_to`]. There are 13 million ordered trees of up to this size.
pub const MAX_UP_TO: u32 = 16;

/// The most nodes for [`Check::graphs_up_to`].
pub const MAX_GRAPHS_UP_TO: u32 = 7;

/// Tries a policy under every schedule, with its audit on.
///
/// A schedule names one robot at a time, which moves and reports before the next is named. The
/// search finds each kind of [`Violation`], and the schedule that needs the most moves. Where there
/// are too many states to visit, it tries random and greedy schedules, and
/// [`Findings::sampled_worlds`] says so. The findings depend on the settings alone.
///
/// ```
/// use treescout_harness::check::Check;
///
/// let findings = Check::new(2).up_to(5).run()?;
/// assert_eq!((findings.worlds, findings.violations), (23, 0));
/// assert_eq!(findings.worst.map(|case| case.moves), Some(7));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "nothing happens until `run` is called"]
pub struct Check {
    settings: Settings,
    worlds: Vec<Arc<World>>,
    up_to: u32,
    graphs_up_to: u32,
    progress: Box<dyn FnMut(&Findings) + Send>,
}

/// How each world is searched.
#[derive(Clone)]
struct Settings {
    policy: PolicySpec,
    robots: u32,
    /// Whether robots can hit each other, and whether the router is told so.
    has_bodies: bool,
    has_traffic: bool,
    seed: u64,
    max_states: Option<u64>,
    samples: Option<u64>,
}

/// What the search of one world found.
struct Search {
    states: u64,
    is_exhaustive: bool,
    result: Result<Worst, Witness>,
}

/// The turns of the run that needed the most moves.
struct Worst {
    moves: u64,
    turns: Vec<RobotId>,
}

impl Check {
    /// A check of `potential` with a team of `robots`, on no world yet.
    pub fn new(robots: u32) -> Self {
        let policy = PolicySpec::default();
        Self {
            settings: Settings {
                policy,
                robots,
                has_bodies: false,
                has_traffic: false,
                seed: 0,
                max_states: None,
                samples: None,
            },
            worlds: Vec::new(),
            up_to: 0,
            graphs_up_to: 0,
            progress: Box::new(|_| {}),
        }
    }

    /// Sets the policy under test.
    pub fn policy(mut self, policy: PolicySpec) -> Self {
        self.settings.policy = policy;
        self
    }

    /// Adds a world.
    pub fn world(mut self, world: impl Into<Arc<World>>) -> Self {
        self.worlds.push(world.into());
        self
    }

    /// Adds every ordered tree of up to `nodes` nodes.
    pub fn up_to(mut self, nodes: u32) -> Self {
        self.up_to = nodes;
        self
    }

    /// Adds every connected graph of up to `nodes` nodes, from every start.
    pub fn graphs_up_to(mut self, nodes: u32) -> Self {
        self.graphs_up_to = nodes;
        self
    }

    /// Gives the robots bodies, and has the router keep them apart. Setting out and arriving are
    /// then separate turns, and a run ends only when every robot is home.
    pub fn traffic(mut self, traffic: bool) -> Self {
        (self.settings.has_bodies, self.settings.has_traffic) = (traffic, traffic);
        self
    }

    /// Seeds the random schedules.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Sets how many states of one world are visited before it is sampled instead. Each takes about
    /// 100 bytes. The default is a million, and less for a large world or team.
    pub fn max_states(mut self, states: u64) -> Self {
        self.settings.max_states = Some(states);
        self
    }

    /// Sets how many schedules are tried on a world that is sampled. The default is 8 to 1,000,
    /// fewer for a larger world or team.
    pub fn samples(mut self, samples: u64) -> Self {
        self.settings.samples = Some(samples.max(1));
        self
    }

    /// Calls `show` with the counts so far, each time a world is done.
    pub fn on_progress(mut self, show: impl FnMut(&Findings) + Send + 'static) -> Self {
        self.progress = Box::new(show);
        self
    }

    /// How many worlds will be searched.
    pub fn world_count(&self) -> u64 {
        self.worlds.len() as u64
            + trees::count(self.up_to.min(MAX_UP_TO))
            + graphs::count(self.graphs_up_to.min(MAX_GRAPHS_UP_TO))
    }

    /// Searches every world, on all cores, and shrinks the first failure.
    pub fn run(mut self) -> Result<Findings, RunError> {
        let sizes =
            [("trees", self.up_to, MAX_UP_TO), ("graphs", self.graphs_up_to, MAX_GRAPHS_UP_TO)];
        if let Some((kind, nodes, most)) = sizes.into_iter().find(|size| size.1 > size.2) {
            let reason = format!("all {kind} can be tried up to {most} nodes, not {nodes}");
            return Err(RunError::Setting(reason));
        } else if self.world_count() == 0 {
            return Err(RunError::Setting("there is no world to check".to_owned()));
        }
        let settings = &self.settings;
        let cores = workers::cores();
        let (outer, inner) = if self.world_count() == 1 { (1, cores) } else { (cores, 1) };
        let worlds = trees::up_to(self.up_to).chain(graphs::up_to(self.graphs_up_to));
        let worlds = worlds.map(Arc::new).chain(self.worlds);

        let mut findings = Findings::default();
        let mut first_failure = None;
        let search = |world| (settings.search(&world, inner), world);
        workers::in_order(outer, worlds, search, |(search, world)| {
            let search = search?;
            findings.worlds += 1;
            findings.states += search.states;
            findings.sampled_worlds += u64::from(!search.is_exhaustive);
            match search.result {
                Ok(worst) => findings.consider(world, &worst),
                Err(witness) => {
                    findings.violations += 1;
                    first_failure.get_or_insert((world, witness));
                }
            }
            (self.progress)(&findings);
            Ok::<_, RunError>(())
        })?;
        findings.failure =
            first_failure.map(|(world, witness)| reduce::reduce(settings, world, witness));
        Ok(findings)
    }
}

impl Settings {
    fn start<'a>(&self, world: &'a Arc<World>) -> Result<State<'a>, RunError> {
        let setup = Setup::new(self.robots).with_audit(true).with_traffic(self.has_traffic);
        Ok(State::start(Mission::new(&self.policy, setup)?, world, self.has_bodies))
    }

    /// Tries all schedules, or else samples them on `threads` threads.
    fn search(&self, world: &Arc<World>, threads: usize) -> Result<Search, RunError> {
        let start = self.start(world)?;
        // What it costs to try each robot in one state, and roughly the audited moves of one run.
        let cost = u64::from(self.robots) * start.size();
        let max_states = self.max_states.unwrap_or((100_000_000 / cost).min(1_000_000));
        match exhaustive::search(start, max_states) {
            Some(search) => Ok(search),
            None => {
                let samples = self.samples.unwrap_or((10_000_000 / cost).clamp(8, 1000));
                sampled::search(self, world, samples, threads)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No policy can cause a collision, so the test keeps the router from knowing of the bodies.
    #[test]
    fn a_collision_is_caught_shrunk_and_told() {
        let world = World::open("gen:maze,n=30,loops=3", &Default::default()).unwrap();
        for mut check in [Check::new(3).up_to(4), Check::new(5).world(world).max_states(0)] {
            check.settings.has_bodies = true;
            let failure = check.run().unwrap().failure.unwrap();
            assert_eq!((failure.violation.kind(), failure.robots), ("collision", 2));
            assert!(failure.world.nodes() <= 3 && failure.story.len() <= 6, "{failure:?}");
            assert!(failure.story[0].contains("sets out"), "{failure:?}");
        }
    }
}
