//! Recursive, weighted and semantic path orders with an unknown precedence, status and argument
//! filtering.

use super::polynomial::{Polynomials, Shape};
use super::{Constraints, Encoding, Orientation};
use crate::Hints;
use crate::failure::Attempt;
use crate::sat::{Circuit, Lit, Natural};
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::order::{Maxima, Order, PathOrder, Ranked, Status, semantic_root};
use rwbuild_term::{OrderedMap, Symbol, Term, deep};
use std::rc::Rc;

/// An interpretation that a weighted path order can be built on.
pub(super) trait Weights: Encoding {
    /// If `condition` holds, `symbol` adds nothing to the arguments that it regards.
    fn require_weightless(&self, c: &mut Circuit, symbol: Symbol, condition: Lit);

    fn interpretation(&self, c: &Circuit) -> Maxima;
}

struct Unknown {
    precedence: Natural,
    /// Which arguments are in the status.
    counted: Vec<Lit>,
    collapses: Lit,
    is_multiset: Lit,
    /// If the arguments may be permuted, which one is compared at which place. Empty places come
    /// last.
    places: Option<Vec<Vec<Lit>>>,
}

/// Wider symbols compare their arguments from left to right, and are equivalent to no other symbol.
const PERMUTATION_LIMIT: usize = 4;

const NEITHER: Orientation = Orientation {
    weak: Lit::FALSE,
    strict: Lit::FALSE,
};
const EQUAL: Orientation = Orientation {
    weak: Lit::TRUE,
    strict: Lit::FALSE,
};

pub(super) struct Paths {
    unknowns: OrderedMap<Symbol, Rc<Unknown>>,
    weights: Option<Box<dyn Weights>>,
    semantics: Option<Polynomials>,
    known: FxHashMap<(Term, Term), Orientation>,
}

fn permutation(c: &mut Circuit, counted: &[Lit]) -> Vec<Vec<Lit>> {
    if let [only] = counted {
        return vec![vec![*only]];
    }
    let places: Vec<Vec<Lit>> = counted.iter().map(|_| c.variables(counted.len())).collect();
    for (index, &is_counted) in counted.iter().enumerate() {
        let column: Vec<Lit> = places.iter().map(|place| place[index]).collect();
        c.require_at_most_one(Lit::FALSE, &column);
        c.require_at_most_one(Lit::FALSE, &places[index]);
        for &lit in &column {
            c.require([!lit, is_counted]);
        }
        c.require(column.into_iter().chain([!is_counted]));
    }
    for pair in places.windows(2) {
        for &later in &pair[1] {
            c.require(pair[0].iter().copied().chain([!later]));
        }
    }
    places
}

impl Paths {
    pub(super) fn new(
        c: &mut Circuit,
        wanted: &Constraints,
        is_full: bool,
        weights: Option<Box<dyn Weights>>,
    ) -> Self {
        let bits = (wanted.symbols.len().max(2) - 1).ilog2().min(4) as u8 + 1;
        let mut unknown = |symbol: Symbol| {
            let arity = symbol.arity();
            let mut choice =
                |is_free: bool, otherwise: Lit| if is_free { c.variable() } else { otherwise };
            let counted: Vec<Lit> = (0..arity)
                .map(|_| choice(!wanted.is_monotone, Lit::TRUE))
                .collect();
            let collapses = choice(arity > 0 && !wanted.is_monotone, Lit::FALSE);
            let is_multiset = choice(is_full && arity > 0 && weights.is_none(), Lit::FALSE);
            c.require_at_most_one(!collapses, &counted);
            c.require(counted.iter().copied().chain([!collapses]));
            for (index, &is_counted) in counted.iter().enumerate() {
                let weighs = weights
                    .as_ref()
                    .map_or(Lit::TRUE, |weights| weights.regards(c, symbol, index));
                c.require([!is_counted, weighs]);
                if weights.is_some() {
                    c.require([!collapses, is_counted, !weighs]);
                }
            }
            if let Some(weights) = &weights {
                weights.require_weightless(c, symbol, collapses);
            }
            let places = (is_full && arity <= PERMUTATION_LIMIT).then(|| permutation(c, &counted));
            Rc::new(Unknown {
                precedence: c.natural(bits),
                counted,
                collapses,
                is_multiset,
                places,
            })
        };
        let unknowns = wanted
            .symbols
            .iter()
            .map(|&symbol| (symbol, unknown(symbol)))
            .collect();
        let paths = Self {
            unknowns,
            weights,
            semantics: None,
            known: FxHashMap::default(),
        };
        paths.follow(c, &wanted.hints);
        paths
    }

