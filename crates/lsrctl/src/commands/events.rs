//! `events`.

use api::Request;
use api::events::{Event, Severity};
use clap::Args;

use crate::error::Outcome;
use crate::output::{Output, timestamp};
use crate::session::Session;

#[derive(Debug, Args)]
pub struct Events {
    /// Only the events of what has this name or identifier
    name: Option<String>,
    /// Start with the events that the daemon remembers
    #[arg(long)]
    history: bool,
    /// Print those that it remembers, and wait for no more
    #[arg(long)]
    no_follow: bool,
    /// Stop after so many
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
}

impl Events {
    pub fn run(self, session: &mut Session) -> Outcome {
        let Self { name, history, no_follow, count } = self;
        let history = history || no_follow;
        let request = Request::Events(api::events::Events { name, history, no_follow, count });
        let render = |out: &mut Output, event: Event| {
            let Event { time_ns, severity, kind, subject, text } = event;
            let severity = if severity == Severity::Alarm { "ALARM" } else { "info " };
            out.line(format_args!("{} {severity} {kind} {subject}: {text}", timestamp(time_ns)))
        };
        if no_follow { session.ask(&request, render) } else { session.stream(&request, render) }
    }
}
