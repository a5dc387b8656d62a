//! Orders as text: one line for each symbol that the compared rules mention.

use super::Writer;
use rwbuild_kernel::termination::Pair;
use rwbuild_kernel::termination::order::{
    Affine, Arctic, Matrices, Maxima, Order, PathOrder, Polynomial, Semiring, Status, identified,
    semantic_root,
};
use rwbuild_kernel::termination::processor::{Lemma, Linear, Ranking};
use rwbuild_term::{OrderedSet, Rule, Symbol};
use std::collections::BTreeMap;

fn argument(index: usize) -> String {
    format!("x{}", index + 1)
}

/// `terms` are coefficients with what they multiply.
fn sum(terms: impl Iterator<Item = (u64, String)>, constant: i128) -> String {
    let scaled = |(factor, what): (u64, String)| {
        if factor == 1 {
            what
        } else {
            format!("{factor}·{what}")
        }
    };
    let terms: Vec<String> = terms
        .filter(|(factor, _)| *factor > 0)
        .map(scaled)
        .collect();
    if terms.is_empty() {
        return constant.max(0).to_string();
    }
    let terms = terms.join(" + ");
    match constant {
        0 => terms,
        1.. => format!("{terms} + {constant}"),
        _ => format!("max(0, {terms} - {})", -constant),
    }
}

fn polynomial(polynomial: &Polynomial) -> String {
    let product = |indices: &[usize]| {
        indices
            .iter()
            .map(|&index| argument(index))
            .collect::<Vec<_>>()
            .join("·")
    };
    sum(
        polynomial
            .monomials
            .iter()
            .map(|m| (m.coefficient.into(), product(&m.arguments))),
        polynomial.constant.into(),
    )
}

fn linear(function: &Linear) -> String {
    let side = |sign: i64| {
        let terms = function
            .coefficients
            .iter()
            .map(|&c| (c.saturating_mul(sign)).max(0) as u64);
        sum(
            terms.zip((0..).map(|index| format!("[{}]", argument(index)))),
            (i128::from(function.constant) * i128::from(sign)).max(0),
        )
    };
    let added = side(1);
    let subtracted = side(-1);
    if subtracted == "0" {
        added
    } else {
        format!("{added} - {}", subtracted.replace(" + ", " - "))
    }
}

fn maximum(maxima: &Maxima, symbol: Symbol) -> String {
    let affine = |piece: &Affine| {
        sum(
            piece.coefficients.iter().copied().zip((0..).map(argument)),
            piece.constant.into(),
        )
    };
    let pieces: Vec<String> = maxima
        .of(symbol)
        .iter()
        .map(affine)
        .collect::<OrderedSet<_>>()
        .into_iter()
        .collect();
    if pieces.len() == 1 {
        pieces.concat()
    } else {
        format!("max({})", pieces.join(", "))
    }
}

fn linear_map<T: Semiring>(
    matrices: &Matrices<T>,
    symbol: Symbol,
    entry: impl Fn(T) -> String,
) -> String {
    let written = |entries: &[T]| {
        let row = |row: &[T]| {
            row.iter()
                .map(|&number| entry(number))
                .collect::<Vec<_>>()
                .join(" ")
        };
        format!(
            "[{}]",
            entries
                .chunks(entries.len() / matrices.dimension)
                .map(row)
                .collect::<Vec<_>>()
                .join("; ")
        )
    };
    let map = matrices.of(symbol);
    let used = map
        .matrices
        .iter()
        .enumerate()
        .filter(|(_, matrix)| matrix.iter().any(|&number| number != T::ZERO));
    let terms = used.map(|(index, matrix)| format!("{}·{}", written(matrix), argument(index)));
    terms
        .chain([written(&map.constant)])
        .collect::<Vec<_>>()
        .join(" + ")
}

