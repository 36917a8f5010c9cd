//! `ping` and `traceroute`.

mod probing;
mod render;

use api::Request;
use api::ping::{self, Sizes};
use clap::{Args, value_parser};

use self::probing::Probing;
use self::render::Printer;
use crate::error::Outcome;
use crate::session::Session;
use crate::time::milliseconds;

#[derive(Debug, Args)]
pub struct Ping {
    /// The name or identifier of an LSP, a tunnel or a pseudowire
    name: String,
    /// How many probes, or sweeps; 0 goes on until Ctrl-C [default: 5 probes, or 1 sweep]
    #[arg(short, long)]
    count: Option<u32>,
    /// Time between probes, such as 0.5 or 10ms; 0 waits for each reply [default: 200ms]
    #[arg(short, long, value_name = "TIME", value_parser = milliseconds)]
    interval: Option<u32>,
    /// How long to wait for a reply [default: 2s]
    #[arg(short = 'W', long, value_name = "TIME", value_parser = milliseconds)]
    timeout: Option<u32>,
    /// Pad requests to so many bytes, counted as an MTU is: the labels and all beneath
    #[arg(short, long, value_name = "BYTES", conflicts_with = "sweep")]
    size: Option<u16>,
    /// Send one request of each size
    #[arg(long, value_name = "MIN:MAX[:STEP]", value_parser = sweep)]
    sweep: Option<Sizes>,
    /// Have the padding copied to the reply
    #[arg(long)]
    pad_reply: bool,
    /// The TTL of the path's label [default: 255]
    #[arg(long, value_parser = value_parser!(u8).range(1..))]
    ttl: Option<u8>,
    /// After silence, ask again by other return paths, to tell which direction is broken
    #[arg(long)]
    fallback: bool,
    /// Print only a letter for each probe, and the summary
    #[arg(short, long)]
    brief: bool,
    #[command(flatten)]
    probing: Probing,
}

impl Ping {
    pub fn run(self, session: &mut Session) -> Outcome {
        let mut printer = Printer::new("LSP Ping", &self.name, self.brief, self.fallback);
        let usual_count = if self.sweep.is_some() { 1 } else { ping::Ping::COUNT };
        let request = Request::Ping(ping::Ping {
            name: self.name,
            probing: self.probing.into(),
            count: self.count.unwrap_or(usual_count),
            interval_ms: self.interval.unwrap_or(ping::Ping::INTERVAL_MS),
            timeout_ms: self.timeout.unwrap_or(ping::Ping::TIMEOUT_MS),
            sizes: self.sweep.or(self.size.map(|size| Sizes { min: size, max: size, step: 1 })),
            pad_reply: self.pad_reply,
            ttl: self.ttl,
            fallback: self.fallback,
        });
        session.stream(&request, |out, item| printer.print(out, item))
    }
}

#[derive(Debug, Args)]
pub struct Traceroute {
    /// The name or identifier of an LSP, a tunnel or a pseudowire
    name: String,
    /// How long to wait for each hop, such as 0.5 or 200ms [default: 1s]
    #[arg(short = 'W', long, value_name = "TIME", value_parser = milliseconds)]
    timeout: Option<u32>,
    /// The furthest hop to ask
    #[arg(short, long, default_value_t = ping::Traceroute::MAX_TTL, value_parser = value_parser!(u8).range(1..))]
    max_ttl: u8,
    /// Give up after so many silent hops in a row
    #[arg(long, value_name = "HOPS", default_value_t = ping::Traceroute::MAX_SILENT, value_parser = value_parser!(u8).range(1..))]
    max_silent: u8,
    /// Send the Downstream Mapping of RFC 4379, for routers that lack the detailed one
    #[arg(long)]
    old_mapping: bool,
    #[command(flatten)]
    probing: Probing,
}

impl Traceroute {
    pub fn run(self, session: &mut Session) -> Outcome {
        let mut printer = Printer::new("Traceroute", &self.name, false, false);
        let request = Request::Traceroute(ping::Traceroute {
            name: self.name,
            probing: self.probing.into(),
            timeout_ms: self.timeout.unwrap_or(ping::Traceroute::TIMEOUT_MS),
            max_ttl: self.max_ttl,
            max_silent: self.max_silent,
            old_mapping: self.old_mapping,
        });
        session.stream(&request, |out, item| printer.print(out, item))
    }
}

fn sweep(text: &str) -> Result<Sizes, &'static str> {
    let numbers: Result<Vec<u16>, _> = text.split([':', ',', '-']).map(str::parse).collect();
    match numbers.as_deref() {
        Ok(&[min, max]) => Ok(Sizes { min, max, step: 1 }),
        Ok(&[min, max, step]) => Ok(Sizes { min, max, step }),
        _ => Err("expected MIN:MAX or MIN:MAX:STEP, in bytes"),
    }
}