    pub(super) fn semantic(c: &mut Circuit, wanted: &Constraints) -> Self {
        let symbols = wanted
            .symbols
            .iter()
            .flat_map(|&symbol| [symbol, semantic_root(symbol)])
            .collect();
        let with_roots = Constraints {
            symbols,
            rules: Vec::new(),
            is_monotone: false,
            hints: Hints::default(),
        };
        let paths = Self {
            semantics: Some(Polynomials::new(c, &with_roots, Shape::Negative, 1, 2)),
            ..Self::new(c, wanted, false, None)
        };
        for unknown in paths.unknowns.values() {
            c.require([!unknown.collapses]);
        }
        paths
    }

    /// A symbol that a hint ranks keeps all its arguments, unless a hint filters them.
    fn follow(&self, c: &mut Circuit, hints: &Hints) {
        let is = |lit: Lit, value: bool| [if value { lit } else { !lit }];
        for (&symbol, unknown) in self
            .unknowns
            .iter()
            .filter(|(symbol, _)| hints.ranks(**symbol))
        {
            let status = hints.status(symbol);
            c.require(is(
                unknown.collapses,
                matches!(status, Some(Status::Collapse(_))),
            ));
            for (index, &is_counted) in unknown.counted.iter().enumerate() {
                c.require(is(
                    is_counted,
                    status.is_none_or(|status| status.positions().contains(&index)),
                ));
            }
            match status {
                Some(Status::Lexicographic(positions)) if positions.len() > 1 => {
                    c.require([!unknown.is_multiset]);
                    for (place, &index) in unknown.places.iter().flatten().zip(positions) {
                        c.require([place[index]]);
                    }
                }
                Some(Status::Multiset(positions)) if positions.len() > 1 => {
                    c.require([unknown.is_multiset])
                }
                _ => {}
            }
        }
        let forms = |symbol: Symbol| {
            [symbol, symbol.marked()]
                .into_iter()
                .filter_map(|form| self.unknowns.get(&form))
        };
        for hint in &hints.precedences {
            for (f, g) in forms(hint.left).flat_map(|f| forms(hint.right).map(move |g| (f, g))) {
                let at_least = c.at_least(&f.precedence, &g.precedence);
                let greater = c.greater(&f.precedence, &g.precedence);
                c.require([at_least]);
                c.require(is(greater, hint.is_strict));
            }
        }
    }

    fn terms(&mut self, c: &mut Circuit, left: &Term, right: &Term) -> Attempt<Orientation> {
        if left == right {
            return Ok(EQUAL);
        }
        let key = (left.clone(), right.clone());
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        if right.as_var().is_some_and(|var| !left.has_var(var)) {
            return Ok(NEITHER);
        }
        c.checkpoint()?;
        let by_weight = self
            .weights
            .as_mut()
            .map_or(Ok(EQUAL), |weights| weights.compare(c, left, right))?;
        let by_path = if by_weight.weak == Lit::FALSE {
            NEITHER
        } else {
            deep(|| self.by_path(c, left, right))?
        };
        let result = first_then(c, by_weight, by_path);
        self.known.insert(key, result);
        Ok(result)
    }

