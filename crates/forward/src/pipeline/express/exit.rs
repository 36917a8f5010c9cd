//! Leaving with labels: on a link, or in one LSP that lies on a link.

use buffer::Buffer;
use config::Phb;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};
use wire::{EtherType, Lse};

use super::ways::Way;
use super::{Done, Express};
use crate::Priority;
use crate::tables::{LinkId, LspEnd, Section};

/// Makes the frame `length` bytes from `front` on, padded, and returns those bytes.
#[inline(always)]
pub(super) fn reframe<B: Buffer>(frame: &mut B, front: isize, length: usize) -> Option<&mut [u8]> {
    if !frame.reframe(front, length.max(MIN_FRAME_LEN)) {
        return None;
    }
    let bytes = frame.bytes_mut();
    match bytes.get_mut(length..MIN_FRAME_LEN) {
        None | Some([]) => {}
        // What popping one label off the shortest frame leaves; not worth a call.
        Some(padding @ [_, _, _, _]) => padding.copy_from_slice(&[0; 4]),
        Some(padding) => padding.fill(0),
    }
    Some(bytes)
}

/// Gives the bytes from `start` to `end` the way's Ethernet header, `server` and `words`.
#[inline(always)]
fn encapsulate<B: Buffer>(
    frame: &mut B,
    (start, end): (usize, usize),
    way: &Way,
    server: &[Lse],
    words: &[Lse],
) -> Option<()> {
    let header_len = HEADER_LEN + (server.len() + words.len()) * Lse::LEN;
    let length = header_len + end - start;
    if length > way.limit.into() {
        return None;
    }
    let header = &mut reframe(frame, start as isize - header_len as isize, length)?[..header_len];
    header[..12].copy_from_slice(&way.macs);
    header[12..HEADER_LEN].copy_from_slice(&EtherType::MPLS.0.to_be_bytes());
    for (slot, word) in
        header[HEADER_LEN..].as_chunks_mut().0.iter_mut().zip(server.iter().chain(words))
    {
        *slot = word.to_bytes();
    }
    Some(())
}

impl<'a> Express<'a> {
    /// Sends the `payload` range of the frame over `section`, beneath `words`: a client's label
    /// and perhaps a control word. With no words, the section must be an LSP or a tunnel.
    #[inline(always)]
    pub(super) fn send<B: Buffer, const WORDS: usize>(
        &self,
        frame: &mut B,
        payload: (usize, usize),
        words: [Lse; WORDS],
        section: &'a Section,
        phb: Phb,
    ) -> Option<Done> {
        let lsp: &LspEnd = match section {
            Section::Lsp(lsp) => lsp,
            Section::Tunnel(tunnel) => tunnel.active(self.epoch)?,
            Section::Link(link) => return self.send_on_link(frame, payload, words, *link, phb),
        };
        let ((word, ttl), received) = (lsp.plain_head(), frame.bytes().len());
        let way = self.ways.get(word.link());
        let server = Lse::new(word.label(), self.qos.to_tc[phb.index()], WORDS == 0, ttl);
        encapsulate(frame, payload, way, &[server], &words)?;
        lsp.sent.add(self.lane, 1, received);
        Some((way.port.into(), Priority::Data(phb)))
    }

    #[inline(always)]
    pub(super) fn send_on_link<B: Buffer, const WORDS: usize>(
        &self,
        frame: &mut B,
        payload: (usize, usize),
        words: [Lse; WORDS],
        link: LinkId,
        phb: Phb,
    ) -> Option<Done> {
        let way = self.ways.get(link);
        encapsulate(frame, payload, way, &[], &words)?;
        Some((way.port.into(), Priority::Data(phb)))
    }
}
