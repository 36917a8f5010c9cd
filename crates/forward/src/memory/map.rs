//! A hash map that one thread changes while others read it.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use hashbrown::DefaultHashBuilder;

use super::{Epoch, Published};

/// A change copies one bucket, so it stays cheap up to some dozens of entries for each.
/// Two threads that write at once may undo each other's change.
pub(crate) struct PublishedMap<K, V> {
    hasher: DefaultHashBuilder,
    buckets: Box<[Published<Bucket<K, V>>]>,
}

/// Each entry with its key's hash, which spares comparing most keys.
type Bucket<K, V> = Vec<(u64, K, V)>;

impl<K, V> PublishedMap<K, V>
where
    K: Clone + Eq + Hash + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
{
    pub fn new(buckets: usize) -> Self {
        // Loom builds the tables anew for each order that it tries.
        let buckets = if cfg!(crossbeam_loom) { 1 } else { buckets };
        let buckets = (0..buckets.next_power_of_two()).map(|_| Published::default()).collect();
        Self { hasher: DefaultHashBuilder::default(), buckets }
    }

    #[inline]
    fn bucket(&self, hash: u64) -> &Published<Bucket<K, V>> {
        &self.buckets[hash as usize & (self.buckets.len() - 1)]
    }

    #[inline]
    pub fn get<'a, Q>(&'a self, epoch: &'a Epoch, key: &Q) -> Option<&'a V>
    where
        K: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        let hash = self.hasher.hash_one(key);
        let bucket = self.bucket(hash).get(epoch)?;
        bucket.iter().find(|entry| entry.0 == hash && entry.1.borrow() == key).map(|entry| &entry.2)
    }

    /// `None` removes the key.
    pub fn set(&self, epoch: &Epoch, key: K, value: Option<V>) {
        let hash = self.hasher.hash_one(&key);
        let bucket = self.bucket(hash);
        let old = bucket.get(epoch).into_iter().flatten();
        let mut entries: Bucket<K, V> = old.filter(|entry| entry.1 != key).cloned().collect();
        entries.extend(value.map(|value| (hash, key, value)));
        bucket.set(epoch, (!entries.is_empty()).then_some(entries));
    }
}
