//! The operator's command line for lsrd.
#![forbid(unsafe_code)]

mod client;
mod commands;
mod error;
mod headers;
mod output;
mod pcapng;
mod session;
mod table;
mod time;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::session::Session;

/// Inspect, test and reload a running lsrd
#[derive(Debug, Parser)]
#[command(name = "lsrctl", version, after_help = EXIT_STATUS)]
struct Cli {
    /// The daemon's control socket
    #[arg(long, global = true, value_name = "PATH", default_value = api::DEFAULT_SOCKET)]
    socket: PathBuf,
    /// Print JSON instead of text
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str =
    "Exit status: 0 success, 1 the operation or test failed, 2 bad usage or configuration.";

fn main() -> ExitCode {
    let Cli { socket, json, command } = Cli::parse();
    let mut session = Session::new(socket, json);
    let outcome = command.run(&mut session);
    let flushed = session.out.flush();
    match outcome.and_then(|success| Ok(flushed.map(|()| success)?)) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => error.report(),
    }
}
