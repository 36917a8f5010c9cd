//! Values that one thread replaces while others read them.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use crossbeam_epoch::{Atomic, Guard, Owned, Shared};

/// Values that have been replaced and not yet freed.
static RETIRED: AtomicUsize = AtomicUsize::new(0);

/// While a thread holds this, nothing that it has read from the tables is freed.
pub struct Epoch(Guard);

impl Epoch {
    /// May free retired values, unless the thread holds another `Epoch` already.
    pub fn pin() -> Self {
        Self(crossbeam_epoch::pin())
    }

    /// Lets go of all that was read so far. It never frees, locks or allocates, so a worker pins
    /// once and calls this between bursts.
    #[inline]
    pub fn repin(&mut self) {
        self.0.repin();
    }
}

/// Frees the replaced values that no reader can still see, and returns how many remain.
pub fn reclaim() -> usize {
    // A value is freed two epochs after it was retired, and a flush frees only a few hundred.
    let mut idle_rounds = 0;
    let mut remaining = RETIRED.load(Relaxed);
    while idle_rounds < 3 && remaining > 0 {
        crossbeam_epoch::pin().flush();
        let before = std::mem::replace(&mut remaining, RETIRED.load(Relaxed));
        idle_rounds = if remaining < before { 0 } else { idle_rounds + 1 };
    }
    remaining
}

/// A value, or none, that readers see whole: either before a replacement or after it.
#[repr(transparent)]
pub(crate) struct Published<T>(Atomic<T>);

impl<T> Default for Published<T> {
    fn default() -> Self {
        Self(Atomic::null())
    }
}

impl<T: Send + Sync + 'static> Published<T> {
    #[inline]
    pub fn get<'a>(&'a self, epoch: &'a Epoch) -> Option<&'a T> {
        // SAFETY: the pointer is null or came from a box in `set`, whose release this acquires.
        // `set` frees it only after every epoch that could have loaded it, and `drop` cannot run
        // while `self` is borrowed.
        unsafe { self.0.load(Acquire, &epoch.0).as_ref() }
    }

    pub fn set(&self, epoch: &Epoch, value: Option<T>) {
        let new = value.map_or(Shared::null(), |value| Owned::new(value).into_shared(&epoch.0));
        let old = self.0.swap(new, AcqRel, &epoch.0);
        if !old.is_null() {
            RETIRED.fetch_add(1, Relaxed);
            // SAFETY: the swap unlinked `old`, so this thread alone retires it and no reader that
            // pins later can find it. `T` may be dropped on any thread, at any later time.
            unsafe {
                epoch.0.defer_unchecked(move || {
                    drop(old.into_owned());
                    RETIRED.fetch_sub(1, Relaxed);
                });
            }
        }
    }
}

impl<T> Drop for Published<T> {
    fn drop(&mut self) {
        // SAFETY: `get` ties its references to a borrow of `self`, so none is left.
        drop(unsafe { std::mem::take(&mut self.0).try_into_owned() });
    }
}
