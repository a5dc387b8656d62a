//! Finding the symbols that hints name, and checking that the hints of a module agree with one
//! another.

use super::Resolver;
use super::mistakes::{arguments, list};
use crate::ast::{Name, Profile, Reference};
use crate::diagnostic::quoted;

use crate::module::is_unsorted;
use crate::{Advice, Code, Diagnostic, Hint, Span, spell_in_hint};
use rustc_hash::FxHashSet;
use rwbuild_term::{Sort, Symbol};

impl Resolver<'_> {
    pub(super) fn hints(&mut self) {
        for item in &self.ast.hints {
            let Some(advice) = self.advice(&item.advice, item.span) else {
                continue;
            };
            let hint = Hint {
                advice,
                span: item.span,
            };
            match contradiction(&hint, &self.module.hints) {
                Some(error) => self.report(|_| error),
                None => self.module.hints.push(hint),
            }
        }
    }

    fn advice(&mut self, written: &Advice<Reference>, span: Span) -> Option<Advice> {
        Some(match written {
            Advice::Precedence {
                left,
                right,
                is_strict,
            } => {
                let left = self.referent(left);
                let right = self.referent(right);
                Advice::Precedence {
                    left: left?,
                    right: right?,
                    is_strict: *is_strict,
                }
            }
            Advice::Status {
                symbol,
                kind,
                arguments: listed,
            } => {
                let symbol = self.referent(symbol)?;
                if listed.iter().any(|&index| index >= symbol.arity()) {
                    let message = format!(
                        "{} takes {}",
                        quoted(symbol.name()),
                        arguments(symbol.arity())
                    );
                    let error = Diagnostic::error(Code::Hint, span, message)
                        .with_label("this lists one beyond the last");
                    self.report(|_| error.with_help("arguments are counted from 1"));
                    return None;
                }
                Advice::Status {
                    symbol,
                    kind: *kind,
                    arguments: listed.clone(),
                }
            }
            Advice::Least(symbol) => Advice::Least(self.referent(symbol)?),
            Advice::Polynomial {
                symbol,
                monomials,
                constant,
            } => Advice::Polynomial {
                symbol: self.referent(symbol)?,
                monomials: monomials.clone(),
                constant: *constant,
            },
        })
    }

    fn has_profile(&self, symbol: Symbol, profile: &Profile) -> bool {
        let names = |&name: &Name, sort: Sort| {
            self.ast.text(name.id) == sort.name()
                && (name.module.is_none() || self.names.sorts(name).any(|s| s == sort))
        };
        match profile {
            Profile::Arity(arity) => symbol.arity() == *arity && is_unsorted(symbol),
            Profile::Sorted { arguments, result } => {
                arguments.len() == symbol.arity()
                    && arguments
                        .iter()
                        .zip(symbol.argument_sorts())
                        .all(|(name, &sort)| names(name, sort))
                    && names(result, symbol.result_sort())
            }
        }
    }

    fn record_reference(&mut self, reference: &Reference, symbol: Symbol) {
        self.module.symbol_uses.push((symbol, reference.name.span));
        let Some(Profile::Sorted { arguments, result }) = &reference.profile else {
            return;
        };
        let mut pending: Vec<(&Name, Sort)> = Vec::new();
        pending.extend(arguments.iter().chain([result]).zip(symbol.sorts()));
        while let Some((&name, sort)) = pending.pop() {
            if self.ast.text(name.id) == sort.name() {
                self.module.sort_uses.push((sort, name.span));
            }
            let inner = self.ast.arguments_of(name).iter();
            pending.extend(inner.zip(sort.arguments().iter().copied()));
        }
    }

    pub(super) fn referent(&mut self, reference: &Reference) -> Option<Symbol> {
        let name = reference.name;
        let named: Vec<Symbol> = self.names.symbols(name).map(|found| found.symbol).collect();
        let mut fitting = named.clone();
        fitting.retain(|&symbol| {
            reference
                .profile
                .as_ref()
                .is_none_or(|profile| self.has_profile(symbol, profile))
        });
        fitting.retain(|symbol| reference.arity.is_none_or(|arity| arity == symbol.arity()));
        let is_built_in = |symbol: &Symbol| self.names.imports.is_built_in(symbol.module());
        if !fitting.iter().all(is_built_in) {
            fitting.retain(|symbol| !is_built_in(symbol));
        }
        if let [symbol] = fitting[..] {
            self.record_reference(reference, symbol);
            return Some(symbol);
        }
        if self.names.get(name.id).spoilt {
            return None;
        }
        self.report(|this| {
            let written = this.written(name);
            let namesakes = this
                .names
                .symbols(Name {
                    module: None,
                    ..name
                })
                .map(|found| found.symbol);
            let namesakes: Vec<Symbol> = namesakes.collect();
            let choices = |among: &[Symbol]| {
                list(
                    "write one of these:",
                    among
                        .iter()
                        .map(|&symbol| spell_in_hint(symbol, &namesakes)),
                )
            };
            match (&named[..], reference.arity) {
                ([], _) if this.names.variable(name).is_some() => {
                    Diagnostic::error(Code::Hint, name.span, format!("{written} is a variable"))
                        .with_help("name a constructor or an operation")
                }
                ([], _) => this.unknown_symbol(name),
                ([_, ..], _) if !fitting.is_empty() => Diagnostic::error(
                    Code::Ambiguous,
                    name.span,
                    format!("{written} is ambiguous here"),
                )
                .with_help(choices(&fitting)),
                (_, Some(arity)) if named.iter().all(|symbol| symbol.arity() != arity) => {
                    let takes = arguments(named[0].arity());
                    let wanted = arguments(arity);
                    Diagnostic::error(Code::Arity, name.span, format!("{written} takes {takes}"))
                        .with_label(format!("this hint is for a symbol with {wanted}"))
                        .with_help("`least` is for a constant, and `poly` names every argument")
                }
                _ => Diagnostic::error(
                    Code::Hint,
                    name.span,
                    format!("no declaration of {written} has this profile"),
                )
                .with_help(choices(&named)),
            }
        });
        None
    }
}

