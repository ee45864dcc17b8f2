//! The names of places, and the way from a name to its place.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hasher};

use foldhash::quality::RandomState;
use prefetch_index::prefetch_index;
use treescout_protocol::Name;
use unicode_normalization::UnicodeNormalization;

use crate::PlaceId;

/// A good number of names for [`Names::add_all`]: what is fetched for them stays in the cache.
pub(crate) const BATCH: usize = 256;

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

    /// Makes room for about this many names at once, which is cheaper than growing by steps.
    pub(crate) fn expect(&mut self, names: usize) {
        self.grow_to((2 * names).next_power_of_two().max(self.slots.len()));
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
        let hashes = names.iter().map(|name| self.hash(name));
        let hashes: Vec<_> =
            hashes.inspect(|&hash| prefetch_index(&self.slots, self.home(hash))).collect();
        let last = self.slots.len() - 1;
        for &hash in &hashes {
            // A guess without branches. A name may lie across two cache lines.
            let [home, next] = [0, 1].map(|step| self.slots[(self.home(hash) + step) & last]);
            let number = if home.hash == hash { home.number } else { next.number };
            let number = if home.hash == hash || next.hash == hash { number as usize } else { 0 };
            prefetch_index(&self.names, number);
            prefetch_index(&self.names, number + 1);
        }
        names.iter().zip(hashes).map(|(name, hash)| self.add_hashed(name, hash)).collect()
    }

    #[inline]
    fn hash(&self, name: &str) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(name.as_bytes());
        hasher.finish() as u32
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
                self.grow_to(2 * self.slots.len());
            }
            PlaceId(number)
        })
    }

    #[cold]
    fn grow_to(&mut self, slots: usize) {
        let larger = vec![VACANT; slots];
        // The used slots are gathered first, without a branch: half are vacant, at random.
        let (mut old, mut used) = (std::mem::replace(&mut self.slots, larger), 0);
        for at in 0..old.len() {
            old[used] = old[at];
            used += usize::from(old[at] != VACANT);
        }
        for &slot in &old[..used] {
            let mut at = self.home(slot.hash);
            while self.slots[at] != VACANT {
                at = (at + 1) & (self.slots.len() - 1);
            }
            self.slots[at] = slot;
        }
    }

    /// The first two names that differ only in case, in width or by a final `.` or `.0`, and how many
    /// more such there are.
    pub(crate) fn nearly_equal(&self) -> Option<([&str; 2], usize)> {
        // Most files never have one letter in both cases.
        let (mut is_used, mut has_stop) = ([false; 256], false);
        for name in &self.names {
            name.bytes().for_each(|byte| is_used[usize::from(byte)] = true);
            has_stop |= without_stop(name).len() < name.len();
        }
        let has_both = |c: u8| is_used[usize::from(c)] && is_used[usize::from(c + 32)];
        if !has_stop && !(b'A'..=b'Z').any(has_both) && !is_used[128..].contains(&true) {
            return None;
        }
        let rough = |number: u32| {
            let name = without_stop(&self.names[number as usize]);
            if name.is_ascii() {
                name.to_ascii_lowercase()
            } else {
                name.nfkc().collect::<String>().to_lowercase()
            }
        };
        let numbers = 0..self.names.len() as u32;
        let mut hashes: Vec<_> =
            numbers.map(|number| (self.hasher.hash_one(rough(number)), number)).collect();
        hashes.sort_unstable();
        let pairs = hashes.array_windows().filter(|[a, b]| a.0 == b.0 && rough(a.1) == rough(b.1));
        let pairs = pairs.map(|[a, b]| [a.1, b.1]);
        let first = pairs.clone().min()?.map(|number| &*self.names[number as usize]);
        Some((first, pairs.count() - 1))
    }
}

fn without_stop(name: &str) -> &str {
    name.strip_suffix('.').or_else(|| name.strip_suffix(".0")).unwrap_or(name)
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
