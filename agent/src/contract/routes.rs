//! One robot's ways through the passages that have been walked.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet, VecDeque};

use treescout_protocol::Length;

use super::record::{End, PlaceId, Record};

/// The shortest known way from a place to the dock.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct WayHome {
    pub(super) length: Length,
    pub(super) moves: u64,
    /// Its first exit. The dock has none.
    pub(super) exit: Option<End>,
}

pub(super) struct Routes {
    dock: PlaceId,
    /// The exits that this robot has stopped trying.
    shut: HashSet<End>,
    homeward: HashMap<PlaceId, WayHome>,
}

impl Routes {
    pub(super) fn new(record: &Record, dock: PlaceId) -> Self {
        let mut routes = Self { dock, shut: HashSet::new(), homeward: HashMap::new() };
        routes.set_shut(record, None, true);
        routes
    }

    pub(super) fn home(&self, from: PlaceId) -> Option<WayHome> {
        self.homeward.get(&from).copied()
    }

    pub(super) fn is_shut(&self, end: End) -> bool {
        self.shut.contains(&end)
    }

    pub(super) fn set_shut(
        &mut self,
        record: &Record,
        ends: impl IntoIterator<Item = End>,
        is_shut: bool,
    ) {
        for end in ends {
            if is_shut {
                self.shut.insert(end)
            } else {
                self.shut.remove(&end)
            };
        }
        self.homeward.clear();
        self.spread(record, vec![(WayHome::default(), self.dock)]);
    }

    /// Takes in the passage between these two ends, which has just been crossed.
    pub(super) fn add(&mut self, record: &Record, ends: [End; 2]) {
        self.spread(record, ends.into_iter().filter_map(|end| self.through(record, end)).collect());
    }

    /// The way home that starts with the exit `end`, and that exit's place.
    fn through(&self, record: &Record, end: End) -> Option<(WayHome, PlaceId)> {
        let link = record.link(end).filter(|_| !self.is_shut(end))?;
        let rest = self.home(link.far.0)?;
        let (length, moves) = (rest.length + link.length(), rest.moves + 1);
        Some((WayHome { length, moves, exit: Some(end) }, end.0))
    }

    /// Dijkstra's search, from those `offers` that improve on what is known.
    fn spread(&mut self, record: &Record, offers: Vec<(WayHome, PlaceId)>) {
        let mut queue: BinaryHeap<_> = offers.into_iter().map(Reverse).collect();
        while let Some(Reverse((way, place))) = queue.pop() {
            if self.home(place).is_none_or(|known| way < known) {
                self.homeward.insert(place, way);
                let further =
                    record.links(place).filter_map(|(_, link)| self.through(record, link.far));
                queue.extend(further.map(Reverse));
            }
        }
    }

    /// The exits of a way with the fewest moves, the last first.
    pub(super) fn between(&self, record: &Record, from: PlaceId, to: PlaceId) -> Option<Vec<End>> {
        let mut entered = HashMap::from([(from, None)]);
        let mut queue = VecDeque::from([from]);
        while !entered.contains_key(&to) {
            for (end, link) in
                record.links(queue.pop_front()?).filter(|&(end, _)| !self.is_shut(end))
            {
                entered.entry(link.far.0).or_insert_with(|| {
                    queue.push_back(link.far.0);
                    Some(end)
                });
            }
        }
        Some(std::iter::successors(entered[&to], |end: &End| entered[&end.0]).collect())
    }
}
