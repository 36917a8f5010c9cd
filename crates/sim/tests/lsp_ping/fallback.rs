//! Which direction `--fallback` blames, where that is easy to get wrong.

use std::time::Duration;

use api::Request;
use api::ping::Verdict::*;
use api::ping::{Item, Ping};

use crate::networks::*;

fn with_fallback(name: &str) -> Ping {
    Ping { fallback: true, ..ping(name) }
}

/// The reply by IP has the shorter way, and comes first.
#[test]
fn a_request_lost_on_the_way_out_is_not_blamed_on_the_way_back() {
    for (paths, reverse) in [(&[][..], Good), (&["reverse"], Good), (&["ip"], Untested)] {
        let mut net = line(Line { routed: true, ..Line::default() });
        net.faults_from("b:east").loss = 1.0;
        let once = Ping { count: 1, probing: back_by(paths), ..with_fallback("lsp") };
        let exchange = net.start("a", &Request::Ping(once));
        net.run_for(Duration::from_secs(1));
        net.faults_from("b:east").loss = 0.0;
        let outcome = net.finish::<Item>(exchange);
        assert_eq!(
            (outcome.succeeded(), verdicts(&outcome)),
            (false, (Good, reverse)),
            "{paths:?}"
        );
        assert!(answers(&outcome)[0].fallback);
    }
}

/// It takes three losses in a row: 0.8% of the probes, where one loss would be 20%.
#[test]
fn steady_loss_on_the_way_out_is_seldom_blamed_on_the_way_back() {
    let mut net = line(Line { routed: true, ..Line::default() });
    net.faults_from("b:east").loss = 0.2;
    let outcome = run(&mut net, Ping { count: 200, ..with_fallback("lsp") });
    let answers = answers(&outcome);
    let retried = answers.iter().filter(|answer| answer.fallback).count();
    let blamed = answers.iter().filter(|answer| answer.reverse_fault.is_some()).count();
    assert!(retried > 25 && blamed < 5, "{blamed} of {retried}");
}
