//! Telling a peer's silence from this node's own lateness.

use std::time::Duration;

use hashbrown::HashMap;
use wire::Time;

use super::session::Session;
use crate::Timers;

/// Timers that are served this late show that the node, perhaps with its workers, was not running.
const STALL: Duration = Duration::from_millis(3);

/// The Detection Times of all sessions, by their discriminators.
#[derive(Debug, Default)]
pub(super) struct Watch {
    /// A timer is not moved for each packet, but set again when it turns out to be early.
    timers: Timers<u32>,
    /// The arrival of the newest packet since the last tick.
    newest_arrival: Option<Time>,
    /// When the node last resumed after a stall.
    resumed: Time,
    /// The deadline that a session was last let off.
    reprieves: HashMap<u32, Time>,
}

impl Watch {
    pub fn note_arrival(&mut self, arrival: Time) {
        self.newest_arrival = self.newest_arrival.max(Some(arrival));
    }

    /// Starts a tick that was wanted at `due`. Returns the time up to which all packets have been
    /// seen: while they keep coming, later ones may still wait in the queue.
    pub fn start_tick(&mut self, now: Time, due: Option<Time>) -> Time {
        if due.is_some_and(|due| now - due > STALL) {
            self.resumed = now;
        }
        self.newest_arrival.take().map_or(now, |arrival| arrival.min(now))
    }

    /// Makes sure that the session's timer is not later than its deadline.
    pub fn follow(&mut self, session: &Session) {
        let id = session.discriminator();
        if let Some(deadline) = session.detection_deadline()
            && self.timers.deadline(&id).is_none_or(|timer| deadline < timer)
            && self.reprieves.get(&id) != Some(&deadline)
        {
            self.timers.set(id, deadline);
        }
    }

    pub fn forget(&mut self, id: u32) {
        self.timers.cancel(&id);
        self.reprieves.remove(&id);
    }

    pub fn pop_due(&mut self, seen_until: Time) -> Option<u32> {
        self.timers.pop_due(seen_until)
    }

    /// Judges a session whose timer was due, and keeps watching it unless it has expired.
    ///
    /// Packets that arrive while the workers stand still get their stamps only afterwards, so a
    /// stall earns one more interval. It does so once, or an overloaded node would never detect.
    pub fn has_expired(&mut self, session: &Session, seen_until: Time) -> bool {
        let id = session.discriminator();
        let Some(deadline) = session.detection_deadline() else { return false };
        let caught_up = self.resumed + session.receive_interval();
        if deadline > seen_until {
            self.timers.set(id, deadline);
        } else if caught_up > seen_until && self.reprieves.insert(id, deadline) != Some(deadline) {
            self.timers.set(id, caught_up);
        } else {
            return true;
        }
        false
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.timers.next_deadline()
    }
}
