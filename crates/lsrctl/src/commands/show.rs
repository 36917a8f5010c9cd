//! `show`, and which table is whose.

use api::show::Table;
use clap::{Args, Subcommand};

use super::{numbering, protection};
use crate::error::Outcome;
use crate::session::Session;

#[derive(Debug, Subcommand)]
pub enum Show {
    /// What this node has learned as a MIP of numbered paths
    TtlLfib(Only),
    /// Tunnels, with their protection state
    Tunnels(Only),
    /// BFD sessions
    Bfd(Only),
}

#[derive(Debug, Args)]
pub struct Only {
    /// Only what has this name, identifier or label, in more detail
    name: Option<String>,
}

impl Only {
    fn of(self, table: Table) -> api::show::Show {
        api::show::Show { table, name: self.name }
    }
}

impl Show {
    pub fn run(self, session: &mut Session) -> Outcome {
        match self {
            Self::TtlLfib(only) => numbering::show_ttl_lfib(session, only.of(Table::TtlLfib)),
            Self::Tunnels(only) => protection::show_tunnels(session, only.of(Table::Tunnels)),
            Self::Bfd(only) => protection::show_bfd(session, only.of(Table::Bfd)),
        }
    }
}
