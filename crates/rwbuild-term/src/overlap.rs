//! Critical pairs of unconditional rules over free symbols.

use crate::{Rule, Term, TooLarge, Trs, Unifier};

/// The two reducts of each overlap of a rule of `inner` into the left side of `outer`.
///
/// The overlap of a rule with itself at the root is left out, as its reducts are equal.
pub fn critical_pairs(outer: &Rule, inner: &Trs) -> Result<Vec<(Term, Term)>, TooLarge> {
    let mut pairs = Vec::new();
    let offset = outer.var_bound();
    outer.lhs.walk(&mut |position, subterm| {
        for rule in inner
            .candidates(subterm)
            .iter()
            .filter(|rule| !position.is_empty() || *rule != outer)
        {
            if let Some(unifier) = Unifier::of(subterm, &rule.lhs, offset) {
                pairs.push(unifier.critical_pair(outer, position, rule, offset));
            }
        }
    });
    pairs.into_iter().collect()
}
