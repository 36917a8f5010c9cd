//! The slow path's protocols as state machines: packets and the time in, packets and events out.
#![forbid(unsafe_code)]

mod announcer;
pub mod bfd;
mod context;
mod discard;
mod dispatch;
mod effect;
mod engine;
pub mod health;
pub mod host;
mod limit;
pub mod lsp_ping;
pub mod numbering;
mod packet;
pub mod protection;
mod signal;
mod timers;

pub use context::Context;
pub use discard::Discard;
pub use effect::{Effect, Event, ExchangeId, Report, Severity, Transmit};
pub use engine::{Oam, Protocols};
pub use packet::{Hop, Packet, Punted};
pub use signal::Signal;
pub use timers::Timers;
