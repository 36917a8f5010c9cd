//! Each incoming label has one owner in its label space.

use super::Unique;
use crate::draft::Draft;
use crate::fault::{Place, Result, quoted};
use crate::{InLabel, LabelSpace};

/// Leaves the transit entries in the order of their labels.
pub fn check(draft: &mut Draft) -> Result<()> {
    draft.transits.sort_unstable_by(|(a, at_a), (b, at_b)| {
        (&a.incoming.key, at_a).cmp(&(&b.incoming.key, at_b))
    });
    let transits = &draft.transits;
    if let Some(pair) =
        transits.windows(2).find(|pair| pair[0].0.incoming.key == pair[1].0.incoming.key)
    {
        return clash(&pair[0].0.incoming.key, pair[0].1, pair[1].1);
    }
    let mut ends = Unique::new();
    for bindings in draft.end_bindings() {
        let key = bindings.incoming.map(|incoming| &incoming.key);
        let Some(key) = key.filter(|key| !key.label.is_reserved()) else { continue };
        ends.claim(key, bindings.place, "in.label", || used_twice(key))?;
        if let Ok(index) = transits.binary_search_by_key(&key, |(transit, _)| &transit.incoming.key)
        {
            return clash(key, bindings.place, transits[index].1);
        }
    }
    Ok(())
}

fn clash(key: &InLabel, one: Place, other: Place) -> Result<()> {
    Err(one.max(other).key("in.label").repeats(one.min(other).key("in.label"), used_twice(key)))
}

fn used_twice(key: &InLabel) -> String {
    let space = match &key.space {
        LabelSpace::Platform => String::new(),
        LabelSpace::Interface(name) => format!(" on interface {}", quoted(name)),
        LabelSpace::Context(name) => format!(" in context {}", quoted(name)),
    };
    format!("incoming label {} is used twice{space}; choose a free one", key.label)
}
