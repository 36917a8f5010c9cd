//! Makes the tables say what the configuration says, touching only what has changed.

mod labels;
mod links;
mod paths;
mod routes;

use std::sync::Arc;

use config::{Carrier, Change, ChangeKind, Config, InLabel, Item, Name};
use hashbrown::HashMap;
use wire::{MacAddr, VlanId};

use self::links::LinkIds;
use crate::Epoch;
use crate::tables::{Circuit, ContextId, Mark, Port, Settings, Tables};

/// A VLAN of a port, or the whole port.
type Attachment = (Name, Option<VlanId>);

/// The one writer of the tables.
pub struct Writer {
    tables: Arc<Tables>,
    link_ids: LinkIds,
    contexts: HashMap<Name, ContextId>,
    last_context: ContextId,
    last_mark: Mark,
    circuits: HashMap<Name, Arc<Circuit>>,
    /// The pseudowire on each attachment circuit.
    attachments: HashMap<Attachment, Name>,
}

/// What a reload has to write again.
#[derive(Default)]
struct Touched {
    links: bool,
    labels: Vec<InLabel>,
    attachments: Vec<Attachment>,
    routes: bool,
}

impl Writer {
    /// Builds the tables. `macs` holds the address of each port, in the configuration's order.
    pub fn new(config: &Config, macs: &[MacAddr], workers: usize) -> Self {
        let ports = config
            .interfaces
            .values()
            .filter(|interface| matches!(interface.carrier, Carrier::Device(_)));
        let ports = ports
            .zip(macs)
            .map(|(port, &mac)| Port::new(port.name.clone(), port.mac.unwrap_or(mac), workers + 1));
        let tables = Arc::new(Tables::new(ports.collect(), workers));
        let mut writer = Self {
            link_ids: LinkIds::new(&tables),
            tables,
            contexts: HashMap::new(),
            last_context: ContextId(0),
            last_mark: Mark::default(),
            circuits: HashMap::new(),
            attachments: HashMap::new(),
        };
        writer.write(None, config, &config.additions().collect::<Vec<_>>());
        writer
    }

    pub fn tables(&self) -> &Arc<Tables> {
        &self.tables
    }

    /// `changes` is the difference from `old` to `new`, which must have the same ports.
    /// What it replaces is freed by [`crate::reclaim`].
    pub fn apply(&mut self, old: &Config, new: &Config, changes: &[Change]) {
        self.write(Some(old), new, changes);
    }

    /// Makes before it breaks: new sections, then what leads into them, and removals last.
    fn write(&mut self, old: Option<&Config>, new: &Config, changes: &[Change]) {
        let epoch = &Epoch::pin();
        let mut touched = Touched { links: old.is_none(), ..Touched::default() };
        for change in changes {
            old.into_iter().chain([new]).for_each(|config| touched.note(config, &change.item));
        }
        let present = || {
            changes
                .iter()
                .filter(|change| change.kind != ChangeKind::Removed)
                .map(|change| &change.item)
        };

        present().for_each(|item| self.declare(epoch, item));
        if touched.links {
            let sign_label = new.numbering.enabled.then_some(new.numbering.sign_label);
            self.tables
                .settings
                .set(epoch, Some(Settings { qos: new.qos.clone(), sign_label, punt: new.punt }));
            self.write_links(epoch, new);
        }
        for item in present() {
            match item {
                Item::Lsp(name) | Item::Tunnel(name) => self.write_section(epoch, new, name),
                Item::Pseudowire(name) => self.write_circuit(epoch, &new.pseudowires[name]),
                _ => {}
            }
        }
        self.write_labels(epoch, old, new, touched.labels);
        if touched.routes || touched.links {
            self.write_routes(epoch, new);
        }
        self.write_claims(epoch, new, touched.attachments);

        let removed = changes.iter().filter(|change| change.kind == ChangeKind::Removed);
        let links_removed =
            removed.fold(false, |any, change| self.forget(epoch, new, &change.item) | any);
        if links_removed {
            self.write_links(epoch, new);
        }
    }

    /// Returns whether the item was an interface.
    fn forget(&mut self, epoch: &Epoch, config: &Config, item: &Item) -> bool {
        let (Item::Interface(name)
        | Item::Context(name)
        | Item::Tunnel(name)
        | Item::Lsp(name)
        | Item::Pseudowire(name)) = item
        else {
            return false;
        };
        // The name may have passed to something of another kind.
        let in_use = config.interfaces.contains_key(name)
            || config.contexts.contains_key(name)
            || config.tunnels.contains_key(name)
            || config.lsps.contains_key(name)
            || config.pseudowires.contains_key(name);
        if !in_use {
            self.tables.block(name, false);
            self.tables.names.set(epoch, name.clone(), None);
        }
        match item {
            Item::Pseudowire(_) => _ = self.circuits.remove(name),
            Item::Context(_) => _ = self.contexts.remove(name),
            _ => {}
        }
        matches!(item, Item::Interface(_)) && self.link_ids.release(name)
    }
}

impl Touched {
    fn note(&mut self, config: &Config, item: &Item) {
        match item {
            Item::Settings(_) | Item::Context(_) => self.links = true,
            Item::Interface(name) => {
                self.links = true;
                if let Some(Carrier::Vlan { parent, vlan }) =
                    config.interfaces.get(name).map(|it| &it.carrier)
                {
                    self.attachments.push((parent.clone(), Some(*vlan)));
                }
            }
            Item::Tunnel(_) => {}
            Item::Lsp(name) => {
                let incoming = config.lsps.get(name).and_then(|lsp| lsp.incoming.as_ref());
                self.labels.extend(incoming.map(|incoming| incoming.key.clone()));
            }
            Item::Pseudowire(name) => {
                if let Some(pseudowire) = config.pseudowires.get(name) {
                    self.labels.push(pseudowire.incoming.key.clone());
                    self.attachments
                        .push((pseudowire.attachment.port.clone(), pseudowire.attachment.vlan));
                }
            }
            Item::Transit(key) => self.labels.push(key.clone()),
            Item::Route(_) => self.routes = true,
        }
    }
}
