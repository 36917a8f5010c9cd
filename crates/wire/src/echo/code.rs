//! Return codes (RFC 8029 section 3.1).

use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReturnCode(pub u8);

impl ReturnCode {
    pub const NONE: Self = Self(0);
    pub const MALFORMED: Self = Self(1);
    pub const TLV_NOT_UNDERSTOOD: Self = Self(2);
    pub const EGRESS: Self = Self(3);
    pub const NO_MAPPING: Self = Self(4);
    pub const MAPPING_MISMATCH: Self = Self(5);
    pub const UPSTREAM_UNKNOWN: Self = Self(6);
    pub const SWITCHED: Self = Self(8);
    pub const NO_MPLS_FORWARDING: Self = Self(9);
    pub const OTHER_LABEL: Self = Self(10);
    pub const NO_LABEL_ENTRY: Self = Self(11);
    pub const PROTOCOL_NOT_ON_INTERFACE: Self = Self(12);
    pub const PREMATURE_TERMINATION: Self = Self(13);
    pub const SEE_MAPPINGS: Self = Self(14);
    pub const SWITCHED_WITH_FEC_CHANGE: Self = Self(15);
    /// Only in answer to a Reply Path TLV of draft-chen-00 (section 3.2).
    pub const DRAFT_00_PATH_MATCHED: Self = Self(14);
    /// Likewise.
    pub const DRAFT_00_NO_SUCH_PATH: Self = Self(15);

    /// Whether a transit node would have sent the request onward.
    pub fn is_switched(self) -> bool {
        matches!(self, Self::SWITCHED | Self::UPSTREAM_UNKNOWN | Self::SWITCHED_WITH_FEC_CHANGE)
    }
}

impl fmt::Display for ReturnCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::NONE => "no return code",
            Self::MALFORMED => "request malformed",
            Self::TLV_NOT_UNDERSTOOD => "TLV not understood",
            Self::EGRESS => "egress",
            Self::NO_MAPPING => "no mapping for the FEC",
            Self::MAPPING_MISMATCH => "downstream mapping mismatch",
            Self::UPSTREAM_UNKNOWN => "label switched, interface not checked",
            Self::SWITCHED => "label switched",
            Self::NO_MPLS_FORWARDING => "label switched to an interface without MPLS",
            Self::OTHER_LABEL => "the FEC is bound to another label",
            Self::NO_LABEL_ENTRY => "no entry for the label",
            Self::PROTOCOL_NOT_ON_INTERFACE => "the FEC's protocol does not run on the interface",
            Self::PREMATURE_TERMINATION => "the label stack ran out early",
            Self::SEE_MAPPINGS => "branches differ",
            Self::SWITCHED_WITH_FEC_CHANGE => "label switched with FEC change",
            Self(other) => return write!(f, "unknown return code {other}"),
        })
    }
}

/// A return code and its subcode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub code: ReturnCode,
    pub subcode: u8,
}

impl Status {
    pub const fn plain(code: ReturnCode) -> Self {
        Self { code, subcode: 0 }
    }

    /// Depth 1 is the bottom of the stack.
    pub fn at_depth(code: ReturnCode, depth: usize) -> Self {
        Self { code, subcode: u8::try_from(depth).unwrap_or(u8::MAX) }
    }
}
