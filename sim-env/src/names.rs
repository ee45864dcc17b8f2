//! The names of places, and the way from a name to its place.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use prefetch_index::prefetch_index;
use treescout_protocol::Name;
use unicode_normalization::UnicodeNormalization;

use crate::PlaceId;

/// A list of different names, with a hash table of their numbers.
///
/// In a large file nearly every look-up misses the cache. `HashMap` cannot be told what will be
/// looked up next, and this table can: see [`Names::add_all`].
#[derive(Clone, Debug)]
pub(crate) struct Names {
    names: Vec<Name>,
    /// A power of two of them, at most half in use. A name is in the first slot from its home on
    /// that was vacant when it came.
    slots: Vec<Slot>,
    hasher: RandomState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Slot {
    hash: u32,
    number: u32,
}

const VACANT: Slot = Slot { hash: 0, number: u32::MAX };

impl Default for Names {
    fn default() -> Self {
        Self { names: Vec::new(), slots: vec![VACANT; 16], hasher: RandomState::default() }
    }
}

impl Names {
    pub(crate) fn all(&self) -> &[Name] {
        &self.names
    }

    pub(crate) fn into_vec(self) -> Vec<Name> {
        self.names
    }

    pub(crate) fn find(&self, name: &str) -> Option<PlaceId> {
        self.probe(name, self.hash(name)).ok()
    }

    /// The place with this name, which is added if it is new.
    pub(crate) fn add(&mut self, name: &str) -> PlaceId {
        self.add_hashed(name, self.hash(name))
    }

    /// [`Names::add`] for each, in order. The processor fetches the slots and names of a few
    /// hundred side by side, where one at a time it would wait for each.
    pub(crate) fn add_all(&mut self, names: &[Cow<str>]) -> Vec<PlaceId> {
        let hashes: Vec<_> = names.iter().map(|name| self.hash(name)).collect();
        hashes.iter().for_each(|&hash| prefetch_index(&self.slots, self.home(hash)));
        for &hash in &hashes {
            let slot = self.slots[self.home(hash)];
            if slot.hash == hash {
                prefetch_index(&self.names, slot.number as usize);
            }
        }
        names.iter().zip(hashes).map(|(name, hash)| self.add_hashed(name, hash)).collect()
    }

    fn hash(&self, name: &str) -> u32 {
        self.hasher.hash_one(name) as u32
    }

    /// The top bits decide, so that growing reads and writes the slots in order.
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The place with this name, or else the slot where it belongs.
    #[inline]
    fn probe(&self, name: &str, hash: u32) -> Result<PlaceId, usize> {
        let mut at = self.home(hash);
        loop {
            match self.slots[at] {
                VACANT => return Err(at),
                slot if slot.hash == hash && *self.names[slot.number as usize] == *name => {
                    return Ok(PlaceId(slot.number));
                }
                _ => at = (at + 1) & (self.slots.len() - 1),
            }
        }
    }

    #[inline]
    fn add_hashed(&mut self, name: &str, hash: u32) -> PlaceId {
        self.probe(name, hash).unwrap_or_else(|at| {
            let number = self.names.len() as u32;
            self.slots[at] = Slot { hash, number };
            self.names.push(name.into());
            if 2 * self.names.len() > self.slots.len() {
                self.grow();
            }
            PlaceId(number)
        })
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![VACANT; 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot != VACANT {
                let mut at = self.home(slot.hash);
                while self.slots[at] != VACANT {
                    at = (at + 1) & (self.slots.len() - 1);
                }
                self.slots[at] = slot;
            }
        }
    }

    /// The first two names that differ only in their letter case, and how many more such there are.
    pub(crate) fn differing_in_case(&self) -> Option<([&str; 2], usize)> {
        // Most files never have one letter in both cases.
        let mut is_used = [false; 256];
        self.names
            .iter()
            .flat_map(|name| name.bytes())
            .for_each(|c| is_used[usize::from(c)] = true);
        let has_both = |c: u8| is_used[usize::from(c)] && is_used[usize::from(c + 32)];
        if !(b'A'..=b'Z').any(has_both) && !is_used[128..].contains(&true) {
            return None;
        }
        let mut lower = String::new();
        let hashes = self.names.iter().zip(0u32..).map(|(name, number)| {
            if name.is_ascii() {
                lower.replace_range(.., name);
                lower.make_ascii_lowercase();
            } else {
                lower = name.to_lowercase();
            }
            (self.hasher.hash_one(&lower), number)
        });
        let mut hashes: Vec<_> = hashes.collect();
        hashes.sort_unstable();
        let name = |number: u32| &*self.names[number as usize];
        let pairs = hashes.windows(2).filter(|pair| pair[0].0 == pair[1].0);
        let pairs = pairs.map(|pair| [pair[0].1, pair[1].1]);
        let pairs = pairs.filter(|&[a, b]| name(a).to_lowercase() == name(b).to_lowercase());
        Some((pairs.clone().min()?.map(name), pairs.count() - 1))
    }
}

/// What a name looks like: the same for two names that the eye cannot tell apart. Accents are
/// composed, any run of spaces is one plain space, and invisible marks are gone. It is borrowed if
/// that changes nothing.
#[inline]
pub(crate) fn appearance(name: &str) -> Cow<'_, str> {
    let mut before = b' ';
    let is_plain = name.bytes().all(|byte| {
        let follows_space = std::mem::replace(&mut before, byte) == b' ';
        byte.is_ascii_graphic() || byte == b' ' && !follows_space
    });
    if is_plain && before != b' ' { name.into() } else { unusual_appearance(name) }
}

fn unusual_appearance(name: &str) -> Cow<'_, str> {
    let is_invisible = |c: &char| {
        matches!(
            c,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'
        )
    };
    let composed: String = name.chars().filter(|c| !is_invisible(c)).nfc().collect();
    let spaced = composed.split_whitespace().collect::<Vec<_>>().join(" ");
    if spaced == name { name.into() } else { spaced.into() }
}
