//! A binary of its own, because another test's thread could delay or do the freeing.

#[allow(dead_code)]
#[path = "requests/fixture.rs"]
mod fixture;

use fixture::{BASE, Daemon};

/// A transit entry, an LSP and a route, none of which fits in a word of the LFIB.
fn entries(n: u32) -> String {
    format!(
        "[[transit]]\nin = {{ label = {n}, interface = 'west' }}\nout = {{ via = 'l{n}', label = 16 }}\n\
         [[lsp]]\nname = 'l{n}'\nin.label = {n}\nout = {{ via = 'a-d', label = {n} }}\n\
         [[route]]\nprefix = '2001:db8:{n}::/48'\nvia = 'l{n}'\n"
    )
}

#[test]
fn reloads_free_the_tables_that_they_replace() {
    let daemon = Daemon::new("");
    let crowded = BASE.to_owned() + &(1000..1200).map(entries).collect::<String>();
    let growth = |texts: &[&str]| {
        let reload = |text: &&str| drop(daemon.reload(text).unwrap());
        allocation_counter::measure(|| texts.iter().for_each(reload)).bytes_current
    };
    // Maps keep the room that they once needed.
    growth(&[&crowded, BASE].repeat(2));
    let one_set = growth(&[&crowded]);
    assert!(one_set > 100_000, "{one_set}");
    let ten_more = growth(&[BASE, &crowded].repeat(10));
    assert!(ten_more < one_set / 4, "{ten_more} bytes are left, and one set takes {one_set}");
    assert_eq!(forward::reclaim(), 0);
}
