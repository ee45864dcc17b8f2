//! How to open a world.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::error::quoted;
use crate::{Flaw, WorldError};

/// Settings for [`World::open`](crate::World::open).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorldOptions {
    /// Seeds a generator that has no `seed=` of its own.
    pub seed: u64,
    /// The name of the start, in place of the format's default.
    pub root: Option<String>,
    /// The file's format, in place of the one recognised from its content.
    pub format: Option<Format>,
    /// The two endpoint columns of an edge list, by name or by number from 1: `Bus1,Bus2` or `2,3`.
    pub columns: Option<String>,
    /// The side of a cell of a ROS map in metres, in place of one cell per pixel.
    pub cell: Option<f64>,
    /// A ROS map's `free_thresh`, in place of the one in its YAML file.
    pub free_thresh: Option<f64>,
    /// The metres per pixel of a map that does not say: a bare image or a MovingAI grid.
    pub resolution: Option<f64>,
    /// Gives the edges lengths: `auto`, or the name of the column or attribute that holds them.
    pub lengths: Option<String>,
    /// The file's encoding, such as `windows-1251`, if it has no byte-order mark and is not UTF-8.
    pub encoding: Option<String>,
    /// Reduces the world to its breadth-first tree.
    pub spanning_tree: bool,
    /// How long the adapter of an `exec:` world has for each answer, in place of the default.
    pub adapter_timeout: Option<Duration>,
}

/// A file format for worlds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
    /// One edge a row, such as CSV.
    EdgeList,
    /// A Newick tree, bare or in a NEXUS file.
    Newick,
    /// A grid of the MovingAI benchmarks.
    MovingAi,
    /// A micromouse maze, drawn in text or listed cell by cell as the mms simulator does.
    Micromouse,
    /// The YAML file of a ROS `map_server` map.
    Ros,
    /// GraphML.
    GraphMl,
    /// Graphviz DOT.
    Dot,
    /// An SWC neuron skeleton.
    Swc,
    /// A route graph of Nav2's route server, in GeoJSON.
    GeoJson,
    /// A navigation graph of Open-RMF.
    Rmf,
}

/// Each format with its name, then its other names and file extensions.
const FORMATS: [(Format, &str, &[&str]); 10] = [
    (Format::EdgeList, "edges", &["edge-list", "edgelist", "csv", "tsv", "txt"]),
    (Format::Newick, "newick", &["nwk", "tre", "tree", "nex", "nexus"]),
    (Format::MovingAi, "movingai", &["map", "grid"]),
    (Format::Micromouse, "micromouse", &["maze", "num", "mms"]),
    (Format::Ros, "ros", &["yaml", "yml"]),
    (Format::GraphMl, "graphml", &["xml"]),
    (Format::Dot, "dot", &["gv"]),
    (Format::Swc, "swc", &[]),
    (Format::GeoJson, "geojson", &["nav2"]),
    (Format::Rmf, "rmf", &["open-rmf"]),
];

impl Format {
    /// The format that a file of this name usually has.
    pub fn from_extension(path: impl AsRef<Path>) -> Option<Self> {
        path.as_ref().extension()?.to_str()?.parse().ok()
    }

    /// Whether [`World::write`](crate::World::write) can write it.
    pub fn is_writable(self) -> bool {
        matches!(self, Self::EdgeList | Self::GraphMl | Self::Dot | Self::GeoJson)
    }
}

impl FromStr for Format {
    type Err = WorldError;

    fn from_str(text: &str) -> Result<Self, WorldError> {
        let wanted = text.trim().to_ascii_lowercase();
        let found =
            FORMATS.iter().find(|(_, name, others)| *name == wanted || others.contains(&&*wanted));
        found.map(|entry| entry.0).ok_or_else(|| {
            let names = FORMATS.map(|entry| entry.1).join(", ");
            Flaw::new(format!("unknown format {}; the formats are {names}", quoted(text))).into()
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        FORMATS.iter().filter(|entry| entry.0 == *self).try_for_each(|entry| f.pad(entry.1))
    }
}
