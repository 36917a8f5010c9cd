//! The two ways to identify an operator (section 3), and the MEG_IDs made from an ICC.

use std::fmt;
use std::str::FromStr;

use super::InvalidId;
use super::fields::number;

/// An operator, usually by its AS number. 0 means none (RFC 6370 section 3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(pub u32);

impl GlobalId {
    pub const NONE: Self = Self(0);
}

impl fmt::Display for GlobalId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Reads an AS number in either notation of RFC 5396: `65546` or `1.10`.
impl FromStr for GlobalId {
    type Err = InvalidId;

    fn from_str(text: &str) -> Result<Self, InvalidId> {
        let half = |text| number::<u16>(text).map(u32::from);
        let value = match text.split_once('.') {
            Some((high, low)) => half(high).zip(half(low)).map(|(high, low)| high << 16 | low),
            None => number(text),
        };
        value.map(Self).ok_or(InvalidId("a Global_ID is an AS number, at most 4294967295"))
    }
}

/// One to `N` capital letters and digits, padded with zeros.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Code<const N: usize>([u8; N]);

impl<const N: usize> Code<N> {
    fn new(text: &str) -> Option<Self> {
        let mut code = [0; N];
        code.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
        code.make_ascii_uppercase();
        (!text.is_empty() && text.bytes().all(|b| b.is_ascii_alphanumeric())).then_some(Self(code))
    }

    fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }
}

impl<const N: usize> fmt::Debug for Code<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// An ITU Carrier Code (section 3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Icc(Code<6>);

impl fmt::Display for Icc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.as_str())
    }
}

impl FromStr for Icc {
    type Err = InvalidId;

    fn from_str(text: &str) -> Result<Self, InvalidId> {
        Code::new(text).map(Self).ok_or(InvalidId("an ICC is one to six letters and digits"))
    }
}

/// An ICC followed by a unique MEG code (section 7.1.1). Nothing marks where the ICC ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IccMegId(Code<13>);

impl IccMegId {
    const INVALID: InvalidId =
        InvalidId("a MEG_ID is an ICC and then a UMC, together at most 13 letters and digits");

    pub fn new(icc: Icc, umc: &str) -> Result<Self, InvalidId> {
        if umc.is_empty() { Err(Self::INVALID) } else { format!("{icc}{umc}").parse() }
    }
}

impl fmt::Display for IccMegId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.as_str())
    }
}

impl FromStr for IccMegId {
    type Err = InvalidId;

    fn from_str(text: &str) -> Result<Self, InvalidId> {
        Code::new(text).filter(|_| text.len() > 1).map(Self).ok_or(Self::INVALID)
    }
}
