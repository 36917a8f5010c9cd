//! docs/monitoring.md against what the daemon has.

use crate::fixture::Daemon;

const MANUAL: &str = include_str!("../../../../docs/monitoring.md");

#[test]
fn the_manual_lists_exactly_the_metrics_that_there_are() {
    let metrics = Daemon::new("[metrics]\nper_label = true\n").metrics();
    let served = metrics.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    let listed = MANUAL.split('`').filter(|word| word.starts_with("lsrd_") && !word.contains(' '));
    let sorted = |names: &mut dyn Iterator<Item = &str>| -> std::collections::BTreeSet<_> {
        names.map(String::from).collect()
    };
    assert_eq!(sorted(&mut { served }), sorted(&mut { listed }));
}

#[test]
fn the_manual_explains_every_counter_of_the_devices_and_the_workers() {
    for row in Daemon::new("").show("drops", None).unwrap() {
        let name = row["name"].as_str().unwrap();
        assert!(row["kind"] == "slow_path" || MANUAL.contains(&format!("`{name}`")), "{name}");
    }
}
