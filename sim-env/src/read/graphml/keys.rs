//! The keys of a GraphML file, which say what each piece of data means.

use std::collections::HashMap;

use crate::read::lengths::{Wanted, Written};

/// What a piece of a node's data holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    /// The coordinate with this number in [`AXES`].
    Axis(usize),
    Label,
}

/// The names of each coordinate.
pub(super) const AXES: [&[&str]; 5] =
    [&["x"], &["y"], &["z"], &["lon", "lng", "longitude"], &["lat", "latitude"]];

pub(super) struct Key<'a> {
    pub(super) id: String,
    pub(super) name: String,
    /// What it is for, in lower case: `node`, `edge`, `graph` or `all`.
    pub(super) domain: String,
    /// The value of whatever has no data for it.
    pub(super) default: Written<'a>,
}

impl Key<'_> {
    fn is_for(&self, domain: &str) -> bool {
        self.domain == domain || self.domain == "all"
    }
}

/// What the keys mean to the reader.
#[derive(Default)]
pub(super) struct Keys<'a> {
    pub(super) of_nodes: HashMap<String, Meaning>,
    pub(super) default_coordinates: [Option<f64>; AXES.len()],
    /// The id of the key for lengths, and its default.
    pub(super) length: Option<(String, Written<'a>)>,
    pub(super) edge_names: Vec<String>,
    /// The id of the key for the coordinate system, as OSMnx writes it.
    pub(super) crs: Option<String>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(keys: &[Key<'a>], wanted: Option<Wanted>) -> Self {
        let mut found = Self::default();
        for key in keys.iter().filter(|key| key.is_for("node")) {
            let name = key.name.to_ascii_lowercase();
            if let Some(axis) = AXES.iter().position(|names| names.contains(&&*name)) {
                found.of_nodes.insert(key.id.clone(), Meaning::Axis(axis));
                found.default_coordinates[axis] = crate::read::decimal(&key.default.value);
            } else if ["label", "name"].contains(&&*name) {
                found.of_nodes.insert(key.id.clone(), Meaning::Label);
            }
        }
        let of_edges: Vec<_> = keys.iter().filter(|key| key.is_for("edge")).collect();
        let chosen = wanted.and_then(|wanted| {
            let by_id = || of_edges.iter().position(|key| wanted == Wanted::Field(&key.id));
            wanted.choose(of_edges.iter().map(|key| &*key.name)).or_else(by_id)
        });
        found.length = chosen.map(|key| (of_edges[key].id.clone(), of_edges[key].default.clone()));
        found.edge_names = of_edges.iter().map(|key| key.name.clone()).collect();
        found.crs = keys.iter().find(|key| key.name == "crs").map(|key| key.id.clone());
        found
    }
}
