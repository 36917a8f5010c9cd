//! What an operator means by a name, an identifier or a label.

use config::{Config, Entry, InLabel, LabelSpace, Name, Owner};
use wire::Label;

/// Holds no part of the configuration, which a slow client would keep from being freed.
#[derive(Debug, Default)]
pub(crate) struct Selection {
    /// Interfaces, LSPs, tunnels and pseudowires. A tunnel brings its LSPs.
    pub names: Vec<Name>,
    /// LFIB entries, in order.
    pub labels: Vec<InLabel>,
}

impl Selection {
    pub fn new(config: &Config, text: &str) -> Self {
        let mut selection = Self::default();
        config.find_all(text).for_each(|entry| selection.add(config, entry));
        if let Some(label) = text.parse().ok().and_then(Label::new) {
            with_label(config, label).for_each(|owner| selection.add(config, owner.into()));
        }
        selection.names.sort_unstable();
        selection.names.dedup();
        selection.labels.sort_unstable();
        selection.labels.dedup();
        selection
    }

    fn add(&mut self, config: &Config, entry: Entry) {
        self.labels.extend(entry.owner().and_then(lfib_key).cloned());
        if !matches!(entry, Entry::Transit(_)) {
            self.names.extend(entry.name().cloned());
        }
        if let Entry::Tunnel(tunnel) = entry {
            tunnel.lsps.iter().for_each(|lsp| self.add(config, Entry::Lsp(&config.lsps[lsp])));
        }
    }
}

/// The LSPs and pseudowires that start or end here.
pub(crate) fn ends(config: &Config) -> impl Iterator<Item = Owner<'_>> {
    config.lsps.values().map(Owner::Lsp).chain(config.pseudowires.values().map(Owner::Pseudowire))
}

/// `None` if nothing arrives, or if the hop before pops the label.
pub(crate) fn lfib_key(owner: Owner<'_>) -> Option<&InLabel> {
    owner.incoming().map(|incoming| &incoming.key).filter(|key| !key.label.is_reserved())
}

/// Those with this incoming label, in any label space.
fn with_label(config: &Config, label: Label) -> impl Iterator<Item = Owner<'_>> {
    // Of the keys with one label, the platform's comes first.
    let first = InLabel { label, space: LabelSpace::Platform };
    let others = config.transits.after(Some(&first));
    let others = others.take_while(move |transit| transit.incoming.key.label == label);
    let ends = ends(config).filter(move |&end| lfib_key(end).is_some_and(|key| key.label == label));
    config.transits.get(&first).into_iter().chain(others).map(Owner::Transit).chain(ends)
}
