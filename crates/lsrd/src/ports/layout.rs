//! How many queues a port gets, and which worker owns each.

use dpdk::{Device, Driver};

/// What a device offers.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub driver: Driver,
    pub rx_queues: usize,
    pub tx_queues: usize,
    pub spreads_mpls: bool,
}

impl From<&Device> for Offer {
    fn from(device: &Device) -> Self {
        Self {
            driver: device.driver(),
            rx_queues: device.max_rx_queues().into(),
            tx_queues: device.max_tx_queues().into(),
            spreads_mpls: device.spreads_mpls(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub rx_queues: usize,
    pub tx_queues: usize,
    /// The owner of the first queue of each kind.
    pub home: usize,
    workers: usize,
}

impl Layout {
    /// For the port at `position` among `ports`. Neighbours in the file share a home, so that a
    /// pair of ports can have a worker to itself.
    pub fn new(offer: Offer, position: usize, ports: usize, workers: usize) -> Self {
        // A virtual device's queues are software, and only worth polling for a worker without work.
        let worth_spreading = offer.driver == Driver::Nic || workers > ports;
        let rx_queues = match offer {
            _ if offer.driver.has_fixed_queues() => offer.rx_queues,
            Offer { spreads_mpls: true, .. } if worth_spreading => offer.rx_queues.min(workers),
            _ => 1,
        };
        let wanted = if offer.driver.has_unpaired_queues() { workers } else { rx_queues };
        let tx_queues = wanted.min(offer.tx_queues).max(1);
        Self { rx_queues, tx_queues, home: position * workers / ports, workers }
    }

    pub fn owner(&self, queue: usize) -> usize {
        (self.home + queue) % self.workers
    }

    /// The transmit queue for a worker's frames. It is always the same, which keeps them in order.
    pub fn tx_queue_for(&self, worker: usize) -> usize {
        (worker + self.workers - self.home) % self.workers % self.tx_queues
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offer(driver: Driver, queues: usize, spreads_mpls: bool) -> Offer {
        Offer { driver, rx_queues: queues, tx_queues: queues, spreads_mpls }
    }

    fn queues(offer: Offer, workers: usize) -> (usize, usize) {
        let layout = Layout::new(offer, 0, 2, workers);
        (layout.rx_queues, layout.tx_queues)
    }

    #[test]
    fn only_a_device_that_hashes_labels_gets_several_receive_queues() {
        assert_eq!(queues(offer(Driver::Nic, 64, true), 4), (4, 4));
        assert_eq!(queues(offer(Driver::Nic, 2, true), 4), (2, 2));
        assert_eq!(queues(offer(Driver::Nic, 64, false), 4), (1, 4));
        assert_eq!(queues(offer(Driver::Tap, 16, false), 4), (1, 1));
        assert_eq!(queues(offer(Driver::Virtio, 8, false), 4), (1, 1));
    }

    #[test]
    fn every_queue_that_a_device_string_made_is_polled() {
        assert_eq!(queues(offer(Driver::Pcap, 3, false), 1), (3, 1));
    }

    #[test]
    fn neighbouring_ports_share_a_worker() {
        let home = |port| Layout::new(offer(Driver::Memif, 1, false), port, 4, 2).home;
        assert_eq!([0, 1, 2, 3].map(home), [0, 0, 1, 1]);
    }

    #[test]
    fn the_owner_of_a_transmit_queue_uses_that_queue() {
        for (workers, queues, port) in [(1, 1, 0), (4, 1, 2), (4, 3, 1), (5, 2, 2), (3, 8, 1)] {
            let layout = Layout::new(offer(Driver::Nic, queues, false), port, 3, workers);
            for queue in 0..layout.tx_queues {
                assert_eq!(layout.tx_queue_for(layout.owner(queue)), queue);
            }
        }
    }
}
