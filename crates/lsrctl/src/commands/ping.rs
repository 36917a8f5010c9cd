//! `ping` and `traceroute`.

use api::Request;
use clap::Args;

use crate::error::Outcome;
use crate::session::Session;

#[derive(Debug, Args)]
pub struct Ping {
    /// The path's name or identifier
    name: String,
}

impl Ping {
    pub fn run(self, session: &mut Session) -> Outcome {
        let request = Request::Ping(api::ping::Ping { name: self.name });
        session.stream(&request, |out, item: serde_json::Value| out.line(item))
    }
}

#[derive(Debug, Args)]
pub struct Traceroute {
    /// The path's name or identifier
    name: String,
}

impl Traceroute {
    pub fn run(self, session: &mut Session) -> Outcome {
        let request = Request::Traceroute(api::ping::Traceroute { name: self.name });
        session.stream(&request, |out, item: serde_json::Value| out.line(item))
    }
}
