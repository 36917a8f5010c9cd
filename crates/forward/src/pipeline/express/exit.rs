//! Leaving with labels: on a link, or in one LSP that lies on a link.

use buffer::Buffer;
use config::Phb;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};
use wire::{EtherType, Lse};

use super::Express;
use super::ways::Way;
use crate::tables::{LinkId, LspEnd, Section};

/// Makes the frame `length` bytes from `front` on, padded, and returns those bytes.
#[inline(always)]
pub(super) fn reframe<B: Buffer>(frame: &mut B, front: isize, length: usize) -> Option<&mut [u8]> {
    let bytes = frame.reframe(front, length.max(MIN_FRAME_LEN))?;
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
fn encapsulate<'f, B: Buffer>(
    frame: &'f mut B,
    (start, end): (usize, usize),
    way: &Way,
    server: &[Lse],
    words: &[Lse],
) -> Option<Sent<'f>> {
    let header_len = HEADER_LEN + (server.len() + words.len()) * Lse::LEN;
    let length = header_len + end - start;
    if length > way.limit.into() {
        return None;
    }
    let head = reframe(frame, start as isize - header_len as isize, length)?.first_chunk_mut()?;
    head[..12].copy_from_slice(&way.macs);
    head[12..HEADER_LEN].copy_from_slice(&EtherType::MPLS.0.to_be_bytes());
    let slots = head[HEADER_LEN..].as_chunks_mut().0;
    for (slot, word) in slots.iter_mut().zip(server.iter().chain(words)) {
        *slot = word.to_bytes();
    }
    Some(Sent { port: way.port, head })
}

/// A frame that has its labels.
pub(super) struct Sent<'f> {
    pub port: u16,
    pub head: &'f mut [u8; MIN_FRAME_LEN],
}

impl<'a> Express<'a> {
    /// Sends the `payload` range of the frame over `section`, beneath `words`: a client's label
    /// and perhaps a control word.
    #[inline(always)]
    pub(super) fn send<'f, B: Buffer, const WORDS: usize>(
        &self,
        frame: &'f mut B,
        payload: (usize, usize),
        words: [Lse; WORDS],
        section: &'a Section,
        phb: Phb,
    ) -> Option<Sent<'f>> {
        match section {
            Section::Link(link) => self.send_on_link(frame, payload, words, *link),
            _ => self.send_in_lsp(frame, payload, words, section.lsp(self.epoch)?, phb),
        }
    }

    #[inline(always)]
    pub(super) fn send_in_lsp<'f, B: Buffer, const WORDS: usize>(
        &self,
        frame: &'f mut B,
        payload: (usize, usize),
        words: [Lse; WORDS],
        lsp: &LspEnd,
        phb: Phb,
    ) -> Option<Sent<'f>> {
        let ((word, ttl), received) = (lsp.plain_head(), frame.bytes().len());
        let server = Lse::new(word.label(), self.qos.to_tc[phb.index()], WORDS == 0, ttl);
        let sent = encapsulate(frame, payload, self.ways.get(word.link()), &[server], &words)?;
        lsp.sent.add(self.lane, 1, received);
        Some(sent)
    }

    #[inline(always)]
    pub(super) fn send_on_link<'f, B: Buffer, const WORDS: usize>(
        &self,
        frame: &'f mut B,
        payload: (usize, usize),
        words: [Lse; WORDS],
        link: LinkId,
    ) -> Option<Sent<'f>> {
        encapsulate(frame, payload, self.ways.get(link), &[], &words)
    }
}
