//! Path numbering's requests and results, between the socket's types and the protocol's.

use api::Refusal;
use oam::ExchangeId;
use wire::Time;

use crate::SlowPath;

impl SlowPath {
    pub(crate) fn start_number(
        &mut self,
        _now: Time,
        _exchange: ExchangeId,
        _request: &api::numbering::Number,
    ) -> Result<(), Refusal> {
        Err(Refusal::failed("not built yet"))
    }

    pub(crate) fn start_probe(
        &mut self,
        _now: Time,
        _exchange: ExchangeId,
        _request: &api::numbering::Probe,
    ) -> Result<(), Refusal> {
        Err(Refusal::failed("not built yet"))
    }
    pub(crate) fn stop_numbering(&mut self, _now: Time, _exchange: ExchangeId) {}
}

pub(crate) fn item(report: oam::numbering::Report) -> String {
    format!("{report:?}")
}
