//! A driver's events, raised as a driver raises them. This needs port 0, and so a process to itself.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ptr;

use dpdk::{Device, Eal, Fault, Pool, PortSettings};
use dpdk_sys as sys;

// SAFETY: as in DPDK's ethdev_driver.h. Only the address of the array is used.
unsafe extern "C" {
    static mut rte_eth_devices: c_void;
    fn rte_eth_dev_callback_process(
        device: *mut c_void,
        event: sys::rte_eth_event_type,
        result: *mut c_void,
    ) -> c_int;
}

#[test]
fn a_fatal_event_marks_its_own_port_and_no_other() {
    let options = ["--no-huge", "-m64", "--no-pci", "--no-shconf", "--no-telemetry"];
    let eal = Eal::start(&options).unwrap();
    let settings = PortSettings {
        rx_queues: 1,
        tx_queues: 1,
        descriptors: 128,
        mtu: 1500,
        longest_frame: 2048,
        pool: Pool::new(eal, 8, 2048, None).unwrap(),
        is_only_pool: true,
    };
    let [first, second] = ["net_null0", "net_null1"]
        .map(|device| Device::open(eal, device, true).unwrap().configure(&settings).unwrap().0);
    for (event, fault) in [
        (sys::RTE_ETH_EVENT_INTR_LSC, None),
        (sys::RTE_ETH_EVENT_INTR_RESET, Some(Fault::Reset)),
        (sys::RTE_ETH_EVENT_INTR_RMV, Some(Fault::Removed)),
        (sys::RTE_ETH_EVENT_RECOVERY_FAILED, Some(Fault::Broken)),
    ] {
        // SAFETY: the array begins with port 0, which is open.
        unsafe { rte_eth_dev_callback_process(&raw mut rte_eth_devices, event, ptr::null_mut()) };
        assert_eq!((first.fault(), second.fault()), (fault, None));
    }
}
