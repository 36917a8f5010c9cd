//! The frames of a burst, while the express loops take turns at them.

use buffer::{BURST, Buffer, Burst};

use crate::Priority;
use crate::cpu::tuned;

/// Some frames of a burst, by their places in it.
pub(super) type Places = Burst<u8>;
const _: () = assert!(BURST <= u8::MAX as usize);

/// Where a finished frame goes.
pub(super) type Done = (u16, Priority);

/// In place of a port, for a frame that the general path must take.
pub(super) const GENERAL: u16 = u16::MAX;

/// Where each frame of a burst is going, by its place.
pub(super) struct Exits {
    pub ports: [u16; BURST],
    pub priorities: [Priority; BURST],
}

pub(super) struct Batch<'b, B> {
    pub frames: &'b mut [B],
    pub exits: &'b mut Exits,
}

impl<B: Buffer> Batch<'_, B> {
    /// Offers each of the frames at `places`, with its turn among them, to `finish`, which must
    /// be `#[inline(always)]`.
    #[inline(always)]
    pub fn run(&mut self, places: &[u8], finish: impl Fn(usize, &mut B) -> Option<Done>) {
        if places.is_empty() {
            return;
        }
        let (frames, exits) = (&mut *self.frames, &mut *self.exits);
        tuned(
            #[inline(always)]
            move || {
                for (turn, &place) in places.iter().enumerate() {
                    let place = usize::from(place) % BURST;
                    if let Some(done) = finish(turn, &mut frames[place]) {
                        (exits.ports[place], exits.priorities[place]) = done;
                    }
                }
            },
        );
    }
}
