//! Longest-prefix match: a trie of 16 bits and then a byte at a time, compiled from all the
//! prefixes at once.
//!
//! Each prefix is written into every slot that it covers, so a lookup only descends and compares
//! nothing. A node keeps one entry for each run of equal slots, and finds it by counting bits.

use buffer::BURST;

/// A place in the caller's list of values. 0 is for keys that no prefix covers.
pub(crate) type Value = u32;

/// A prefix, aligned to the most significant bit, with its length.
pub(crate) type Prefix = (u128, u8);

/// A value, or the place of a node.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Entry(u32);

impl Entry {
    const NODE: u32 = 1 << 31;

    #[inline(always)]
    fn node(self) -> Option<usize> {
        (self.0 & Self::NODE != 0).then_some((self.0 ^ Self::NODE) as usize)
    }
}

/// 32 slots of a node.
#[derive(Clone, Copy, Default)]
struct Group {
    /// The slots at which a run starts.
    starts: u32,
    /// The place of the entry before those of these runs.
    before: u32,
}

/// 256 slots in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node([Group; 8]);

impl Node {
    /// The place of the run that holds a slot.
    #[inline(always)]
    fn run(&self, slot: u8) -> usize {
        let Group { starts, before } = self.0[usize::from(slot / 32)];
        (before + (starts << (31 - slot % 32)).count_ones()) as usize
    }
}

const ROOT_BITS: u8 = 16;

pub(crate) struct PrefixTrie {
    /// Empty if there is no prefix.
    root: Vec<Entry>,
    nodes: Vec<Node>,
    runs: Vec<Entry>,
}

impl PrefixTrie {
    /// No prefix may have bits beyond its length, or come twice.
    pub fn new(mut prefixes: Vec<(Prefix, Value)>) -> Self {
        let mut trie = Self { root: Vec::new(), nodes: Vec::new(), runs: vec![Entry(0)] };
        if !prefixes.is_empty() {
            // A prefix now comes before those inside it, which so overwrite it.
            prefixes.sort_unstable();
            let mut root = vec![Entry(0); 1 << ROOT_BITS];
            trie.fill(&mut root, ROOT_BITS, &prefixes);
            trie.root = root;
        }
        trie
    }

    /// The `slots` stand for the bits of a key that end at `end`. All `prefixes` lie within them.
    fn fill(&mut self, slots: &mut [Entry], end: u8, mut prefixes: &[(Prefix, Value)]) {
        let count = slots.len();
        let slot_of = |key: u128| (key >> (128 - end)) as usize % count;
        while let Some(&((key, length), value)) = prefixes.first() {
            let slot = slot_of(key);
            if length <= end {
                slots[slot..][..1 << (end - length)].fill(Entry(value));
                prefixes = &prefixes[1..];
            } else {
                let beneath = prefixes.iter().take_while(|((key, _), _)| slot_of(*key) == slot);
                let (beneath, rest) = prefixes.split_at(beneath.count());
                let mut child = [slots[slot]; 256];
                self.fill(&mut child, end + 8, beneath);
                slots[slot] = self.add_node(&child);
                prefixes = rest;
            }
        }
    }

    fn add_node(&mut self, slots: &[Entry; 256]) -> Entry {
        let mut node = Node::default();
        for (group, slots) in node.0.iter_mut().zip(slots.as_chunks::<32>().0) {
            group.before = self.runs.len() as u32 - 1;
            for (place, entry) in slots.iter().enumerate() {
                if self.runs.last() != Some(entry) {
                    group.starts |= 1 << place;
                    self.runs.push(*entry);
                }
            }
        }
        self.nodes.push(node);
        Entry(Entry::NODE | (self.nodes.len() as u32 - 1))
    }

    /// No prefix may be longer than the key.
    pub fn longest_match(&self, key: &[u8]) -> Value {
        let (mut entry, mut bytes) = (first(&self.root, key), key[2..].iter());
        while let (Some(node), Some(&byte)) = (entry.node(), bytes.next()) {
            entry = self.runs[self.nodes[node].run(byte)];
        }
        entry.0
    }

    /// Looks up as many as a burst of keys. They all descend a level at a time, so that their
    /// cache misses overlap.
    #[inline(always)]
    pub fn longest_matches<const N: usize>(&self, keys: &[[u8; N]], values: &mut [Value; BURST]) {
        let (root, nodes, runs) = (&self.root[..], &self.nodes[..], &self.runs[..]);
        let (mut all, values) = (0, &mut values[..keys.len()]);
        for (key, value) in keys.iter().zip(&mut *values) {
            *value = first(root, key).0;
            all |= *value;
        }
        for depth in 2..N {
            if Entry(std::mem::take(&mut all)).node().is_none() {
                break;
            }
            // One miss to a loop. Between the two, a node's place makes way for its run's.
            for (key, value) in keys.iter().zip(&mut *values) {
                if let Some(node) = Entry(*value).node() {
                    *value = Entry::NODE | nodes[node].run(key[depth]) as u32;
                }
            }
            for value in &mut *values {
                if let Some(run) = Entry(*value).node() {
                    *value = runs[run].0;
                    all |= *value;
                }
            }
        }
    }
}

#[inline(always)]
fn first(root: &[Entry], key: &[u8]) -> Entry {
    root.get(usize::from(u16::from_be_bytes([key[0], key[1]]))).copied().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn truncate(key: u128, length: u8) -> u128 {
        key & !u128::MAX.unbounded_shr(length.into())
    }

    /// Keys of `N` bytes, against tables of every size up to 60 prefixes.
    fn agrees_with_a_linear_search<const N: usize>() {
        let (mut random, bits) = (fastrand::Rng::with_seed(3031), N as u8 * 8);
        // Few bits differ, so that prefixes nest and collide.
        let key = |random: &mut fastrand::Rng| {
            let plain = if random.bool() { 0 } else { u128::MAX };
            (0..3).fold(plain, |key, _| key ^ 1 << (127 - random.u8(..bits)))
        };
        for size in 0..60 {
            let mut list = BTreeMap::new();
            for _ in 0..size {
                let length = random.u8(..=bits);
                // Few values too, so that neighbouring runs merge.
                list.insert((length, truncate(key(&mut random), length)), random.u32(1..5));
            }
            let prefixes = list.iter().map(|(&(length, key), &value)| ((key, length), value));
            let trie = PrefixTrie::new(prefixes.collect());

            let edges = list.keys().flat_map(|&(length, first)| {
                let last = first | u128::MAX.unbounded_shr(length.into());
                [first.wrapping_sub(1), first, last, last.wrapping_add(1)]
            });
            let probes: Vec<_> = edges.chain((0..BURST).map(|_| key(&mut random))).collect();
            for probes in probes.chunks(BURST) {
                let keys: Vec<[u8; N]> = probes
                    .iter()
                    .map(|probe| *probe.to_be_bytes().first_chunk().unwrap())
                    .collect();
                let mut together = [0; BURST];
                trie.longest_matches(&keys, &mut together);
                for ((&probe, key), together) in probes.iter().zip(&keys).zip(together) {
                    let longest =
                        list.iter().rfind(|((length, key), _)| truncate(probe, *length) == *key);
                    let expected = longest.map_or(0, |(_, value)| *value);
                    assert_eq!((trie.longest_match(key), together), (expected, expected));
                }
            }
        }
    }

    #[test]
    fn it_agrees_with_a_linear_search_at_the_edges_of_every_prefix() {
        agrees_with_a_linear_search::<4>();
        agrees_with_a_linear_search::<16>();
    }
}
