//! The Reply Path TLV in its three encodings, which all read into one value.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::parse::Unreadable;
use super::{RawTlv, tlv};
use crate::fec::{AddressFamily, TunnelFec, TunnelLsp};
use crate::{Fec, Malformed, Reader};

const FLAG_BIDIRECTIONAL: u16 = 1;
const FLAG_ALTERNATIVE: u16 = 2;
const IPV4_TUNNEL: u16 = 26;
const IPV6_TUNNEL: u16 = 27;
const STATIC_TUNNEL: u16 = 28;
const DRAFT_BIDIRECTIONAL: u16 = 17;
const DRAFT_ANY_CANDIDATE: u16 = 18;
const DRAFT_IPV4_TUNNEL: u16 = 19;
const DRAFT_IPV6_TUNNEL: u16 = 20;

/// RFC 7110, or a revision of draft-chen-mpls-return-path-specified-lsp-ping.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Dialect {
    #[default]
    #[serde(rename = "rfc7110")]
    Rfc7110,
    #[serde(rename = "draft-02")]
    Draft02,
    #[serde(rename = "draft-00")]
    Draft00,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReplyPath {
    pub dialect: Dialect,
    /// Only in RFC 7110's replies.
    pub code: PathCode,
    pub choice: PathChoice,
    /// A draft's TLV as it was received, to be handed back if its path is not found.
    pub raw: Option<RawTlv>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathChoice {
    /// The first of these that exists. In a reply, the FEC stack of the path taken.
    OneOf(Vec<PathName>),
    /// The drafts' Any Candidate.
    AnyExcept(Vec<PathName>),
    /// RFC 7110's A flag: not the path that mode 2 would take.
    Alternative,
    Malformed,
    NotUnderstood,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathName {
    /// The other direction of the LSP under test.
    Reverse,
    Lsp(Fec),
    Tunnel(TunnelFec, TunnelLsp),
}

/// The Reply Path return code (RFC 7110 section 4.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PathCode(pub u16);

impl PathCode {
    pub const MALFORMED: Self = Self(1);
    pub const NOT_UNDERSTOOD: Self = Self(2);
    pub const AS_SPECIFIED: Self = Self(3);
    pub const SENT_ON_OTHER_LSP: Self = Self(4);
    pub const SENT_BY_IP: Self = Self(5);
}

impl fmt::Display for PathCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::MALFORMED => "reply path malformed",
            Self::NOT_UNDERSTOOD => "reply path not understood",
            Self::AS_SPECIFIED => "sent on the specified path",
            Self::SENT_ON_OTHER_LSP => "reply path not found, sent on another LSP",
            Self::SENT_BY_IP => "reply path not found, sent by IP",
            Self(other) => return write!(f, "unknown reply path code {other}"),
        })
    }
}

impl ReplyPath {
    pub fn request(dialect: Dialect, choice: PathChoice) -> Self {
        Self { dialect, code: PathCode::default(), choice, raw: None }
    }

    /// RFC 7110's answer. `fec` names the LSP that the reply takes; IP has none.
    pub fn reply(code: PathCode, fec: Option<Fec>) -> Self {
        let choice = PathChoice::OneOf(fec.into_iter().map(PathName::Lsp).collect());
        Self { code, ..Self::request(Dialect::Rfc7110, choice) }
    }

    /// A fault inside this TLV has an answer of its own, so it becomes the choice.
    pub(super) fn parse(dialect: Dialect, value: &[u8], in_reply: bool) -> Self {
        let mut path = Self::request(dialect, PathChoice::Malformed);
        let choice = match dialect {
            Dialect::Rfc7110 => path.parse_standard(value, in_reply),
            Dialect::Draft02 | Dialect::Draft00 => {
                path.raw = Some(RawTlv { kind: tlv::DRAFT_REPLY_PATH, value: value.to_vec() });
                parse_sub_tlvs(dialect, value)
            }
        };
        path.choice = choice.unwrap_or_else(|fault| match fault {
            Unreadable::Malformed(_) => PathChoice::Malformed,
            Unreadable::NotUnderstood => PathChoice::NotUnderstood,
        });
        path
    }

    fn parse_standard(&mut self, value: &[u8], in_reply: bool) -> Result<PathChoice, Unreadable> {
        let mut reader = Reader::new(value);
        self.code = PathCode(reader.u16()?);
        let flags = reader.u16()? & (FLAG_ALTERNATIVE | FLAG_BIDIRECTIONAL);
        // In a reply the sub-TLVs say what was used, even where the flags were copied back.
        // A request's code is ignored (RFC 7110 section 4.2).
        let names_path = in_reply && self.code == PathCode::AS_SPECIFIED && !reader.is_empty();
        match if names_path { 0 } else { flags } {
            0 => parse_sub_tlvs(Dialect::Rfc7110, reader.rest()),
            FLAG_BIDIRECTIONAL => Ok(PathChoice::OneOf(vec![PathName::Reverse])),
            FLAG_ALTERNATIVE => Ok(PathChoice::Alternative),
            _ => Ok(PathChoice::Malformed),
        }
    }

