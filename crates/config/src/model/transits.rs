//! The transit entries, of which there may be a million.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use crate::{InLabel, Transit};

/// The number of consecutive label values in a page.
const PAGE_LABELS: u32 = 256;

/// Secret, so that no two pages can be written to have the same digest.
static DIGEST_KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);

/// Sorted by incoming label, and divided into pages that compare by their digests.
#[derive(Debug, Default)]
pub struct Transits {
    entries: Box<[Transit]>,
    /// Up to the last that has an entry.
    pages: Vec<Page>,
}

#[derive(Clone, Copy, Debug)]
struct Page {
    start: u32,
    end: u32,
    digest: u64,
}

fn page_number(key: &InLabel) -> usize {
    (key.label.value() / PAGE_LABELS) as usize
}

impl Transits {
    pub(crate) fn from_sorted(entries: Box<[Transit]>) -> Self {
        let count = entries.last().map_or(0, |last| page_number(&last.incoming.key) + 1);
        let mut pages = Vec::with_capacity(count);
        let mut start = 0;
        for number in 0..count {
            let end = entries.partition_point(|entry| page_number(&entry.incoming.key) <= number);
            let digest = DIGEST_KEY.hash_one(&entries[start..end]);
            pages.push(Page { start: start as u32, end: end as u32, digest });
            start = end;
        }
        Self { entries, pages }
    }

    pub fn get(&self, key: &InLabel) -> Option<&Transit> {
        let page = self.page(page_number(key));
        page.binary_search_by(|entry| entry.incoming.key.cmp(key)).ok().map(|index| &page[index])
    }

    /// In the order of their incoming labels.
    pub fn iter(&self) -> std::slice::Iter<'_, Transit> {
        self.entries.iter()
    }

    /// Those after `last` in the same order, or all. For listing them a part at a time.
    pub fn after(&self, last: Option<&InLabel>) -> std::slice::Iter<'_, Transit> {
        self.entries[self.entries.partition_point(|entry| Some(&entry.incoming.key) <= last)..]
            .iter()
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(crate) fn at(&self, index: usize) -> &Transit {
        &self.entries[index]
    }

    /// The entries of `self` and of `other` in each page where they may differ.
    pub(crate) fn unequal_pages<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (&'a [Transit], &'a [Transit])> {
        let digest = |of: &Self, number: usize| of.pages.get(number).map(|page| page.digest);
        (0..self.pages.len().max(other.pages.len()))
            .filter(move |&number| digest(self, number) != digest(other, number))
            .map(|number| (self.page(number), other.page(number)))
    }

    fn page(&self, number: usize) -> &[Transit] {
        self.pages
            .get(number)
            .map_or(&[], |page| &self.entries[page.start as usize..page.end as usize])
    }
}
