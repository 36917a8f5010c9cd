//! Which links and paths work, and why the others do not.

use std::fmt;

use config::{Carrier, Config, Name, Outgoing, Role, Via};
use hashbrown::{HashMap, HashSet};

/// Why a path cannot carry traffic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    LinkDown {
        interface: Name,
    },
    /// BFD has found `path` at fault: the path itself, or a section beneath it.
    Defect {
        path: Name,
        why: &'static str,
    },
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LinkDown { interface } => write!(f, "link down on {interface}"),
            Self::Defect { path, why } => write!(f, "{why} on {path}"),
        }
    }
}

#[derive(Debug, Default)]
pub struct Health {
    ports_down: HashSet<Name>,
    defects: HashMap<Name, &'static str>,
    on_protection: HashSet<Name>,
}

impl Health {
    /// Returns whether that is news.
    pub(crate) fn set_port(&mut self, port: &Name, up: bool) -> bool {
        if up { self.ports_down.remove(port) } else { self.ports_down.insert(port.clone()) }
    }

    pub fn link_is_up(&self, config: &Config, interface: &Name) -> bool {
        match config.interfaces.get(interface).map(|interface| &interface.carrier) {
            Some(Carrier::Vlan { parent, .. }) => !self.ports_down.contains(parent),
            _ => !self.ports_down.contains(interface),
        }
    }

    /// The LSP of a tunnel that carries its traffic.
    pub fn active_lsp<'a>(&self, config: &'a Config, tunnel: &Name) -> Option<&'a Name> {
        let configured = config.tunnels.get(tunnel)?;
        match self.selected(tunnel) {
            Role::Protect => configured.protect.as_ref(),
            Role::Working => configured.working.as_ref(),
        }
    }

    pub fn selected(&self, tunnel: &Name) -> Role {
        if self.on_protection.contains(tunnel) { Role::Protect } else { Role::Working }
    }

    /// Why the interface, LSP, tunnel or pseudowire called `name` is down, the deepest cause first.
    pub fn fault(&self, config: &Config, name: &Name) -> Option<Fault> {
        let beneath = if let Some(lsp) = config.lsps.get(name) {
            self.fault_of_all(config, &lsp.outs)
        } else if let Some(pseudowire) = config.pseudowires.get(name) {
            self.fault(config, &pseudowire.attachment.port)
                .or_else(|| self.fault_of(config, &pseudowire.out.via))
        } else if let Some(active) = self.active_lsp(config, name) {
            self.fault(config, active)
        } else {
            (!self.link_is_up(config, name)).then(|| Fault::LinkDown { interface: name.clone() })
        };
        beneath.or_else(|| {
            self.defects.get(name).map(|&why| Fault::Defect { path: name.clone(), why })
        })
    }

    pub fn fault_of(&self, config: &Config, via: &Via) -> Option<Fault> {
        self.fault(config, via.name())
    }

    /// A multipoint path is down when all its branches are.
    pub fn fault_of_all(&self, config: &Config, outs: &[Outgoing]) -> Option<Fault> {
        outs.iter()
            .map(|out| self.fault_of(config, &out.via))
            .reduce(|first, next| next.and(first))?
    }
}
