//! Longest-prefix match: a tree bitmap with path compression.
//!
//! A node covers six bits of the key. It is persistent: a change copies the nodes on one path and
//! shares the rest, so workers go on reading the old tree while the new one is made.

use std::hint::select_unpredictable;
use std::sync::Arc;

use buffer::BURST;

use crate::cpu::prefetch;

const STRIDE: u8 = 6;

/// For each value of a node's six bits, the positions of the six prefixes that cover it.
static COVERING: [u128; 64] = {
    let mut table = [0; 64];
    let mut index = 0;
    while index < 64 * STRIDE as usize {
        let (bits, length) = (index % 64, (index / 64) as u8 + 1);
        table[bits] |= 1 << position(bits, length);
        index += 1;
    }
    table
};

/// Where a prefix of the first `length` of six `bits` lies in a node. Longer prefixes lie higher.
const fn position(bits: usize, length: u8) -> usize {
    (1 << length) + (bits >> (STRIDE - length))
}

/// The first `length` bits of `key`.
fn truncate(key: u128, length: u8) -> u128 {
    key & !u128::MAX.unbounded_shr(length.into())
}

/// The few of 128 positions that hold a value, packed.
#[derive(Clone)]
struct Sparse<T> {
    present: u128,
    values: Arc<[T]>,
}

impl<T: Clone> Sparse<T> {
    fn new() -> Self {
        Self { present: 0, values: Arc::default() }
    }

    #[inline(always)]
    fn rank(&self, position: usize) -> Result<usize, usize> {
        let up_to_here = self.present << (127 - position);
        let count = up_to_here.count_ones() as usize;
        if up_to_here >> 127 == 1 { Ok(count - 1) } else { Err(count) }
    }

    #[inline(always)]
    fn get(&self, position: usize) -> Option<&T> {
        self.values.get(self.rank(position).ok()?)
    }

    /// As `get` for a position below 64, in half the instructions.
    #[inline(always)]
    fn get_low(&self, position: usize) -> Option<&T> {
        let up_to_here = (self.present as u64) << (63 - position);
        if up_to_here >> 63 == 1 {
            self.values.get(up_to_here.count_ones() as usize - 1)
        } else {
            None
        }
    }

    fn get_mut(&mut self, position: usize) -> Option<&mut T> {
        let rank = self.rank(position).ok()?;
        Arc::make_mut(&mut self.values).get_mut(rank)
    }

    fn set(&mut self, position: usize, value: Option<T>) {
        let (before, after) =
            self.rank(position).map_or_else(|rank| (rank, rank), |rank| (rank, rank + 1));
        self.present = self.present & !(1 << position) | u128::from(value.is_some()) << position;
        let (before, after) =
            (self.values[..before].iter().cloned(), self.values[after..].iter().cloned());
        self.values = before.chain(value).chain(after).collect();
    }
}

/// A descent reads only the first cache line.
#[derive(Clone)]
#[repr(C, align(64))]
struct Node<V> {
    /// The `depth` bits that every key beneath shares.
    key: u128,
    /// For each value of the next six bits, whether one of `prefixes` covers it.
    covered: u64,
    /// A multiple of the stride.
    depth: u8,
    children: Sparse<Node<V>>,
    /// Prefixes of one to six bits more than `depth`.
    prefixes: Sparse<V>,
}

/// A key to look up, aligned to its most significant bit. IPv4 gets by with the shorter.
pub(crate) trait Key: Copy {
    /// The six bits after the first `depth`.
    fn bits(self, depth: u8) -> usize;

    fn starts_with(self, prefix: u128, length: u8) -> bool;
}

macro_rules! key {
    ($($integer:ty),*) => {$(
        impl Key for $integer {
            #[inline(always)]
            fn bits(self, depth: u8) -> usize {
                (self << depth >> (Self::BITS - STRIDE as u32)) as usize
            }

            #[inline(always)]
            fn starts_with(self, prefix: u128, length: u8) -> bool {
                (self ^ (prefix >> (u128::BITS - Self::BITS)) as Self) & !(Self::MAX >> length) == 0
            }
        }
    )*};
}
key!(u32, u128);

impl<V: Clone> Node<V> {
    fn new(key: u128, depth: u8) -> Self {
        Self {
            key: truncate(key, depth),
            covered: 0,
            depth,
            children: Sparse::new(),
            prefixes: Sparse::new(),
        }
    }

    fn set(&mut self, key: u128, length: u8, value: Option<V>) {
        let home = (length - 1) / STRIDE * STRIDE;
        let shared = (self.key ^ key).leading_zeros() as u8;
        let fork = home.min(shared / STRIDE * STRIDE);
        if fork < self.depth {
            let below = std::mem::replace(self, Self::new(key, fork));
            self.children.set(below.key.bits(fork), Some(below));
        }
        let bits = key.bits(self.depth);
        if self.depth == home {
            self.prefixes.set(position(bits, length - home), value);
            let covers = |bits: &usize| self.prefixes.present & COVERING[*bits] != 0;
            self.covered = (0..64).filter(covers).map(|bits| 1 << bits).sum();
        } else if let Some(child) = self.children.get_mut(bits) {
            child.set(key, length, value);
            if child.is_empty() {
                self.children.set(bits, None);
            }
        } else if value.is_some() {
            let mut child = Self::new(key, home);
            child.set(key, length, value);
            self.children.set(bits, Some(child));
        }
        if let ([only], 0) = (&*self.children.values, self.prefixes.present) {
            *self = only.clone();
        }
    }

