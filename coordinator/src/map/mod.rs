//! The part of the world that robots have reported.

mod details;
mod exits;
mod paths;
mod update;

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};

use prefetch_index::prefetch_index;
use treescout_protocol::{ExitId, Name, NodeId};

use details::Details;
pub(crate) use exits::End;

/// The most nodes that a map holds, counting one for each dangling edge.
pub const MAX_NODES: usize = 100_000_000;

/// The most exits that one place may have.
pub const MAX_EXITS: usize = 10_000_000;

/// The known world, unfolded into a tree.
///
/// A node is made when a robot is granted a dangling edge, before anyone has seen what is at the
/// other end. An edge that turns out to be blocked, or to lead to a known place, stays in the tree
/// as a leaf, so a policy for trees works unchanged where there are loops. Policies that want
/// shortcuts find them in [`Map::neighbours`].
///
/// Methods that take a node panic if the map has no such node, as indexing a slice does.
#[derive(Clone, Debug)]
pub struct Map {
    nodes: Vec<Node>,
    /// The exits of all places, each place's side by side.
    slots: Vec<Slot>,
    /// The passable exits that are not tree edges, as (from, to, exit of `from`).
    links: BTreeSet<(NodeId, NodeId, ExitId)>,
    /// Pairs of places, lower number first, with a blocked exit between them.
    severed: BTreeSet<(NodeId, NodeId)>,
    blocked: Vec<(NodeId, ExitId)>,
    details: Details,
    /// How many nodes have no parent, and how many are places.
    roots: usize,
    places: usize,
    dangling: usize,
    pending: usize,
    height: u32,
}

#[derive(Clone, Copy, Debug, Hash)]
struct Node {
    /// A root is its own parent.
    parent: NodeId,
    depth: u32,
    /// The parent's exit that leads here.
    entry: ExitId,
    state: State,
}

#[derive(Clone, Copy, Debug, Hash)]
enum State {
    Pending,
    Place(Junction),
    Loop(NodeId),
    Blocked,
}

#[derive(Clone, Copy, Debug, Hash)]
struct Junction {
    first_slot: u32,
    exits: u32,
    /// The exit to the parent. At the root it is out of range.
    back: ExitId,
    dangling: u32,
    /// No exit before this one is dangling.
    cursor: u32,
}

impl Junction {
    #[inline]
    fn slots(&self) -> std::ops::Range<usize> {
        self.first_slot as usize..(self.first_slot + self.exits) as usize
    }
}

/// Where an exit leads: to the parent, a child or the far end of a link, or to nothing yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Slot(u32);

impl Slot {
    const DANGLING: Self = Self(u32::MAX);
    /// An exit that is blocked or set aside, and has no leaf.
    const SHUT: Self = Self(u32::MAX - 1);

    fn node(self) -> Option<NodeId> {
        (self.0 < Self::SHUT.0).then_some(NodeId(self.0))
    }
}

/// What is known about a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodeKind {
    /// Its edge is claimed, and no robot has reported from the other end yet.
    Pending,
    /// A place that a robot has described.
    Place,
    /// A leaf whose edge leads to this place, which was known by another way.
    Loop(NodeId),
    /// A leaf whose edge cannot be passed, or is not to be tried in this run of the policy.
    Blocked,
}

/// One thing that a report added to the [`Map`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// A pending node turned out to be a new place.
    Surveyed(NodeId),
    /// A pending node turned out to be a loop or a blocked exit.
    Closed(NodeId),
    /// An exit turned out to join two known places. If it was dangling, it no longer is.
    Linked {
        /// The place that has the exit.
        from: NodeId,
        /// Where it leads.
        to: NodeId,
    },
    /// An exit was found blocked. If it was a link, it no longer is.
    Blocked {
        /// The place that has the exit.
        place: NodeId,
        /// The exit.
        exit: ExitId,
    },
}

impl Map {
    /// A map that holds only the root, still pending.
    pub(crate) fn new() -> Self {
        let root = Node { parent: NodeId::ROOT, depth: 0, entry: ExitId(0), state: State::Pending };
        Self {
            nodes: vec![root],
            slots: Vec::new(),
            links: BTreeSet::new(),
            severed: BTreeSet::new(),
            blocked: Vec::new(),
            details: Details::default(),
            roots: 1,
            places: 0,
            dangling: 0,
            pending: 1,
            height: 0,
        }
    }

