//! Simulated networks of real routers on a virtual clock.
