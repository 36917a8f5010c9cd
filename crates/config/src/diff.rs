//! The difference between two configurations.

use std::fmt;
use std::hash::Hash;

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use ipnet::IpNet;

use crate::{Config, InLabel, Name, Transit, Via};

/// Something that a reload adds, removes or changes as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    /// A table of settings, such as `lsp_ping`, by its name in the file.
    Settings(&'static str),
    Interface(Name),
    Context(Name),
    Tunnel(Name),
    Lsp(Name),
    Pseudowire(Name),
    Transit(InLabel),
    Route(IpNet),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Added,
    Modified,
    Removed,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub kind: ChangeKind,
    pub item: Item,
}

/// What turns `old` into `new`.
///
/// Removals come first, each before the sections that it used, so that a label is free before it
/// has a new owner. The rest follow, each after the sections that it uses.
pub fn diff(old: &Config, new: &Config) -> Vec<Change> {
    let mut changes: Vec<_> = unmatched(old, new)
        .filter(|&(_, exists)| !exists)
        .map(|(item, _)| Change { kind: ChangeKind::Removed, item })
        .collect();
    changes.reverse();
    let settings = SETTINGS.into_iter().filter(|(_, same)| !same(old, new));
    let settings = settings.map(|(name, _)| (Item::Settings(name), true));
    changes.extend(settings.chain(unmatched(new, old)).map(|(item, existed)| Change {
        kind: if existed { ChangeKind::Modified } else { ChangeKind::Added },
        item,
    }));
    changes
}

type Same = fn(&Config, &Config) -> bool;

const SETTINGS: [(&str, Same); 8] = [
    ("node", |a, b| a.node == b.node),
    ("dpdk", |a, b| a.dpdk == b.dpdk),
    ("punt", |a, b| a.punt == b.punt),
    ("icmp", |a, b| a.icmp == b.icmp),
    ("lsp_ping", |a, b| a.lsp_ping == b.lsp_ping),
    ("numbering", |a, b| a.numbering == b.numbering),
    ("metrics", |a, b| a.metrics == b.metrics),
    ("qos", |a, b| a.qos == b.qos),
];

/// The entries of `this` that are not the same in `other`, and whether they exist there at all.
fn unmatched<'a>(this: &'a Config, other: &'a Config) -> impl Iterator<Item = (Item, bool)> {
    let sections = this.index.sections.iter().filter_map(|section| match section {
        Via::Lsp(name) => compare(name, &this.lsps[name], &other.lsps, Item::Lsp),
        Via::Tunnel(name) => compare(name, &this.tunnels[name], &other.tunnels, Item::Tunnel),
        Via::Interface(_) => None,
    });
    let transits = this.transits.unequal_pages(&other.transits).flat_map(unmatched_transits);
    (compare_all(&this.interfaces, &other.interfaces, Item::Interface))
        .chain(compare_all(&this.contexts, &other.contexts, Item::Context))
        .chain(sections)
        .chain(compare_all(&this.pseudowires, &other.pseudowires, Item::Pseudowire))
        .chain(transits)
        .chain(compare_all(&this.routes, &other.routes, Item::Route))
}

fn compare<K: Clone + Eq + Hash, V: PartialEq>(
    key: &K,
    value: &V,
    others: &IndexMap<K, V, DefaultHashBuilder>,
    item: fn(K) -> Item,
) -> Option<(Item, bool)> {
    let other = others.get(key);
    (other != Some(value)).then(|| (item(key.clone()), other.is_some()))
}

fn compare_all<K: Clone + Eq + Hash, V: PartialEq>(
    these: &IndexMap<K, V, DefaultHashBuilder>,
    others: &IndexMap<K, V, DefaultHashBuilder>,
    item: fn(K) -> Item,
) -> impl Iterator<Item = (Item, bool)> {
    these.iter().filter_map(move |(key, value)| compare(key, value, others, item))
}

fn unmatched_transits<'a>(
    (these, others): (&'a [Transit], &'a [Transit]),
) -> impl Iterator<Item = (Item, bool)> {
    let mut others = others.iter().peekable();
    these.iter().filter_map(move |transit| {
        let key = &transit.incoming.key;
        while others.next_if(|other| other.incoming.key < *key).is_some() {}
        let other = others.next_if(|other| other.incoming.key == *key);
        (other != Some(transit)).then(|| (Item::Transit(key.clone()), other.is_some()))
    })
}

impl Config {
    /// Every item as added, each after the sections that it uses.
    pub fn additions(&self) -> impl Iterator<Item = Change> {
        let sections = self.index.sections.iter().cloned().map(|section| match section {
            Via::Interface(name) => Item::Interface(name),
            Via::Lsp(name) => Item::Lsp(name),
            Via::Tunnel(name) => Item::Tunnel(name),
        });
        (SETTINGS.into_iter().map(|(name, _)| Item::Settings(name)))
            .chain(self.interfaces.keys().cloned().map(Item::Interface))
            .chain(self.contexts.keys().cloned().map(Item::Context))
            .chain(sections)
            .chain(self.pseudowires.keys().cloned().map(Item::Pseudowire))
            .chain(self.transits.iter().map(|transit| Item::Transit(transit.incoming.key.clone())))
            .chain(self.routes.keys().copied().map(Item::Route))
            .map(|item| Change { kind: ChangeKind::Added, item })
    }
}

/// Such as `lsp a-d` or `transit 300`, with names escaped.
impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Settings(table) => write!(f, "[{table}]"),
            Self::Interface(name) => write!(f, "interface {}", name.escaped()),
            Self::Context(name) => write!(f, "context {}", name.escaped()),
            Self::Tunnel(name) => write!(f, "tunnel {}", name.escaped()),
            Self::Lsp(name) => write!(f, "lsp {}", name.escaped()),
            Self::Pseudowire(name) => write!(f, "pseudowire {}", name.escaped()),
            Self::Transit(key) => write!(f, "transit {key}"),
            Self::Route(prefix) => write!(f, "route {prefix}"),
        }
    }
}

impl fmt::Display for ChangeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Added => "added",
            Self::Modified => "modified",
            Self::Removed => "removed",
        })
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.item)
    }
}
