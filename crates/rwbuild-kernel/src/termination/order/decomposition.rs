//! The recursive decomposition order with status (Jouannaud, Lescanne and Reinig), which contains
//! the recursive path order.
//!
//! A term is the multiset of its paths, and a path the multiset of the elementary decompositions at
//! its nodes. Each of those has a symbol, the argument that the path goes on into, the other
//! arguments, and the context above.

use super::{Comparison, Ranked, ReductionPair, Status, compare_multisets};
use crate::Rejection;
use crate::rejection::{Checked, well_formed};
use rustc_hash::FxHashMap;
use rwbuild_term::{Meter, Symbol, Term, Var, View};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A total quasi-precedence with statuses.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct DecompositionOrder {
    /// A status lists all arguments. By default a symbol is least, and takes them as a multiset.
    #[serde(with = "crate::entries")]
    pub symbols: BTreeMap<Symbol, Ranked>,
    /// A constant that every term, even a variable, is at least.
    pub least: Option<Symbol>,
}

/// A node of a term, and the argument that a path goes on into; zero for a constant.
type Node<'a> = (&'a Term, usize);

/// A path, or a stretch of one that ends in a hole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Stretch {
    path: usize,
    from: usize,
    to: usize,
}

/// The work grows with the fourth power of the depth.
const SIZE_LIMIT: usize = 200;
const COMPARISON_LIMIT: usize = 200_000;

struct Comparer<'a> {
    order: &'a DecompositionOrder,
    meter: &'a Meter<'a>,
    precedence: &'a dyn Fn(Symbol, Symbol) -> Comparison,
    /// The nodes of each path met so far, and the variable that it ends in.
    paths: Vec<(Vec<Node<'a>>, Option<Var>)>,
    paths_of: FxHashMap<&'a Term, Vec<Stretch>>,
    terms: FxHashMap<(&'a Term, &'a Term), Comparison>,
    stretches: FxHashMap<(Stretch, Stretch), Comparison>,
}

/// Compares lexicographically: `then` decides if `self` is only weak.
macro_rules! then {
    ($first:expr, $rest:expr) => {
        match $first {
            Comparison::AtLeast => $rest,
            decided => decided,
        }
    };
}

impl<'a> Comparer<'a> {
    fn paths_of(&mut self, term: &'a Term) -> Vec<Stretch> {
        let paths = &mut self.paths;
        let least = self.order.least;
        let list = || {
            let start = paths.len();
            let mut pending = vec![(term, Vec::new())];
            while let Some((term, nodes)) = pending.pop() {
                let onward = |index| {
                    nodes
                        .iter()
                        .copied()
                        .chain([(term, index)])
                        .collect::<Vec<Node>>()
                };
                match term.view() {
                    View::Var(var) => paths.push((nodes, Some(var))),
                    View::App(symbol, []) if Some(symbol) == least => paths.push((nodes, None)),
                    View::App(_, []) => paths.push((onward(0), None)),
                    View::App(_, args) => pending.extend(
                        args.iter()
                            .enumerate()
                            .map(|(index, arg)| (arg, onward(index))),
                    ),
                }
            }
            (start..paths.len())
                .map(|path| Stretch {
                    path,
                    from: 0,
                    to: paths[path].0.len(),
                })
                .collect()
        };
        self.paths_of.entry(term).or_insert_with(list).clone()
    }

    fn terms(&mut self, s: &'a Term, t: &'a Term) -> Checked<Comparison> {
        if s == t {
            return Ok(Comparison::AtLeast);
        }
        if let Some(&known) = self.terms.get(&(s, t)) {
            return Ok(known);
        }
        let ours = self.paths_of(s);
        let theirs = self.paths_of(t);
        let result = compare_multisets(ours, theirs, |&p, &q| match self.paths[q.path].1 {
            Some(var) if self.paths[p.path].1 != Some(var) => Ok(Comparison::Unknown),
            _ => self.stretches(p, q),
        })?;
        self.terms.insert((s, t), result);
        Ok(result)
    }

    fn stretches(&mut self, p: Stretch, q: Stretch) -> Checked<Comparison> {
        if let Some(&known) = self.stretches.get(&(p, q)) {
            return Ok(known);
        }
        if self.stretches.len() > COMPARISON_LIMIT {
            return Err(Rejection::TooLarge);
        }
        let nodes = |stretch: Stretch| {
            (stretch.from..stretch.to)
                .map(|node| (stretch, node))
                .collect()
        };
        let result = rwbuild_term::deep(|| {
            compare_multisets(nodes(p), nodes(q), |&d, &e| self.decompositions(d, e))
        })?;
        self.stretches.insert((p, q), result);
        Ok(result)
    }

