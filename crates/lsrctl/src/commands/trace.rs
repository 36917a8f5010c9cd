//! `trace`, and the choice of packets that it shares with `capture`.

use std::io;

use api::Request;
use api::trace::{Item, MAX_COUNT, MAX_SECONDS, Packet, Point, Watch};
use clap::{Args, value_parser};

use crate::error::Outcome;
use crate::output::{Output, timestamp};
use crate::session::Session;

#[derive(Debug, Args)]
pub struct Filter {
    /// Only packets on this interface
    #[arg(long, short, value_name = "NAME")]
    interface: Option<String>,
    /// Only packets that carry this label, or are given it
    #[arg(long, short, value_parser = value_parser!(u32).range(0..1 << 20))]
    label: Option<u32>,
    /// Only packets that are dropped: for any reason, or under this counter of `show drops`
    #[arg(long, short, value_name = "REASON", alias = "drops")]
    drop: Option<Option<String>>,
}

impl Filter {
    pub fn watch(self, count: u64, seconds: u64) -> Watch {
        Watch {
            count,
            seconds,
            interface: self.interface,
            label: self.label.and_then(|label| label.try_into().ok()),
            dropped: self.drop.is_some(),
            reason: self.drop.flatten(),
        }
    }
}

#[derive(Debug, Args)]
pub struct Trace {
    #[command(flatten)]
    filter: Filter,
    /// Also the packets that this node makes, such as BFD's
    #[arg(long)]
    own: bool,
    /// Stop after so many packets
    #[arg(long, short, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = value_parser!(u64).range(1..=MAX_COUNT))]
    count: u64,
    /// Stop after so many seconds
    #[arg(long, short, value_name = "SECONDS", default_value_t = 60)]
    #[arg(value_parser = value_parser!(u64).range(1..=MAX_SECONDS))]
    timeout: u64,
}

impl Trace {
    pub fn run(self, session: &mut Session) -> Outcome {
        let Self { filter, own, count, timeout } = self;
        let request =
            Request::Trace(api::trace::Trace { watch: filter.watch(count, timeout), own });
        session.stream(&request, |out, item| match item {
            Item::Started => {
                out.line(format_args!("Tracing the next {count}, for up to {timeout} s"))
            }
            Item::Packet(packet) => render(out, &packet),
            Item::Summary(summary) => out.line("").and_then(|()| out.line(summary)),
        })
    }
}

fn render(out: &mut Output, packet: &Packet) -> io::Result<()> {
    let interface = packet.interface.as_deref().unwrap_or_default();
    let place = match packet.point {
        Point::Received => format!("received on {interface}"),
        Point::Originated => "made by this node".into(),
        Point::Sent => format!("sent on {interface}"),
        Point::Lost => format!("lost at {interface}"),
    };
    out.line("")?;
    out.line(format_args!("{} {place}, {} bytes", timestamp(packet.time_ns), packet.length))?;
    out.line(format_args!("  {}", crate::headers::describe(packet)))?;
    packet.steps.iter().try_for_each(|step| out.line(format_args!("  {step}")))
}
