use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::json;
use wire::Time;

use crate::fixture::{BASE, Daemon, Slow, column, parse, transits};

#[test]
fn a_path_is_found_by_its_name_its_tunnel_any_identifier_or_its_label() {
    let daemon = Daemon::new("");
    for text in [
        "working",
        "a-d",
        "200",
        "192.0.2.1::1::192.0.2.4::7::3",
        "64500::192.0.2.1::1::64500::192.0.2.4::7::3",
        "192.0.2.1::1::3",
    ] {
        let found = |table, field| column(&daemon.show(table, Some(text)).unwrap(), field);
        assert_eq!(found("lsps", "name"), json!(["working"]), "{text}");
        assert_eq!(found("tunnels", "name"), json!(["a-d"]), "{text}");
        assert_eq!(found("lfib", "label"), json!([200]), "{text}");
    }
    assert_eq!(daemon.show("interfaces", Some("192.0.2.1::2")).unwrap()[0]["name"], "east");
    assert_eq!(daemon.show("pseudowires", Some("501")).unwrap()[0]["name"], "acme");
    assert_eq!(daemon.show("lsps", Some("acme")).unwrap_err().message, r#"no LSP matches "acme""#);
}

#[test]
fn a_label_is_found_in_every_label_space() {
    let daemon = Daemon::new(&transits(299..302));
    assert_eq!(column(&daemon.show("lfib", Some("300")).unwrap(), "space"), json!([null, "west"]));
}

#[test]
fn an_address_finds_the_longest_route_that_covers_it() {
    let daemon = Daemon::new("[[route]]\nprefix = '203.0.113.128/25'\nvia = 'working'\n");
    let via = |text| daemon.show("routes", Some(text)).map(|rows| column(&rows, "via")).ok();
    assert_eq!(via("203.0.113.5"), Some(json!(["a-d"])));
    assert_eq!(via("203.0.113.200"), Some(json!(["working"])));
    assert_eq!(via("198.51.100.1"), None);
}

#[test]
fn the_subnets_of_our_addresses_are_routes_unless_a_configured_one_replaces_them() {
    let daemon = Daemon::new(
        "[[interface]]\nname = 'lan'\nparent = 'east'\nvlan = 10\n\
         addresses = ['198.51.100.1/24', '198.51.100.2/24', '203.0.113.1/24', '192.0.2.9']\n",
    );
    let rows = daemon.show("routes", None).unwrap();
    assert_eq!(column(&rows, "prefix"), json!(["198.51.100.0/24", "203.0.113.0/24"]));
    assert_eq!(column(&rows, "connected"), json!([true, false]));
    assert_eq!(daemon.show("routes", Some("198.51.100.7")).unwrap()[0]["via"], "lan");
}

#[test]
fn whatever_is_down_says_why() {
    let daemon = Daemon::new("");
    let tables = ["lfib", "lsps", "pseudowires", "tunnels", "routes"];
    let rows = || tables.into_iter().flat_map(|table| daemon.show(table, None).unwrap());
    assert!(rows().all(|row| row["fault"].is_null()));
    daemon.bench.slow_path.lock().unwrap().set_link(Time(1 << 60), 1, false);
    assert_eq!(rows().filter(|row| row["fault"] == "link down on east").count(), 7);
    assert!(daemon.metrics().contains("lsrd_lsp_up{lsp=\"working\"} 0\n"));
}

#[test]
fn a_long_lfib_comes_whole_in_order_and_in_several_jobs() {
    let labels = || (16..5000).filter(|label| ![200, 300, 501].contains(label));
    let daemon = Daemon::new(&transits(labels()));
    let rows = daemon.show("lfib", None).unwrap();
    assert_eq!(column(&rows, "label"), json!((16..5000).collect::<Vec<_>>()));
    assert!(daemon.bench.jobs.load(Relaxed) >= 5);
}

#[test]
fn a_slow_reader_neither_blocks_a_reload_nor_keeps_the_old_configuration() {
    let daemon = Daemon::new(&transits(1000..4000));
    let old = Arc::downgrade(daemon.bench.slow_path.lock().unwrap().config());
    let meanwhile = || {
        daemon.reload(&format!("{BASE}{}", transits(1000..3500))).unwrap();
        assert_eq!(old.strong_count(), 0);
    };
    let mut client = Slow { meanwhile: Some(meanwhile), output: Vec::new() };
    daemon.control.serve(&br#"{"command":"show","table":"lfib"}"#[..], &mut client);
    let expected: Vec<_> = [200, 300, 501].into_iter().chain(1000..3500).collect();
    assert_eq!(column(&parse(&client.output).unwrap(), "label"), json!(expected));
}

#[test]
fn series_for_each_label_are_opt_in() {
    let series = "lsrd_label_packets_total{label=\"300\",space=\"west\"} 0\n";
    assert!(!Daemon::new("[metrics]\n").metrics().contains("lsrd_label_"));
    assert!(Daemon::new("[metrics]\nper_label = true\n").metrics().contains(series));
}
