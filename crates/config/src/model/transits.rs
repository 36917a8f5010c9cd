//! The transit entries, of which there may be a million.

use std::collections::BTreeMap;

use crate::{InLabel, Transit};

#[derive(Debug, Default)]
pub struct Transits(BTreeMap<InLabel, Transit>);

impl Transits {
    pub fn get(&self, key: &InLabel) -> Option<&Transit> {
        self.0.get(key)
    }

    /// In the order of their incoming labels.
    pub fn iter(&self) -> impl Iterator<Item = &Transit> {
        self.0.values()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
