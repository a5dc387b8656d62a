//! The fully syntactic AC-compatible recursive path order (Rubio), over a total precedence.

use super::{Comparison, ReductionPair, Status, compare_multisets};
use crate::Rejection;
use crate::rejection::{Checked, well_formed};
use rustc_hash::FxHashMap;
use rwbuild_term::{Meter, Symbol, Term, Theory, Var, Variant, View, ac, deep};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A marked symbol with a theory counts as the symbol itself, so that the pairs of its axioms are
/// equalities.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct AcPathOrder {
    /// From least to greatest. The other symbols are below these, and ordered by name.
    pub precedence: Vec<Symbol>,
    /// By default all arguments count, as a multiset. A symbol with a theory keeps both or neither.
    #[serde(with = "crate::entries")]
    pub statuses: BTreeMap<Symbol, Status>,
}

/// The symbol that `symbol` counts as in an [`AcPathOrder`].
pub fn identified(symbol: Symbol) -> Symbol {
    if symbol.theory() == Theory::Free {
        symbol
    } else {
        symbol.unmarked().unwrap_or(symbol)
    }
}

/// Embeddings multiply quickly.
const COMPARISON_LIMIT: usize = 20_000;

struct Comparer<'a> {
    order: &'a AcPathOrder,
    meter: &'a Meter<'a>,
    /// The symbol that each filtered symbol comes from.
    originals: FxHashMap<Symbol, Symbol>,
    known: FxHashMap<(Term, Term), bool>,
}

