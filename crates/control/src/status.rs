//! `status`.

use api::Refusal;
use api::status::Status;

use crate::Control;

impl Control {
    /// It takes the slow path's answer too, so that a daemon that hangs does not look well.
    pub(crate) fn status(&self) -> Result<Status, Refusal> {
        let drops = self.drop_rows()?;
        let config = self.config();
        let history = self.history.lock().clone();
        Ok(Status {
            node: config.node.name.to_string(),
            node_id: config.node.id.to_string(),
            version: env!("CARGO_PKG_VERSION").into(),
            pid: std::process::id(),
            uptime_seconds: (self.platform.now() - self.started).as_secs_f64(),
            config_file: self.config_file.display().to_string(),
            reloads: history.applied,
            reload_error: history.last_error,
            metrics: config.metrics.map(|metrics| format!("http://{}/metrics", metrics.listen)),
            interfaces: config.interfaces.len(),
            interfaces_up: config.interfaces.keys().filter(|name| self.tables.is_up(name)).count(),
            transits: config.transits.len(),
            lsps: config.lsps.len(),
            tunnels: config.tunnels.len(),
            pseudowires: config.pseudowires.len(),
            routes: config.routes.len(),
            drops: drops.iter().filter(|row| row.is_drop()).map(|row| row.packets).sum(),
            made: self.tables.made(),
            runtime: self.platform.runtime(),
        })
    }
}
