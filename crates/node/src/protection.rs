//! BFD and protection, between the socket's types and the protocols'.

use api::Refusal;
use wire::Time;

use crate::SlowPath;

impl SlowPath {
    pub(crate) fn command_protection(
        &mut self,
        _now: Time,
        _request: &api::protection::Protection,
    ) -> Result<String, Refusal> {
        Err(Refusal::failed("not built yet"))
    }
}