impl Comparer<'_> {
    fn filter(&mut self, term: &Term) -> Term {
        let View::App(symbol, args) = term.view() else {
            return term.clone();
        };
        let symbol = identified(symbol);
        deep(|| match self.order.statuses.get(&symbol) {
            None => Term::app(symbol, args.iter().map(|arg| self.filter(arg))),
            Some(Status::Collapse(index)) => self.filter(&args[*index]),
            Some(status) => {
                let kept = status.positions();
                let filtered = if kept.len() == args.len() {
                    symbol
                } else {
                    symbol.variant(Variant::Filtered, kept.len())
                };
                self.originals.insert(filtered, symbol);
                Term::app(
                    filtered,
                    kept.iter().map(|&index| self.filter(&args[index])),
                )
            }
        })
    }

    fn original(&self, symbol: Symbol) -> Symbol {
        self.originals.get(&symbol).copied().unwrap_or(symbol)
    }

    fn rank(&self, symbol: Symbol) -> (Option<usize>, Symbol) {
        let symbol = self.original(symbol);
        (
            self.order
                .precedence
                .iter()
                .position(|&listed| listed == symbol),
            symbol,
        )
    }

    fn compare(&mut self, s: &Term, t: &Term) -> Checked<Comparison> {
        Ok(if s == t {
            Comparison::AtLeast
        } else {
            Comparison::new(self.greater(s, t)?, true)
        })
    }

    fn multisets(&mut self, ss: Vec<&Term>, ts: Vec<&Term>) -> Checked<Comparison> {
        compare_multisets(ss, ts, |s, t| self.compare(s, t))
    }

    fn some_at_least<'t>(&mut self, ss: impl Iterator<Item = &'t Term>, t: &Term) -> Checked<bool> {
        for s in ss {
            if s == t || self.greater(s, t)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn exceeds_all<'t>(&mut self, s: &Term, ts: impl Iterator<Item = &'t Term>) -> Checked<bool> {
        for t in ts {
            if !self.greater(s, t)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Both terms are filtered and in AC normal form.
    fn greater(&mut self, s: &Term, t: &Term) -> Checked<bool> {
        let (View::App(f, _), View::App(g, _)) = (s.view(), t.view()) else {
            return Ok(s != t && s.contains(t));
        };
        if let Some(&known) = self.known.get(&(s.clone(), t.clone())) {
            return Ok(known);
        }
        if self.known.len() > COMPARISON_LIMIT {
            return Err(Rejection::TooLarge);
        }
        self.meter.spend((s.size() + t.size()) as u64)?;
        let result = s != t && deep(|| self.greater_application((f, s), (g, t)))?;
        self.known.insert((s.clone(), t.clone()), result);
        Ok(result)
    }

    /// The same for two different terms, each with its root.
    fn greater_application(
        &mut self,
        (f, s): (Symbol, &Term),
        (g, t): (Symbol, &Term),
    ) -> Checked<bool> {
        let ss = flat_arguments(s);
        let ts = flat_arguments(t);
        if self.some_at_least(ss.iter().copied(), t)? {
            return Ok(true);
        }
        if f != g {
            return Ok(self.rank(f) > self.rank(g) && self.exceeds_all(s, ts.into_iter())?);
        }
        if f.theory() == Theory::Ac {
            return self.greater_sum(f, (s, &ss), (t, &ts));
        }
        let status = self.order.statuses.get(&self.original(f));
        if !matches!(status, Some(Status::Lexicographic(_))) {
            return Ok(self.multisets(ss, ts)? == Comparison::Greater);
        }
        let Some((first, second)) = ss.iter().zip(&ts).find(|(s, t)| s != t) else {
            return Ok(false);
        };
        Ok(self.greater(first, second)? && self.exceeds_all(s, ts.iter().copied())?)
    }

    /// The sums in which one operand whose root is below `f` is replaced by one of its arguments.
    fn embeddings(&self, f: Symbol, operands: &[&Term]) -> Vec<Term> {
        let mut sums = Vec::new();
        for (index, operand) in operands.iter().enumerate() {
            if !self.is_small(f, operand) {
                continue;
            }
            for argument in flat_arguments(operand) {
                let parts = operands
                    .iter()
                    .enumerate()
                    .map(|(i, &other)| if i == index { argument } else { other });
                sums.extend(ac::sum(f, parts.cloned()).as_ref().map(ac::normalize));
            }
        }
        sums
    }

    fn is_small(&self, f: Symbol, term: &Term) -> bool {
        term.root()
            .is_some_and(|root| self.rank(root) < self.rank(f))
    }

    fn greater_sum(
        &mut self,
        f: Symbol,
        (s, ss): (&Term, &[&Term]),
        (t, ts): (&Term, &[&Term]),
    ) -> Checked<bool> {
        if self.some_at_least(self.embeddings(f, ss).iter(), t)? {
            return Ok(true);
        }
        let mut ours = ss.to_vec();
        let mut theirs = ts.to_vec();
        ours.retain(|term| !self.is_small(f, term));
        theirs.retain(|term| !self.is_small(f, term));
        let our_big = ours.iter().copied().filter(|term| !term.is_var()).collect();
        let their_big = theirs
            .iter()
            .copied()
            .filter(|term| !term.is_var())
            .collect();
        if self.multisets(ours, theirs)? == Comparison::Unknown
            || !self.exceeds_all(s, self.embeddings(f, ts).iter())?
        {
            return Ok(false);
        }
        Ok(self.multisets(our_big, their_big)? == Comparison::Greater
            || match count_operands(ss, ts) {
                Comparison::Greater => true,
                Comparison::AtLeast => {
                    self.multisets(ss.to_vec(), ts.to_vec())? == Comparison::Greater
                }
                Comparison::Unknown => false,
            })
    }
}

fn flat_arguments(term: &Term) -> Vec<&Term> {
    match term.root() {
        Some(symbol) if symbol.theory() == Theory::Ac => ac::operands(symbol, term),
        _ => term.args().iter().collect(),
    }
}

/// Compares the numbers of operands, where a variable stands for one or more.
fn count_operands(ss: &[&Term], ts: &[&Term]) -> Comparison {
    let count = |terms: &[&Term], var: Var| {
        terms
            .iter()
            .filter(|term| term.as_var() == Some(var))
            .count()
    };
    let covers = ts
        .iter()
        .filter_map(|term| term.as_var())
        .all(|var| count(ss, var) >= count(ts, var));
    Comparison::new(covers && ss.len() >= ts.len(), ss.len() > ts.len())
}

impl ReductionPair for AcPathOrder {
    fn validate(&self) -> Checked {
        for (symbol, status) in &self.statuses {
            status.validate(*symbol)?;
            let is_symmetric =
                status.positions().is_empty() || *status == Status::Multiset(vec![0, 1]);
            well_formed(
                is_symmetric || symbol.theory() == Theory::Free,
                "a symbol with a theory treats its arguments alike",
            )?;
        }
        Ok(())
    }

    fn compare(&self, left: &Term, right: &Term, meter: &Meter) -> Checked<Comparison> {
        let mut comparer = Comparer {
            order: self,
            meter,
            originals: FxHashMap::default(),
            known: FxHashMap::default(),
        };
        let left = ac::normalize(&comparer.filter(left));
        let right = ac::normalize(&comparer.filter(right));
        comparer.compare(&left, &right)
    }

    fn regards(&self, symbol: Symbol, index: usize) -> bool {
        self.statuses
            .get(&identified(symbol))
            .is_none_or(|status| status.positions().contains(&index))
    }

    fn is_monotone(&self, symbol: Symbol) -> bool {
        (0..symbol.arity()).all(|index| self.regards(symbol, index))
    }
}
