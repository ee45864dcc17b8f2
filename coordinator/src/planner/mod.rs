//! Runs the policy, which moves *markers*: the paper's robots, which share places and never fail.
//!
//! A policy needs a tree that only grows. When the site stops being one, the policy's run ends,
//! and a new one starts afresh on a [`View`] of what is left. Robots that can reach the same work
//! form a *crew*, and each crew has a run of its own. Usually there is one.

mod fresh_start;
mod view;

use std::hash::{Hash, Hasher};

use treescout_mining::Potential;
use treescout_protocol::{NodeId, RobotId};

use crate::policy::Markers;
use crate::site::Site;
use crate::team::{Marker, Team};
use crate::{Change, Fault, Map, NodeKind, Policy, PolicySpec, Setup, SetupError, Step, Turn};
use view::View;

/// How many steps pass between two looks for a livelock.
const LIVELOCK_INTERVAL: u64 = 1 << 12;

#[derive(Clone)]
pub(crate) struct Planner {
    spec: PolicySpec,
    setup: Setup,
    crews: Vec<Crew>,
    /// Whether the runs have ended, and new ones start at the next grant.
    is_stopped: bool,
    /// Whether the policy has handed the rest of the mission to `potential-lazy`.
    has_fallen_back: bool,
    /// Whether one run, with a marker for every robot, can be relied on to do all the work.
    is_united: bool,
    any_robot_finishes: bool,
    /// The sums over the runs that have ended.
    past: Sums,
    pub(crate) fresh_starts: u64,
    started_at: Option<u64>,
    /// The markers' steps, including those that cost no move, and their count at the latest change.
    pub(crate) steps: u64,
    steps_to_latest_change: u64,
}

#[derive(Clone, Hash)]
struct Crew {
    policy: Box<dyn Policy>,
    markers: Markers,
    /// The robot that follows each marker.
    followers: Vec<RobotId>,
    /// `None` for the first run, which reads the site's own map and so costs no second one.
    view: Option<Box<View>>,
}

#[derive(Clone, Copy)]
struct Sums {
    /// `None` if some run has no bound.
    move_bound: Option<u64>,
    /// `None` if no run has targets.
    retarget_distance: Option<i64>,
}

/// What came of asking the policy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Stepped,
    Waits,
    /// The run is over: its tree is explored, or the policy has fallen back.
    Ended,
}

impl Crew {
    #[inline]
    fn map<'a>(&'a self, site: &'a Site) -> &'a Map {
        self.view.as_ref().map_or(&site.map, |view| &view.map)
    }
}

impl Planner {
    pub(crate) fn new(spec: &PolicySpec, setup: Setup) -> Result<Self, SetupError> {
        let policy = spec.build(setup)?;
        let any_robot_finishes = policy.any_robot_finishes();
        let markers = Markers::at(vec![NodeId::ROOT; setup.robots as usize]);
        let followers = (0..setup.robots).map(RobotId).collect();
        Ok(Self {
            spec: spec.clone(),
            setup,
            crews: vec![Crew { policy, markers, followers, view: None }],
            is_stopped: false,
            has_fallen_back: false,
            is_united: true,
            any_robot_finishes,
            past: Sums { move_bound: Some(0), retarget_distance: None },
            fresh_starts: 0,
            started_at: None,
            steps: 0,
            steps_to_latest_change: 0,
        })
    }

    pub(crate) fn policy_name(&self) -> &str {
        self.spec.name()
    }

    /// Whether the policy promises that any one marker finishes alone.
    pub(crate) fn any_robot_finishes(&self) -> bool {
        self.any_robot_finishes
    }

    /// Whether there is one crew, and no robot has been left out of it.
    pub(crate) fn is_united(&self) -> bool {
        self.is_united
    }

    #[inline]
    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// Ends every run. New ones start at the next grant.
    #[cold]
    pub(crate) fn stop(&mut self, site: &Site, team: &mut Team) {
        self.past = self.sums(site);
        self.crews.clear();
        self.is_stopped = true;
        team.nudges += 1;
    }

    /// Takes a robot's marker away, so that it goes home until the next fresh start.
    pub(crate) fn dismiss(&mut self, robot: RobotId, team: &mut Team) {
        team[robot].job.marker = None;
        self.is_united = false;
    }

    /// Notes that `robot` has taken over another's job, and tells it the marker's target.
    pub(crate) fn hand_over(&mut self, robot: RobotId, team: &mut Team) {
        let Some(marker) = team[robot].job.marker else { return };
        let Some(crew) = self.crews.get_mut(marker.crew as usize) else { return };
        crew.followers[marker.index as usize] = robot;
        crew.announce(marker.index as usize, crew.markers.targets[marker.index as usize], team);
    }

    /// The node of the site that `marker` stands on, unless that is no place for a robot: the leaf
    /// of a loop or of a blocked exit.
    #[inline]
    pub(crate) fn goal(&self, site: &Site, marker: Marker) -> Option<NodeId> {
        let crew = &self.crews[marker.crew as usize];
        let node = crew.markers.positions[marker.index as usize];
        let is_solid = matches!(crew.map(site).kind(node), NodeKind::Pending | NodeKind::Place);
        is_solid.then(|| crew.view.as_ref().map_or(node, |view| view.in_site(node)))
    }

