//! Interpretations in which each symbol is a sum or a maximum of some of its arguments, with
//! constants.

use super::path::Weights;
use super::{Constraints, Encoding, Orientation};
use crate::failure::{Attempt, Failure};
use crate::sat::{Circuit, Lit, Natural};
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::order::{self as kernel, Affine, Order};
use rwbuild_term::{OrderedMap, OrderedSet, Rule, Symbol, Term, Var, View, deep};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Which symbols are maxima. This is decided beforehand, as leaving it to the solver multiplies the
/// pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MaxAt {
    Nowhere,
    /// Where a right side copies a variable, so that a sum would grow.
    Copies,
    /// There, and wherever the arguments of such a symbol are moved to.
    CopiesOnward,
}

/// One of the linear polynomials whose maximum is a symbol.
struct UnknownPiece {
    /// The arguments that it may add, and whether it does.
    arguments: Vec<(usize, Lit)>,
    constant: Natural,
}

/// One of the linear polynomials whose maximum is a term.
#[derive(Clone, Default)]
struct Piece {
    coefficients: BTreeMap<Var, Natural>,
    constant: Natural,
}

const PIECE_LIMIT: usize = 40;

pub(super) struct Maxima {
    unknowns: OrderedMap<Symbol, Vec<UnknownPiece>>,
    values: FxHashMap<Term, Rc<[Piece]>>,
    width: usize,
}

/// The symbols under which a right side has a variable in several arguments, and so more often than
/// its left side.
fn duplicating_symbols(rules: &[&Rule]) -> OrderedSet<Symbol> {
    let mut symbols = OrderedSet::default();
    for rule in rules
        .iter()
        .filter(|rule| !rule.rhs.is_linear() && rule.size() < 2000)
    {
        let count = |term: &Term, var| term.vars().filter(|&other| other == var).count();
        let is_copied = |&var: &Var| count(&rule.rhs, var) > count(&rule.lhs, var);
        let copied: Vec<Var> = (0..rule.var_bound()).map(Var).filter(is_copied).collect();
        let spreads = |term: &&Term| {
            copied
                .iter()
                .any(|&var| term.args().iter().filter(|arg| arg.has_var(var)).count() > 1)
        };
        symbols.extend(rule.rhs.subterms().filter(spreads).filter_map(Term::root));
    }
    symbols
}

/// Adds the symbols that hold the arguments of a maximum on a left side, or that a maximum is
/// rewritten to: a sum in either place would have to be covered by a maximum.
fn propagate(rules: &[&Rule], symbols: &mut OrderedSet<Symbol>) {
    loop {
        let before = symbols.len();
        for rule in rules.iter().filter(|rule| rule.size() < 2000) {
            for maximum in rule
                .lhs
                .subterms()
                .filter(|term| term.root().is_some_and(|root| symbols.contains(&root)))
                .collect::<Vec<_>>()
            {
                let side = |term: &Term| {
                    maximum
                        .args()
                        .iter()
                        .position(|arg| term.vars().any(|var| arg.has_var(var)))
                };
                let joins = |term: &&Term| {
                    let mut sides = term.args().iter().filter_map(side);
                    sides
                        .next()
                        .is_some_and(|first| sides.any(|other| other != first))
                };
                symbols.extend(rule.rhs.subterms().filter(joins).filter_map(Term::root));
            }
        }
        if symbols.len() == before {
            return;
        }
    }
}

impl Maxima {
    /// Fails if `at` comes to the same as the choice before it.
    pub(super) fn new(c: &mut Circuit, wanted: &Constraints, at: MaxAt, bits: u8) -> Attempt<Self> {
        let mut maxima = if at == MaxAt::Nowhere {
            OrderedSet::default()
        } else {
            duplicating_symbols(&wanted.rules)
        };
        let before = if at == MaxAt::Copies { 0 } else { maxima.len() };
        if at == MaxAt::CopiesOnward {
            propagate(&wanted.rules, &mut maxima);
        }
        if at != MaxAt::Nowhere && (maxima.len() == before || wanted.is_monotone) {
            return Err(Failure::Inapplicable);
        }
        let mut unknown = |symbol: Symbol| {
            let argument = |index| {
                (
                    index,
                    if wanted.is_monotone {
                        Lit::TRUE
                    } else {
                        c.variable()
                    },
                )
            };
            let arguments: Vec<(usize, Lit)> = (0..symbol.arity()).map(argument).collect();
            let groups = if maxima.contains(&symbol) {
                arguments.chunks(1).map(Vec::from).collect()
            } else {
                vec![arguments]
            };
            groups
                .into_iter()
                .map(|arguments| UnknownPiece {
                    arguments,
                    constant: c.natural(bits),
                })
                .collect()
        };
        let unknowns = wanted
            .symbols
            .iter()
            .map(|&symbol| (symbol, unknown(symbol)))
            .collect();
        Ok(Self {
            unknowns,
            values: FxHashMap::default(),
            width: wanted.width(bits + 1),
        })
    }