    /// One step down. Makes this node the `best` if one of its prefixes matches.
    #[inline(always)]
    fn descend<'a>(&'a self, key: impl Key, best: &mut Option<&'a Self>) -> Option<&'a Self> {
        let bits = key.bits(self.depth);
        let matches = (self.covered >> bits & 1 == 1) & key.starts_with(self.key, self.depth);
        *best = select_unpredictable(matches, Some(self), *best);
        self.children.get_low(bits)
    }

    #[inline(always)]
    fn longest_prefix(&self, key: impl Key) -> Option<&V> {
        let covering = self.prefixes.present & COVERING[key.bits(self.depth)];
        self.prefixes.get(covering.checked_ilog2()? as usize)
    }

    fn is_empty(&self) -> bool {
        self.prefixes.present == 0 && self.children.present == 0
    }
}

#[derive(Clone)]
pub(crate) struct PrefixTree<V> {
    /// The prefix of length 0.
    default: Option<V>,
    root: Node<V>,
}

impl<V: Clone> Default for PrefixTree<V> {
    fn default() -> Self {
        Self { default: None, root: Node::new(0, 0) }
    }
}

impl<V: Clone> PrefixTree<V> {
    /// Keys are aligned to the most significant bit. `None` removes the prefix.
    pub fn set(&mut self, key: u128, length: u8, value: Option<V>) {
        match length {
            0 => self.default = value,
            _ => self.root.set(truncate(key, length), length, value),
        }
    }

    /// No prefix may be longer than the key.
    #[inline(always)]
    pub fn longest_match(&self, key: impl Key) -> Option<&V> {
        let (mut best, mut node) = (None, &self.root);
        while let Some(child) = node.descend(key, &mut best) {
            node = child;
        }
        self.value(best, key)
    }

    /// Looks up as many as a burst of keys. They all descend a level at a time, so that their
    /// cache misses overlap. Each comes with the place in `matches` that its match goes to.
    #[inline(always)]
    pub fn longest_matches<'a>(
        &'a self,
        keys: &[(impl Key, u8)],
        matches: &mut [Option<&'a V>; BURST],
    ) {
        let keys = &keys[..keys.len().min(BURST)];
        if keys.is_empty() {
            return;
        }
        let mut best = [None; BURST];
        let mut descents: [_; BURST] = std::array::from_fn(|index| (&self.root, index));
        let mut unfinished = keys.len();
        while unfinished > 0 {
            for turn in 0..std::mem::take(&mut unfinished) {
                let (node, index) = descents[turn % BURST];
                match node.descend(keys[index].0, &mut best[index % BURST]) {
                    Some(child) => {
                        prefetch(child);
                        descents[unfinished % BURST] = (child, index);
                        unfinished += 1;
                    }
                    None => prefetch(&node.prefixes),
                }
            }
        }
        for (&(key, place), best) in keys.iter().zip(best) {
            let value = self.value(best, key);
            if let Some(value) = value {
                prefetch(value);
            }
            matches[usize::from(place) % BURST] = value;
        }
    }

    #[inline(always)]
    fn value<'a>(&'a self, best: Option<&'a Node<V>>, key: impl Key) -> Option<&'a V> {
        match best {
            Some(node) => node.longest_prefix(key),
            None => self.default.as_ref(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_agrees_with_a_linear_search_through_insertions_and_removals() {
        let mut random = fastrand::Rng::with_seed(3031);
        // Few bits are set, so that prefixes nest and collide.
        let mut key = || {
            (0..3).fold(0, |key, _| key | 1u128 << (random.u32(0..16) * 8 + 7 * random.u32(0..2)))
        };
        let mut random = fastrand::Rng::with_seed(3032);
        let (mut tree, mut list) = (PrefixTree::default(), BTreeMap::new());
        for step in 0..3000 {
            let length = random.u8(0..=128);
            let fresh = (length, truncate(key(), length));
            let old = random.choice(list.keys().copied()).filter(|_| random.u8(0..3) == 0);
            let (length, prefix) = old.unwrap_or(fresh);
            let value = (old.is_none() && step % 7 != 0).then_some(step);
            let (before, matched_before) = (tree.clone(), tree.longest_match(prefix).copied());
            tree.set(prefix, length, value);
            match value {
                Some(value) => list.insert((length, prefix), value),
                None => list.remove(&(length, prefix)),
            };
            assert_eq!(before.longest_match(prefix).copied(), matched_before, "a copy changed");
            let probes = [(prefix, 0), (key(), 1), (prefix | key() >> length.min(127), 2)];
            let mut together = [None; BURST];
            tree.longest_matches(&probes, &mut together);
            for ((probe, _), together) in probes.into_iter().zip(together) {
                let longest =
                    list.iter().rfind(|((length, prefix), _)| truncate(probe, *length) == *prefix);
                let expected = longest.map(|(_, value)| value);
                assert_eq!((tree.longest_match(probe), together), (expected, expected));
            }
        }
        list.keys().for_each(|&(length, prefix)| tree.set(prefix, length, None));
        assert!(tree.root.is_empty(), "nodes are left behind");
    }
}
