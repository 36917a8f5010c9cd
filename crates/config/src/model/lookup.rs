//! Finding things in a configuration without scanning it.

use hashbrown::HashMap;
use wire::Label;

use crate::{Config, InLabel, Incoming, Interface, LabelSpace, Lsp, Name, Pseudowire, Transit};

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// The LSP or pseudowire that an incoming label ends.
    ends: HashMap<InLabel, Name>,
    /// The context of an interface and a context label.
    contexts: HashMap<(Name, Option<Label>), Name>,
}

/// What an incoming label belongs to.
#[derive(Clone, Copy, Debug)]
pub enum Owner<'a> {
    Lsp(&'a Lsp),
    Pseudowire(&'a Pseudowire),
    Transit(&'a Transit),
}

impl<'a> Owner<'a> {
    pub fn incoming(self) -> Option<&'a Incoming> {
        match self {
            Self::Lsp(lsp) => lsp.incoming.as_ref(),
            Self::Pseudowire(pseudowire) => Some(&pseudowire.incoming),
            Self::Transit(transit) => Some(&transit.incoming),
        }
    }
}

impl Config {
    /// The owner of exactly this LFIB entry.
    pub fn owner(&self, key: &InLabel) -> Option<Owner<'_>> {
        let Some(name) = self.index.ends.get(key) else {
            return self.transits.get(key).map(Owner::Transit);
        };
        let lsp = self.lsps.get(name).map(Owner::Lsp);
        lsp.or_else(|| self.pseudowires.get(name).map(Owner::Pseudowire))
    }

    /// The entry that a worker would use for `label`, received on `interface` in `context`.
    pub fn resolve(
        &self,
        interface: &Interface,
        context: Option<&Name>,
        label: Label,
    ) -> Option<Owner<'_>> {
        let find = |space| self.owner(&InLabel { label, space });
        match context {
            Some(context) => find(LabelSpace::Context(context.clone())),
            None => find(LabelSpace::Interface(interface.name.clone()))
                .or_else(|| find(LabelSpace::Platform).filter(|_| !interface.ingress_filter)),
        }
    }

    /// The context of upstream-assigned labels on `interface`, beneath `context_label` if any.
    pub fn context_on(&self, interface: &Name, context_label: Option<Label>) -> Option<&Name> {
        self.index.contexts.get(&(interface.clone(), context_label))
    }
}
