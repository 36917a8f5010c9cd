//! The fixed part of an echo message (RFC 8029 section 3).

use super::{ReturnCode, Status, tlv};
use crate::{Malformed, Reader, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub version: u16,
    pub flags: Flags,
    pub message_type: MessageType,
    pub mode: ReplyMode,
    pub status: Status,
    pub handle: u32,
    pub sequence: u32,
    pub sent: Timestamp,
    pub received: Timestamp,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    /// V.
    pub validate_fec: bool,
    /// T (RFC 6425 section 3.4).
    pub only_if_expired: bool,
    /// R (RFC 6426 section 3.4.1).
    pub validate_reverse: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MessageType(pub u8);

impl MessageType {
    pub const REQUEST: Self = Self(1);
    pub const REPLY: Self = Self(2);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReplyMode(pub u8);

impl ReplyMode {
    pub const NONE: Self = Self(1);
    pub const UDP: Self = Self(2);
    pub const UDP_ROUTER_ALERT: Self = Self(3);
    pub const CONTROL_CHANNEL: Self = Self(4);
    pub const SPECIFIED_PATH: Self = Self(5);

    pub fn is_known(self) -> bool {
        (Self::NONE.0..=Self::SPECIFIED_PATH.0).contains(&self.0)
    }
}

/// NTP's format when we write it. Others' are copied unread, for some routers use Unix time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timestamp(pub u64);

impl From<Time> for Timestamp {
    fn from(time: Time) -> Self {
        const SECONDS_FROM_1900_TO_1970: u64 = 2_208_988_800;
        let since = time.since_unix_epoch();
        let fraction = (u64::from(since.subsec_nanos()) << 32) / 1_000_000_000;
        Self((since.as_secs() + SECONDS_FROM_1900_TO_1970) << 32 | fraction)
    }
}

impl Header {
    pub const LEN: usize = 32;
    pub const VERSION: u16 = 1;

    pub fn request(flags: Flags, mode: ReplyMode, handle: u32, sequence: u32, now: Time) -> Self {
        Self {
            version: Self::VERSION,
            flags,
            message_type: MessageType::REQUEST,
            mode,
            status: Status::plain(ReturnCode::NONE),
            handle,
            sequence,
            sent: now.into(),
            received: Timestamp::default(),
        }
    }

    /// The header that answers this one (RFC 8029 section 4.5).
    pub fn reply(&self, mode: ReplyMode, status: Status, received: Time) -> Self {
        Self {
            version: Self::VERSION,
            flags: Flags::default(),
            message_type: MessageType::REPLY,
            mode,
            status,
            received: received.into(),
            ..*self
        }
    }

    /// Splits a message into its header and the bytes of its TLVs.
    pub fn parse(message: &[u8]) -> Result<(Self, &[u8]), Malformed> {
        let mut reader = Reader::new(message);
        let (version, flags) = (reader.u16()?, reader.u16()?);
        let [message_type, mode, code, subcode] = reader.array()?;
        let header = Self {
            version,
            flags: Flags {
                validate_fec: flags & 1 != 0,
                only_if_expired: flags & 2 != 0,
                validate_reverse: flags & 4 != 0,
            },
            message_type: MessageType(message_type),
            mode: ReplyMode(mode),
            status: Status { code: ReturnCode(code), subcode },
            handle: reader.u32()?,
            sequence: reader.u32()?,
            sent: Timestamp(reader.u64()?),
            received: Timestamp(reader.u64()?),
        };
        Ok((header, reader.rest()))
    }

    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        let Flags { validate_fec: v, only_if_expired: t, validate_reverse: r } = self.flags;
        tlv::put_u16s(out, [self.version, u16::from(v) | u16::from(t) << 1 | u16::from(r) << 2]);
        out.extend([self.message_type.0, self.mode.0, self.status.code.0, self.status.subcode]);
        out.extend(self.handle.to_be_bytes());
        out.extend(self.sequence.to_be_bytes());
        out.extend(self.sent.0.to_be_bytes());
        out.extend(self.received.0.to_be_bytes());
    }
}
