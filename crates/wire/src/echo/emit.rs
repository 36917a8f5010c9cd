//! Writing a message.

use super::{Header, Responder, Tlvs, tlv};
use crate::fec::{put_address, put_node};

impl Tlvs {
    /// The whole message: `header`, then these TLVs.
    pub fn emit(&self, header: &Header) -> Vec<u8> {
        let mut message = Vec::with_capacity(128);
        let out = &mut message;
        header.emit(out);
        let stacks =
            [(tlv::TARGET_FEC_STACK, &self.fecs), (tlv::REVERSE_FEC_STACK, &self.reverse_fecs)];
        for (kind, fecs) in stacks.into_iter().filter(|(_, fecs)| !fecs.is_empty()) {
            tlv::put(out, kind, |out| fecs.iter().for_each(|fec| fec.emit(out)));
        }
        for (kind, node) in [(tlv::SOURCE_ID, self.source), (tlv::DESTINATION_ID, self.destination)]
        {
            node.into_iter().for_each(|node| tlv::put(out, kind, |out| put_node(out, node)));
        }
        self.emit_words(out);
        if let Some(responder) = self.responder {
            let (kind, address) = match responder {
                Responder::Egress(address) => (1, address),
                Responder::Node(address) => (3, address),
            };
            tlv::put(out, tlv::P2MP_RESPONDER, |out| {
                tlv::put(out, kind + u16::from(address.is_ipv6()), |out| put_address(out, address));
            });
        }
        self.mappings.iter().for_each(|mapping| mapping.emit(out));
        if let Some(arrival) = &self.arrival {
            tlv::put(out, tlv::INTERFACE_AND_LABEL_STACK, |out| {
                out.extend([arrival.interface.kind(), 0, 0, 0]);
                arrival.interface.emit(out);
                out.extend(arrival.stack.iter().flat_map(|lse| lse.to_bytes()));
            });
        }
        self.reply_paths.iter().for_each(|path| path.emit(out));
        if !self.errored.is_empty() {
            tlv::put(out, tlv::ERRORED, |out| {
                for errored in &self.errored {
                    tlv::put(out, errored.kind, |out| out.extend(&errored.value));
                }
            });
        }
        // Late, because receivers disagree on whether this one is padded.
        if !self.mode_order.is_empty() {
            let modes = self.mode_order.iter().map(|mode| mode.0);
            tlv::put(out, tlv::REPLY_MODE_ORDER, |out| out.extend(modes));
        }
        // Last and not aligned, so that a message can have any length.
        if let Some(pad) = &self.pad {
            tlv::put_u16s(out, [tlv::PAD, pad.0.len() as u16]);
            out.extend(&pad.0);
        }
        message
    }

    /// The TLVs whose value is one 32-bit word.
    fn emit_words(&self, out: &mut Vec<u8>) {
        let words = [
            (tlv::REPLY_TOS, self.reply_tos.map(|tos| u32::from(tos) << 24)),
            (tlv::ECHO_JITTER, self.jitter),
            (tlv::BFD_DISCRIMINATOR, self.bfd_discriminator),
            (tlv::REPLY_TC, self.reply_tc.map(|tc| u32::from(tc.value()) << 29)),
        ];
        for (kind, word) in words {
            if let Some(word) = word {
                tlv::put(out, kind, |out| out.extend(word.to_be_bytes()));
            }
        }
    }
}
