//! Writing LSPs, tunnels and pseudowires.

use std::sync::Arc;

use config::{Config, Item, Name, Outgoing, Pseudowire};

use super::Writer;
use crate::Epoch;
use crate::tables::{Branches, Circuit, Head, LspEnd, Named, Nhlfe, PseudowireState, Section};

impl Writer {
    /// Gives a new item its lasting state, so that others can refer to it in any order.
    pub(super) fn declare(&mut self, epoch: &Epoch, item: &Item) {
        let lanes = self.tables.lanes();
        let known = |name| self.tables.names.get(epoch, name);
        let (name, named) = match item {
            Item::Interface(name) => {
                (name, self.link_ids.take(name).map(|id| Named::Section(Section::Link(id))))
            }
            Item::Context(name) if !self.contexts.contains_key(name) => {
                self.last_context.0 = self.last_context.0.wrapping_add(1);
                self.contexts.insert(name.clone(), self.last_context);
                (name, Some(Named::Context(self.last_context)))
            }
            Item::Lsp(name) if self.lsp_end(epoch, name).is_none() => {
                self.last_mark.0 = self.last_mark.0.wrapping_add(1);
                let end = LspEnd::new(name.clone(), self.last_mark, lanes);
                (name, Some(Named::Section(Section::Lsp(Arc::new(end)))))
            }
            Item::Tunnel(name)
                if !matches!(known(name), Some(Named::Section(Section::Tunnel(_)))) =>
            {
                (name, Some(Named::Section(Section::Tunnel(Arc::default()))))
            }
            Item::Pseudowire(name) if !matches!(known(name), Some(Named::Pseudowire(_))) => {
                (name, Some(Named::Pseudowire(Arc::new(PseudowireState::new(lanes)))))
            }
            _ => return,
        };
        self.tables.names.set(epoch, name.clone(), named);
    }

    pub(super) fn lsp_end(&self, epoch: &Epoch, name: &Name) -> Option<Arc<LspEnd>> {
        match self.tables.section(epoch, name)? {
            Section::Lsp(end) => Some(end.clone()),
            _ => None,
        }
    }

    fn nhlfe(&self, epoch: &Epoch, out: &Outgoing) -> Option<Nhlfe> {
        let via = self.tables.section(epoch, out.via.name())?.clone();
        Some(Nhlfe { label: out.label, assignment: out.assignment, via })
    }

    pub(super) fn branches(&self, epoch: &Epoch, outs: &[Outgoing]) -> Branches {
        outs.iter().filter_map(|out| self.nhlfe(epoch, out)).collect()
    }

    /// Writes an LSP's head or a tunnel, after any section beneath it that has not been written
    /// yet: traffic that is moved onto a new section must find it whole.
    pub(super) fn write_section(&self, epoch: &Epoch, config: &Config, name: &Name) {
        let prepare = |name: &Name| {
            let is_blank = match self.tables.section(epoch, name) {
                Some(Section::Lsp(end)) => end.head(epoch).is_none(),
                Some(Section::Tunnel(tunnel)) => tunnel.lsps.get(epoch).is_none(),
                _ => false,
            };
            if is_blank {
                self.write_section(epoch, config, name);
            }
        };
        match (self.tables.section(epoch, name), config.lsps.get(name), config.tunnels.get(name)) {
            (Some(Section::Lsp(end)), Some(lsp), _) => {
                lsp.outs.iter().for_each(|out| prepare(out.via.name()));
                let branches = self.branches(epoch, &lsp.outs);
                let head = Head { branches, model: lsp.model, ttl: lsp.ttl, class: lsp.class };
                end.set_head(epoch, (!lsp.outs.is_empty()).then_some(head));
            }
            (Some(Section::Tunnel(tunnel)), _, Some(configured)) => {
                let names = [configured.working.as_ref(), configured.protect.as_ref()];
                names.into_iter().flatten().for_each(prepare);
                tunnel.set_lsps(epoch, names.map(|name| self.lsp_end(epoch, name?)));
            }
            _ => {}
        }
    }

    pub(super) fn write_circuit(&mut self, epoch: &Epoch, pseudowire: &Pseudowire) {
        let Pseudowire { name, attachment, .. } = pseudowire;
        let (Some(Named::Pseudowire(state)), Some(link), Some(out)) = (
            self.tables.names.get(epoch, name),
            self.link_ids.get(&attachment.interface),
            self.nhlfe(epoch, &pseudowire.out),
        ) else {
            return;
        };
        let incoming = pseudowire.incoming.key.label;
        if let Some(old) = self.circuits.get(name) {
            state.restart_sequences(old.out.label != out.label, old.incoming != incoming);
        }
        let circuit = Circuit {
            name: name.clone(),
            link,
            vlan: attachment.vlan,
            incoming,
            out,
            mode: pseudowire.mode,
            control_word: pseudowire.control_word,
            sequencing: pseudowire.sequencing,
            class: pseudowire.class,
            state: state.clone(),
        };
        self.circuits.insert(name.clone(), Arc::new(circuit));
        self.attachments.insert((attachment.port.clone(), attachment.vlan), name.clone());
    }
}
