//! Every kind of FEC can be bound to a label.

use std::net::IpAddr;

use wire::Fec;
use wire::fec::{AttachmentId, Pw129};
use wire::id::Agi;

use crate::{TUNNEL, assert_refused, entry, label, lsp, platform, with};

fn ip(text: &str) -> IpAddr {
    text.parse().unwrap()
}

fn bound(fec: &str) -> Fec {
    with(&lsp("x", &format!("in = {{ label = 16, fec = {{ {fec} }} }}"))).lsps[0]
        .incoming
        .clone()
        .unwrap()
        .fecs[0]
        .clone()
}

#[test]
fn every_kind_is_read() {
    let (a, d, prefix) = (ip("192.0.2.1"), ip("192.0.2.4"), "2001:db8::/32".parse().unwrap());
    let ends = "sender = '192.0.2.1', remote = '192.0.2.4'";
    assert_eq!(bound("ldp = '2001:db8::1/32'"), Fec::Ldp(prefix));
    assert_eq!(bound("bgp = '2001:db8::/32'"), Fec::Bgp(prefix));
    assert_eq!(bound("generic = '2001:db8::/32'"), Fec::Generic(prefix));
    assert_eq!(bound("nil = 0"), Fec::Nil(label(0)));
    assert_eq!(
        bound("rsvp = { endpoint = '192.0.2.4', tunnel_id = 2, sender = '192.0.2.1', lsp_id = 3 }"),
        Fec::Rsvp { endpoint: d, tunnel_id: 2, extended_tunnel_id: a, sender: a, lsp_id: 3 }
    );
    assert_eq!(
        bound("rsvp_p2mp = { p2mp_id = 9, tunnel_id = 2, sender = '192.0.2.1', lsp_id = 3 }"),
        Fec::RsvpP2mp { p2mp_id: 9, tunnel_id: 2, extended_tunnel_id: a, sender: a, lsp_id: 3 }
    );
    assert_eq!(
        bound("l2vpn = { rd = 7, sender_ve = 1, receiver_ve = 2 }"),
        Fec::L2Vpn { route_distinguisher: 7, sender_ve: 1, receiver_ve: 2, encapsulation: 5 }
    );
    assert_eq!(
        bound(&format!("pw128 = {{ {ends}, pw_id = 8, pw_type = 4 }}")),
        Fec::Pw128 { sender: Some(a), remote: d, pw_id: 8, pw_type: 4 }
    );
    let id = |kind, value: &[u8]| AttachmentId { kind, value: value.into() };
    let ids = "agi = { type = 1, value = '' }, saii = { type = 2, value = '0aFF' }, taii = { type = 3, value = '01:02' }";
    let (agi, saii, taii) = (id(1, &[]), id(2, &[10, 255]), id(3, &[1, 2]));
    assert_eq!(
        bound(&format!("pw129 = {{ {ends}, {ids} }}")),
        Fec::Pw129(Box::new(Pw129 { sender: a, remote: d, pw_type: 5, agi, saii, taii }))
    );
}

/// RFC 4364 section 4.2.
#[test]
fn a_route_distinguisher_has_three_types() {
    for (text, route_distinguisher) in [
        ("64500:70000", 0x0000_fbf4_0001_1170),
        ("192.0.2.1:5", 0x0001_c000_0201_0005),
        ("65540:5", 0x0002_0001_0004_0005),
    ] {
        let fec = bound(&format!("vpn = {{ rd = '{text}', prefix = '::/0' }}"));
        assert_eq!(fec, Fec::Vpn { route_distinguisher, prefix: "::/0".parse().unwrap() });
    }
}

#[test]
fn a_fec_that_has_no_encoding_is_refused() {
    let refused = |fec: &str, words| {
        assert_refused(&lsp("x", &format!("in = {{ label = 16, fec = {fec} }}")), words)
    };
    refused("▶{ ldp = '::/0', bgp = '::/0' }", "one key");
    refused("{ pw128 = { sender = ▶'::1', remote = '192.0.2.4', pw_id = 1 } }", "same family");
    refused("{ pw128 = ▶{ remote = '2001:db8::4', pw_id = 1 } }", "`sender`");
}

#[test]
fn an_lsp_in_a_tunnel_has_a_static_and_an_rsvp_fec_in_each_direction() {
    let keys = "tunnel = 'a-d'; lsp_num = 3; out = { via = 'east', label = 16 }; in = { label = 16, fec.nil = 0 }";
    let config = with(&[TUNNEL, &lsp("x", keys)].concat());
    let (a, d) = (ip("192.0.2.1"), ip("192.0.2.4"));
    let forward = [
        Fec::StaticLsp("64500::192.0.2.1::1::64500::192.0.2.4::7::3".parse().unwrap()),
        Fec::Rsvp { endpoint: d, tunnel_id: 1, extended_tunnel_id: a, sender: a, lsp_id: 3 },
    ];
    let backward = [
        Fec::Nil(label(0)),
        Fec::StaticLsp("64500::192.0.2.4::7::64500::192.0.2.1::1::3".parse().unwrap()),
        Fec::Rsvp { endpoint: a, tunnel_id: 7, extended_tunnel_id: d, sender: d, lsp_id: 3 },
    ];
    assert_eq!(*config.lsps["x"].outs[0].fecs, forward);
    assert_eq!(*config.lsps["x"].incoming.as_ref().unwrap().fecs, backward);

    let keys = "lsp_id = '64500::192.0.2.1::1::64500::192.0.2.4::7::3'; in.label = 16; out = { via = 'east', label = 17 }";
    let config = with(&entry("transit", keys));
    let transit = config.transits.get(&platform(16)).unwrap();
    assert_eq!((&*transit.incoming.fecs, &*transit.outs[0].fecs), (&forward[..], &forward[..]));
}

#[test]
fn a_pseudowire_with_identifiers_has_a_static_fec_in_each_direction() {
    let keys = "name = 'p'; attachment = 'customer'; in.label = 16; out = { via = 'east', label = 17 }; \
                agi = 9; ac_id = 1; peer = { node_id = '192.0.2.4', ac_id = 2 }";
    let config = with(&entry("pseudowire", keys));
    let [a, d] = ["64500::192.0.2.1::1", "64500::192.0.2.4::2"].map(|text| text.parse().unwrap());
    let fec = |source, destination| [Fec::StaticPw { service_id: Agi(9), source, destination }];
    assert_eq!(*config.pseudowires["p"].out.fecs, fec(a, d));
    assert_eq!(*config.pseudowires["p"].incoming.fecs, fec(d, a));
}