/// If the precedences lead down from `upper` to `lower`, whether they do so strictly.
fn descent(hints: &[Hint], upper: Symbol, lower: Symbol) -> Option<bool> {
    let mut seen = FxHashSet::default();
    let mut pending = vec![(upper, false)];
    // The hints so far are consistent, so all paths between two symbols are equally strict.
    while let Some((symbol, was_strict)) = pending.pop() {
        if symbol == lower {
            return Some(was_strict);
        }
        if seen.insert(symbol) {
            pending.extend(hints.iter().filter_map(|hint| match hint.advice {
                Advice::Precedence {
                    left,
                    right,
                    is_strict,
                } if left == symbol => Some((right, was_strict || is_strict)),
                Advice::Precedence {
                    left,
                    right,
                    is_strict: false,
                } if right == symbol => Some((left, was_strict)),
                _ => None,
            }));
        }
    }
    None
}

fn subtracts(advice: &Advice) -> bool {
    matches!(advice, Advice::Polynomial { constant, .. } if *constant < 0)
}

fn multiplies(advice: &Advice) -> bool {
    let Advice::Polynomial { monomials, .. } = advice else {
        return false;
    };
    monomials.iter().any(|(_, factors)| factors.len() > 1)
}

fn contradiction(hint: &Hint, earlier: &[Hint]) -> Option<Diagnostic> {
    let error = |message: String| Diagnostic::error(Code::Hint, hint.span, message);
    if let Advice::Precedence {
        left,
        right,
        is_strict,
    } = hint.advice
    {
        let known = |upper: Symbol, lower: Symbol, is_strict: bool| {
            let sign = if is_strict { ">" } else { "~" };
            error(format!(
                "the hints before this one imply `{} {sign} {}`",
                upper.name(),
                lower.name()
            ))
            .with_help("a precedence has no cycle; remove one of the hints")
        };
        if left == right && is_strict {
            let error = error("no symbol is greater than itself".into());
            return Some(error.with_help("relate two different symbols"));
        }
        return match (descent(earlier, right, left), descent(earlier, left, right)) {
            (Some(was_strict), _) if was_strict || is_strict => {
                Some(known(right, left, was_strict))
            }
            (_, Some(true)) if !is_strict => Some(known(left, right, true)),
            _ => None,
        };
    }
    if let Some(other) = earlier.iter().chain([hint]).find(|other| {
        (subtracts(&hint.advice) && multiplies(&other.advice))
            || (multiplies(&hint.advice) && subtracts(&other.advice))
    }) {
        let error = error("polynomials cannot both subtract and multiply arguments".into())
            .with_help("a negative constant needs all polynomials of the module to be linear");
        return Some(if other == hint {
            error
        } else {
            error.with_secondary(other.span, "the other one")
        });
    }
    earlier.iter().find_map(|other| {
        let message = match (&hint.advice, &other.advice) {
            (Advice::Least(_), Advice::Least(_)) => "there is a least constant already".into(),
            (Advice::Status { symbol, .. }, Advice::Status { symbol: same, .. })
                if symbol == same =>
            {
                format!("{} has a status already", quoted(symbol.name()))
            }
            (Advice::Polynomial { symbol, .. }, Advice::Polynomial { symbol: same, .. })
                if symbol == same =>
            {
                format!("{} has a polynomial already", quoted(symbol.name()))
            }
            _ => return None,
        };
        Some(
            error(message)
                .with_secondary(other.span, "it is given here")
                .with_help("keep one of the two"),
        )
    })
}
