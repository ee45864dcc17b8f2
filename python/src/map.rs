//! The known map, as Python sees it.
//!
//! Python can keep any object for ever, but a policy's map is only borrowed, and too large to copy
//! for each step. So the object holds no map. It reads the one that is lent to its thread for the
//! length of a call.

use pyo3::exceptions::{PyIndexError, PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyTuple, PyType};
use treescout::coordinator::{self, NodeKind};
use treescout::protocol::{ExitId, NodeId};

use crate::mission::Shared;

scoped_tls::scoped_thread_local!(static LENT: coordinator::Map);

/// Lets [`Map::lent`] read `map` during `call`.
pub(crate) fn lend<T>(map: &coordinator::Map, call: impl FnOnce() -> T) -> T {
    LENT.set(map, call)
}

/// The places and edges of `map`, as JSON.
pub(crate) fn chart(map: &coordinator::Map) -> String {
    serde_json::to_string(&map.chart()).expect("a chart holds only lists")
}

/// What the robots have reported: a tree of numbered nodes, whose root is 0.
///
/// An exit is dangling until a robot claims it, which makes a pending node. That turns out to be a
/// place, a loop or blocked. The map of a turn can be read only during calls to the policy.
#[pyclass(frozen, module = "treescout")]
pub(crate) struct Map(pub(crate) Option<Shared>);

impl Map {
    fn read<T>(&self, read: impl FnOnce(&coordinator::Map) -> T) -> PyResult<T> {
        match &self.0 {
            Some(shared) => Ok(read(shared.lock()?.mission.map())),
            None if LENT.is_set() => Ok(LENT.with(read)),
            None => Err(PyRuntimeError::new_err(
                "this map can be read only during a call to the policy or the schedule",
            )),
        }
    }

    fn at<T>(&self, node: i64, read: impl FnOnce(&coordinator::Map, NodeId) -> T) -> PyResult<T> {
        self.read(|map| match usize::try_from(node) {
            Ok(index) if index < map.node_count() => Ok(read(map, NodeId(index as u32))),
            _ => Err(PyIndexError::new_err(format!("the map has no node {node}"))),
        })?
    }

    fn between<T>(
        &self,
        (a, b): (i64, i64),
        read: impl FnOnce(&coordinator::Map, NodeId, NodeId) -> T,
    ) -> PyResult<T> {
        let b = self.at(b, |_, b| b)?;
        self.at(a, |map, a| read(map, a, b))
    }
}

fn numbers(nodes: impl Iterator<Item = NodeId>) -> Vec<u32> {
    nodes.map(|node| node.0).collect()
}

#[pymethods]
impl Map {
    /// The map that is lent to the call under way.
    #[new]
    pub(crate) fn lent() -> Self {
        Self(None)
    }

    /// A policy that keeps its map can still be copied.
    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyType>, Bound<'py, PyTuple>)> {
        match self.0 {
            None => Ok((py.get_type::<Self>(), PyTuple::empty(py))),
            Some(_) => Err(PyTypeError::new_err("a mission's map cannot be copied or pickled")),
        }
    }

    /// How many nodes the tree has, of every kind.
    #[getter]
    fn node_count(&self) -> PyResult<usize> {
        self.read(|map| map.node_count())
    }

    /// How many nodes are places.
    #[getter]
    fn place_count(&self) -> PyResult<usize> {
        self.read(|map| map.place_count())
    }

    /// How many exits nobody has claimed.
    #[getter]
    fn dangling_count(&self) -> PyResult<usize> {
        self.read(|map| map.dangling_count())
    }

    /// The greatest depth of a node: D in the guarantees.
    #[getter]
    fn height(&self) -> PyResult<u32> {
        self.read(|map| map.height())
    }

    /// What is known about `node`: "pending", "place", "loop" or "blocked".
    fn kind(&self, node: i64) -> PyResult<&'static str> {
        self.at(node, |map, node| match map.kind(node) {
            NodeKind::Pending => "pending",
            NodeKind::Place => "place",
            NodeKind::Loop(_) => "loop",
            _ => "blocked",
        })
    }

    /// The node above `node`, or None at a root.
    fn parent(&self, node: i64) -> PyResult<Option<u32>> {
        self.at(node, |map, node| map.parent(node).map(|parent| parent.0))
    }

    /// The nodes below `node`, of every kind, in the order of its exits.
    fn children(&self, node: i64) -> PyResult<Vec<u32>> {
        self.at(node, |map, node| numbers(map.children(node)))
    }

    /// The places and pending nodes that one move from `node` reaches, shortcuts included.
    fn neighbours(&self, node: i64) -> PyResult<Vec<u32>> {
        self.at(node, |map, node| numbers(map.neighbours(node)))
    }

    /// How many tree edges lie between `node` and the root.
    fn depth(&self, node: i64) -> PyResult<u32> {
        self.at(node, |map, node| map.depth(node))
    }

    /// How many exits of `node` nobody has claimed.
    fn dangling(&self, node: i64) -> PyResult<u32> {
        self.at(node, |map, node| map.dangling(node))
    }

    /// The numbers of the exits of `node` that nobody has claimed.
    fn dangling_exits(&self, node: i64) -> PyResult<Vec<u32>> {
        self.at(node, |map, node| map.dangling_exits(node).map(|exit| exit.0).collect())
    }

    /// Whether a dangling exit lies at or below `node`. It searches, so on a large map a policy does
    /// better to keep count in `observe`.
    fn has_work(&self, node: i64) -> PyResult<bool> {
        self.at(node, |map, node| {
            let mut nodes = vec![node];
            while let Some(node) = nodes.pop() {
                if map.dangling(node) > 0 {
                    return true;
                }
                nodes.extend(map.children(node));
            }
            false
        })
    }

    /// The length of an exit of `node`, if a robot has reported it.
    fn length(&self, node: i64, exit: u32) -> PyResult<Option<f64>> {
        self.at(node, |map, node| {
            Some((exit < map.exits(node)).then(|| map.length(node, ExitId(exit)))??.get())
        })
    }

    /// The name that robots gave the place `node`. A simulated tree's places may have none.
    fn name(&self, node: i64) -> PyResult<Option<String>> {
        self.at(node, |map, node| map.name(node).map(ToString::to_string))
    }

    /// The position that robots gave the place `node`.
    fn coordinates(&self, node: i64) -> PyResult<Option<(f64, f64)>> {
        self.at(node, |map, node| map.coordinates(node).map(Into::into))
    }

    /// Whether a policy may step from `a` to `b`.
    fn is_step(&self, a: i64, b: i64) -> PyResult<bool> {
        self.between((a, b), |map, a, b| map.is_step(a, b))
    }

    /// The lowest node that has both `a` and `b` at or below it.
    fn common_ancestor(&self, a: i64, b: i64) -> PyResult<u32> {
        self.between((a, b), |map, a, b| map.common_ancestor(a, b).0)
    }

    /// How many tree edges lie between `a` and `b`.
    fn tree_distance(&self, a: i64, b: i64) -> PyResult<u32> {
        self.between((a, b), |map, a, b| map.tree_distance(a, b))
    }

    fn _chart(&self) -> PyResult<String> {
        self.read(chart)
    }
}
