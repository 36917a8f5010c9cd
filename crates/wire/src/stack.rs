//! A view of a label stack.

use std::fmt;

use crate::{Lse, Malformed};

/// The entries from the top down to the first with the S bit. Empty for an unlabelled packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stack<'a>(&'a [[u8; Lse::LEN]]);

impl<'a> Stack<'a> {
    /// The deepest stack that a node looks through or builds. A swap never looks past the top.
    pub const MAX_DEPTH: usize = 32;

    /// Splits a labelled packet into its stack and its payload.
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), Malformed> {
        let entries = bytes.as_chunks().0;
        let is_bottom = |entry: &[u8; 4]| Lse::from_bytes(*entry).is_bottom();
        match entries.iter().take(Self::MAX_DEPTH).position(is_bottom) {
            Some(last) => Ok((Self(&entries[..=last]), &bytes[(last + 1) * Lse::LEN..])),
            None if entries.len() >= Self::MAX_DEPTH => Err(Malformed::Invalid("stack depth")),
            None => Err(Malformed::Truncated),
        }
    }

    pub fn len(self) -> usize {
        self.0.len()
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// The entry with `index` others above it.
    pub fn get(self, index: usize) -> Option<Lse> {
        self.0.get(index).copied().map(Lse::from_bytes)
    }

    pub fn bottom(self) -> Option<Lse> {
        self.iter().next_back()
    }

    /// Top first.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Lse> + ExactSizeIterator + Clone + 'a {
        self.0.iter().copied().map(Lse::from_bytes)
    }

    pub fn as_bytes(self) -> &'a [u8] {
        self.0.as_flattened()
    }
}

/// `[100/64 13/1]`.
impl fmt::Display for Stack<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries: Vec<_> = self.iter().map(|lse| lse.to_string()).collect();
        write!(f, "[{}]", entries.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_s_bit_ends_the_stack() {
        let bytes = [0, 0x3e, 0x80, 0xff, 0, 0, 0xd1, 1, 0x10, 0, 1, 0x25];
        let (stack, payload) = Stack::parse(&bytes).unwrap();
        assert_eq!(stack.to_string(), "[1000/255 13/1]");
        assert_eq!(payload, [0x10, 0, 1, 0x25]);
    }

    #[test]
    fn a_stack_without_a_bottom_is_malformed() {
        assert_eq!(Stack::parse(&[0, 0x3e, 0x80, 0xff, 0, 0, 0xd1]), Err(Malformed::Truncated));
        assert_eq!(Stack::parse(&[0; 200]), Err(Malformed::Invalid("stack depth")));
    }
}
