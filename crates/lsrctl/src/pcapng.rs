//! Captured packets as pcapng, with their interface, their direction and what became of them.

use std::collections::HashMap;
use std::io::{self, Write};
use std::time::Duration;

use api::text::escape;
use api::trace::{Packet, Point};
use pcap_file::DataLink;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::{PcapNgBlock, PcapNgWriter};

/// The direction bits of `epb_flags`.
const INBOUND: u32 = 1;
const OUTBOUND: u32 = 2;
/// Stands for the interface of a packet of our own that never reached one.
const SLOW_PATH: &str = "(slow path)";

pub struct Pcapng<W> {
    /// Into memory first, so that a closed pipe reaches the caller as what it is.
    blocks: PcapNgWriter<Vec<u8>>,
    interfaces: HashMap<String, u32>,
    out: W,
}

impl<W: Write> Pcapng<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let blocks = PcapNgWriter::new(Vec::new()).map_err(io::Error::other)?;
        let mut pcapng = Self { blocks, interfaces: HashMap::new(), out };
        // Some readers refuse a file without any interface, which an empty capture would be.
        pcapng.interface(SLOW_PATH)?;
        Ok(pcapng)
    }

    pub fn write(&mut self, packet: &Packet) -> io::Result<()> {
        let mut options = match packet.point {
            Point::Received => vec![EnhancedPacketOption::Flags(INBOUND)],
            Point::Sent => vec![EnhancedPacketOption::Flags(OUTBOUND)],
            Point::Originated | Point::Lost => Vec::new(),
        };
        let comments = packet.steps.iter().map(|step| CommonOption::Comment(escape(step)));
        options.extend(comments.map(EnhancedPacketOption::Common));
        let interface_id = self.interface(packet.interface.as_deref().unwrap_or(SLOW_PATH))?;
        self.block(EnhancedPacketBlock {
            interface_id,
            timestamp: Duration::from_nanos(packet.time_ns),
            original_len: packet.length as u32,
            data: packet.frame.as_slice().into(),
            options,
        })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Describes an interface when it first appears.
    fn interface(&mut self, name: &str) -> io::Result<u32> {
        if let Some(&id) = self.interfaces.get(name) {
            return Ok(id);
        }
        let options = vec![
            InterfaceDescriptionOption::IfName(escape(name)),
            InterfaceDescriptionOption::IfTsResol(InterfaceTsResolution::NANO),
        ];
        self.block(InterfaceDescriptionBlock {
            linktype: DataLink::ETHERNET,
            snaplen: 0,
            options,
        })?;
        let id = self.interfaces.len() as u32;
        self.interfaces.insert(name.into(), id);
        Ok(id)
    }

    fn block<'a>(&mut self, block: impl PcapNgBlock<'a>) -> io::Result<()> {
        self.blocks.write_pcapng_block(block).map_err(io::Error::other)?;
        self.out.write_all(self.blocks.get_mut().drain(..).as_slice())
    }
}
