//! Point-to-multipoint LSPs (RFC 5960 section 3.1.3).

use sim::frame::{self, labels, mpls};

use crate::router::*;

const BRANCHES: &str = r#"
    [[transit]]
    in = { label = 100 }
    out = [{ via = "east", label = 101 }, { via = "east", label = 102 }, { via = "south", label = 103 }]
"#;

fn stacks(sent: &[(&'static str, Vec<u8>)]) -> Vec<(&'static str, Vec<(u32, u8)>)> {
    sent.iter().map(|(port, frame)| (*port, labels(frame))).collect()
}

#[test]
fn a_packet_leaves_on_every_branch() {
    let sent = Router::new(BRANCHES).receive("west", &mpls(&[(100, 64)], &v4(9)));
    assert_eq!(
        stacks(&sent),
        [("east", vec![(101, 63)]), ("east", vec![(102, 63)]), ("south", vec![(103, 63)])]
    );
    assert!(sent.iter().all(|(_, frame)| frame::payload(frame) == v4(9)));
}

#[test]
fn a_node_can_be_both_branch_and_leaf() {
    let mut router = Router::new(&(BRANCHES.to_owned() + "leaf = true\n" + &routes("north")));
    let sent = router.receive("west", &mpls(&[(100, 64)], &v4(9)));
    assert_eq!(
        sent.iter().map(|(port, _)| *port).collect::<Vec<_>>(),
        ["east", "east", "south", "north"]
    );
    assert_eq!((frame::payload(&sent[2].1), frame::packet(&sent[3].1)), (&v4(9)[..], &v4(8)[..]));
}

#[test]
fn a_root_serves_as_a_section_for_all_its_branches() {
    let root = r#"
        [[lsp]]
        name = "root"
        out = [{ via = "east", label = 101 }, { via = "head-200", label = 102 }]
        [[transit]]
        in = { label = 50 }
        out = { via = "root", label = 51 }
    "#;
    let mut router = Router::new(&(head(200, "south", "pipe") + root));
    let sent = router.receive("west", &mpls(&[(50, 64)], &v4(9)));
    assert_eq!(
        stacks(&sent),
        [("east", vec![(101, 255), (51, 63)]), ("south", vec![(200, 255), (102, 255), (51, 63)])]
    );
}

#[test]
fn expiry_is_handled_once_and_not_for_each_branch() {
    let mut router = Router::new(BRANCHES);
    router.assert_drops("west", &mpls(&[(100, 1)], &[0; 50]), "ttl_expired");
    assert_eq!(router.punted("label_expired"), 1);
}

#[test]
fn a_failed_branch_does_not_harm_the_others() {
    let mut router = Router::new(BRANCHES);
    router.net.set_link("r:east", false);
    assert_eq!(labels(&router.forward("west", &mpls(&[(100, 64)], &v4(9)), "south")), [(103, 63)]);
    assert_eq!(router.net["r"].drops(), [("link_down", 2)]);
}

#[test]
fn copies_of_a_full_burst_stay_in_order() {
    let mut router = Router::new(BRANCHES);
    router.net.inject_burst(
        "r:west",
        &(0..=255).map(|serial| mpls(&[(100, 64)], &[serial; 50])).collect::<Vec<_>>(),
    );
    let serials: Vec<_> =
        router.net.take_sent("r:east").iter().map(|sent| sent.frame[18]).collect();
    assert_eq!(serials, (0..=255).flat_map(|serial| [serial; 2]).collect::<Vec<_>>());
}