    /// Whether `condition` and the comparison hold for one of the candidates.
    fn some<'t>(
        &mut self,
        c: &mut Circuit,
        candidates: impl Iterator<Item = (Lit, &'t Term, &'t Term)>,
    ) -> Attempt<Orientation> {
        let mut weak = Vec::new();
        let mut strict = Vec::new();
        for (condition, left, right) in candidates {
            let comparison = self.terms(c, left, right)?;
            weak.push(c.and(condition, comparison.weak));
            strict.push(c.and(condition, comparison.strict));
        }
        Ok(Orientation {
            weak: c.any(weak),
            strict: c.any(strict),
        })
    }

    fn by_path(&mut self, c: &mut Circuit, left: &Term, right: &Term) -> Attempt<Orientation> {
        let unknown = |term: &Term| term.root().map(|root| self.unknowns[&root].clone());
        let f = unknown(left);
        let g = unknown(right);
        let mut cases: Vec<(Lit, Orientation)> = Vec::new();
        if let Some(f) = &f {
            let argument = self.some(
                c,
                f.counted
                    .iter()
                    .zip(left.args())
                    .map(|(&lit, arg)| (lit, arg, right)),
            )?;
            cases.push((f.collapses, argument));
            cases.push((
                !f.collapses,
                Orientation {
                    weak: argument.weak,
                    strict: argument.weak,
                },
            ));
        }
        if let Some(g) = g.as_ref().filter(|g| g.collapses != Lit::FALSE) {
            cases.push((
                g.collapses,
                self.some(
                    c,
                    g.counted
                        .iter()
                        .zip(right.args())
                        .map(|(&lit, arg)| (lit, left, arg)),
                )?,
            ));
        }
        if let (Some(f), Some(g)) = (&f, &g) {
            let mut conditions = vec![!f.collapses, !g.collapses];
            for (&is_counted, arg) in g.counted.iter().zip(right.args()) {
                let exceeds = self.terms(c, left, arg)?.strict;
                conditions.push(c.implies(is_counted, exceeds));
            }
            let dominates = c.all(conditions);
            if dominates != Lit::FALSE {
                let mark =
                    |term: &Term| term.with_root(semantic_root(term.root().expect("no variable")));
                let by_value = self.semantics.as_mut().map_or(Ok(EQUAL), |semantics| {
                    semantics.compare(c, &mark(left), &mark(right))
                })?;
                let by_root = self.by_root(c, (f, left), (g, right))?;
                cases.push((dominates, first_then(c, by_value, by_root)));
            }
        }
        let weak: Vec<Lit> = cases
            .iter()
            .map(|(condition, case)| c.and(*condition, case.weak))
            .collect();
        let strict: Vec<Lit> = cases
            .iter()
            .map(|(condition, case)| c.and(*condition, case.strict))
            .collect();
        Ok(Orientation {
            weak: c.any(weak),
            strict: c.any(strict),
        })
    }

    fn by_root(
        &mut self,
        c: &mut Circuit,
        (f, left): (&Unknown, &Term),
        (g, right): (&Unknown, &Term),
    ) -> Attempt<Orientation> {
        let ss = left.args();
        let ts = right.args();
        let is_higher = c.greater(&f.precedence, &g.precedence);
        let is_level = c.at_least(&f.precedence, &g.precedence);
        let is_same_symbol = left.root() == right.root();
        let lexicographic = if let (Some(ours), Some(theirs)) = (&f.places, &g.places) {
            self.by_places(c, (ours, ss), (theirs, ts), is_same_symbol)?
        } else if is_same_symbol {
            self.left_to_right(c, f, ss, ts)?
        } else {
            return Ok(Orientation {
                weak: is_higher,
                strict: is_higher,
            });
        };
        let both_multiset = c.and(f.is_multiset, g.is_multiset);
        let multiset = if both_multiset == Lit::FALSE {
            NEITHER
        } else {
            self.as_multisets(c, (f, ss), (g, ts))?
        };
        // Against a constant, both statuses come to the same.
        let both_lexicographic = if ts.is_empty() {
            Lit::TRUE
        } else {
            c.and(!f.is_multiset, !g.is_multiset)
        };
        let mut combine = |lexicographic: Lit, multiset: Lit| {
            let by_list = c.all([is_level, both_lexicographic, lexicographic]);
            let by_multiset = c.all([is_level, both_multiset, multiset]);
            c.any([is_higher, by_list, by_multiset])
        };
        Ok(Orientation {
            weak: combine(lexicographic.weak, multiset.weak),
            strict: combine(lexicographic.strict, multiset.strict),
        })
    }

    fn left_to_right(
        &mut self,
        c: &mut Circuit,
        f: &Unknown,
        ss: &[Term],
        ts: &[Term],
    ) -> Attempt<Orientation> {
        let mut rest = EQUAL;
        for ((s, t), &is_counted) in ss.iter().zip(ts).zip(&f.counted).rev() {
            let here = self.terms(c, s, t)?;
            let here = Orientation {
                weak: c.implies(is_counted, here.weak),
                strict: c.and(is_counted, here.strict),
            };
            rest = first_then(c, here, rest);
        }
        Ok(rest)
    }

    fn by_places(
        &mut self,
        c: &mut Circuit,
        (ours, ss): (&[Vec<Lit>], &[Term]),
        (theirs, ts): (&[Vec<Lit>], &[Term]),
        is_same_symbol: bool,
    ) -> Attempt<Orientation> {
        let mut rest = EQUAL;
        for place in (0..ours.len().max(theirs.len())).rev() {
            let ours = ours.get(place).map_or(&[][..], Vec::as_slice);
            let theirs = theirs.get(place).map_or(&[][..], Vec::as_slice);
            let mut candidates = Vec::new();
            for (i, j) in (0..ours.len()).flat_map(|i| (0..theirs.len()).map(move |j| (i, j))) {
                if i == j || !is_same_symbol {
                    candidates.push((c.and(ours[i], theirs[j]), &ss[i], &ts[j]));
                }
            }
            let both = self.some(c, candidates.into_iter())?;
            let we_have = c.any(ours.iter().copied());
            let they_have = c.any(theirs.iter().copied());
            let only_we_have = if is_same_symbol {
                Lit::FALSE
            } else {
                c.and(we_have, !they_have)
            };
            let here = Orientation {
                weak: c.or(both.weak, !they_have),
                strict: c.or(both.strict, only_we_have),
            };
            rest = first_then(c, here, rest);
        }
        Ok(rest)
    }

    fn as_multisets(
        &mut self,
        c: &mut Circuit,
        (f, ss): (&Unknown, &[Term]),
        (g, ts): (&Unknown, &[Term]),
    ) -> Attempt<Orientation> {
        let row = |s| ts.iter().map(|t| self.terms(c, s, t)).collect();
        let table: Vec<Vec<Orientation>> = ss.iter().map(row).collect::<Attempt<_>>()?;
        Ok(super::multiset::compare(c, &f.counted, &g.counted, &table))
    }
}

