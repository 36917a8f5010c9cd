//! The rings that bring a frame to the worker that owns a transmit queue for it.

use dpdk::Mbuf;
use forward::{PortId, Priority};
use rtrb::{Consumer, Producer, PushError, RingBuffer};

use crate::ports::Layout;

/// A frame that is ready for the wire.
pub type Parcel = (PortId, Mbuf, Priority);

/// Frames in one ring.
pub const DEPTH: usize = 1024;

/// One thread's rings to the workers.
pub struct Outbox {
    /// By port: the worker that sends for this thread.
    owners: Box<[usize]>,
    /// By worker. There is a ring only where a port needs one.
    rings: Box<[Option<Producer<Parcel>>]>,
}

/// One worker's rings from other threads, in the order in which their outboxes were made.
#[derive(Default)]
pub struct Inbox(Vec<Consumer<Parcel>>);

impl Outbox {
    /// For a worker, or with `None` for the slow path, whose frames go to each port's home.
    pub fn new(worker: Option<usize>, ports: &[Layout], inboxes: &mut [Inbox]) -> Self {
        let queue = |port: &Layout| worker.map_or(0, |worker| port.tx_queue_for(worker));
        let owners: Box<[_]> = ports.iter().map(|port| port.owner(queue(port))).collect();
        let rings = inboxes.iter_mut().enumerate().map(|(other, inbox)| {
            (worker != Some(other) && owners.contains(&other)).then(|| {
                let (producer, consumer) = RingBuffer::new(DEPTH);
                inbox.0.push(consumer);
                producer
            })
        });
        Self { rings: rings.collect(), owners }
    }

    /// Gives the frame back if the ring is full.
    #[inline]
    pub fn send(&mut self, port: PortId, frame: Mbuf, priority: Priority) -> Result<(), Mbuf> {
        match &mut self.rings[self.owners[port]] {
            Some(ring) => ring.push((port, frame, priority)).map_err(|PushError::Full(it)| it.1),
            None => Err(frame),
        }
    }

    /// The fewest frames that any ring can still take.
    pub fn room(&self) -> usize {
        self.rings.iter().flatten().map(Producer::slots).min().unwrap_or(DEPTH)
    }
}

impl Inbox {
    /// Takes up to `limit` frames from each ring. Returns whether there were any.
    #[inline]
    pub fn take(&mut self, limit: usize, mut deliver: impl FnMut(Parcel)) -> bool {
        let mut any = false;
        for ring in self.0.iter_mut().filter(|ring| !ring.is_empty()) {
            if let Ok(parcels) = ring.read_chunk(ring.slots().min(limit)) {
                parcels.into_iter().for_each(&mut deliver);
                any = true;
            }
        }
        any
    }
}
