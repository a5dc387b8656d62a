//! Orders in CPF. Every symbol in play is listed, since CeTA's defaults are not the kernel's.

use super::xml::Xml;
use super::{NoCpfForm, Version, Written};
use rwbuild_kernel::termination::order::{
    Arctic, Matrices, Maxima, Order, PathOrder, Polynomial, Polynomials, Semiring, Status,
};
use rwbuild_term::{OrderedSet, Rule, Symbol};

type Symbols = OrderedSet<Symbol>;

impl Xml {
    pub(super) fn order<'a>(
        &mut self,
        order: &Order,
        rules: impl Iterator<Item = &'a Rule>,
    ) -> Written {
        let symbols: &Symbols = &rules.flat_map(Rule::symbols).collect();
        self.wrapped(&["orderingConstraintProof", "redPair"], |xml| {
            match order {
                Order::Polynomial(order) => xml.polynomials(order, symbols),
                Order::Max(order) => xml.maxima(order, symbols),
                Order::Matrix(order) => {
                    xml.matrices(order, symbols, &["naturals"], |xml, entry| {
                        xml.text("integer", entry)
                    })
                }
                Order::Arctic(order) => {
                    xml.matrices(
                        order,
                        symbols,
                        &["arctic", "domain", "integers"],
                        |xml, entry: Arctic| match entry {
                            Some(finite) => xml.text("integer", finite),
                            None => xml.empty("minusInfinity"),
                        },
                    );
                }
                Order::Path(PathOrder {
                    semantics: Some(_), ..
                }) => return Err(NoCpfForm("the semantic path order")),
                Order::Decomposition(_) => {
                    return Err(NoCpfForm("the recursive decomposition order"));
                }
                Order::Path(order) => match &order.weights {
                    Some(weights) => xml.weighted_path_order(order, weights, symbols),
                    None => xml.path_order(order, symbols),
                },
                Order::AcPath(_) => return Err(NoCpfForm("the AC recursive path order")),
            }
            Ok(())
        })
    }

    /// One element for each symbol, which starts with the symbol and its arity.
    pub(super) fn entries(
        &mut self,
        tag: &str,
        symbols: &Symbols,
        content: impl Fn(&mut Self, Symbol),
    ) {
        for &symbol in symbols {
            self.element(tag, |xml| {
                xml.symbol_and_arity(symbol);
                content(xml, symbol);
            });
        }
    }

    fn operation(&mut self, tag: &str, operands: impl FnOnce(&mut Self)) {
        self.wrapped(&["polynomial"], |xml| xml.element(tag, operands));
    }

    fn variable(&mut self, index: usize) {
        self.wrapped(&["polynomial"], |xml| xml.text("variable", index + 1));
    }

    fn coefficient(&mut self, value: impl FnOnce(&mut Self)) {
        self.wrapped(&["polynomial", "coefficient"], value);
    }

    /// A sum of products of a coefficient and arguments.
    fn sum<'a>(&mut self, monomials: impl Iterator<Item = (i64, &'a [usize])>) {
        self.operation("sum", |xml| {
            for (coefficient, arguments) in monomials {
                xml.operation("product", |xml| {
                    xml.coefficient(|xml| xml.text("integer", coefficient));
                    for &index in arguments {
                        xml.variable(index);
                    }
                });
            }
        });
    }

    fn polynomials(&mut self, order: &Polynomials, symbols: &Symbols) {
        self.element("interpretation", |xml| {
            xml.nested(&["type", "polynomial"], |xml| {
                xml.element("domain", |xml| xml.empty("naturals"));
                xml.text(
                    "degree",
                    order.0.values().map(Polynomial::degree).fold(1, usize::max),
                );
            });
            xml.entries("interpret", symbols, |xml, symbol| {
                let polynomial = order.of(symbol);
                let monomials = polynomial
                    .monomials
                    .iter()
                    .map(|m| (m.coefficient.into(), &m.arguments[..]));
                xml.sum(monomials.chain([(polynomial.constant, &[][..])]));
            });
        });
    }

    fn maxima(&mut self, order: &Maxima, symbols: &Symbols) {
        self.element("maxPoly", |xml| {
            xml.entries("interpret", symbols, |xml, symbol| {
                xml.element("max", |xml| {
                    for piece in order.of(symbol).iter() {
                        xml.element("sum", |xml| {
                            xml.text("constant", piece.constant);
                            for (index, &factor) in piece.coefficients.iter().enumerate() {
                                for _ in 0..factor {
                                    xml.text("variable", index + 1);
                                }
                            }
                        });
                    }
                });
            });
        });
    }

    fn matrices<T: Semiring>(
        &mut self,
        order: &Matrices<T>,
        symbols: &Symbols,
        domain: &[&str],
        entry: impl Fn(&mut Self, T),
    ) {
        let n = order.dimension;
        let column = |xml: &mut Self, entries: &[T], step: usize| {
            let numbers = entries.iter().step_by(step);
            xml.element("vector", |xml| {
                for &number in numbers {
                    xml.wrapped(&["coefficient"], |xml| entry(xml, number));
                }
            });
        };
        self.element("interpretation", |xml| {
            xml.nested(&["type", "matrixInterpretation"], |xml| {
                xml.element("domain", |xml| xml.nested(domain, |_| {}));
                xml.text("dimension", n);
                xml.text("strictDimension", 1);
            });
            xml.entries("interpret", symbols, |xml, symbol| {
                let map = order.of(symbol);
                xml.operation("sum", |xml| {
                    xml.coefficient(|xml| column(xml, &map.constant, 1));
                    for (index, matrix) in map.matrices.iter().enumerate() {
                        xml.operation("product", |xml| {
                            xml.coefficient(|xml| {
                                xml.element("matrix", |xml| {
                                    for first in 0..n {
                                        column(xml, &matrix[first..], n);
                                    }
                                })
                            });
                            xml.variable(index);
                        });
                    }
                });
            });
        });
    }

    fn path_order(&mut self, order: &PathOrder, symbols: &Symbols) {
        let tag = if self.version == Version::Two {
            "pathOrder"
        } else {
            "recursivePathOrder"
        };
        self.element(tag, |xml| {
            xml.element("statusPrecedence", |xml| {
                xml.entries("statusPrecedenceEntry", symbols, |xml, symbol| {
                    let ranked = order.of(symbol);
                    xml.text("precedence", ranked.precedence);
                    xml.empty(if matches!(ranked.status, Status::Multiset(_)) {
                        "mul"
                    } else {
                        "lex"
                    });
                });
            });
            xml.argument_filter(order, symbols);
        });
    }

    fn weighted_path_order(&mut self, order: &PathOrder, weights: &Maxima, symbols: &Symbols) {
        let collapses = |&symbol: &Symbol| matches!(order.of(symbol).status, Status::Collapse(_));
        let (collapsed, kept): (Symbols, Symbols) = symbols.iter().copied().partition(collapses);
        self.element("filteredRedPair", |xml| {
            xml.argument_filter(order, &collapsed);
            xml.element("weightedPathOrder", |xml| {
                xml.element("precedenceStatus", |xml| {
                    xml.entries("precedenceStatusEntry", &kept, |xml, symbol| {
                        xml.text("precedence", order.of(symbol).precedence);
                        xml.positions("status", order.of(symbol).status.positions());
                    });
                });
                xml.maxima(weights, &kept);
            });
        });
    }

    fn argument_filter(&mut self, order: &PathOrder, symbols: &Symbols) {
        self.element("argumentFilter", |xml| {
            xml.entries("argumentFilterEntry", symbols, |xml, symbol| {
                match &order.of(symbol).status {
                    Status::Collapse(index) => xml.text("collapsing", index + 1),
                    status => xml.positions("nonCollapsing", status.positions()),
                }
            });
        });
    }
}
