//! Finds out what keeps a device from starting, which DPDK's own errors seldom say.

use std::fs;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use dpdk::{Device, Driver};
use nix::errno::Errno;
use nix::net::if_::if_nametoindex;
use nix::sys::socket::{AddressFamily, SockFlag, SockType, UnixAddr, connect, socket};

use super::Spec;
use crate::failure::Problem;

const MEMIF_SOCKET: &str = "/run/memif.sock";
/// Kernel drivers under which DPDK can have a device. Mellanox's share it with the kernel.
const DPDK_DRIVERS: &[&str] =
    &["vfio-pci", "igb_uio", "uio_pci_generic", "mlx4_core", "mlx5_core", "mana"];

/// Checks what can be checked before DPDK starts, and clears away what a killed daemon left.
pub fn prepare(spec: &Spec) -> Result<(), Problem> {
    spec.check_slot()?;
    if let Some(address) = spec.pci_address() {
        return check_binding(Path::new("/sys/bus/pci/devices"), address);
    }
    match (spec.driver(), spec.option("iface")) {
        (Driver::AfPacket, Some(name)) if if_nametoindex(name).is_err() => {
            Err(Problem::NoKernelInterface(name.into()))
        }
        (Driver::Memif, _) if !spec.is_memif_client() => {
            if spec.option("socket-abstract").is_some_and(|value| value.contains("no")) {
                remove_if_stale(memif_socket(spec));
            }
            Ok(())
        }
        _ => Ok(()),
    }
}

fn memif_socket(spec: &Spec) -> &str {
    spec.option("socket").unwrap_or(MEMIF_SOCKET)
}

fn check_binding(devices: &Path, address: String) -> Result<(), Problem> {
    let device = devices.join(&address);
    if !device.exists() {
        return Err(Problem::NoSuchPciDevice);
    }
    let link = fs::read_link(device.join("driver")).unwrap_or_default();
    match link.file_name().and_then(|name| name.to_str()).unwrap_or("no driver") {
        driver if DPDK_DRIVERS.contains(&driver) => Ok(()),
        driver => Err(Problem::NotBound { driver: driver.into(), address }),
    }
}

/// A memif server cannot listen where a socket file lies, even one that nobody listens on.
fn remove_if_stale(path: &str) {
    let dial = || {
        let flags = SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK;
        let probe = socket(AddressFamily::Unix, SockType::SeqPacket, flags, None)?;
        connect(probe.as_raw_fd(), &UnixAddr::new(path)?)
    };
    let is_socket = fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket());
    if is_socket && dial() == Err(Errno::ECONNREFUSED) {
        let _ = fs::remove_file(path);
    }
}

pub fn check_mtu(spec: &Spec, device: &Device) -> Result<(), Problem> {
    let mtu = spec.mtu;
    let kernel = device.kernel_interface().and_then(|kernel| Some((kernel.mtu()?, kernel.name())));
    let (limit, remedy) = match kernel {
        Some((limit, name)) => (limit, format!("run `ip link set {name} mtu {mtu}`")),
        None if device.driver() == Driver::Tap => {
            (device.max_mtu().into(), "lower `mtu`, or use net_af_packet on a veth".into())
        }
        None => (device.max_mtu().into(), "lower `mtu`".into()),
    };
    if limit < mtu.into() { Err(Problem::Mtu { mtu, limit, remedy }) } else { Ok(()) }
}

/// Turns DPDK's refusal into something that the operator can act on.
pub fn explain(spec: &Spec, cause: dpdk::Error) -> Problem {
    const NET_ADMIN: u32 = 12;
    const NET_RAW: u32 = 13;
    if cause.mentions("failed to parse device") {
        return Problem::UnknownDriver;
    }
    let remedy = match spec.driver() {
        Driver::Tap if !has_capability(NET_ADMIN) => return Problem::NotPermitted("CAP_NET_ADMIN"),
        Driver::AfPacket if !has_capability(NET_RAW) => {
            return Problem::NotPermitted("CAP_NET_RAW");
        }
        Driver::Memif if cause.mentions("already in use") => {
            return Problem::SocketTaken(memif_socket(spec).into());
        }
        Driver::Tap => "check that /dev/net/tun exists and that no other interface has that name",
        Driver::Pcap => "check the files and interfaces that the device string names",
        _ if spec.is_virtual() => "check the device string against the driver's guide",
        _ => {
            "check that its librte-net driver is installed, that the IOMMU is on, and that lsrd \
             has hugepages and may open /dev/vfio"
        }
    };
    Problem::Refused { cause, remedy }
}

fn has_capability(bit: u32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let set = status.lines().find_map(|line| line.strip_prefix("CapEff:"));
    set.and_then(|set| u64::from_str_radix(set.trim(), 16).ok())
        .is_none_or(|set| set >> bit & 1 == 1)
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn a_nic_that_the_kernel_still_drives_gets_the_command_that_binds_it() {
        let sysfs = tempfile::tempdir().unwrap();
        for (address, driver) in [("0000:3b:00.0", "i40e"), ("0000:3b:00.1", "vfio-pci")] {
            let device = sysfs.path().join(address);
            fs::create_dir(&device).unwrap();
            symlink(format!("../../drivers/{driver}"), device.join("driver")).unwrap();
        }
        let check = |address: &str| check_binding(sysfs.path(), address.into());
        let sentence = check("0000:3b:00.0").unwrap_err().to_string();
        assert!(sentence.contains("bound to i40e"), "{sentence}");
        assert!(sentence.contains("--bind vfio-pci 0000:3b:00.0"), "{sentence}");
        assert!(check("0000:3b:00.1").is_ok());
        assert!(matches!(check("0000:3b:00.2"), Err(Problem::NoSuchPciDevice)));
    }
}
