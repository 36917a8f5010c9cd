//! BFD and linear protection in simulated networks.

mod bootstrap;
mod continuity;
mod layers;
mod load;
mod networks;
mod reload;
mod start;
mod switching;
mod verification;