fn first_then(c: &mut Circuit, first: Orientation, rest: Orientation) -> Orientation {
    let weak = c.and(first.weak, rest.weak);
    let strict = c.and(first.weak, rest.strict);
    Orientation {
        weak: c.or(first.strict, weak),
        strict: c.or(first.strict, strict),
    }
}

impl Encoding for Paths {
    fn compare(&mut self, c: &mut Circuit, left: &Term, right: &Term) -> Attempt<Orientation> {
        let Orientation { weak, strict } = self.terms(c, left, right)?;
        let keeps_value = self
            .semantics
            .as_mut()
            .map_or(Ok(EQUAL), |semantics| semantics.compare(c, left, right))?
            .weak;
        Ok(Orientation {
            weak: c.and(keeps_value, weak),
            strict: c.and(keeps_value, strict),
        })
    }

    fn regards(&self, c: &mut Circuit, symbol: Symbol, index: usize) -> Lit {
        let mut reasons = vec![self.unknowns[&symbol].counted[index]];
        if let Some(weights) = &self.weights {
            reasons.push(weights.regards(c, symbol, index));
        }
        if let Some(semantics) = &self.semantics {
            reasons.push(semantics.regards(c, symbol, index));
            reasons.push(semantics.regards(c, semantic_root(symbol), index));
        }
        c.any(reasons)
    }

    fn decode(&self, c: &Circuit) -> Order {
        let chosen = |lits: &[Lit]| -> Vec<usize> {
            (0..lits.len())
                .filter(|&index| c.value(lits[index]))
                .collect()
        };
        let decode = |unknown: &Unknown| {
            let counted = chosen(&unknown.counted);
            let status = if c.value(unknown.collapses) {
                Status::Collapse(counted[0])
            } else if c.value(unknown.is_multiset) {
                Status::Multiset(counted)
            } else if let Some(places) = &unknown.places {
                Status::Lexicographic(places.iter().flat_map(|place| chosen(place)).collect())
            } else {
                Status::Lexicographic(counted)
            };
            Ranked {
                precedence: c.value_of(&unknown.precedence) as u32,
                status,
            }
        };
        let symbols = self
            .unknowns
            .iter()
            .map(|(&symbol, unknown)| (symbol, decode(unknown)))
            .collect();
        Order::Path(PathOrder {
            symbols,
            weights: self
                .weights
                .as_ref()
                .map(|weights| weights.interpretation(c)),
            semantics: self
                .semantics
                .as_ref()
                .map(|semantics| semantics.interpretation(c)),
        })
    }
}
