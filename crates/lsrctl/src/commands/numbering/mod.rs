//! `number`, `probe` and `show ttl-lfib`.

mod render;
mod ttl_lfib;

use api::Request;
use api::numbering::{self, Item};
use clap::{Args, value_parser};

pub use self::ttl_lfib::show_ttl_lfib;
use crate::error::Outcome;
use crate::session::Session;

#[derive(Debug, Args)]
pub struct Number {
    /// The path's name or identifier
    name: String,
}

impl Number {
    pub fn run(self, session: &mut Session) -> Outcome {
        stream(session, &Request::Number(numbering::Number { name: self.name }))
    }
}

#[derive(Debug, Args)]
pub struct Probe {
    /// The path's name or identifier
    name: String,
    /// Ask only this MIP; the nearest is 1
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..255))]
    mip: Option<u8>,
    /// Probes for each hop
    #[arg(short, long, default_value_t = numbering::Probe::default().count)]
    count: u32,
    /// Milliseconds between the probes of a hop
    #[arg(short, long, value_name = "MS", default_value_t = numbering::Probe::default().interval_ms)]
    interval: u32,
    /// Milliseconds after which a probe counts as lost
    #[arg(short = 'W', long, value_name = "MS", default_value_t = numbering::Probe::default().timeout_ms)]
    timeout: u32,
    /// The traffic class to measure [default: 7; on an L-LSP, 0]
    #[arg(long, value_parser = value_parser!(u8).range(0..8))]
    tc: Option<u8>,
}

impl Probe {
    pub fn run(self, session: &mut Session) -> Outcome {
        let Self { name, mip, count, interval: interval_ms, timeout: timeout_ms, tc } = self;
        let tc = tc.and_then(|tc| tc.try_into().ok());
        let probe = numbering::Probe { name, mip, count, interval_ms, timeout_ms, tc };
        stream(session, &Request::Probe(probe))
    }
}

fn stream(session: &mut Session, request: &Request) -> Outcome {
    session.stream(request, |out, item: Item| {
        render::lines(&item).iter().try_for_each(|line| out.line(line))
    })
}
