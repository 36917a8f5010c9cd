use proptest::prelude::*;

use super::*;
use crate::fec::{TunnelFec, TunnelLsp};
use crate::id::{GlobalId, NodeId};
use crate::{Label, Time};

pub(crate) fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<_> = text.chars().filter_map(|digit| digit.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect()
}

pub(crate) fn node(global_id: u32, host: u8) -> GlobalNodeId {
    GlobalNodeId { global_id: GlobalId(global_id), node_id: NodeId([192, 0, 2, host].into()) }
}

fn header() -> Header {
    Header::request(Flags::default(), ReplyMode::SPECIFIED_PATH, 1, 1, Time(0))
}

fn parse(bytes: &str, dialect: Dialect) -> (Tlvs, Faults) {
    Tlvs::parse(&header(), &hex(bytes), dialect)
}

#[track_caller]
fn assert_layout(tlvs: Tlvs, bytes: &str) {
    assert_eq!(tlvs.emit(&header())[Header::LEN..], hex(bytes));
    assert_eq!(parse(bytes, Dialect::Rfc7110), (tlvs, Faults::default()));
}

fn ldp() -> Fec {
    Fec::Ldp("192.0.2.1/32".parse().unwrap())
}

#[test]
fn the_header_has_the_layout_of_its_figure_and_ntp_time() {
    let flags = Flags { validate_fec: true, only_if_expired: false, validate_reverse: true };
    let half_past = Time((0xe800_0000 - 2_208_988_800) * 1_000_000_000 + 500_000_000);
    let header = Header::request(flags, ReplyMode::CONTROL_CHANNEL, 0x1122_3344, 7, half_past);
    let bytes = hex("0001 0005 01 04 00 00 11223344 00000007 e8000000 80000000 00000000 00000000");
    assert_eq!(Tlvs::default().emit(&header), bytes);
    assert_eq!(Header::parse(&bytes), Ok((header, &[][..])));
    assert!(Header::parse(&bytes[..31]).is_err());
}

#[test]
fn the_small_tlvs_have_the_layouts_of_their_figures() {
    let tlvs = Tlvs {
        fecs: vec![ldp()],
        source: Some(node(7, 1)),
        destination: Some(node(0, 9)),
        reply_tos: Some(0xb8),
        jitter: Some(500),
        bfd_discriminator: Some(9),
        reply_tc: Tc::new(5),
        responder: Some(Responder::Node([192, 0, 2, 9].into())),
        errored: vec![RawTlv { kind: 99, value: vec![1] }],
        mode_order: vec![ReplyMode::CONTROL_CHANNEL, ReplyMode::UDP],
        pad: Pad::new(7, true),
        ..Tlvs::default()
    };
    assert_layout(
        tlvs,
        "0001 000c 0001 0005 c0000201 20000000  000d 0008 00000007 c0000201
         000e 0008 00000000 c0000209  000a 0004 b8000000  000c 0004 000001f4  000f 0004 00000009
         0016 0004 a0000000  000b 0008 0003 0004 c0000209  0009 0008 0063 0001 01000000
         8002 0002 0402 0000  0003 0003 020001",
    );
}

#[test]
fn the_mappings_have_the_layouts_of_their_figures() {
    let peer = [198, 51, 100, 2].into();
    let numbered = InterfaceAddress::Numbered { node: peer, interface: peer };
    let labels = vec![MappedLabel { label: Label::new(1000).unwrap(), protocol: Protocol::STATIC }];
    let old = Mapping {
        labels: labels.clone(),
        ..Mapping::new(MappingFormat::Deprecated, 1500, Downstream::Ip(numbered))
    };
    let detailed = Mapping {
        wants_arrival: true,
        labels,
        status: Status::at_depth(ReturnCode::SWITCHED_WITH_FEC_CHANGE, 1),
        changes: vec![FecChange::Pop, FecChange::Push { peer: Some(peer), fec: ldp() }],
        ..Mapping::new(MappingFormat::Detailed, 1500, Downstream::NonIp { ingress: 2, egress: 0 })
    };
    let arrival = Some(Arrival { interface: numbered, stack: vec![Lse(0x003e_8101)] });
    assert_layout(
        Tlvs { mappings: vec![old, detailed], arrival, ..Tlvs::default() },
        "0002 0014 05dc 01 00 c6336402 c6336402 00 00 0000 003e8101
         0014 0038 05dc 05 02 00000002 00000000 0f 01 0028  0002 0004 003e8101  0003 0004 02000000
             0003 0014 01 01 0c 00 c6336402 0001 0005 c0000201 20000000
         0007 0010 01000000 c6336402 c6336402 003e8101",
    );
}

