//! The orders that completion chooses among: weighted path orders, which include the lexicographic
//! path order and that of Knuth and Bendix. They only guide the search, as the termination of the
//! result is proved on its own.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use rwbuild_term::{Symbol, Term, Theory, View, ac, deep};
use std::cmp::Ordering;

#[derive(Clone)]
struct Parameters {
    precedence: u32,
    is_right_to_left: bool,
    weight: u8,
    /// For the weight of each argument.
    factors: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Path,
    Weighted,
    /// Weighted, and an argument may count twice.
    Linear,
}

#[derive(Clone)]
pub(super) struct Order {
    family: Family,
    symbols: FxHashMap<Symbol, Parameters>,
}

impl Parameters {
    fn random(symbol: Symbol, family: Family, random: &mut Rng) -> Self {
        let may_double = family == Family::Linear && symbol.theory() == Theory::Free;
        let weight = [0, 0, 1, 1, 1, 1, 2, 3, 5][random.usize(..9)];
        // An inverse has to come first, and a constant last, more often than not.
        let tier = if random.bool() {
            [0, 2, 1][symbol.arity().min(2)]
        } else {
            random.u32(..3)
        };
        Self {
            precedence: tier << 24 | random.u32(..1 << 24),
            is_right_to_left: random.u8(..4) == 0,
            weight: if symbol.arity() == 0 {
                weight.max(1)
            } else {
                weight
            },
            factors: (0..symbol.arity())
                .map(|_| 1 + u8::from(may_double && random.u8(..3) == 0))
                .collect(),
        }
    }
}

impl Order {
    pub(super) fn random(symbols: &[Symbol], family: Family, random: &mut Rng) -> Self {
        let mut order = Self {
            family,
            symbols: symbols
                .iter()
                .map(|&f| (f, Parameters::random(f, family, random)))
                .collect(),
        };
        if family == Family::Weighted && random.bool() {
            for parameters in order.symbols.values_mut() {
                parameters.weight = 1;
            }
        }
        order
    }

    /// The same, but for one symbol.
    pub(super) fn varied(&self, symbols: &[Symbol], random: &mut Rng) -> Self {
        let mut order = self.clone();
        if let Some(&symbol) = random.choice(symbols) {
            order
                .symbols
                .insert(symbol, Parameters::random(symbol, self.family, random));
        }

        order
    }

    /// Adds `factor` times the weight of `term` to a constant, followed by a coefficient for each
    /// variable.
    fn weigh(&self, term: &Term, factor: f64, sum: &mut [f64]) {
        match term.view() {
            View::Var(var) => sum[1 + var.index()] += factor,
            View::App(symbol, args) => {
                let Parameters {
                    weight, factors, ..
                } = &self.symbols[&symbol];
                sum[0] += factor * f64::from(*weight);
                for (arg, &own) in args.iter().zip(factors) {
                    deep(|| self.weigh(arg, factor * f64::from(own), sum));
                }
            }
        }
    }

    /// `Less` stands for all that is not known to be at least as heavy.
    fn compare_weights(&self, left: &Term, right: &Term) -> Ordering {
        if self.family == Family::Path {
            return Ordering::Equal;
        }
        let mut difference = vec![0.0; 1 + left.var_bound().max(right.var_bound()) as usize];
        self.weigh(left, 1.0, &mut difference);
        self.weigh(right, -1.0, &mut difference);
        if difference.iter().any(|&part| part < 0.0) {
            Ordering::Less
        } else {
            difference[0].abs().total_cmp(&0.0)
        }
    }

    pub(super) fn is_greater(&self, left: &Term, right: &Term) -> bool {
        let (f, g) = match (left.view(), right.view()) {
            (View::Var(_), _) => return false,
            (_, View::Var(var)) => return left.has_var(var),
            (View::App(f, _), View::App(g, _)) => (f, g),
        };
        let by_weight = self.compare_weights(left, right);
        if by_weight != Ordering::Equal {
            return by_weight == Ordering::Greater;
        }
        let mut lefts = self.arguments(f, left);
        let mut rights = self.arguments(g, right);
        let dominates = |rights: &[&Term]| rights.iter().all(|arg| self.is_greater(left, arg));
        let has_larger = |lefts: &[&Term]| {
            lefts
                .iter()
                .any(|&arg| arg == right || self.is_greater(arg, right))
        };
        deep(
            || match (self.symbols[&f].precedence, f).cmp(&(self.symbols[&g].precedence, g)) {
                Ordering::Greater => dominates(&rights),
                Ordering::Less => has_larger(&lefts),
                Ordering::Equal if f.theory() != Theory::Free => {
                    // What both have cancels out.
                    lefts.retain(|arg| {
                        let twin = rights.iter().position(|other| other == arg);
                        if let Some(index) = twin {
                            rights.remove(index);
                        }
                        twin.is_none()
                    });
                    !lefts.is_empty()
                        && rights
                            .iter()
                            .all(|small| lefts.iter().any(|large| self.is_greater(large, small)))
                }
                Ordering::Equal => match lefts.iter().zip(&rights).position(|(l, r)| l != r) {
                    Some(at) if self.is_greater(lefts[at], rights[at]) => {
                        dominates(&rights[at + 1..])
                    }
                    Some(at) => has_larger(&lefts[at + 1..]),
                    None => false,
                },
            },
        )
    }

    /// In the order in which they are compared.
    fn arguments<'t>(&self, root: Symbol, term: &'t Term) -> Vec<&'t Term> {
        if root.theory() == Theory::Ac {
            ac::operands(root, term)
        } else if self.symbols[&root].is_right_to_left {
            term.args().iter().rev().collect()
        } else {
            term.args().iter().collect()
        }
    }
}