impl Writer<'_> {
    pub(super) fn order<'r>(&mut self, order: &Order, rules: impl Iterator<Item = &'r Rule>) {
        let symbols: OrderedSet<Symbol> = rules.flat_map(Rule::symbols).collect();
        match order {
            Order::Polynomial(order) => {
                self.table("Measure terms by polynomials:", &symbols, |f| {
                    polynomial(&order.of(f))
                })
            }
            Order::Max(order) => self.table("Measure terms by sums and maxima:", &symbols, |f| {
                maximum(order, f)
            }),
            Order::Matrix(order) => {
                let heading = "Measure terms by vectors, of which the first entry has to decrease:";
                self.table(heading, &symbols, |f| {
                    linear_map(order, f, |number| number.to_string())
                });
            }
            Order::Arctic(order) => {
                let heading =
                    "Measure terms by arctic vectors, where + is the maximum and · is the sum:";
                let entry =
                    |number: Arctic| number.map_or("-∞".into(), |finite| finite.to_string());
                self.table(heading, &symbols, |f| linear_map(order, f, entry));
            }
            Order::Path(order) => self.path_order(order, &symbols),
            Order::Decomposition(order) => {
                let precedence = self.precedence(&symbols, |symbol| {
                    Some(order.symbols.get(&symbol)?.precedence)
                });
                self.line(
                    1,
                    format!("Compare terms by the recursive decomposition order with {precedence}"),
                );
                for (&symbol, ranked) in &order.symbols {
                    self.status(symbol, &ranked.status);
                }
                if let Some(least) = order.least {
                    self.line(
                        2,
                        format!("every term is at least {}", least.show(self.notation)),
                    );
                }
            }
            Order::AcPath(order) => {
                let rank = |symbol| {
                    order
                        .precedence
                        .iter()
                        .position(|&listed| listed == symbol)
                        .map(|rank| rank as u32)
                };
                let precedence = self.precedence(
                    &symbols.iter().map(|&symbol| identified(symbol)).collect(),
                    rank,
                );
                self.line(
                    1,
                    format!("Compare terms by the AC recursive path order with {precedence}"),
                );
                for (&symbol, status) in &order.statuses {
                    self.status(symbol, status);
                }
            }
        }
    }

    pub(super) fn ranking(&mut self, ranking: &Ranking, pairs: &[Pair], usable: &[Rule]) {
        let symbols = ranking.sizes.0.keys().copied().collect();
        self.table("Measure values by their size:", &symbols, |symbol| {
            polynomial(&ranking.sizes.of(symbol))
        });
        self.rules("Sizes are estimated across these rules:", usable);
        for Lemma {
            function,
            outcome,
            bound,
        } in &ranking.lemmas
        {
            let call = self.pattern(*function);
            let outcome = outcome.show(self.notation);
            self.line(
                1,
                format!(
                    "By induction, if {call} gives `{outcome}` then {} >= 0.",
                    linear(bound)
                ),
            );
        }
        for (pair, rank) in pairs.iter().zip(&ranking.ranks) {
            let number = self.number(pair);
            self.line(
                1,
                format!(
                    "At ({number}), {} has the rank {}.",
                    self.pattern(pair.caller()),
                    linear(rank)
                ),
            );
        }
        self.line(
            1,
            "The rank never rises, \
             and cannot keep falling while it keeps being found above a bound.",
        );
    }

    fn pattern(&self, symbol: Symbol) -> String {
        let arguments: Vec<String> = (0..symbol.arity()).map(argument).collect();
        let name = symbol.show(self.notation);
        if arguments.is_empty() {
            name.to_string()
        } else {
            format!("{name}({})", arguments.join(", "))
        }
    }

    pub(super) fn table(
        &mut self,
        heading: &str,
        symbols: &OrderedSet<Symbol>,
        meaning: impl Fn(Symbol) -> String,
    ) {
        self.line(1, heading);
        for &symbol in symbols {
            self.line(
                2,
                format!("[{}] = {}", self.pattern(symbol), meaning(symbol)),
            );
        }
    }

    /// `precedence` is None for a symbol that has none.
    fn precedence(
        &self,
        symbols: &OrderedSet<Symbol>,
        precedence: impl Fn(Symbol) -> Option<u32>,
    ) -> String {
        let mut levels: BTreeMap<u32, Vec<String>> = BTreeMap::new();
        for (symbol, level) in symbols
            .iter()
            .filter_map(|&symbol| Some((symbol, precedence(symbol)?)))
        {
            levels
                .entry(level)
                .or_default()
                .push(symbol.show(self.notation).to_string());
        }
        levels
            .values()
            .rev()
            .map(|level| level.join(" ~ "))
            .collect::<Vec<_>>()
            .join(" > ")
    }

    fn path_order(&mut self, order: &PathOrder, symbols: &OrderedSet<Symbol>) {
        let ranked = |f: Symbol| {
            Some(order.of(f)).filter(|ranked| !matches!(ranked.status, Status::Collapse(_)))
        };
        let precedence = self.precedence(symbols, |symbol| Some(ranked(symbol)?.precedence));
        match (&order.weights, &order.semantics) {
            (_, Some(semantics)) => {
                let with_roots = symbols
                    .iter()
                    .flat_map(|&symbol| [symbol, semantic_root(symbol)])
                    .collect();
                self.table("No value grows, where:", &with_roots, |symbol| {
                    polynomial(&semantics.of(symbol))
                });
                self.line(
                    1,
                    format!(
                        "Compare terms by the path order on their marked values, \
                         and then {precedence}"
                    ),
                );
            }
            (Some(weights), None) => {
                self.table("Compare terms first by weight:", symbols, |symbol| {
                    maximum(weights, symbol)
                });
                self.line(1, format!("and then by the path order with {precedence}"));
            }
            (None, None) => self.line(
                1,
                format!("Compare terms by the recursive path order with {precedence}"),
            ),
        }
        for &symbol in symbols {
            self.status(symbol, &order.of(symbol).status);
        }
    }

    /// Says nothing of a symbol that compares all its arguments from left to right.
    fn status(&mut self, symbol: Symbol, status: &Status) {
        let arguments = status
            .positions()
            .iter()
            .map(|&index| argument(index))
            .collect::<Vec<_>>()
            .join(", ");
        let how = match status {
            Status::Collapse(_) => format!("counts as {arguments}"),
            Status::Multiset(positions) if positions.len() > 1 => {
                format!("compares {arguments} as a multiset")
            }
            Status::Lexicographic(positions) | Status::Multiset(positions) => {
                if positions.iter().copied().eq(0..symbol.arity()) {
                    return;
                }
                if positions.is_empty() {
                    "compares no argument".into()
                } else {
                    format!("compares {arguments}")
                }
            }
        };
        self.line(2, format!("{} {how}", self.pattern(symbol)));
    }
}
