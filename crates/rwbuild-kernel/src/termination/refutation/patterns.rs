//! Matching all linear left sides at once, from the leaves up.

use rwbuild_term::{OrderedSet, Symbol, Term};

/// The indices of the patterns that a term is an instance of, in order.
pub type Matches = Vec<usize>;

/// The subterms of left sides that are no variables.
pub struct Patterns<'a> {
    patterns: OrderedSet<&'a Term>,
    left_sides: OrderedSet<&'a Term>,
}

impl<'a> Patterns<'a> {
    /// Left sides that repeat a variable are passed over, so a term may be taken for a normal form
    /// when it is none.
    pub fn new(left_sides: impl Iterator<Item = &'a Term>) -> Self {
        let left_sides: OrderedSet<&Term> = left_sides.filter(|lhs| lhs.is_linear()).collect();
        Self {
            patterns: left_sides
                .iter()
                .flat_map(|lhs| lhs.subterms())
                .filter(|term| !term.is_var())
                .collect(),
            left_sides,
        }
    }

    /// The part of `matches` that makes a difference at this argument of `symbol`.
    pub fn relevant(&self, symbol: Symbol, index: usize, matches: &Matches) -> Matches {
        let is_asked = |&pattern: &usize| {
            self.patterns.iter().any(|parent| {
                parent.root() == Some(symbol) && parent.args()[index] == *self.patterns[pattern]
            })
        };
        matches.iter().copied().filter(is_asked).collect()
    }

    /// What `symbol` matches when its arguments match `arguments`; None if that makes a redex.
    pub fn above(&self, symbol: Symbol, arguments: &[&Matches]) -> Option<Matches> {
        let fits = |(pattern, matches): (&Term, &&Matches)| {
            self.patterns
                .get_index_of(pattern)
                .is_none_or(|i| matches.contains(&i))
        };
        let is_matched = |pattern: &Term| {
            pattern.root() == Some(symbol) && pattern.args().iter().zip(arguments).all(fits)
        };
        let matches: Matches = (0..self.patterns.len())
            .filter(|&index| is_matched(self.patterns[index]))
            .collect();
        matches
            .iter()
            .all(|&index| !self.left_sides.contains(self.patterns[index]))
            .then_some(matches)
    }
}
