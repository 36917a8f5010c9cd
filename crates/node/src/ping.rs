//! LSP Ping's requests and results, between the socket's types and the protocol's.

use api::Refusal;
use oam::ExchangeId;
use wire::Time;

use crate::SlowPath;

impl SlowPath {
    pub(crate) fn start_ping(
        &mut self,
        _now: Time,
        _exchange: ExchangeId,
        _request: &api::ping::Ping,
    ) -> Result<(), Refusal> {
        Err(Refusal::failed("not built yet"))
    }

    pub(crate) fn start_traceroute(
        &mut self,
        _now: Time,
        _exchange: ExchangeId,
        _request: &api::ping::Traceroute,
    ) -> Result<(), Refusal> {
        Err(Refusal::failed("not built yet"))
    }
    pub(crate) fn stop_ping(&mut self, _now: Time, _exchange: ExchangeId) {}
}

pub(crate) fn item(report: oam::lsp_ping::Report) -> String {
    format!("{report:?}")
}
