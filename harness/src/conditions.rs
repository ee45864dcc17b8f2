//! Where simulated robots start, and what goes wrong for them.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use treescout_coordinator::Lookout;
use treescout_protocol::{Name, RobotId};
use treescout_sim_env::{PlaceId, Walker, World};

use crate::RunError;

/// The field conditions of simulated robots. By default all start at the world's start, and
/// nothing goes wrong.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Conditions {
    /// The names of the places to start at, dealt to the robots in turn.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub starts: Vec<String>,
    /// The chance that a move is blocked for now.
    pub obstacles: f64,
    /// The chance that an exit is overlooked, on each visit.
    pub missed: f64,
    /// Seeds those chances.
    pub seed: u64,
}

impl Conditions {
    /// Whether they make no difference.
    pub fn is_ideal(&self) -> bool {
        self.starts.is_empty() && self.obstacles == 0.0 && self.missed == 0.0
    }
}

/// A world, and the conditions of the robots in it.
#[derive(Clone)]
pub(crate) struct Simulated {
    pub(crate) world: Arc<World>,
    pub(crate) conditions: Conditions,
    starts: Vec<PlaceId>,
}

impl Simulated {
    pub(crate) fn ideal(world: Arc<World>) -> Self {
        Self { starts: vec![world.start()], world, conditions: Conditions::default() }
    }

    pub(crate) fn new(world: Arc<World>, conditions: Conditions) -> Result<Self, RunError> {
        for (option, chance) in [("obstacles", conditions.obstacles), ("missed", conditions.missed)]
        {
            if !(0.0..=1.0).contains(&chance) {
                return Err(RunError::Setting(format!(
                    "--{option} is a chance from 0 to 1, not {chance}"
                )));
            }
        }
        let find = |name: &String| {
            let found = world.find(name).or_else(|| world.find(name.trim()));
            found.ok_or_else(|| {
                let start = world.name(world.start());
                RunError::Setting(format!(
                    "--start: no place {name:?} can be reached from {start:?}"
                ))
            })
        };
        let mut starts = conditions.starts.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        starts.extend(starts.is_empty().then(|| world.start()));
        Ok(Self { world, conditions, starts })
    }

    pub(crate) fn start(&self, robot: RobotId) -> PlaceId {
        self.starts[robot.index() % self.starts.len()]
    }

    /// Whether every robot starts at the world's start.
    pub(crate) fn has_one_start(&self) -> bool {
        self.starts.iter().all(|&start| start == self.world.start())
    }

    /// `robot`, at its start. Unless it must give `names`, it leaves them out where it can.
    pub(crate) fn walker(&self, robot: RobotId, names: bool) -> Walker {
        let Conditions { obstacles, missed, seed, .. } = self.conditions;
        let own_seed = seed.rotate_left(20) ^ u64::from(robot.0);
        let walker = Walker::new(self.world.clone()).at(self.start(robot));
        let walker = walker.troubled(obstacles, missed, own_seed);
        match (self.has_one_start(), names) {
            (false, _) => walker.among_docks(),
            (true, true) => walker,
            (true, false) => walker.anonymous(),
        }
    }

    /// Each place by its name.
    pub(crate) fn places(&self) -> HashMap<Name, PlaceId> {
        (0..self.world.nodes() as u32).map(PlaceId).map(|id| (self.world.name(id), id)).collect()
    }

    /// How robots under traffic see each other. In a tree with one dock they have no need to: an
    /// unknown exit leads to a place that nobody else can get to.
    pub(crate) fn lookout(&self) -> Option<Lookout> {
        if self.world.is_tree() && self.has_one_start() {
            return None;
        }
        let (world, places) = (self.world.clone(), self.places());
        Some(Arc::new(move |place, exit| {
            let far = world.neighbours(*places.get(place)?).get(exit.parse::<usize>().ok()?)?;
            Some(world.name(*far))
        }))
    }

    /// A text that tells this world from others by its content, wherever its file lies.
    pub(crate) fn identity(&self) -> String {
        let (world, mut sum) = (&self.world, crc32fast::Hasher::new());
        let mut bytes = world.start().0.to_le_bytes().to_vec();
        for place in (0..world.nodes() as u32).map(PlaceId) {
            bytes.extend(world.name(place).bytes().chain([0]));
            bytes.extend(world.neighbours(place).iter().flat_map(|next| next.0.to_le_bytes()));
            sum.update(&bytes);
            bytes.clear();
        }
        let mut text = format!("{} nodes, checksum {:08x}", world.nodes(), sum.finalize());
        if world.has_lengths() {
            text += &format!(", length {}", world.total_length());
        }
        if !self.conditions.is_ideal() {
            let Conditions { starts, obstacles, missed, .. } = &self.conditions;
            text += &format!(
                ", starts [{}], obstacles {obstacles}, missed {missed}",
                starts.join("; ")
            );
        }
        text
    }
}
