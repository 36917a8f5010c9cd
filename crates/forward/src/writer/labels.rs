//! Writing the LFIB.

use std::sync::Arc;

use config::{Config, InLabel, LabelSpace, Owner};

use super::Writer;
use crate::Epoch;
use crate::counters::Meter;
use crate::tables::{Action, Binding, Entry, Scope, Scoped, Switch, Tail, Word};

impl Writer {
    pub(super) fn write_labels(
        &self,
        epoch: &Epoch,
        old: Option<&Config>,
        new: &Config,
        mut touched: Vec<InLabel>,
    ) {
        touched.retain(|key| !key.label.is_reserved());
        touched.sort_unstable();
        touched.dedup();
        for keys in touched.chunk_by(|a, b| a.label == b.label) {
            let label = keys[0].label;
            let key = InLabel { label, space: LabelSpace::Platform };
            let platform = new.owner(&key).and_then(|owner| self.action(epoch, owner));
            if platform.is_some() && old.is_some_and(|old| old.owner(&key).is_none()) {
                self.tables.lfib.restart_counting(epoch, label);
            }
            let scoped = self.scoped(epoch, new, keys);
            let entry = match (&platform, platform.as_ref().and_then(plain_swap)) {
                (None, _) if scoped.is_empty() => Entry::Empty,
                (_, Some(word)) if scoped.is_empty() => Entry::Swap(word),
                _ => Entry::Bound(Binding {
                    platform,
                    scoped: (!scoped.is_empty()).then(|| scoped.into()),
                }),
            };
            self.tables.lfib.set(epoch, label, entry);
        }
    }

    /// A label's entries outside the platform's space, with those of `keys` written anew.
    fn scoped(&self, epoch: &Epoch, config: &Config, keys: &[InLabel]) -> Scoped {
        let present = self.tables.lfib.binding(epoch, keys[0].label);
        let mut scoped =
            present.and_then(|binding| binding.scoped.as_deref().cloned()).unwrap_or_default();
        for key in keys {
            // Not by the shared names: that of a removed item may mean something else by now.
            let scope = match &key.space {
                LabelSpace::Platform => None,
                LabelSpace::Interface(name) => self.link_ids.get(name).map(Scope::Link),
                LabelSpace::Context(name) => self.contexts.get(name).copied().map(Scope::Context),
            };
            let Some(scope) = scope else { continue };
            let meter = scoped.remove(&scope).map(|(_, meter)| meter);
            if let Some(action) = config.owner(key).and_then(|owner| self.action(epoch, owner)) {
                scoped.insert(
                    scope,
                    (action, meter.unwrap_or_else(|| Arc::new(Meter::new(self.tables.lanes())))),
                );
            }
        }
        scoped
    }

    fn action(&self, epoch: &Epoch, owner: Owner) -> Option<Action> {
        Some(match owner {
            Owner::Transit(transit) => Action::Switch(Switch {
                branches: self.branches(epoch, &transit.outs),
                leaf: transit.leaf,
                model: transit.model,
                class: transit.class,
                opaque: transit.segment.is_some(),
            }),
            Owner::Lsp(lsp) => Action::Terminate(Tail {
                lsp: self.lsp_end(epoch, &lsp.name)?,
                model: lsp.model,
                class: lsp.class,
                context: lsp.context.as_ref().and_then(|name| self.contexts.get(name)).copied(),
            }),
            Owner::Pseudowire(pseudowire) => {
                Action::Pseudowire(self.circuits.get(&pseudowire.name)?.clone())
            }
        })
    }
}

/// The word that says all there is to say about `action`, if one can.
fn plain_swap(action: &Action) -> Option<Word> {
    match action {
        Action::Switch(Switch { branches, leaf: false, class: None, opaque: false, .. }) => {
            Word::of(branches)
        }
        _ => None,
    }
}
