//! The rules of the reserved labels (RFC 3032 section 2.1 and its successors).

use buffer::Buffer;
use wire::punt::Reason;
use wire::{Label, Lse};

use super::ip_header::Family;
use super::labels::Walk;
use super::{Origin, Pass};
use crate::DropReason;
use crate::trace::Step;

/// RFC 7274: the next label is an extended special-purpose label.
const EXTENSION: Label = Label::new(15).unwrap();

/// What follows from a reserved label on top.
pub(super) enum Next {
    /// It was popped, and another label lies beneath.
    Label,
    /// It was popped, and IP lies beneath, of the family that it named, if any.
    Ip(Option<Family>),
    Punt(Reason),
    Drop(DropReason),
}

impl<B: Buffer> Pass<'_, B> {
    #[inline(never)]
    pub(super) fn reserved(&mut self, walk: &mut Walk, lse: Lse, frame: &[u8]) -> Next {
        let label = lse.label();
        let beneath = frame.get(walk.offset() + Lse::LEN..).and_then(Lse::read);
        let next = match label {
            Label::GAL if lse.is_bottom() => Next::Punt(Reason::Gal),
            Label::GAL => Next::Drop(DropReason::MisplacedLabel),
            _ if Some(label) == self.settings.sign_label => Next::Punt(Reason::SignLabel),
            Label::SUGGESTED_SIGN => Next::Drop(DropReason::SignLabelOff),
            _ if label.is_explicit_null() && lse.ttl() <= 1 => Next::Punt(Reason::LabelExpired),
            // RFC 4182: legal at any depth. It stands for an LSP's last hop, in the Pipe model.
            _ if label.is_explicit_null() => {
                walk.phb.get_or_insert(self.incoming(walk, lse, None).1);
                let family =
                    if label == Label::IPV4_EXPLICIT_NULL { Family::V4 } else { Family::V6 };
                if lse.is_bottom() { Next::Ip(Some(family)) } else { Next::Label }
            }
            Label::ROUTER_ALERT | Label::ENTROPY_INDICATOR | EXTENSION if lse.is_bottom() => {
                Next::Drop(DropReason::MisplacedLabel)
            }
            Label::ROUTER_ALERT if self.origin == Origin::Port => Next::Punt(Reason::RouterAlert),
            Label::ROUTER_ALERT => {
                walk.alert = true;
                Next::Label
            }
            // RFC 6790 section 4.1: the entropy label goes with its indicator.
            Label::ENTROPY_INDICATOR => {
                let Some(entropy) = beneath else { return Next::Drop(DropReason::Truncated) };
                walk.arrival.popped += 1;
                if entropy.is_bottom() { Next::Ip(None) } else { Next::Label }
            }
            EXTENSION if beneath.is_some_and(|lse| lse.label() == Label::ENTROPY_INDICATOR) => {
                Next::Label
            }
            _ => Next::Punt(Reason::ReservedLabel),
        };
        if let Next::Label | Next::Ip(_) = next {
            self.note(|| Step::Pop { lse, lsp: None });
            walk.arrival.popped += 1;
        }
        next
    }
}
