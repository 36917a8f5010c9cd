//! The text of `number` and `probe`.

use api::numbering::{Hop, Item, Probed};

use crate::output::or_dash;
use crate::time::in_ms;

pub fn lines(item: &Item) -> Vec<String> {
    vec![match item {
        Item::Retrying { attempt } => format!("no reply yet; sending request {attempt}"),
        Item::Numbered { path, mips, elapsed_ns } => {
            format!("{path}: {}, numbered in {} ms", counted(*mips, "MIP"), in_ms(*elapsed_ns))
        }
        Item::Failed { path, reason } => format!("{path}: failed: {reason}"),
        Item::Probing { path, mips, count } => {
            format!("probing {path}: {}, {} a hop", counted(*mips, "MIP"), counted(*count, "probe"))
        }
        Item::Probed(probed) => return drawing(probed),
    }]
}

/// The hops from top to bottom, joined by their sections.
fn drawing(probed: &Probed) -> Vec<String> {
    let titles = ["SENT", "LOSS", "MIN ms", "AVG ms", "MAX ms", "JITTER"].map(String::from);
    let mut lines = vec![row("   HOP", titles)];
    let whole_path = probed.hops.len() > usize::from(probed.mips);
    if whole_path {
        lines.push("o  this MEP".into());
    }
    for hop in &probed.hops {
        match &probed.located {
            Some(located) if hop.number.checked_sub(1) == Some(located.after) => {
                lines.push("X  break".into());
            }
            _ if whole_path => lines.push("|".into()),
            _ => {}
        }
        let mark = if hop.received > 0 { 'o' } else { '?' };
        lines.push(row(&format!("{mark}  {}", name(hop, probed.mips)), figures(hop)));
    }
    lines.extend(verdict(probed));
    lines
}

fn verdict(probed: &Probed) -> Vec<String> {
    let reached = probed.hops.iter().rfind(|hop| hop.received > 0).map_or(0, |hop| hop.number);
    let passed_in_silence = |hop: &&Hop| hop.sent > 0 && hop.received == 0 && hop.number < reached;
    let mut lines: Vec<_> = (probed.hops.iter().filter(passed_in_silence))
        .map(|hop| {
            format!("MIP {} forwards but does not answer: number the path again", hop.number)
        })
        .collect();
    match (&probed.located, &probed.hops[..]) {
        (Some(located), _) => lines.push(format!("the break lies {}", located.place)),
        (None, [hop]) if hop.sent > 0 && hop.received == 0 => {
            lines.push(format!("{} does not answer", name(hop, probed.mips)));
        }
        _ if reached > probed.mips => lines.push("the path is whole".into()),
        _ => {}
    }
    lines
}

fn name(hop: &Hop, mips: u8) -> String {
    if hop.number > mips { "far MEP".into() } else { format!("MIP {}", hop.number) }
}

fn figures(hop: &Hop) -> [String; 6] {
    // Rounded up, so that 0% means that nothing was lost.
    let lost = u64::from(hop.sent.saturating_sub(hop.received));
    let loss = (hop.sent > 0).then(|| format!("{}%", (lost * 100).div_ceil(hop.sent.into())));
    let [min, avg, max, jitter] =
        [hop.min_ns, hop.avg_ns, hop.max_ns, hop.jitter_ns].map(|ns| or_dash(ns.map(in_ms)));
    [hop.sent.to_string(), or_dash(loss), min, avg, max, jitter]
}

fn row(hop: &str, [sent, loss, min, avg, max, jitter]: [String; 6]) -> String {
    format!("{hop:11} {sent:>5} {loss:>5} {min:>8} {avg:>8} {max:>8} {jitter:>8}")
}

fn counted(count: impl Into<u32>, noun: &str) -> String {
    match count.into() {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

#[cfg(test)]
mod tests {
    use api::numbering::Break;

    use super::*;

    fn hop(number: u8, received: u32) -> Hop {
        let ns = |ns| (received > 0).then_some(ns);
        let (min_ns, avg_ns, max_ns) = (ns(100_000), ns(250_000), ns(1_500_000));
        Hop { number, sent: 5, received, min_ns, avg_ns, max_ns, jitter_ns: ns(20_000) }
    }

    #[test]
    fn a_break_is_drawn_behind_the_last_hop_that_answers() {
        let located = Some(Break { after: 2, place: "between MIP 2 and the far MEP".into() });
        let hops = vec![hop(1, 0), hop(2, 4), hop(3, 0)];
        let expected = [
            "   HOP       SENT  LOSS   MIN ms   AVG ms   MAX ms   JITTER",
            "o  this MEP",
            "|",
            "?  MIP 1        5  100%        -        -        -        -",
            "|",
            "o  MIP 2        5   20%    0.100    0.250    1.500    0.020",
            "X  break",
            "?  far MEP      5  100%        -        -        -        -",
            "MIP 1 forwards but does not answer: number the path again",
            "the break lies between MIP 2 and the far MEP",
        ];
        assert_eq!(drawing(&Probed { path: "a-d".into(), mips: 2, hops, located }), expected);
    }

    #[test]
    fn one_mip_alone_says_nothing_about_the_path() {
        let probed = |hop| Probed { path: "a-d".into(), mips: 2, hops: vec![hop], located: None };
        assert_eq!(verdict(&probed(hop(2, 5))), [""; 0]);
        assert_eq!(verdict(&probed(hop(2, 0))), ["MIP 2 does not answer"]);
    }
}
