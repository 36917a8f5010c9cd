//! Runs the tables' own code, and crossbeam-epoch's beneath it, under loom: in every order of
//! their steps with up to a few preemptions, and with every stale value that a load may return.
//!
//! `scripts/test.sh` runs these, in a build of their own with `--cfg crossbeam_loom`.

use std::sync::{Arc, Mutex, PoisonError};

use loom::cell::Cell;
use loom::thread;
use wire::Label;

use super::{Epoch, Published, reclaim};
use crate::Traffic;
use crate::tables::{Binding, Entry, Lfib, Replica, Word};

const LABEL: Label = Label::new(1).unwrap();

/// Has `writer` and `reader` share what `make` returns. Then all that was retired must be freed.
fn explore<T: Send + Sync + 'static>(
    preemptions: usize,
    make: impl Fn() -> T + Send + Sync + 'static,
    writer: fn(&T),
    reader: fn(&T),
) {
    // The count of retired values is the whole process's.
    static ALONE: Mutex<()> = Mutex::new(());
    let _alone = ALONE.lock().unwrap_or_else(PoisonError::into_inner);
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 2000;
    builder.check(move || {
        let shared = Arc::new(make());
        let theirs = shared.clone();
        let reader = thread::spawn(move || reader(&theirs));
        writer(&shared);
        reader.join().unwrap();
        loom::stop_exploring();
        drop(shared);
        // The reader may still be pinned while its thread ends. Loom fails a wait without end.
        while reclaim() > 0 {
            thread::yield_now();
        }
    });
}

/// Memory that loom watches. Any two accesses of which one writes must be ordered.
struct Watched(Cell<bool>);

// SAFETY: loom runs its threads in turns, and fails the test before any access that would race.
unsafe impl Sync for Watched {}

/// A value that is written when it is made and when it is freed.
struct Value(Arc<Watched>);

impl Value {
    fn new() -> Self {
        let is_alive = Watched(Cell::new(false));
        is_alive.0.set(true);
        Self(Arc::new(is_alive))
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        self.0.0.set(false);
    }
}

fn published() -> Published<Value> {
    let published = Published::default();
    replace(&published);
    published
}

fn replace(published: &Published<Value>) {
    published.set(&Epoch::pin(), Some(Value::new()));
}

fn replace_and_reclaim(published: &Published<Value>) {
    replace(published);
    reclaim();
}

fn read(published: &Published<Value>, epoch: &Epoch) {
    let value = published.get(epoch).expect("a replacement left a gap");
    assert!(value.0.0.get(), "a value was freed while a reader held it");
}

#[test]
fn a_reader_sees_a_whole_value_that_is_not_freed_under_it() {
    explore(2, published, replace_and_reclaim, |published| read(published, &Epoch::pin()));
}

#[test]
fn so_does_a_worker_that_repins_between_bursts() {
    explore(2, published, replace_and_reclaim, |published| {
        let mut epoch = Epoch::pin();
        read(published, &epoch);
        epoch.repin();
        read(published, &epoch);
    });
}

fn swap() -> Entry<Binding> {
    Entry::Swap(Word(100 << 12 | 1))
}

fn bound() -> Entry<Binding> {
    Entry::Bound(Binding { platform: None, scoped: None })
}

/// For two workers. The reader is the second, whose word is written last.
fn lfib_with(entry: Entry<Binding>) -> Lfib {
    let lfib = Lfib::new(2);
    lfib.set(&Epoch::pin(), LABEL, entry);
    lfib
}

/// The lookup tries again if a word leads to no binding. Should that ever have to wait for the
/// writer, loom finds the order in which it waits for good, and fails.
fn look_up(lfib: &Lfib) {
    let epoch = Epoch::pin();
    assert!(!matches!(lfib.get(&epoch, lfib.slots(1), LABEL), Entry::Empty), "a gap");
}

#[test]
fn a_label_has_no_gap_while_its_swap_becomes_a_binding() {
    explore(2, || lfib_with(swap()), |lfib| lfib.set(&Epoch::pin(), LABEL, bound()), look_up);
}

#[test]
fn a_label_has_no_gap_while_its_binding_becomes_a_swap() {
    explore(2, || lfib_with(bound()), |lfib| lfib.set(&Epoch::pin(), LABEL, swap()), look_up);
}

#[test]
fn a_label_has_no_gap_while_its_binding_goes_and_returns() {
    let writer = |lfib: &Lfib| {
        let epoch = Epoch::pin();
        [swap(), bound()].into_iter().for_each(|entry| lfib.set(&epoch, LABEL, entry));
    };
    explore(2, || lfib_with(bound()), writer, look_up);
}

/// The 512th packet carries the tally into the total.
#[test]
fn counters_are_read_before_a_carry_or_after_it() {
    const BYTES: u64 = 60;
    fn count(replica: &Replica) {
        replica.slots().count(LABEL, BYTES as usize);
    }
    let nearly_full = || {
        let replica = Replica::new();
        (0..511).for_each(|_| count(&replica));
        replica
    };
    explore(
        3,
        nearly_full,
        |replica| (0..2).for_each(|_| count(replica)),
        |replica| {
            let Traffic { packets, bytes } = replica.traffic(LABEL);
            assert!(
                (511..=513).contains(&packets) && bytes == packets * BYTES,
                "{packets}, {bytes}"
            );
        },
    );
}
