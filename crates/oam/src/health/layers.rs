//! Which paths run over which, so that a failure costs only as much as it affects.

use std::collections::BTreeSet;

use config::{Config, LabelSpace, Name};
use hashbrown::HashMap;
use indexmap::IndexSet;

/// Pseudowires without BFD are left out: they have no state to change, however many there are.
#[derive(Debug, Default)]
pub(crate) struct Layers {
    servers: HashMap<Name, Vec<Name>>,
    clients: HashMap<Name, BTreeSet<Name>>,
}

impl Layers {
    /// Takes note of what `name` now runs over, if it still exists.
    pub fn update(&mut self, config: &Config, name: &Name) {
        for server in self.servers.remove(name).unwrap_or_default() {
            if let Some(clients) = self.clients.get_mut(&server)
                && clients.remove(name)
                && clients.is_empty()
            {
                self.clients.remove(&server);
            }
        }
        let servers = servers_of(config, name);
        for server in &servers {
            self.clients.entry(server.clone()).or_default().insert(name.clone());
        }
        if !servers.is_empty() {
            self.servers.insert(name.clone(), servers);
        }
    }

    /// `name` and all that runs over it at any depth, the nearer layers first.
    pub fn upward_from(&self, name: &Name) -> IndexSet<Name> {
        let mut found = IndexSet::from([name.clone()]);
        let mut visited = 0;
        while let Some(server) = found.get_index(visited) {
            found.extend(self.clients.get(server).into_iter().flatten().cloned());
            visited += 1;
        }
        found
    }
}

fn servers_of(config: &Config, name: &Name) -> Vec<Name> {
    if let Some(lsp) = config.lsps.get(name) {
        let arrival = lsp.incoming.as_ref().and_then(|incoming| match &incoming.key.space {
            LabelSpace::Interface(interface) => Some(interface),
            _ => None,
        });
        lsp.outs.iter().map(|out| out.via.name()).chain(arrival).cloned().collect()
    } else if let Some(tunnel) = config.tunnels.get(name) {
        tunnel.working.iter().chain(&tunnel.protect).cloned().collect()
    } else {
        let watched = config.pseudowires.get(name).filter(|pseudowire| pseudowire.bfd.is_some());
        watched.map(|pseudowire| pseudowire.out.via.name().clone()).into_iter().collect()
    }
}
