//! The identifiers of draft-swallow-mpls-tp-identifiers-02, as a configuration gives them.

use config::Config;

use crate::{BASE, TUNNEL, assert_refused, entry, lsp, parse, with};

const ENTRIES: &str = r#"
[[lsp]]
name = "working"
tunnel = "a-d"
lsp_num = 3
icc = "acme"
umc = "l1"
out = { via = "east", label = 100 }
in = { label = 200 }

[[pseudowire]]
name = "acme"
attachment = "customer"
agi = 9
ac_id = 1
peer = { global_id = 64501, node_id = "192.0.2.4", ac_id = 2 }
out = { via = "a-d", label = 500 }
in = { label = 501 }

[[transit]]
name = "cross-connect"
in = { label = 300, interface = "west" }
out = { via = "east", label = 301 }

[[transit]]
name = "anywhere"
in = { label = 302 }
out = { via = "east", label = 303 }

[[transit]]
name = "segment"
pseudowire = { id = "5:64500::192.0.2.7::1::64500::192.0.2.8::4" }
in = { label = 304 }
out = { via = "east", label = 305 }
"#;

fn node() -> Config {
    with(&[TUNNEL, ENTRIES].concat())
}

fn listed(config: &Config, name: &str) -> Vec<String> {
    let identifiers = config.identifiers(config.find(name).unwrap());
    identifiers.into_iter().map(|(kind, text)| format!("{kind} {text}")).collect()
}

fn found(config: &Config, text: &str) -> Vec<String> {
    config.find_all(text).map(|entry| entry.name().unwrap().to_string()).collect()
}

/// Sections 5.1, 7.1.2.1 and 7.2.1.1.
#[test]
fn a_tunnel_has_an_id_an_if_id_a_meg_id_and_a_mep_id() {
    let expected = [
        "Tunnel_ID 192.0.2.1::1::192.0.2.4::7",
        "Global_Tunnel_ID 64500::192.0.2.1::1::64500::192.0.2.4::7",
        "IF_ID 192.0.2.1::2147483649",
        "Global_IF_ID 64500::192.0.2.1::2147483649",
        "MEG_ID 64500::192.0.2.1::1::64500::192.0.2.4::7",
        "MEP_ID 64500::192.0.2.1::1",
        "Peer_MEP_ID 64500::192.0.2.4::7",
    ];
    assert_eq!(listed(&node(), "a-d"), expected);
}

/// Sections 5.2, 5.3, 7.1.1, 7.1.2.2 and 7.2.1.2.
#[test]
fn the_lsp_meg_num_of_a_single_lsp_is_its_lsp_num() {
    let expected = [
        "LSP_ID 192.0.2.1::1::192.0.2.4::7::3",
        "Global_LSP_ID 64500::192.0.2.1::1::64500::192.0.2.4::7::3",
        "GMPLS 192.0.2.4,1,192.0.2.1,192.0.2.1,3",
        "MEG_ID 64500::192.0.2.1::1::64500::192.0.2.4::7::3",
        "MEP_ID 64500::192.0.2.1::1::3",
        "ICC_MEG_ID ACMEL1",
        "Peer_MEP_ID 64500::192.0.2.4::7::3",
    ];
    assert_eq!(listed(&node(), "working"), expected);
}

/// Sections 6, 7.1.2.3 and 7.2.2.
#[test]
fn a_pseudowire_has_a_path_id_a_meg_id_a_mep_id_and_an_mp_id() {
    let expected = [
        "PW_Path_ID 9:64500::192.0.2.1::1::64501::192.0.2.4::2",
        "MEG_ID 9:64500::192.0.2.1::1::64501::192.0.2.4::2",
        "MEP_ID 9:64500::192.0.2.1::1",
        "MP_ID 9:64500::192.0.2.1::1::64500::192.0.2.1",
        "Peer_MEP_ID 9:64501::192.0.2.4::2",
    ];
    assert_eq!(listed(&node(), "acme"), expected);
}

/// Section 7.2.2.2.
#[test]
fn an_mp_id_is_the_upstream_mep_id_and_the_local_node() {
    assert_eq!(listed(&node(), "segment")[1], "MP_ID 5:64500::192.0.2.7::1::64500::192.0.2.1");
}

/// Section 7.2.1.3.
#[test]
fn mip_ids_are_the_cross_connected_interfaces_or_have_lih_0() {
    let config = node();
    assert_eq!(
        listed(&config, "cross-connect"),
        ["MIP_ID 64500::192.0.2.1::2", "MIP_ID 64500::192.0.2.1::1"]
    );
    assert_eq!(listed(&config, "anywhere"), ["MIP_ID 64500::192.0.2.1::0"]);
}

#[test]
fn the_source_of_an_lsp_that_only_ends_here_is_the_peer() {
    let config = with(&[TUNNEL, &lsp("tail", "tunnel = 'a-d'; in.label = 16")].concat());
    assert_eq!(listed(&config, "tail")[0], "LSP_ID 192.0.2.4::7::192.0.2.1::1::1");
    assert_eq!(config.meps(&"tail".into()).unwrap().local.to_string(), "64500::192.0.2.1::1::1");
}

