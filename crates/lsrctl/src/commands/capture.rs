//! `capture`.

use std::fs::OpenOptions;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use api::trace::{Item, MAX_COUNT, MAX_SECONDS, Point};
use api::{Refusal, Request};
use clap::{Args, ValueEnum, value_parser};

use super::trace::Filter;
use crate::error::Outcome;
use crate::pcapng::Pcapng;
use crate::session::Session;

#[derive(Debug, Args)]
pub struct Capture {
    #[command(flatten)]
    filter: Filter,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    write: Option<PathBuf>,
    /// Only the frames that arrive, or only those that leave
    #[arg(long, conflicts_with = "drop")]
    direction: Option<Direction>,
    /// Keep only the first bytes of each frame
    #[arg(long, short, value_name = "BYTES", value_parser = value_parser!(u16).range(14..))]
    snap_length: Option<u16>,
    /// Stop after so many packets
    #[arg(long, short, value_name = "N", default_value_t = 100_000)]
    #[arg(value_parser = value_parser!(u64).range(1..=MAX_COUNT))]
    count: u64,
    /// Stop after so many seconds
    #[arg(long, short, value_name = "SECONDS", default_value_t = 600)]
    #[arg(value_parser = value_parser!(u64).range(1..=MAX_SECONDS))]
    timeout: u64,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Direction {
    In,
    Out,
}

impl Capture {
    pub fn run(self, session: &mut Session) -> Outcome {
        let file = self.write.filter(|path| path.as_os_str() != "-");
        if file.is_none() && io::stdout().is_terminal() {
            Err(Refusal::invalid(
                "a capture is binary; give --write FILE, or pipe it to Wireshark",
            ))?;
        }
        let request = Request::Capture(api::trace::Capture {
            watch: self.filter.watch(self.count, self.timeout),
            direction: self.direction.map(|direction| match direction {
                Direction::In => Point::Received,
                Direction::Out => Point::Sent,
            }),
            snap_length: self.snap_length.map(usize::from),
        });
        let mut replies = session.send(&request)?.interruptible()?;
        // A refusal comes first, and must not cost the user an earlier capture.
        replies.next()?;
        let mut pcapng = Pcapng::new(BufWriter::new(open(file.as_ref())?))?;
        pcapng.flush()?;
        // Standard output may be the capture, so these go where the logs do.
        let _ = writeln!(io::stderr(), "Capturing; Ctrl-C stops");
        while let Some(item) = replies.next()? {
            match item.parse()? {
                Item::Packet(packet) => pcapng.write(&packet)?,
                Item::Summary(_) if session.json && file.is_some() => {
                    session.out.json(item.json())?;
                    session.out.line("")?;
                }
                Item::Summary(summary) => drop(writeln!(io::stderr(), "{summary}")),
                Item::Started => {}
            }
            if replies.is_drained() {
                pcapng.flush()?;
            }
        }
        pcapng.flush()?;
        Ok(replies.success())
    }
}

fn open(path: Option<&PathBuf>) -> Result<Box<dyn Write>, Refusal> {
    let Some(path) = path else { return Ok(Box::new(io::stdout())) };
    // It will hold customers' traffic.
    match OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(path) {
        Ok(file) => Ok(Box::new(file)),
        Err(cause) => Err(Refusal::failed(format!("cannot write to {}: {cause}", path.display()))),
    }
}
