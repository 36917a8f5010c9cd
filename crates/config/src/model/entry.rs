//! References to an entry of any kind.

use wire::Fec;

use crate::{Incoming, Interface, Lsp, Name, Outgoing, Pseudowire, Transit, Tunnel};

#[derive(Clone, Copy, Debug)]
pub enum Entry<'a> {
    Interface(&'a Interface),
    Tunnel(&'a Tunnel),
    Lsp(&'a Lsp),
    Pseudowire(&'a Pseudowire),
    Transit(&'a Transit),
}

impl<'a> Entry<'a> {
    pub fn name(self) -> Option<&'a Name> {
        match self {
            Self::Interface(interface) => Some(&interface.name),
            Self::Tunnel(tunnel) => Some(&tunnel.name),
            Self::Lsp(lsp) => Some(&lsp.name),
            Self::Pseudowire(pseudowire) => Some(&pseudowire.name),
            Self::Transit(transit) => transit.name.as_ref(),
        }
    }

    pub fn owner(self) -> Option<Owner<'a>> {
        match self {
            Self::Lsp(lsp) => Some(Owner::Lsp(lsp)),
            Self::Pseudowire(pseudowire) => Some(Owner::Pseudowire(pseudowire)),
            Self::Transit(transit) => Some(Owner::Transit(transit)),
            Self::Interface(_) | Self::Tunnel(_) => None,
        }
    }
}

/// What a label belongs to.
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

    /// Whether the incoming label is bound to `fec`.
    pub fn receives(self, fec: &Fec) -> bool {
        self.incoming().is_some_and(|incoming| incoming.fecs.contains(fec))
    }

    pub fn outs(self) -> &'a [Outgoing] {
        match self {
            Self::Lsp(lsp) => &lsp.outs,
            Self::Pseudowire(pseudowire) => std::slice::from_ref(&pseudowire.out),
            Self::Transit(transit) => &transit.outs,
        }
    }
}

impl<'a> From<Owner<'a>> for Entry<'a> {
    fn from(owner: Owner<'a>) -> Self {
        match owner {
            Owner::Lsp(lsp) => Self::Lsp(lsp),
            Owner::Pseudowire(pseudowire) => Self::Pseudowire(pseudowire),
            Owner::Transit(transit) => Self::Transit(transit),
        }
    }
}
