//! The commands, each with its arguments and the rendering of its replies.

mod numbering;
mod ping;
mod protection;
mod show;

use clap::Subcommand;

use crate::error::Outcome;
use crate::session::Session;

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Print one of the daemon's tables
    #[command(subcommand)]
    Show(show::Show),
    /// Test an LSP, a tunnel or a pseudowire with LSP Ping
    Ping(ping::Ping),
    /// List the hops of an LSP, a tunnel or a pseudowire with LSP Ping
    Traceroute(ping::Traceroute),
    /// Number the MIPs of a path
    Number(numbering::Number),
    /// Measure a numbered path hop by hop
    Probe(numbering::Probe),
    /// Command a tunnel's protection switching
    Protection(protection::Protection),
}

impl Command {
    pub fn run(self, session: &mut Session) -> Outcome {
        match self {
            Self::Show(command) => command.run(session),
            Self::Ping(command) => command.run(session),
            Self::Traceroute(command) => command.run(session),
            Self::Number(command) => command.run(session),
            Self::Probe(command) => command.run(session),
            Self::Protection(command) => command.run(session),
        }
    }
}