    fn decompositions(
        &mut self,
        (p, i): (Stretch, usize),
        (q, j): (Stretch, usize),
    ) -> Checked<Comparison> {
        self.meter.spend(1)?;
        let (s, s_index) = self.paths[p.path].0[i];
        let (t, t_index) = self.paths[q.path].0[j];
        let (Some(f), Some(g)) = (s.root(), t.root()) else {
            return Ok(Comparison::Unknown);
        };
        let by_symbol = if f == g {
            Comparison::AtLeast
        } else {
            (self.precedence)(f, g)
        };
        // A constant is padded with a hole, which is below every argument.
        let by_symbol = then!(
            by_symbol,
            Comparison::new(
                f.arity() > 0 || g.arity() == 0,
                f.arity() > 0 && g.arity() == 0
            )
        );
        if by_symbol != Comparison::AtLeast {
            return Ok(by_symbol);
        }
        let p_below = Stretch { from: i + 1, ..p };
        let q_below = Stretch { from: j + 1, ..q };
        let by_arguments = match (self.order.permutation(f), self.order.permutation(g)) {
            (None, None) => {
                let others = |term: &'a Term, skipped| {
                    (0..term.args().len())
                        .filter(|&k| k != skipped)
                        .map(|k| &term.args()[k])
                        .collect()
                };
                then!(
                    self.stretches(p_below, q_below)?,
                    compare_multisets(others(s, s_index), others(t, t_index), |a, b| self
                        .terms(a, b))?
                )
            }
            (Some(ours), Some(theirs)) if ours.len() == theirs.len() => {
                let mut result = Comparison::AtLeast;
                for (&k, &l) in ours.iter().zip(theirs) {
                    result = then!(result, self.terms(&s.args()[k], &t.args()[l])?);
                }
                result
            }
            _ => Comparison::Unknown,
        };
        Ok(then!(
            by_arguments,
            self.stretches(Stretch { to: i, ..p }, Stretch { to: j, ..q })?
        ))
    }
}

impl DecompositionOrder {
    fn permutation(&self, symbol: Symbol) -> Option<&[usize]> {
        match &self.symbols.get(&symbol)?.status {
            Status::Lexicographic(positions) if positions.len() > 1 => Some(positions),
            _ => None,
        }
    }

    /// Compares with the statuses of a valid order, but under another precedence, which may be
    /// partial. The result only grows with the answers that `precedence` gives.
    pub fn compare_under(
        &self,
        precedence: &dyn Fn(Symbol, Symbol) -> Comparison,
        left: &Term,
        right: &Term,
        meter: &Meter,
    ) -> Checked<Comparison> {
        if left.size().max(right.size()) > SIZE_LIMIT {
            return Err(Rejection::TooLarge);
        }
        Comparer {
            order: self,
            meter,
            precedence,
            paths: Vec::new(),
            paths_of: FxHashMap::default(),
            terms: FxHashMap::default(),
            stretches: FxHashMap::default(),
        }
        .terms(left, right)
    }
}

impl ReductionPair for DecompositionOrder {
    fn validate(&self) -> Checked {
        for (symbol, Ranked { status, .. }) in &self.symbols {
            status.validate(*symbol)?;
            let is_whole = !matches!(status, Status::Collapse(_))
                && status.positions().len() == symbol.arity();
            well_formed(is_whole, "the decomposition order filters no argument")?;
        }
        well_formed(
            self.least.is_none_or(|least| least.arity() == 0),
            "the least term is a constant",
        )
    }

    fn compare(&self, left: &Term, right: &Term, meter: &Meter) -> Checked<Comparison> {
        let level = |symbol| {
            self.symbols
                .get(&symbol)
                .map_or(0, |ranked| ranked.precedence)
        };
        self.compare_under(
            &|f, g| Comparison::new(level(f) >= level(g), level(f) > level(g)),
            left,
            right,
            meter,
        )
    }

    fn regards(&self, _: Symbol, _: usize) -> bool {
        true
    }

    fn is_monotone(&self, _: Symbol) -> bool {
        true
    }
}
