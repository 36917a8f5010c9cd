//! The messages of path numbering (draft-ji-mpls-tp-sign-label-00).

use crate::{Channel, Label, Lse, Malformed, Reader, Tc};

/// A path numbering request, from its sign label on (figure 2).
///
/// Its recorded labels all carry the S bit, so the sign label's TTL alone says how many they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request<'a> {
    sign: Lse,
    /// At least one, the latest first.
    recorded: &'a [[u8; Lse::LEN]],
    gal: Lse,
    pub channel: Channel,
}

impl<'a> Request<'a> {
    /// The packet as the source MEP sends it.
    pub fn originate(sign: Label, label: Label, tc: Tc, channel: Channel) -> Vec<u8> {
        let stack = [Lse::new(sign, tc, false, 255), Lse::new(label, tc, false, 255), Lse::gal(tc)];
        [stack.map(Lse::to_bytes).as_flattened(), &channel.ach()].concat()
    }

    pub fn parse(bytes: &'a [u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(bytes);
        let sign = Lse(reader.u32()?);
        if sign.is_bottom() || sign.ttl() == 0 {
            return Err(Malformed::Invalid("sign label"));
        }
        let recorded = reader.take((256 - usize::from(sign.ttl())) * Lse::LEN)?.as_chunks().0;
        let gal = Lse(reader.u32()?);
        let is_reserved = |entry: &[u8; 4]| Lse::from_bytes(*entry).label().is_reserved();
        if gal.label() != Label::GAL || recorded.iter().any(is_reserved) {
            return Err(Malformed::Invalid("recorded labels"));
        }
        Ok(Self { sign, recorded, gal, channel: Channel::parse(reader.rest())?.0 })
    }

    /// The receiver's distance from the source: a MIP's forward number (section 4).
    pub fn hops(&self) -> u8 {
        self.recorded.len() as u8
    }

    /// The label that the receiver assigned comes first, the one that the source sent last.
    pub fn recorded(&self) -> impl Iterator<Item = Lse> + 'a {
        self.recorded.iter().copied().map(Lse::from_bytes)
    }

    /// The packet as a MIP sends it on with `label` (section 3). `None` if the TTL has run out.
    pub fn forwarded(&self, label: Label) -> Option<Vec<u8>> {
        let ttl = Some(self.sign.ttl() - 1).filter(|&ttl| ttl > 0)?;
        let current = self.recorded().next()?.with_bottom(true);
        let top = [self.sign.with_ttl(ttl), current.with_label(label), current].map(Lse::to_bytes);
        let tail = [self.gal.to_bytes(), self.channel.ach()];
        Some([&top, &self.recorded[1..], &tail].concat().into_flattened())
    }
}

/// The TLV types, which the draft leaves unassigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    ConfirmationRequest = 1,
    Confirmation = 2,
    Reply = 3,
    MipAddressing = 4,
}

/// What follows the ACH in every other message (figure 3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    pub kind: Kind,
    pub label: Label,
    pub tc: Tc,
    /// The F bit.
    pub success: bool,
    pub ttl: u8,
    /// The bytes after the TLV, with any padding of the frame.
    pub trailer: &'a [u8],
}

impl<'a> Message<'a> {
    /// With the F bit set and no trailer.
    pub fn new(kind: Kind, label: Label, tc: Tc, ttl: u8) -> Self {
        Self { kind, label, tc, success: true, ttl, trailer: &[] }
    }

    pub fn parse(bytes: &'a [u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(bytes);
        let kind = match reader.u16()? {
            1 => Kind::ConfirmationRequest,
            2 => Kind::Confirmation,
            3 => Kind::Reply,
            4 => Kind::MipAddressing,
            _ => return Err(Malformed::Invalid("TLV type")),
        };
        if reader.u16()? != Lse::LEN as u16 {
            return Err(Malformed::Invalid("TLV length"));
        }
        let value = Lse(reader.u32()?);
        let plain = Self::new(kind, value.label(), value.tc(), value.ttl());
        Ok(Self { success: value.is_bottom(), trailer: reader.rest(), ..plain })
    }