/// Section 3.
#[test]
fn an_operator_may_be_identified_by_its_icc_alone() {
    let config =
        parse(&[&BASE.replace("global_id = 64500", "icc = 'ACME'"), TUNNEL, "umc = 'T1'"].concat());
    assert_eq!(
        listed(&config, "a-d")[..2],
        ["Tunnel_ID 192.0.2.1::1::192.0.2.4::7", "IF_ID 192.0.2.1::2147483649"]
    );
    assert_eq!(found(&config, "acmet1"), ["a-d"]);
}

#[test]
fn every_identifier_that_is_shown_finds_its_owner() {
    let config = node();
    for name in ["west", "a-d", "working", "acme", "cross-connect", "anywhere", "segment"] {
        for (kind, text) in config.identifiers(config.find(name).unwrap()) {
            assert!(found(&config, &text).contains(&name.to_owned()), "{kind} {text}");
        }
    }
}

#[test]
fn an_identifier_is_found_as_the_far_end_writes_it() {
    let config = node();
    assert_eq!(found(&config, "192.0.2.4::7::192.0.2.1::1"), ["a-d"]);
    assert_eq!(found(&config, "64500::192.0.2.4::7::64500::192.0.2.1::1::3"), ["working"]);
    assert_eq!(found(&config, "192.0.2.1,7,192.0.2.4,192.0.2.4,3"), ["working"]);
    assert_eq!(found(&config, "9:64501::192.0.2.4::2::64500::192.0.2.1::1"), ["acme"]);
    assert!(found(&config, "64501::192.0.2.1::1::64500::192.0.2.4::7").is_empty());
    assert!(found(&config, "192.0.2.1::1::192.0.2.4::7::4").is_empty());
}

#[test]
fn text_that_reads_as_several_kinds_finds_the_tunnel_first() {
    assert_eq!(found(&node(), "192.0.2.1::1"), ["a-d", "east", "cross-connect"]);
}

/// Sections 7.1.1 and 7.1.2.2.
#[test]
fn a_meg_may_be_a_group_of_lsps() {
    let member = |n: u32| {
        let keys = format!(
            "tunnel = 'a-d'; lsp_num = {n}; meg_num = 1; icc = 'A'; umc = 'G'; in.label = 1{n}0"
        );
        lsp(&format!("l{n}"), &keys)
    };
    let config = with(&[TUNNEL, &member(1), &member(2)].concat());
    assert_eq!(found(&config, "AG"), ["l1", "l2"]);
    assert_eq!(found(&config, "192.0.2.4::7::192.0.2.1::1::1"), ["l1", "l2"]);
}

fn tunnel(name: &str, keys: &str) -> String {
    entry("tunnel", &format!("name = '{name}'; {keys}"))
}

/// Sections 4 and 5.1: also where one is a tunnel's.
#[test]
fn an_lih_is_unique_within_the_node() {
    let port =
        |keys: &str| entry("interface", &format!("name = 'x'; device = 'net_null3'; {keys}"));
    assert_refused(&format!("if_num = ▷9\n{}", port("if_num = ▶9")), "if_num 9");
    assert_refused(&format!("if_num = ▷4\n▶{}", port("")), "its position");
    let five = tunnel("t", "tunnel_num = ▶5; peer.node_id = 4");
    assert_refused(&format!("if_num = ▷0x80000005\n{five}"), "2^31");
}

/// Section 5.1.
#[test]
fn a_tunnel_num_has_16_bits_and_is_unique_to_its_node() {
    assert_refused(&tunnel("t", "tunnel_num = ▶65536; peer.node_id = 4"), "0 to 65535");
    let (t, u) = ("tunnel_num = ▷1; peer.node_id = 4", "tunnel_num = ▶1; peer.node_id = 5");
    assert_refused(&(tunnel("t", t) + &tunnel("u", u)), "unique to the node");
    let t = "tunnel_num = 1; peer = ▷{ node_id = 4 }";
    let u = "tunnel_num = 2; peer = ▶{ node_id = 4, tunnel_num = 1 }";
    assert_refused(&(tunnel("t", t) + &tunnel("u", u)), "unique to the peer");
}

/// Section 5.2.
#[test]
fn an_lsp_num_is_unique_within_its_tunnel() {
    let member = |name, at: &str, label: u32| {
        lsp(name, &format!("tunnel = 'a-d'; lsp_num = {at}1; in.label = {label}"))
    };
    assert_refused(&[TUNNEL, &member("x", "▷", 16), &member("y", "▶", 17)].concat(), "lsp_num 1");
}

/// Section 7.2.2.1.
#[test]
fn two_pseudowires_cannot_share_a_mep_id() {
    let pseudowire = |vlan: u32, at: &str| {
        let keys = format!(
            "name = 'p{vlan}'; attachment = {{ interface = 'customer', vlan = {vlan} }}; in.label = {vlan}; \
             out = {{ via = 'east', label = 16 }}; ac_id = {at}1; peer.node_id = {vlan}"
        );
        entry("pseudowire", &keys)
    };
    assert_refused(&(pseudowire(20, "▷") + &pseudowire(30, "▶")), "0:64500::192.0.2.1::1");
}

/// Section 7.1.1.
#[test]
fn a_umc_names_one_meg() {
    let member = lsp("x", "in.label = 16; icc = 'ACME'; umc = ▶'one'");
    assert_refused(
        &[TUNNEL, "icc = 'ACME'\numc = ▷'ONE'\n", &member].concat(),
        "belongs to a tunnel",
    );
    assert_refused(&lsp("x", "in.label = 16; umc = ▶'ONE'"), "needs an `icc`");
}