    /// How many nodes the tree has, of every kind. The next edge claimed makes the node with this
    /// number.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// How many nodes are places.
    pub fn place_count(&self) -> usize {
        self.places
    }

    /// How many exits nobody has claimed.
    #[inline]
    pub fn dangling_count(&self) -> usize {
        self.dangling
    }

    /// How many claimed exits nobody has reported on.
    pub(crate) fn pending_count(&self) -> usize {
        self.pending
    }

    /// Whether no exit is dangling and no node is pending.
    #[inline]
    pub fn is_explored(&self) -> bool {
        self.dangling == 0 && self.pending == 0
    }

    /// The greatest depth of a node: D in the guarantees.
    #[inline]
    pub fn height(&self) -> u32 {
        self.height
    }

    /// What is known about `node`.
    #[inline]
    pub fn kind(&self, node: NodeId) -> NodeKind {
        match self.nodes[node.index()].state {
            State::Pending => NodeKind::Pending,
            State::Place(_) => NodeKind::Place,
            State::Loop(place) => NodeKind::Loop(place),
            State::Blocked => NodeKind::Blocked,
        }
    }

    /// The node above `node`; a root has none.
    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        Some(self.nodes[node.index()].parent).filter(|&parent| parent != node)
    }

    /// How many tree edges lie between `node` and the root.
    #[inline]
    pub fn depth(&self, node: NodeId) -> u32 {
        self.nodes[node.index()].depth
    }

    /// How many exits `node` has; 0 unless it is a place.
    #[inline]
    pub fn exits(&self, node: NodeId) -> u32 {
        self.junction(node).map_or(0, |junction| junction.exits)
    }

    /// How many exits of `node` nobody has claimed.
    #[inline]
    pub fn dangling(&self, node: NodeId) -> u32 {
        self.junction(node).map_or(0, |junction| junction.dangling)
    }

    /// The exits of `node` that nobody has claimed, in order.
    #[inline]
    pub fn dangling_exits(&self, node: NodeId) -> impl DoubleEndedIterator<Item = ExitId> + '_ {
        let (first_slot, exits) = self.junction(node).map_or((0, 0..0), |junction| {
            (junction.first_slot as usize, junction.cursor..junction.exits)
        });
        exits
            .map(ExitId)
            .filter(move |exit| self.slots[first_slot + exit.index()] == Slot::DANGLING)
    }

    /// The nodes below `node`, of every kind, in the order of its exits.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.ends(node).filter(move |&(exit, end)| self.is_child(node, exit, end)).map(|end| end.1)
    }

    /// The places and pending nodes that one move from the place `node` reaches, shortcuts
    /// included. One that two exits lead to comes twice.
    pub fn neighbours(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.ends(node).filter_map(|(_, end)| match self.kind(end) {
            NodeKind::Pending | NodeKind::Place => Some(end),
            NodeKind::Loop(place) => Some(place),
            NodeKind::Blocked => None,
        })
    }

    /// Whether any exit is known to close a loop.
    #[inline]
    pub fn has_loops(&self) -> bool {
        !self.links.is_empty()
    }

    /// Whether a policy may step from `from` to `to`: along a tree edge, over a link, or from a
    /// loop's leaf to the place that it stands for.
    #[inline]
    pub fn is_step(&self, from: NodeId, to: NodeId) -> bool {
        to.index() < self.nodes.len()
            && (self.parent(from) == Some(to)
                || self.exit_towards(from, to).is_some()
                || self.kind(from) == NodeKind::Loop(to))
    }

    /// The name that robots gave the place `node`.
    pub fn name(&self, node: NodeId) -> Option<&Name> {
        self.details.name(node)
    }

    /// The name of `node`, or `#` and its number if it has none.
    pub fn label(&self, node: NodeId) -> Name {
        self.name(node).cloned().unwrap_or_else(|| Name::format(format_args!("#{node}")))
    }

    /// The position that robots gave the place `node`.
    pub fn coordinates(&self, node: NodeId) -> Option<[f64; 2]> {
        self.details.coordinates(node)
    }

    /// The place with this name.
    pub fn find(&self, name: &Name) -> Option<NodeId> {
        self.details.find(name)
    }

    /// The place whose [`Map::label`] this is.
    pub(crate) fn find_label(&self, label: &Name) -> Option<NodeId> {
        let number = label.strip_prefix('#').and_then(|number| number.parse().ok()).map(NodeId);
        self.find(label).or(number.filter(|node| node.index() < self.nodes.len()))
    }

    /// The exits found blocked, in the order found.
    pub fn blocked(&self) -> &[(NodeId, ExitId)] {
        &self.blocked
    }

    /// The places, in the order in which their edges were claimed.
    pub fn places(&self) -> impl Iterator<Item = NodeId> + '_ {
        (0..self.nodes.len() as u32).map(NodeId).filter(|&node| self.junction(node).is_some())
    }

    /// Every passable edge between two places, once: the tree's first, parent before child.
    pub fn edges(&self) -> impl Iterator<Item = (NodeId, NodeId)> + '_ {
        let tree = self.places().filter_map(|node| Some((self.parent(node)?, node)));
        tree.chain(self.loop_edges())
    }

    /// How many [`Map::edges`] there are.
    pub(crate) fn edge_count(&self) -> usize {
        self.places.saturating_sub(self.roots) + self.loop_edges().count()
    }

    /// Where each link starts and ends.
    pub(crate) fn links(&self) -> impl Iterator<Item = (NodeId, NodeId)> + '_ {
        self.links.iter().map(|&(from, to, _)| (from, to))
    }

    /// The links, each once although most are known from both ends.
    fn loop_edges(&self) -> impl Iterator<Item = (NodeId, NodeId)> + '_ {
        let pairs: BTreeSet<_> = self.links.iter().map(|&(a, b, _)| (a.min(b), a.max(b))).collect();
        pairs.into_iter().flat_map(|(a, b)| {
            let (there, back) =
                (self.links_between(a, b).count(), self.links_between(b, a).count());
            let edges = if a == b {
                there.div_ceil(2)
            } else if self.severed.contains(&(a, b)) {
                there.min(back)
            } else {
                there.max(back)
            };
            std::iter::repeat_n((a, b), edges)
        })
    }

    fn links_between(&self, from: NodeId, to: NodeId) -> impl Iterator<Item = ExitId> + '_ {
        self.links.range((from, to, ExitId(0))..=(from, to, ExitId(u32::MAX))).map(|link| link.2)
    }

    /// Has the processor fetch `later`, and the parent and exits of `sooner`, which an earlier call
    /// should have had as its `later`.
    #[inline]
    pub(crate) fn prefetch(&self, sooner: NodeId, later: NodeId) {
        prefetch_index(&self.nodes, later.index());
        prefetch_index(&self.nodes, self.nodes[sooner.index()].parent.index());
        if let Some(junction) = self.junction(sooner) {
            prefetch_index(&self.slots, junction.first_slot as usize);
        }
    }

    #[inline]
    fn junction(&self, node: NodeId) -> Option<&Junction> {
        match &self.nodes[node.index()].state {
            State::Place(junction) => Some(junction),
            _ => None,
        }
    }

    #[inline]
    fn slot_index(&self, place: NodeId, exit: ExitId) -> Option<usize> {
        let junction = self.junction(place)?;
        (exit.0 < junction.exits).then(|| junction.first_slot as usize + exit.index())
    }

    /// The exits of `node` that lead to a node, with that node.
    fn ends(&self, node: NodeId) -> impl Iterator<Item = (ExitId, NodeId)> + '_ {
        let range = self.junction(node).map_or(0..0, Junction::slots);
        (0..).zip(&self.slots[range]).filter_map(|(exit, slot)| Some((ExitId(exit), slot.node()?)))
    }

    #[inline]
    fn is_child(&self, place: NodeId, exit: ExitId, end: NodeId) -> bool {
        self.parent(end) == Some(place) && self.nodes[end.index()].entry == exit
    }
}

/// In one world the names follow from the shape, so the shape alone is hashed.
impl Hash for Map {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.nodes, &self.slots).hash(state);
    }
}
