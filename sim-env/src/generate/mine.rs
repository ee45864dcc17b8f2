//! Mines: long tunnels from one entrance, with side tunnels, dead ends and a few loops.

use std::collections::HashMap;

use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::Settings;
use crate::error::counted;
use crate::graph::Edge;
use crate::{Flaw, PlaceId, WorldBuilder};

/// A square of the plan. The rock lies at x > 0, and the entrance at 0,0.
type Tile = [i32; 2];

/// East, north, west and south.
const HEADINGS: [Tile; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];
/// The side of a tile, and how far from its middle a place may lie along each axis, in decimetres.
const SIDE: i32 = 200;
const SCATTER: i32 = 70;
/// The most tiles in one tunnel, and the chance that it bends at each.
const LONGEST_TUNNEL: u32 = 16;
const BEND: f64 = 0.25;
/// The chance that a tunnel starts near the end of the last one, which is what makes mines deep.
const ONWARD: f64 = 0.5;
const NODES_PER_LOOP: u32 = 40;
/// A loop of fewer edges is a mere pillar. It is made only if there is no room for a longer one.
const SHORTEST_LOOP: usize = 10;

struct Plan {
    tiles: Vec<Tile>,
    numbers: HashMap<Tile, u32>,
    /// The tile from which each was dug. The entrance has itself.
    parents: Vec<u32>,
}

pub(super) fn mine(settings: &Settings, random: &mut ChaCha8Rng) -> Result<WorldBuilder, Flaw> {
    let n = settings.nodes(None)?;
    let plan = Plan::dig(n as usize, random);
    let mut crosscuts = plan.crosscuts();
    crosscuts.shuffle(random);
    crosscuts.sort_by_cached_key(|&edge| plan.closes_short_loop(edge));
    let asked = settings.count("loops", 0)?;
    if asked.is_some_and(|loops| loops as usize > crosscuts.len()) {
        let loops = counted(crosscuts.len(), "loop");
        return Err(Flaw::new(format!("this mine has room for {loops}")));
    }
    crosscuts.truncate(asked.unwrap_or(n / NODES_PER_LOOP) as usize);

    let mut builder = WorldBuilder::new();
    for (number, tile) in plan.tiles.iter().enumerate() {
        let place = builder.place(&number.to_string());
        let metres =
            |at: i32| f64::from(at * SIDE + random.random_range(-SCATTER..=SCATTER)) / 10.0;
        builder.locate(place, tile.map(metres));
    }
    let mut edges: Vec<Edge> = (1..n).map(|tile| [plan.parents[tile as usize], tile]).collect();
    edges.extend(crosscuts);
    // The order of the exits must not tell a policy which tunnel is the main one.
    edges.shuffle(random);
    edges.into_iter().for_each(|[a, b]| builder.edge(PlaceId(a), PlaceId(b)));
    Ok(builder)
}

impl Plan {
    fn dig(n: usize, random: &mut ChaCha8Rng) -> Self {
        let mut plan =
            Self { tiles: vec![[0, 0]], numbers: HashMap::from([([0, 0], 0)]), parents: vec![0] };
        // The tiles that may still have rock beside them, roughly the newest last.
        let mut faces = vec![0];
        while plan.tiles.len() < n {
            let recent = if random.random_bool(ONWARD) { LONGEST_TUNNEL / 2 } else { u32::MAX };
            let count = faces.len() as u32;
            let face = random.random_range(count.saturating_sub(recent)..count) as usize;
            let (mut here, first) = (faces[face], random.random_range(0..4u32) as usize);
            let mut headings = (first..first + 4).map(|heading| heading % 4);
            let Some(mut heading) = headings.find(|&way| plan.rock(here, way).is_some()) else {
                faces.swap_remove(face);
                continue;
            };
            for _ in 0..random.random_range(1..=LONGEST_TUNNEL) {
                let Some(tile) = plan.rock(here, heading).filter(|_| plan.tiles.len() < n) else {
                    break;
                };
                plan.parents.push(here);
                here = plan.tiles.len() as u32;
                plan.tiles.push(tile);
                plan.numbers.insert(tile, here);
                faces.push(here);
                if random.random_bool(BEND) {
                    heading = (heading + if random.random() { 1 } else { 3 }) % 4;
                }
            }
        }
        plan
    }

    fn beside(&self, number: u32, heading: usize) -> Tile {
        [0, 1].map(|axis| self.tiles[number as usize][axis] + HEADINGS[heading][axis])
    }

    /// The tile beside this one, if it can be dug.
    fn rock(&self, number: u32, heading: usize) -> Option<Tile> {
        Some(self.beside(number, heading))
            .filter(|tile| tile[0] > 0 && !self.numbers.contains_key(tile))
    }

    /// The pairs of tiles that lie side by side and are not joined.
    fn crosscuts(&self) -> Vec<Edge> {
        let sides = (0..self.tiles.len() as u32).flat_map(|a| [(a, 0), (a, 1)]);
        sides
            .filter_map(|(a, heading)| Some([a, *self.numbers.get(&self.beside(a, heading))?]))
            .filter(|&[a, b]| self.parents[a as usize] != b && self.parents[b as usize] != a)
            .collect()
    }

    fn closes_short_loop(&self, [mut a, mut b]: Edge) -> bool {
        // A tile is newer than its ancestors, so climbing from the newer end finds the common one.
        (2..SHORTEST_LOOP).any(|_| {
            (a, b) = (a.min(b), self.parents[a.max(b) as usize]);
            a == b
        })
    }
}
