//! BFD and protection, between the socket's types and the protocols'.

use std::time::Duration;

use api::Refusal;
use api::protection::{
    Action, BfdRow, Protection, ProtectionState, ProtectionStatus, TunnelLsp, TunnelRow,
};
use api::show::Identifier;
use config::{BfdReturnPath, Entry, Name, Role};
use oam::bfd::{Bfd, Bootstrap, Mode};
use oam::protection::{Cause, Command, Group, Refused, State};
use wire::Time;

use crate::SlowPath;

impl SlowPath {
    pub(crate) fn command_protection(
        &mut self,
        now: Time,
        request: &Protection,
    ) -> Result<TunnelRow, Refusal> {
        let unknown = || Refusal::invalid(format!("there is no tunnel {}", request.name));
        let tunnel = self.config().find_all(&request.name).find_map(|entry| match entry {
            Entry::Tunnel(tunnel) => Some(tunnel.name.clone()),
            _ => None,
        });
        let tunnel = tunnel.ok_or_else(|| {
            let lsp = self.config().lsps.get(request.name.as_str());
            lsp.and_then(|lsp| lsp.tunnel.as_ref()).map_or_else(unknown, |tunnel| {
                Refusal::invalid(format!("{} is an LSP; its tunnel is {tunnel}", request.name))
            })
        })?;
        let command = match request.action {
            Action::Lockout => Command::Lockout,
            Action::Force => Command::ForcedSwitch,
            Action::Manual => Command::ManualSwitch,
            Action::Clear => Command::Clear,
        };
        match self.oam.with(now, |protocols, cx| protocols.protection.command(cx, &tunnel, command))
        {
            Ok(()) => self.tunnel_row(&tunnel, now).ok_or_else(unknown),
            Err(Refused::Unprotected) => {
                Err(Refusal::invalid(format!("tunnel {tunnel} has no protect LSP to send on")))
            }
            Err(Refused::Outranked(state)) => {
                Err(Refusal::failed(format!("{tunnel} has a higher request: {state}")))
            }
        }
    }

    /// `None` if the LSP, pseudowire or interface has no session.
    pub fn bfd_row(&self, name: &Name, now: Time) -> Option<BfdRow> {
        let endpoint = self.oam.protocols().bfd.endpoint(name)?;
        let (session, remote) = (&endpoint.session, endpoint.session.remote());
        let (mode, channel, (mep, remote_mep)) = match endpoint.mode {
            Mode::Gach { channel, verify } => match Bfd::meps(self.config(), name) {
                meps @ (Some(_), _) if verify => ("cc+cv", Some(channel.0), meps),
                _ => ("cc", Some(channel.0), (None, None)),
            },
            Mode::Ingress { .. } => ("udp-ingress", None, (None, None)),
            Mode::Egress(_) => ("udp-egress", None, (None, None)),
        };
        Some(BfdRow {
            name: name.to_string(),
            mode: mode.into(),
            channel,
            return_path: return_path(&endpoint.mode),
            state: session.state(),
            diagnostic: session.diagnostic(),
            remote_state: remote.state,
            remote_diagnostic: remote.diagnostic,
            reason: endpoint.reason().map(Into::into),
            last_failure: endpoint.last_failure.map(Into::into),
            break_at: self.break_at(name),
            blocked: self.oam.health().is_blocked(name),
            changed_at_ms: milliseconds(endpoint.changed_at.since_unix_epoch()),
            age_ms: milliseconds(now - endpoint.changed_at),
            transmit_interval_us: session.transmit_interval().as_micros() as u64,
            detection_time_us: (session.detection_deadline())
                .map(|_| session.detection_time().as_micros() as u64),
            discriminator: session.discriminator(),
            remote_discriminator: remote.discriminator,
            mep_id: mep.map(|mep| mep.to_string()),
            remote_mep_id: remote_mep.map(|mep| mep.to_string()),
            ups: endpoint.counters.ups,
            downs: endpoint.counters.downs,
            sent: endpoint.counters.sent,
            received: endpoint.counters.received,
        })
    }

