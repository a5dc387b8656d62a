//! Path orders over a quasi-precedence.
//!
//! Without weights this is the recursive path order with status, after an argument filtering. With
//! weights it is the weighted path order with partial status (Yamada, Kusakari and Sakabe), of
//! which the Knuth-Bendix order is the case in which every weight is a sum. With semantics it is
//! the monotonic semantic path order (Borralleras, Ferreira and Rubio), which compares the values
//! of terms, with their roots marked, before it compares their symbols.

use super::{Affine, Comparison, Maxima, Polynomials, ReductionPair, compare_multisets};
use crate::Rejection;
use crate::rejection::{Checked, well_formed};
use rustc_hash::FxHashMap;
use rwbuild_term::{Meter, Symbol, Term, View, deep};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// Which arguments of a symbol count, and how.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    /// These arguments are compared one after the other.
    Lexicographic(Vec<usize>),
    /// These arguments are compared in no particular order.
    Multiset(Vec<usize>),
    /// The term counts as this argument.
    Collapse(usize),
}

impl Status {
    pub(super) fn validate(&self, symbol: Symbol) -> Checked {
        let positions = self.positions();
        let is_new = |(k, &index): (usize, &usize)| {
            index < symbol.arity() && !positions[..k].contains(&index)
        };
        well_formed(
            positions.iter().enumerate().all(is_new),
            "a status lists distinct arguments",
        )
    }

    /// The arguments that count, numbered from zero.
    pub fn positions(&self) -> &[usize] {
        match self {
            Self::Lexicographic(positions) | Self::Multiset(positions) => positions,
            Self::Collapse(position) => std::slice::from_ref(position),
        }
    }
}

/// What a path order knows of one symbol.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ranked {
    /// A symbol with a greater number is above. Equal numbers make symbols equivalent.
    pub precedence: u32,
    /// How terms with equivalent roots are told apart.
    pub status: Status,
}

/// A precedence with statuses, and at most one interpretation that is asked first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PathOrder {
    /// [`PathOrder::of`] gives the default for the other symbols.
    #[serde(with = "crate::entries")]
    pub symbols: BTreeMap<Symbol, Ranked>,
    /// These make it a weighted path order.
    pub weights: Option<Maxima>,
    /// These make it a semantic path order.
    pub semantics: Option<Polynomials>,
}

impl PathOrder {
    /// By default a symbol is least, and compares all its arguments from left to right.
    pub fn of(&self, symbol: Symbol) -> Cow<'_, Ranked> {
        let default = || Ranked {
            precedence: 0,
            status: Status::Lexicographic((0..symbol.arity()).collect()),
        };
        self.symbols
            .get(&symbol)
            .map_or_else(|| Cow::Owned(default()), Cow::Borrowed)
    }

    fn collapse<'t>(&self, mut term: &'t Term) -> &'t Term {
        while let Some(Ranked {
            status: Status::Collapse(index),
            ..
        }) = term.root().and_then(|f| self.symbols.get(&f))
        {
            term = &term.args()[*index];
        }
        term
    }
}

/// The symbol whose interpretation a semantic path order compares at the root.
pub fn semantic_root(symbol: Symbol) -> Symbol {
    if symbol.is_tuple_symbol() {
        symbol
    } else {
        symbol.marked()
    }
}

fn mark(term: &Term) -> Term {
    term.root()
        .map_or_else(|| term.clone(), |root| term.with_root(semantic_root(root)))
}

const COMPARISON_LIMIT: usize = 2_000_000;

struct Comparer<'a> {
    order: &'a PathOrder,
    meter: &'a Meter<'a>,
    known: FxHashMap<(&'a Term, &'a Term), Comparison>,
}

impl<'a> Comparer<'a> {
    fn compare(&mut self, left: &'a Term, right: &'a Term) -> Checked<Comparison> {
        self.meter.spend(1)?;
        let key = (self.order.collapse(left), self.order.collapse(right));
        if key.0 == key.1 {
            return Ok(Comparison::AtLeast);
        }
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        if self.known.len() > COMPARISON_LIMIT {
            return Err(Rejection::TooLarge);
        }
        let by_weight = match &self.order.weights {
            Some(weights) => weights.compare(key.0, key.1, self.meter)?,
            None => Comparison::AtLeast,
        };
        let result = if by_weight == Comparison::AtLeast {
            deep(|| self.by_path(key.0, key.1))?
        } else {
            by_weight
        };
        self.known.insert(key, result);
        Ok(result)
    }