    pub fn emit(&self) -> Vec<u8> {
        let value = Lse::new(self.label, self.tc, self.success, self.ttl);
        [&[0, self.kind as u8, 0, Lse::LEN as u8], &value.to_bytes(), self.trailer].concat()
    }
}

/// Why the peer MEP gave up. The draft has no way to say so: this is the trailer of a reply whose
/// TLV has F = 0 and TTL 0, which the draft's own fail reply (TTL 1) never has.
///
/// MIPs go by their numbers as seen from the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Diagnosis {
    /// Code 1, the number of MIPs that follow, and those.
    Unconfirmed(Vec<u8>),
    /// Code 2 and the MIP at which the two directions part, or 0 for the peer MEP itself.
    NotCoRouted(u8),
}

impl Diagnosis {
    pub fn parse(trailer: &[u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(trailer);
        match reader.array()? {
            [1, count @ 1..=255] => Ok(Self::Unconfirmed(reader.take(count.into())?.to_vec())),
            [2, mip] => Ok(Self::NotCoRouted(mip)),
            _ => Err(Malformed::Invalid("diagnosis")),
        }
    }

    pub fn emit(&self) -> Vec<u8> {
        match self {
            Self::Unconfirmed(mips) => [&[1, mips.len() as u8], &mips[..]].concat(),
            Self::NotCoRouted(mip) => vec![2, *mip],
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn label(value: u32) -> Label {
        Label::new(value).unwrap()
    }

    fn from_source() -> Vec<u8> {
        Request::originate(Label::SUGGESTED_SIGN, label(100), Tc::ZERO, Channel(0x7ff8))
    }

    #[test]
    fn a_mip_records_its_label_and_drops_the_frames_padding() {
        let padded = [from_source(), vec![0; 30]].concat();
        let words = [0x0000_40fe, 0x0006_51ff, 0x0006_41ff, 0x0000_d101, 0x1000_7ff8_u32];
        let forwarded = Request::parse(&padded).unwrap().forwarded(label(101)).unwrap();
        assert_eq!(forwarded, words.map(u32::to_be_bytes).as_flattened());
    }

    #[test]
    fn the_gal_must_follow_as_many_labels_as_the_ttl_says() {
        let mut packet = [from_source(), vec![0; 30]].concat();
        packet[3] = 254;
        assert_eq!(Request::parse(&packet), Err(Malformed::Invalid("recorded labels")));
        packet[3] = 200;
        assert_eq!(Request::parse(&packet), Err(Malformed::Truncated));
    }

    #[test]
    fn the_sign_labels_ttl_never_reaches_zero() {
        let next = |packet: &Vec<u8>| Request::parse(packet).unwrap().forwarded(label(16));
        assert_eq!(std::iter::successors(Some(from_source()), next).last().unwrap()[3], 1);
    }

    proptest! {
        #[test]
        fn a_damaged_request_is_refused_or_grows_by_one_label(at in 0..16usize, byte: u8) {
            let mut packet = from_source();
            packet[at] = byte;
            if let Ok(request) = Request::parse(&packet) {
                let forwarded = request.forwarded(label(16)).unwrap();
                prop_assert_eq!(Request::parse(&forwarded).unwrap().hops(), request.hops() + 1);
            }
        }

        #[test]
        fn what_parses_is_emitted_unchanged(
            kind in 0..6u8,
            length in 3..6u8,
            rest in prop::collection::vec(prop_oneof![0..4u8, any::<u8>()], 0..12),
        ) {
            let bytes = [&[0, kind, 0, length], &rest[..]].concat();
            if let Ok(message) = Message::parse(&bytes) {
                prop_assert_eq!(message.emit(), bytes.clone());
            }
            if let Ok(diagnosis) = Diagnosis::parse(&rest) {
                prop_assert!(rest.starts_with(&diagnosis.emit()));
            }
        }
    }
}