    fn plus(&self, c: &mut Circuit, mut sum: Piece, is_added: Lit, piece: &Piece) -> Piece {
        let mut add = |total: &mut Natural, part: &Natural| {
            let part = c.masked(is_added, part);
            *total = c.add(total, &part, self.width);
        };
        add(&mut sum.constant, &piece.constant);
        for (&var, part) in &piece.coefficients {
            add(sum.coefficients.entry(var).or_default(), part);
        }
        sum
    }

    fn evaluate(&mut self, c: &mut Circuit, term: &Term) -> Attempt<Rc<[Piece]>> {
        if let Some(value) = self.values.get(term) {
            return Ok(value.clone());
        }
        let mut pieces: Vec<Piece> = Vec::new();
        match term.view() {
            View::Var(var) => pieces.push(Piece {
                coefficients: [(var, Natural::constant(1))].into(),
                ..Piece::default()
            }),
            View::App(symbol, args) => {
                let args: Vec<_> = args
                    .iter()
                    .map(|arg| deep(|| self.evaluate(c, arg)))
                    .collect::<Attempt<_>>()?;
                for unknown in &self.unknowns[&symbol] {
                    let mut sums = vec![Piece {
                        constant: unknown.constant.clone(),
                        ..Piece::default()
                    }];
                    for &(index, is_added) in &unknown.arguments {
                        if pieces.len() + sums.len() * args[index].len() > PIECE_LIMIT {
                            return Err(Failure::Inapplicable);
                        }
                        let choices = sums
                            .iter()
                            .flat_map(|sum| args[index].iter().map(move |piece| (sum, piece)));
                        sums = choices
                            .map(|(sum, piece)| self.plus(c, sum.clone(), is_added, piece))
                            .collect();
                    }
                    for sum in sums {
                        match pieces
                            .iter_mut()
                            .find(|piece| piece.coefficients == sum.coefficients)
                        {
                            Some(same) => same.constant = c.maximum(&same.constant, &sum.constant),
                            None => pieces.push(sum),
                        }
                    }
                }
            }
        }
        c.checkpoint()?;
        Ok(self
            .values
            .entry(term.clone())
            .or_insert(pieces.into())
            .clone())
    }
}

impl Weights for Maxima {
    fn require_weightless(&self, c: &mut Circuit, symbol: Symbol, condition: Lit) {
        for piece in &self.unknowns[&symbol] {
            let adds = c.is_positive(&piece.constant);
            c.require([!condition, !adds]);
        }
    }

    fn interpretation(&self, c: &Circuit) -> kernel::Maxima {
        let decode = |symbol: Symbol, piece: &UnknownPiece| {
            let mut coefficients = vec![0; symbol.arity()];
            for &(index, is_added) in &piece.arguments {
                coefficients[index] = c.value(is_added).into();
            }
            Affine {
                coefficients,
                constant: c.value_of(&piece.constant),
            }
        };
        kernel::Maxima(
            self.unknowns
                .iter()
                .map(|(&f, pieces)| (f, pieces.iter().map(|p| decode(f, p)).collect()))
                .collect(),
        )
    }
}

impl Encoding for Maxima {
    fn compare(&mut self, c: &mut Circuit, left: &Term, right: &Term) -> Attempt<Orientation> {
        let left = self.evaluate(c, left)?;
        let right = self.evaluate(c, right)?;
        let zero = Natural::default();
        let mut weak = Vec::new();
        let mut strict = Vec::new();
        for theirs in right.iter() {
            let cover = |ours: &Piece| {
                let at_least =
                    |(var, n)| c.at_least(ours.coefficients.get(var).unwrap_or(&zero), n);
                let covered: Vec<Lit> = theirs.coefficients.iter().map(at_least).collect();
                let covered = c.all(covered);
                let at_least = c.at_least(&ours.constant, &theirs.constant);
                let greater = c.greater(&ours.constant, &theirs.constant);
                (c.and(covered, at_least), c.and(covered, greater))
            };
            let (weakly, strictly): (Vec<Lit>, Vec<Lit>) = left.iter().map(cover).unzip();
            weak.push(c.any(weakly));
            strict.push(c.any(strictly));
        }
        Ok(Orientation {
            weak: c.all(weak),
            strict: c.all(strict),
        })
    }

    fn regards(&self, _: &mut Circuit, symbol: Symbol, index: usize) -> Lit {
        let mut arguments = self.unknowns[&symbol]
            .iter()
            .flat_map(|piece| &piece.arguments);
        arguments
            .find(|(other, _)| *other == index)
            .map_or(Lit::FALSE, |&(_, is_added)| is_added)
    }

    fn decode(&self, c: &Circuit) -> Order {
        Order::Max(self.interpretation(c))
    }
}