    /// What a dialect has no encoding for is left out: see [`PathChoice::fits`].
    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        let names = match &self.choice {
            PathChoice::OneOf(names) | PathChoice::AnyExcept(names) => names.as_slice(),
            _ => &[],
        };
        let standard = self.dialect == Dialect::Rfc7110;
        tlv::put(out, if standard { tlv::REPLY_PATH } else { tlv::DRAFT_REPLY_PATH }, |out| {
            if standard {
                let flags = match self.choice {
                    PathChoice::Alternative => FLAG_ALTERNATIVE,
                    _ if names.contains(&PathName::Reverse) => FLAG_BIDIRECTIONAL,
                    _ => 0,
                };
                tlv::put_u16s(out, [self.code.0, flags]);
            } else if matches!(self.choice, PathChoice::AnyExcept(_)) {
                tlv::put_u16s(out, [DRAFT_ANY_CANDIDATE, 0]);
            }
            names.iter().for_each(|name| name.emit(standard, out));
        });
    }
}

impl PathChoice {
    /// Whether `dialect` can say this.
    pub fn fits(&self, dialect: Dialect) -> bool {
        match (self, dialect) {
            (Self::OneOf(_) | Self::Alternative, Dialect::Rfc7110) => true,
            (Self::OneOf(names) | Self::AnyExcept(names), Dialect::Draft02 | Dialect::Draft00) => {
                names.iter().all(|name| match name {
                    PathName::Tunnel(TunnelFec::Static(_), _) => false,
                    PathName::Tunnel(..) => dialect == Dialect::Draft02,
                    _ => true,
                })
            }
            _ => false,
        }
    }
}

impl PathName {
    fn emit(&self, standard: bool, out: &mut Vec<u8>) {
        match self {
            Self::Reverse if standard => {}
            Self::Reverse => tlv::put_u16s(out, [DRAFT_BIDIRECTIONAL, 0]),
            Self::Lsp(fec) => fec.emit(out),
            Self::Tunnel(tunnel, which) => {
                let kind = match tunnel {
                    TunnelFec::Static(_) => STATIC_TUNNEL,
                    TunnelFec::Rsvp { endpoint, .. } => match (standard, endpoint.is_ipv4()) {
                        (true, true) => IPV4_TUNNEL,
                        (true, false) => IPV6_TUNNEL,
                        (false, true) => DRAFT_IPV4_TUNNEL,
                        (false, false) => DRAFT_IPV6_TUNNEL,
                    },
                };
                tlv::put(out, kind, |out| tunnel.emit_value(*which, out));
            }
        }
    }
}

fn parse_sub_tlvs(dialect: Dialect, bytes: &[u8]) -> Result<PathChoice, Unreadable> {
    use Dialect::{Draft00, Draft02, Rfc7110};
    let tunnel = |(tunnel, which)| Some(PathName::Tunnel(tunnel, which));
    let (mut names, mut any_candidate) = (Vec::new(), false);
    for sub_tlv in tlv::split(bytes) {
        let (kind, value) = sub_tlv?;
        let name = match (dialect, kind) {
            (Draft02 | Draft00, DRAFT_BIDIRECTIONAL | DRAFT_ANY_CANDIDATE) if !value.is_empty() => {
                return Err(Malformed::Invalid("sub-TLV length").into());
            }
            (Draft02 | Draft00, DRAFT_BIDIRECTIONAL) => Some(PathName::Reverse),
            (Draft02 | Draft00, DRAFT_ANY_CANDIDATE) => {
                any_candidate = true;
                continue;
            }
            (Rfc7110, IPV4_TUNNEL) | (Draft02, DRAFT_IPV4_TUNNEL) => {
                tunnel(TunnelFec::parse_rsvp(AddressFamily::V4, value)?)
            }
            (Rfc7110, IPV6_TUNNEL) | (Draft02, DRAFT_IPV6_TUNNEL) => {
                tunnel(TunnelFec::parse_rsvp(AddressFamily::V6, value)?)
            }
            (Rfc7110, STATIC_TUNNEL) => tunnel(TunnelFec::parse_static(value)?),
            _ => Fec::parse(kind, value)?.map(PathName::Lsp),
        };
        if name.is_none() && tlv::is_mandatory(kind) {
            return Err(Unreadable::NotUnderstood);
        }
        names.extend(name);
    }
    Ok(if any_candidate { PathChoice::AnyExcept(names) } else { PathChoice::OneOf(names) })
}