    /// Whether the run of `marker` has nothing left to explore.
    #[inline]
    pub(crate) fn is_done(&self, site: &Site, marker: Marker) -> bool {
        self.crews[marker.crew as usize].map(site).is_explored()
    }

    /// Asks the policy for the next step of `marker`, which must not stand on a pending node.
    #[inline]
    pub(crate) fn step(
        &mut self,
        site: &mut Site,
        team: &mut Team,
        marker: Marker,
    ) -> Result<Progress, Fault> {
        let Crew { policy, markers, view, .. } = &mut self.crews[marker.crew as usize];
        let map = view.as_mut().map_or(&mut site.map, |view| &mut view.map);
        let from = markers.positions[marker.index as usize];
        let step = policy.next_step(&mut Turn { map, markers, robot: RobotId(marker.index) })?;
        let taken = match step {
            Step::Explore => map.claim(from),
            Step::ExploreBy(exit) => map.claim_exit(from, exit),
            Step::To(next) => map.is_step(from, next).then_some(next),
            Step::Wait | Step::FallBack => Some(from),
        };
        let Some(to) = taken else { return Err(self.illegal(site, marker, step)) };
        let crew = &mut self.crews[marker.crew as usize];
        crew.markers.positions[marker.index as usize] = to;
        if let (Some(view), Step::Explore | Step::ExploreBy(_)) = (&mut crew.view, step) {
            view.follow_claim(site, to);
            view.tell(&mut *crew.policy);
        }
        if !crew.markers.retargeted.is_empty() {
            crew.announce_targets(team);
        }
        match step {
            Step::Wait => return Ok(Progress::Waits),
            Step::FallBack => {
                (self.has_fallen_back, self.started_at) = (true, None);
                return Ok(Progress::Ended);
            }
            _ => self.steps += 1,
        }
        if self.steps.is_multiple_of(LIVELOCK_INTERVAL) {
            self.check_progress(site, marker)?;
        }
        Ok(Progress::Stepped)
    }

    /// Tells every run of a change in the site's map.
    #[inline]
    pub(crate) fn observe(&mut self, site: &Site, change: Change) {
        self.steps_to_latest_change = self.steps;
        for Crew { policy, view, .. } in &mut self.crews {
            match view {
                None => policy.observe(&site.map, change),
                Some(view) => {
                    view.follow_change(site, change);
                    view.tell(&mut **policy);
                }
            }
        }
    }

    /// The bound on the markers' steps, over all runs so far.
    pub(crate) fn move_bound(&self, site: &Site) -> Option<u64> {
        self.sums(site).move_bound
    }

    /// The distance over which targets have moved, over all runs so far.
    pub(crate) fn retarget_distance(&self, site: &Site) -> Option<i64> {
        self.sums(site).retarget_distance
    }

    fn sums(&self, site: &Site) -> Sums {
        self.crews.iter().fold(self.past, |sums, crew| {
            let bounds = sums.move_bound.zip(crew.policy.move_bound(crew.map(site)));
            let distances =
                sums.retarget_distance.into_iter().chain(crew.policy.retarget_distance());
            Sums {
                move_bound: bounds.map(|(past, own)| past.saturating_add(own)),
                retarget_distance: distances.reduce(|past, own| past + own),
            }
        })
    }

    /// Ends a mission whose policy walks on and on without learning anything. The allowance is the
    /// whole overhead of the paper's guarantee, plus eight tours of the map for each robot.
    #[cold]
    fn check_progress(&self, site: &Site, marker: Marker) -> Result<(), Fault> {
        let height = self.crews[marker.crew as usize].map(site).height().max(site.map.height());
        let overhead = Potential::bound(self.setup.robots, u64::from(height) + 1);
        let tours = 16 * u128::from(self.setup.robots) * site.map.node_count() as u128;
        let barren = self.steps - self.steps_to_latest_change;
        if u128::from(barren) > overhead + tours {
            let policy = self.policy_name();
            return Err(Fault::new(format!(
                "livelock: policy {policy} took {barren} steps without discovering anything"
            )));
        }
        Ok(())
    }

    #[cold]
    fn illegal(&self, site: &Site, marker: Marker, step: Step) -> Fault {
        let what = match step {
            Step::To(node) => format!("to node {node}, which is not adjacent"),
            Step::ExploreBy(exit) => format!("by exit {exit}, which is not dangling"),
            _ => "along a dangling edge, and none is left unclaimed there".to_owned(),
        };
        let (crew, index) = (&self.crews[marker.crew as usize], marker.index as usize);
        let place = crew.map(site).label(crew.markers.positions[index]);
        let (policy, robot) = (self.policy_name(), crew.followers[index]);
        Fault::new(format!("policy {policy} sent robot {robot} from {place:?} {what}"))
    }
}

impl Crew {
    fn announce_targets(&mut self, team: &mut Team) {
        for &(marker, target) in &self.markers.retargeted {
            self.announce(marker.index(), target, team);
        }
        self.markers.retargeted.clear();
    }

    #[inline]
    fn announce(&self, marker: usize, target: NodeId, team: &mut Team) {
        let target = self.view.as_ref().map_or(target, |view| view.in_site(target));
        team.set_target(self.followers[marker], target);
    }
}

impl Hash for Planner {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.crews, self.is_stopped, self.has_fallen_back, self.is_united).hash(state);
    }
}
