//! An identifier of any kind, for listing them and for reading what an operator types.

use std::fmt;

use super::{GmplsTuple, IfId, LspId, LspMepId, MegId, MipId, PwMepId, PwMpId, PwPathId};
use super::{TunnelId, TunnelMepId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Identifier {
    Tunnel(TunnelId),
    Lsp(LspId),
    Gmpls(GmplsTuple),
    PwPath(PwPathId),
    Meg(MegId),
    TunnelMep(TunnelMepId),
    LspMep(LspMepId),
    PwMep(PwMepId),
    PwMp(PwMpId),
    Interface(IfId),
    Mip(MipId),
}

impl Identifier {
    /// All that `text` can mean, in the order of the variants. Several kinds share a syntax:
    /// `192.0.2.1::7` is a Tunnel_MEP_ID, an IF_ID and a MIP_ID.
    pub fn readings(text: &str) -> impl Iterator<Item = Self> + use<> {
        let readings = [
            text.parse().map(Self::Tunnel),
            text.parse().map(Self::Lsp),
            text.parse().map(Self::Gmpls),
            text.parse().map(Self::PwPath),
            text.parse().map(Self::Meg),
            text.parse().map(Self::TunnelMep),
            text.parse().map(Self::LspMep),
            text.parse().map(Self::PwMep),
            text.parse().map(Self::PwMp),
            text.parse().map(Self::Interface),
            text.parse().map(Self::Mip),
        ];
        readings.into_iter().flatten()
    }

    /// The draft's name for it.
    pub fn kind(self) -> &'static str {
        let global = self != self.network_form();
        match self {
            Self::Tunnel(_) if global => "Global_Tunnel_ID",
            Self::Tunnel(_) => "Tunnel_ID",
            Self::Lsp(_) if global => "Global_LSP_ID",
            Self::Lsp(_) => "LSP_ID",
            Self::Gmpls(_) => "GMPLS",
            Self::PwPath(_) => "PW_Path_ID",
            Self::Meg(MegId::Icc(_)) => "ICC_MEG_ID",
            Self::Meg(_) => "MEG_ID",
            Self::TunnelMep(_) | Self::LspMep(_) | Self::PwMep(_) => "MEP_ID",
            Self::PwMp(_) => "MP_ID",
            Self::Interface(_) if global => "Global_IF_ID",
            Self::Interface(_) => "IF_ID",
            Self::Mip(_) => "MIP_ID",
        }
    }

    /// Without its Global_IDs, if it has such a form.
    pub fn network_form(self) -> Self {
        match self {
            Self::Tunnel(id) => Self::Tunnel(id.network_form()),
            Self::Lsp(id) => Self::Lsp(id.network_form()),
            Self::Meg(MegId::Tunnel(id)) => Self::Meg(MegId::Tunnel(id.network_form())),
            Self::Meg(MegId::Lsp { tunnel, meg_num }) => {
                Self::Meg(MegId::Lsp { tunnel: tunnel.network_form(), meg_num })
            }
            Self::TunnelMep(id) => Self::TunnelMep(id.network_form()),
            Self::LspMep(id) => Self::LspMep(id.network_form()),
            Self::Interface(id) => Self::Interface(id.network_form()),
            Self::Mip(id) => Self::Mip(MipId { node: id.node.network_form(), ..id }),
            Self::Gmpls(_) | Self::PwPath(_) | Self::Meg(_) | Self::PwMep(_) | Self::PwMp(_) => {
                self
            }
        }
    }

    /// As the other end of the path writes it.
    pub fn reversed(self) -> Self {
        match self {
            Self::Tunnel(id) => Self::Tunnel(id.reversed()),
            Self::Lsp(id) => Self::Lsp(id.reversed()),
            Self::Meg(MegId::Tunnel(id)) => Self::Meg(MegId::Tunnel(id.reversed())),
            Self::Meg(MegId::Lsp { tunnel, meg_num }) => {
                Self::Meg(MegId::Lsp { tunnel: tunnel.reversed(), meg_num })
            }
            _ => self,
        }
    }
}

impl fmt::Display for Identifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tunnel(id) => id.fmt(f),
            Self::Lsp(id) => id.fmt(f),
            Self::Gmpls(id) => id.fmt(f),
            Self::PwPath(id) => id.fmt(f),
            Self::Meg(id) => id.fmt(f),
            Self::TunnelMep(id) => id.fmt(f),
            Self::LspMep(id) => id.fmt(f),
            Self::PwMep(id) => id.fmt(f),
            Self::PwMp(id) => id.fmt(f),
            Self::Interface(id) => id.fmt(f),
            Self::Mip(id) => id.fmt(f),
        }
    }
}