    pub fn tunnel_row(&self, name: &Name, now: Time) -> Option<TunnelRow> {
        let (config, health) = (self.config(), self.oam.health());
        let tunnel = config.tunnels.get(name)?;
        let fault_of = |name| health.fault(config, name).map(|fault| fault.to_string());
        let lsps =
            tunnel.lsps.iter().filter_map(|name| config.lsps.get(name)).map(|lsp| TunnelLsp {
                name: lsp.name.to_string(),
                role: if lsp.role == Role::Protect { "protect" } else { "working" }.into(),
                fault: fault_of(&lsp.name),
                break_at: self.break_at(&lsp.name),
            });
        let fault = match tunnel.lsps.is_empty() {
            true => Some("it has no LSP".into()),
            false => fault_of(name),
        };
        let identifiers = config.identifiers(Entry::Tunnel(tunnel)).into_iter();
        let group = self.oam.protocols().protection.group(name);
        Some(TunnelRow {
            name: name.to_string(),
            id: tunnel.id.to_string(),
            identifiers: identifiers
                .map(|(kind, value)| Identifier { kind: kind.into(), value })
                .collect(),
            up: fault.is_none(),
            fault,
            active: health.active_lsp(config, name).map(Name::to_string),
            lsps: lsps.collect(),
            protection: group.map(|group| self.protection_status(group, tunnel.protection, now)),
        })
    }

    fn protection_status(
        &self,
        group: &Group,
        settings: config::Protection,
        now: Time,
    ) -> ProtectionStatus {
        let machine = group.domain.machine();
        ProtectionStatus {
            state: protection_state(machine.state()),
            reason: group.reason(self.config(), self.oam.health()),
            on_protection: group.domain.selected() == Role::Protect,
            changed_at_ms: milliseconds(group.changed_at.since_unix_epoch()),
            age_ms: milliseconds(now - group.changed_at),
            switches: group.switches,
            revertive: machine.is_revertive(),
            wait_to_restore_ms: milliseconds(settings.wait_to_restore),
            hold_off_ms: milliseconds(settings.hold_off),
            restores_in_ms: group.domain.restores_at().map(|at| milliseconds(at - now)),
            mismatch: group.domain.mismatch().map(Into::into),
            message: group.domain.message().to_string(),
            remote_message: machine.remote().map(|message| message.to_string()),
            sent: group.sent,
            received: group.received,
        }
    }

    fn break_at(&self, path: &Name) -> Option<String> {
        Some(self.oam.protocols().numbering.status(path)?.located.as_ref()?.to_string())
    }
}

fn protection_state(state: State) -> ProtectionState {
    match state {
        State::Normal => ProtectionState::Normal,
        State::Requested(Cause::Lockout | Cause::ProtectionFailed, _) => {
            ProtectionState::Unavailable
        }
        State::Requested(Cause::WorkingFailed, _) => ProtectionState::ProtectingFailure,
        State::Requested(Cause::ForcedSwitch | Cause::ManualSwitch, _) => {
            ProtectionState::ProtectingAdministrative
        }
        State::WaitToRestore(_) => ProtectionState::WaitToRestore,
        State::DoNotRevert(_) => ProtectionState::DoNotRevert,
    }
}

fn return_path(mode: &Mode) -> Option<String> {
    Some(match mode {
        Mode::Gach { .. } | Mode::Egress(None) => return None,
        Mode::Ingress { return_path: BfdReturnPath::Reverse } => "reverse".into(),
        Mode::Ingress { return_path: BfdReturnPath::Ip }
        | Mode::Egress(Some(Bootstrap { return_path: None, .. })) => "ip".into(),
        Mode::Ingress { return_path: BfdReturnPath::Lsp(name) | BfdReturnPath::Tunnel(name) }
        | Mode::Egress(Some(Bootstrap { return_path: Some(name), .. })) => name.to_string(),
    })
}

fn milliseconds(span: Duration) -> u64 {
    span.as_millis() as u64
}
