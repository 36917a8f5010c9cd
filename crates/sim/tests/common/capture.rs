//! Reads captures of real routers, which are not part of the project.

use std::fs::File;
use std::path::Path;

use pcap_file::pcap::PcapReader;

/// The frames of a pcap file, if it is there.
pub fn capture(name: &str) -> Option<Vec<Vec<u8>>> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/captures").join(name);
    let Ok(file) = File::open(path) else {
        eprintln!("skipped: the capture {name} is not here");
        return None;
    };
    let mut reader = PcapReader::new(file).unwrap();
    Some(
        std::iter::from_fn(|| reader.next_packet().map(|packet| packet.unwrap().data().to_vec()))
            .collect(),
    )
}