    fn by_path(&mut self, left: &'a Term, right: &'a Term) -> Checked<Comparison> {
        let counted = |ranked: &Ranked, args: &'a [Term]| -> Vec<&'a Term> {
            ranked
                .status
                .positions()
                .iter()
                .map(|&index| &args[index])
                .collect()
        };
        let View::App(f, ss) = left.view() else {
            return Ok(Comparison::Unknown);
        };
        let f = self.order.of(f);
        let ss = counted(&f, ss);
        for s in &ss {
            if self.compare(s, right)? >= Comparison::AtLeast {
                return Ok(Comparison::Greater);
            }
        }
        let View::App(g, ts) = right.view() else {
            return Ok(Comparison::Unknown);
        };
        let g = self.order.of(g);
        let ts = counted(&g, ts);
        let by_precedence =
            Comparison::new(f.precedence >= g.precedence, f.precedence > g.precedence);
        let by_value = match &self.order.semantics {
            Some(semantics) => semantics.compare(&mark(left), &mark(right), self.meter)?,
            None => Comparison::AtLeast,
        };
        let by_root = if by_value == Comparison::AtLeast {
            by_precedence
        } else {
            by_value
        };
        if by_root == Comparison::Unknown {
            return Ok(Comparison::Unknown);
        }
        for t in &ts {
            if self.compare(left, t)? != Comparison::Greater {
                return Ok(Comparison::Unknown);
            }
        }
        if by_root == Comparison::Greater {
            return Ok(Comparison::Greater);
        }
        match (&f.status, &g.status) {
            (Status::Lexicographic(_), Status::Lexicographic(_)) => {
                self.lexicographically(&ss, &ts)
            }
            (Status::Multiset(_), Status::Multiset(_)) => {
                compare_multisets(ss, ts, |s, t| self.compare(s, t))
            }
            _ => Ok(Comparison::new(ts.is_empty(), !ss.is_empty())),
        }
    }

    fn lexicographically(&mut self, ss: &[&'a Term], ts: &[&'a Term]) -> Checked<Comparison> {
        for (s, t) in ss.iter().zip(ts) {
            match self.compare(s, t)? {
                Comparison::AtLeast => {}
                decided => return Ok(decided),
            }
        }
        Ok(Comparison::new(ss.len() >= ts.len(), ss.len() > ts.len()))
    }
}

impl ReductionPair for PathOrder {
    fn validate(&self) -> Checked {
        for (symbol, Ranked { status, .. }) in &self.symbols {
            status.validate(*symbol)?;
            let Some(weights) = &self.weights else {
                continue;
            };
            well_formed(
                !matches!(status, Status::Multiset(_)),
                "a weighted path order is lexicographic",
            )?;
            if let Status::Collapse(index) = *status {
                let is_within = |piece: &Affine| {
                    piece.constant == 0
                        && (0..symbol.arity())
                            .all(|i| piece.coefficient(i) <= u64::from(i == index))
                };
                well_formed(
                    weights.of(*symbol).iter().all(is_within),
                    "a collapsed term weighs what its argument does",
                )?;
            }
        }
        if let Some(semantics) = &self.semantics {
            let collapses = self
                .symbols
                .values()
                .any(|ranked| matches!(ranked.status, Status::Collapse(_)));
            well_formed(
                !collapses && self.weights.is_none(),
                "a semantic path order neither collapses nor weighs",
            )?;
            semantics.validate()?;
        }
        let Some(weights) = &self.weights else {
            return Ok(());
        };
        weights.validate()?;
        // A regarded argument has a coefficient of at least one in some piece, so the term weighs
        // at least as much.
        let is_simple = |&f: &Symbol| {
            self.of(f)
                .status
                .positions()
                .iter()
                .all(|&index| weights.regards(f, index))
        };
        well_formed(
            weights.0.keys().all(is_simple),
            "a term weighs at least as much as the arguments in its status",
        )
    }

    fn compare(&self, left: &Term, right: &Term, meter: &Meter) -> Checked<Comparison> {
        // Only terms whose values do not grow compare the same way in every context.
        if let Some(semantics) = &self.semantics
            && semantics.compare(left, right, meter)? == Comparison::Unknown
        {
            return Ok(Comparison::Unknown);
        }
        Comparer {
            order: self,
            meter,
            known: FxHashMap::default(),
        }
        .compare(left, right)
    }

    fn regards(&self, symbol: Symbol, index: usize) -> bool {
        self.of(symbol).status.positions().contains(&index)
            || self
                .weights
                .as_ref()
                .is_some_and(|weights| weights.regards(symbol, index))
            || self.semantics.as_ref().is_some_and(|s| {
                s.regards(symbol, index) || s.regards(semantic_root(symbol), index)
            })
    }

    fn is_monotone(&self, symbol: Symbol) -> bool {
        let Ranked { status, .. } = &*self.of(symbol);
        !matches!(status, Status::Collapse(_)) && status.positions().len() == symbol.arity()
    }
}
