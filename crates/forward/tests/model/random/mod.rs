//! Random configurations and frames.

mod configuration;
mod frames;

use std::net::IpAddr;

use fastrand::Rng;

pub use self::configuration::{Genes, PORTS};
pub use self::frames::Frames;

/// The hosts that may be next hops, and whose MAC addresses may be known.
pub const NEIGHBOURS: [&str; 4] = ["198.51.100.2", "198.51.100.130", "2001:db8:1::2", "fe80::2"];

pub fn address(text: &str) -> IpAddr {
    text.parse().unwrap()
}

pub trait Dice {
    fn one_in(&mut self, chances: u32) -> bool;
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T;
    fn bytes(&mut self, length: usize) -> Vec<u8>;
}

impl Dice for Rng {
    fn one_in(&mut self, chances: u32) -> bool {
        self.u32(..chances) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.usize(..choices.len())].clone()
    }

    fn bytes(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.fill(&mut bytes);
        bytes
    }
}
