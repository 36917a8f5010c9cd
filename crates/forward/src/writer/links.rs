//! Writing the links, and who claims the frames of each VLAN.

use std::collections::VecDeque;
use std::sync::Arc;

use config::{Carrier, Config, Interface, Name};
use hashbrown::HashMap;

use super::{Attachment, Writer};
use crate::Epoch;
use crate::tables::{Claim, Link, LinkId, LinkState, Links, Tables};

/// The id and the lasting state of each interface.
pub(super) struct LinkIds {
    taken: HashMap<Name, (LinkId, Arc<LinkState>)>,
    /// Oldest first, so that a worker has long let go of an id before it means something else.
    free: VecDeque<LinkId>,
    lanes: usize,
}

// A reload takes its new ids before it releases the old ones.
const _: () =
    assert!(2 * config::MAX_INTERFACES <= (LinkId::USABLE.end - LinkId::USABLE.start) as usize);

impl LinkIds {
    pub fn new(tables: &Tables) -> Self {
        let ports = tables.ports.iter().enumerate();
        Self {
            taken: ports
                .map(|(id, port)| (port.name.clone(), (LinkId::of_port(id), port.state.clone())))
                .collect(),
            free: LinkId::USABLE.skip(tables.ports.len()).map(LinkId).collect(),
            lanes: tables.lanes(),
        }
    }

    pub fn get(&self, name: &Name) -> Option<LinkId> {
        self.taken.get(name).map(|&(id, _)| id)
    }

    pub fn take(&mut self, name: &Name) -> Option<LinkId> {
        if !self.taken.contains_key(name) {
            self.taken.insert(
                name.clone(),
                (self.free.pop_front()?, Arc::new(LinkState::new(self.lanes))),
            );
        }
        self.get(name)
    }

    pub fn release(&mut self, name: &Name) -> bool {
        self.taken.remove(name).map(|(id, _)| self.free.push_back(id)).is_some()
    }
}

impl Writer {
    fn port_named(&self, name: &Name) -> Option<usize> {
        self.tables.ports.iter().position(|port| port.name == *name)
    }

    fn link(&self, interface: &Interface) -> Option<Link> {
        let (port, vlan) = match &interface.carrier {
            Carrier::Device(_) => (self.port_named(&interface.name)?, None),
            Carrier::Vlan { parent, vlan } => (self.port_named(parent)?, Some(*vlan)),
        };
        let (id, state) = self.link_ids.taken.get(&interface.name)?.clone();
        Some(Link {
            id,
            name: interface.name.clone(),
            port,
            vlan,
            mac: interface.mac.unwrap_or(self.tables.ports[port].mac),
            peer: interface.peer,
            mtu: interface.mtu,
            mpls: interface.mpls,
            ingress_filter: interface.ingress_filter,
            contexts: HashMap::new(),
            state,
        })
    }

    /// An interface that is about to go stays until its id has been released.
    pub(super) fn write_links(&self, epoch: &Epoch, config: &Config) {
        let mut new: HashMap<&Name, Link> = config
            .interfaces
            .iter()
            .filter_map(|(name, interface)| Some((name, self.link(interface)?)))
            .collect();
        for context in config.contexts.values() {
            let link = context.interface.as_ref().and_then(|interface| new.get_mut(interface));
            if let (Some(link), Some(id)) = (link, self.contexts.get(&context.name)) {
                link.contexts.insert(context.label, *id);
            }
        }
        let old =
            self.tables.links.get(epoch).into_iter().flat_map(|links| links.0.iter().flatten());
        let leaving = old.filter(|link| self.link_ids.get(&link.name).is_some()).cloned();
        let mut links = Vec::new();
        for link in leaving.chain(new.into_values().map(Arc::new)) {
            let index = link.id.index();
            links.resize(links.len().max(index + 1), None);
            links[index] = Some(link);
        }
        self.tables.links.set(epoch, Some(Links(links)));
        self.tables.next_generation();
    }

    pub(super) fn write_claims(
        &mut self,
        epoch: &Epoch,
        config: &Config,
        touched: Vec<Attachment>,
    ) {
        if touched.is_empty() {
            return;
        }
        let sub_interfaces: HashMap<Attachment, &Name> = (config.interfaces.iter())
            .filter_map(|(name, interface)| match &interface.carrier {
                Carrier::Vlan { parent, vlan } => Some(((parent.clone(), Some(*vlan)), name)),
                Carrier::Device(_) => None,
            })
            .collect();
        for attachment in touched {
            let (port, vlan) = &attachment;
            let circuit = (self.attachments.get(&attachment))
                .and_then(|name| config.pseudowires.get(name))
                .filter(|pseudowire| {
                    (&pseudowire.attachment.port, &pseudowire.attachment.vlan) == (port, vlan)
                })
                .and_then(|pseudowire| self.circuits.get(&pseudowire.name).cloned());
            if circuit.is_none() {
                self.attachments.remove(&attachment);
            }
            let link = sub_interfaces.get(&attachment).and_then(|name| self.link_ids.get(name));
            if let Some(port) = self.port_named(port) {
                self.tables.ports[port].set_claim(
                    epoch,
                    *vlan,
                    circuit.map(Claim::Circuit).or(link.map(Claim::Link)),
                );
            }
        }
    }
}