#[test]
fn each_reply_path_has_the_layout_of_its_text() {
    use Dialect::*;
    use PathChoice::*;
    let (endpoint, sender) = ([192, 0, 2, 1].into(), [192, 0, 2, 9].into());
    let rsvp = TunnelFec::Rsvp { endpoint, tunnel_id: 7, extended_tunnel_id: sender, sender };
    let end = |host, tunnel_num| crate::id::TunnelMepId { node: node(5, host), tunnel_num };
    let fixed =
        TunnelFec::Static(crate::id::TunnelId { source: end(9, 7), destination: end(1, 3) });
    let tunnel = |tunnel, which| OneOf(vec![PathName::Tunnel(tunnel, which)]);
    for (dialect, choice, bytes) in [
        (Rfc7110, OneOf(vec![PathName::Reverse]), "0015 0004 0000 0001"),
        (Rfc7110, Alternative, "0015 0004 0000 0002"),
        (
            Rfc7110,
            OneOf(vec![PathName::Lsp(ldp())]),
            "0015 0010 00000000 00010005 c0000201 20000000",
        ),
        (
            Rfc7110,
            tunnel(rsvp, TunnelLsp::Primary),
            "0015 0018 00000000 001a 0010 c0000201 0001 0007 c0000209 c0000209",
        ),
        (
            Rfc7110,
            tunnel(fixed, TunnelLsp::Secondary),
            "0015 0020 00000000 001c 0018 00000005 c0000209 00000005 c0000201 0007 0003 0002 0000",
        ),
        (Draft00, OneOf(vec![PathName::Reverse]), "0014 0004 0011 0000"),
        (Draft00, AnyExcept(vec![PathName::Reverse]), "0014 0008 0012 0000 0011 0000"),
        (
            Draft02,
            tunnel(rsvp, TunnelLsp::Secondary),
            "0014 0014 0013 0010 c0000201 0002 0007 c0000209 c0000209",
        ),
    ] {
        assert!(choice.fits(dialect));
        let reply_paths = vec![ReplyPath::request(dialect, choice.clone())];
        let emitted = Tlvs { reply_paths, ..Tlvs::default() }.emit(&header());
        assert_eq!(emitted[Header::LEN..], hex(bytes));
        assert_eq!(parse(bytes, dialect).0.reply_paths[0].choice, choice);
    }
}

#[test]
fn tlv_20_is_a_reply_path_only_under_a_draft_and_in_mode_5() {
    let (draft, mapping) =
        ("0014 0004 0011 0000", "0014 0010 05dc 0200 e0000002 00000000 00000000");
    assert!(parse(draft, Dialect::Rfc7110).1.malformed.is_some());
    let mode_2 = Header { mode: ReplyMode::UDP, ..header() };
    assert!(Tlvs::parse(&mode_2, &hex(draft), Dialect::Draft02).1.malformed.is_some());
    assert_eq!(parse(mapping, Dialect::Draft02).0.mappings.len(), 1);
}

/// No frame is this long, but a parser that looked for the tail at each TLV would never finish.
#[test]
fn zeros_are_padding_only_at_the_very_end() {
    let zeros = vec![0; 4 << 20];
    let bytes = [&zeros[..], &hex("8000 0004 01000000"), &zeros].concat();
    let mut tlvs = tlv::split(&bytes).skip(zeros.len() / tlv::HEADER_LEN);
    assert_eq!(tlvs.next(), Some(Ok((0x8000, &[1, 0, 0, 0][..]))));
    assert_eq!(tlvs.next(), None);
}

#[test]
fn a_reply_mode_order_is_read_with_or_without_padding() {
    for order in ["8002 0001 04", "8002 0002 0402", "8002 0003 040205"] {
        let padding = "00".repeat(8 - hex(order).len());
        for padding in ["", &padding] {
            let (tlvs, faults) =
                parse(&format!("{order} {padding} 000a0004 b8000000"), Dialect::Rfc7110);
            assert_eq!((tlvs.reply_tos, faults), (Some(0xb8), Faults::default()), "{order}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(8029),
        ..ProptestConfig::default()
    })]

    /// Small bytes make plausible types and lengths, so that the nested parsers are reached.
    #[test]
    fn hostile_tlvs_never_panic_and_what_is_read_can_be_written(
        tlvs in prop::collection::vec(
            (0u16..24, prop::collection::vec(prop_oneof![3 => Just(0u8), 3 => 0u8..30, 1 => any::<u8>()], 0..64)),
            0..4,
        ),
        cut in 0usize..8,
    ) {
        let mut bytes = Vec::new();
        for (kind, value) in &tlvs {
            tlv::put(&mut bytes, *kind, |out| out.extend(value));
        }
        bytes.truncate(bytes.len().saturating_sub(cut));
        for dialect in [Dialect::Rfc7110, Dialect::Draft02, Dialect::Draft00] {
            let (tlvs, _) = Tlvs::parse(&header(), &bytes, dialect);
            let written = tlvs.emit(&header());
            let (again, _) = Tlvs::parse(&header(), &written[Header::LEN..], Dialect::Rfc7110);
            prop_assert_eq!((again.fecs, again.pad), (tlvs.fecs, tlvs.pad));
        }
    }
}
