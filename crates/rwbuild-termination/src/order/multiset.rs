//! The multiset extension of an unknown order, over elements that may or may not be present.

use super::Orientation;
use crate::sat::{Circuit, Lit};

/// Each present element on the right is covered by one on the left, which covers either one weakly
/// or any number strictly. `table` has a row for each element on the left.
pub(super) fn compare(
    c: &mut Circuit,
    left: &[Lit],
    right: &[Lit],
    table: &[Vec<Orientation>],
) -> Orientation {
    let holds = c.variable();
    let mut spare = Vec::new();
    let mut covered = vec![Vec::new(); right.len()];
    for (&is_present, row) in left.iter().zip(table) {
        let is_strict = c.variable();
        let mut covers = Vec::new();
        for (index, comparison) in row
            .iter()
            .enumerate()
            .filter(|(_, comparison)| comparison.weak != Lit::FALSE)
        {
            let cover = c.variable();
            c.require([!cover, is_present]);
            c.require([!cover, comparison.weak]);
            c.require([!cover, !is_strict, comparison.strict]);
            covers.push(cover);
            covered[index].push(cover);
        }
        c.require_at_most_one(is_strict, &covers);
        spare.push(c.and(is_present, is_strict));
    }
    for (&is_present, covers) in right.iter().zip(covered) {
        c.require(covers.into_iter().chain([!is_present, !holds]));
    }
    let has_spare = c.any(spare);
    Orientation {
        weak: holds,
        strict: c.and(holds, has_spare),
    }
}
