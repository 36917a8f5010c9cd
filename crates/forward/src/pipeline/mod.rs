//! The way of a packet through a worker.
//!
//! The general path is the definition. A frame goes through [`link`] and then [`labels`], [`ip`]
//! or [`pseudowire`], which decide without writing to it. [`send`] then rewrites it once, and
//! [`output`] queues or drops it. So a frame for [`punt`] is always as it arrived.
//!
//! [`express`] comes first, and takes the common cases with far fewer instructions.

mod departure;
mod express;
mod ip;
mod ip_header;
mod labels;
mod link;
mod originate;
mod output;
mod pseudowire;
mod punt;
mod reserved;
mod send;
mod watch;

use std::sync::Arc;

use buffer::{Buffer, Burst};
use wire::Time;

use self::express::Ways;
pub use self::originate::Originator;
use self::watch::Watch;
use crate::egress::{Backlog, Stage};
use crate::punt::{PuntSender, queues};
use crate::tables::{Link, Settings, Slots};
use crate::trace::Feed;
use crate::{DropReason, Epoch, PortId, Priority, PuntReceiver, Tables};

/// The ports and the clock, as one lane has them.
pub trait Io<B> {
    /// Read at most once a burst, and only for a punt, a trace or a congested port.
    fn now(&self) -> Time;

    /// Whether this lane has a transmit queue of its own on `port`.
    fn owns(&self, port: PortId) -> bool;

    /// Sends frames from the front of `frames`, and leaves those that the port does not take.
    fn transmit(&mut self, port: PortId, frames: &mut Burst<B>);

    /// Passes a frame to the lane that owns the port, which gives it to [`Pipeline::relay`].
    fn hand_over(&mut self, port: PortId, frame: B, priority: Priority) -> Result<(), B>;

    /// Frees dropped frames.
    fn free(&mut self, frames: &mut Burst<B>) {
        frames.clear();
    }
}

/// One worker's forwarding, or the slow path's. After `new` it neither allocates nor locks.
pub struct Pipeline<B> {
    tables: Arc<Tables>,
    ways: Box<Ways>,
    lane: Lane<B>,
}

/// What a pipeline keeps to itself.
struct Lane<B> {
    index: usize,
    /// Of the tables, when the ways and the punt rates were last taken from them.
    generation: u64,
    /// By port.
    stages: Box<[Stage<B>]>,
    backlogs: Box<[Backlog<B>]>,
    punts: PuntSender<B>,
    dropped: Burst<B>,
    watch: Watch,
}

/// A pipeline at work on one burst.
struct Pass<'a, B> {
    tables: &'a Tables,
    epoch: &'a Epoch,
    settings: &'a Settings,
    slots: Slots<'a>,
    ways: &'a Ways,
    feeds: &'a [Arc<Feed>],
    lane: &'a mut Lane<B>,
    io: &'a mut dyn Io<B>,
    now: Option<Time>,
    origin: Origin,
}

/// Where the frames of a pass come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Port,
    /// The slow path has seen them and wants them forwarded.
    Resumed,
    /// The slow path made them.
    Own,
}

/// Where a frame came in, and how far it has been read: the context of a punt.
#[derive(Clone, Copy)]
struct Arrival<'a> {
    link: &'a Link,
    header_len: u8,
    popped: u8,
}

impl<B: Buffer> Pipeline<B> {
    /// The pipeline of a worker, counted from 0, and the slow path's end of its punt queues.
    /// There must be only one for each worker.
    pub fn new(tables: Arc<Tables>, worker: usize) -> (Self, PuntReceiver<B>) {
        assert!(worker < tables.workers, "the tables were made for fewer workers");
        Self::for_lane(tables, worker)
    }

    fn for_lane(tables: Arc<Tables>, index: usize) -> (Self, PuntReceiver<B>) {
        let (punts, receiver) = queues(tables.ports.len());
        let lane = Lane {
            index,
            generation: 0,
            stages: tables.ports.iter().map(|_| Stage::new()).collect(),
            backlogs: tables.ports.iter().map(|_| Backlog::new()).collect(),
            punts,
            dropped: Burst::new(),
            watch: Watch::new(),
        };
        (Self { tables, ways: Ways::new(), lane }, receiver)
    }

    #[inline(always)]
    fn pass<'a>(
        &'a mut self,
        epoch: &'a Epoch,
        io: &'a mut dyn Io<B>,
        origin: Origin,
    ) -> Pass<'a, B> {
        let Self { tables, ways, lane } = self;
        let generation = tables.generation();
        let settings = tables
            .settings
            .get(epoch)
            .expect("the writer publishes the settings before the tables");
        if std::mem::replace(&mut lane.generation, generation) != generation {
            ways.refresh(tables, epoch);
            lane.punts.set_rates(&settings.punt);
        }
        let (slots, feeds) = (tables.lfib.slots(lane.index), tables.taps.feeds(epoch));
        Pass { tables, epoch, settings, slots, ways, feeds, lane, io, now: None, origin }
    }

    /// Forwards the frames that `port` has received, and leaves `burst` empty.
    pub fn receive(
        &mut self,
        epoch: &Epoch,
        io: &mut dyn Io<B>,
        port: PortId,
        burst: &mut Burst<B>,
    ) {
        if !burst.is_empty() {
            let mut pass = self.pass(epoch, io, Origin::Port);
            pass.receive_burst(port, burst);
            pass.finish();
        }
    }

    /// Takes a finished frame from another lane or from the slow path. It leaves with the next
    /// burst or [`Self::flush`].
    pub fn relay(
        &mut self,
        epoch: &Epoch,
        io: &mut dyn Io<B>,
        port: PortId,
        frame: B,
        priority: Priority,
    ) {
        self.pass(epoch, io, Origin::Port).stage(port, frame, priority);
    }

    /// Sends what is waiting, as far as the ports take it. Returns whether frames still wait.
    pub fn flush(&mut self, epoch: &Epoch, io: &mut dyn Io<B>) -> bool {
        let is_busy = |lane: &Lane<B>| {
            lane.stages
                .iter()
                .zip(&lane.backlogs)
                .any(|(stage, backlog)| !stage.frames.is_empty() || !backlog.is_empty())
        };
        if !is_busy(&self.lane) {
            return false;
        }
        let mut pass = self.pass(epoch, io, Origin::Port);
        pass.finish();
        (0..pass.tables.ports.len()).for_each(|port| pass.drain_backlog(port));
        pass.free_dropped();
        is_busy(&self.lane)
    }

    /// Counts frames that were lost outside the pipeline, and so never counted as received.
    pub fn count_lost(&mut self, reason: DropReason, frames: usize) {
        let fates = &self.tables.fates[self.lane.index];
        fates.copies.add(frames);
        fates.drops[reason as usize].add(frames);
    }
}

impl<B: Buffer> Pass<'_, B> {
    fn now(&mut self) -> Time {
        *self.now.get_or_insert_with(|| self.io.now())
    }
}
