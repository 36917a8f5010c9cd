//! The indexes that the slow path uses.

use config::{Entry, Name, Owner};
use wire::Fec;

use crate::{BASE, TUNNEL, entry, label, lsp, parse, swap, with};

fn name(owner: Owner<'_>) -> &str {
    Entry::from(owner).name().map_or("unnamed", Name::as_str)
}

#[test]
fn an_interface_s_label_hides_the_platform_s() {
    let own = lsp("own", "in = { label = 16, interface = 'west' }");
    let config = with(&format!("ingress_filter = true\n{own}{}", swap(16, 17)));
    let resolve = |from: &str| config.resolve(&config.interfaces[from], None, label(16)).map(name);
    assert_eq!(["west", "east", "customer"].map(resolve), [Some("own"), Some("unnamed"), None]);
}

#[test]
fn a_fec_finds_its_bindings_in_the_right_direction() {
    let both = lsp("x", "tunnel = 'a-d'; in.label = 16; out = { via = 'east', label = 17 }");
    let config = with(&[TUNNEL, &both].concat());
    let sent = &config.lsps["x"].outs[0].fecs[1];
    let received = &config.lsps["x"].incoming.as_ref().unwrap().fecs[1];
    assert_eq!([received, sent].map(|fec| config.bound_to(fec).map(name)), [Some("x"), None]);
    assert_eq!([sent, received].map(|fec| config.lsps_sending(fec).len()), [1, 0]);
    assert_eq!(config.lsps_of(&sent.tunnel().unwrap()), ["x".into()]);
    assert_eq!(config.lsps_to([192, 0, 2, 4].into()), ["x".into()]);
}

#[test]
fn of_several_bindings_of_a_fec_the_popped_one_is_preferred() {
    let tail = |name, label: &str| {
        lsp(name, &format!("in = {{ label = {label}, fec.ldp = '192.0.2.1' }}"))
    };
    let config = with(&(tail("labelled", "16") + &tail("popped", "'pop'")));
    let fec = Fec::Ldp("192.0.2.1/32".parse().unwrap());
    assert_eq!(config.receivers_of(&fec).map(name).collect::<Vec<_>>(), ["labelled", "popped"]);
    assert_eq!(config.bound_to(&fec).map(name), Some("popped"));
}

#[test]
fn the_longest_prefix_wins_among_routes_and_subnets() {
    let route =
        |prefix: &str, via: &str| entry("route", &format!("prefix = '{prefix}'; via = '{via}'"));
    let routes = route("0.0.0.0/0", "east") + &route("198.51.100.128/25", "west");
    let config = with(&format!("addresses = ['198.51.100.1/24']\n{routes}"));
    let via = |to: &str| config.route_to(to.parse().unwrap()).map(|via| via.name().as_str());
    let to = ["203.0.113.1", "198.51.100.2", "198.51.100.200", "2001:db8::1"];
    assert_eq!(to.map(via), [Some("east"), Some("customer"), Some("west"), None]);
    let own = |address: &str| config.is_own_address(address.parse().unwrap());
    assert_eq!(["192.0.2.1", "198.51.100.1", "198.51.100.2"].map(own), [true, true, false]);
}

#[test]
fn a_route_for_exactly_the_node_id_wins_unless_that_is_an_address_too() {
    let is_local = |source: &str, address: &str, prefix: &str| {
        let base = BASE.replace("global_id", &format!("ipv4_source = '{source}'\nglobal_id"));
        let route = entry("route", &format!("prefix = '{prefix}'; via = 'east'"));
        let config = parse(&format!("{base}addresses = '{address}'\n{route}"));
        let node_id = [192, 0, 2, 1].into();
        assert!(config.is_own_address(node_id));
        config.is_local_address(node_id)
    };
    assert!(!is_local("203.0.113.1", "198.51.100.1/24", "192.0.2.1"));
    assert!(is_local("203.0.113.1", "198.51.100.1/24", "192.0.2.0/31"));
    assert!(is_local("192.0.2.1", "198.51.100.1/24", "192.0.2.1"));
    assert!(is_local("203.0.113.1", "192.0.2.1/24", "192.0.2.1"));
}

#[test]
fn transit_entries_are_listed_by_label_from_any_point() {
    let config = with(&[70_000, 16, 300].map(|label| swap(label, 16)).concat());
    let after = |last: Option<u32>| -> Vec<u32> {
        let entries = config.transits.after(last.map(crate::platform).as_ref());
        entries.map(|transit| transit.incoming.key.label.value()).collect()
    };
    assert_eq!(after(None), [16, 300, 70_000]);
    assert_eq!((after(Some(16)), after(Some(301))), (vec![300, 70_000], vec![70_000]));
}

#[test]
fn a_subnet_on_two_interfaces_goes_to_the_first() {
    let second =
        entry("interface", "name = 'b'; device = 'net_null3'; addresses = '198.51.100.2/24'");
    let config = with(&format!("addresses = '198.51.100.1/24'\n{second}"));
    assert_eq!(config.route_to([198, 51, 100, 9].into()).unwrap().name().as_str(), "customer");
}
