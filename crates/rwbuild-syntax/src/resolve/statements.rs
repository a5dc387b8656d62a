//! Building rules from resolved names, and checking that they are rules.

use super::Resolver;
use super::building::{Progress, Side};
use super::infix::Call;
use super::literals::SUCCESSORS_PER_ITEM;
use super::overloading::Terms;
use crate::ast::{Purpose, Statement};
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, SourceRule, Span, limits, lower, spell};
use rustc_hash::FxHashSet;
use rwbuild_term::{
    Condition, ConditionalRule, Fixity, Notation, OrderedSet, Relation, Sort, Symbol, Var,
};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::ops::Range;

/// The calls of each of the terms that `calls` spell.
fn extents(calls: &[Call]) -> SmallVec<[Range<usize>; 8]> {
    let mut extents: SmallVec<[Range<usize>; 8]> = SmallVec::new();
    for (index, call) in calls.iter().enumerate() {
        let first = extents.len() - call.arity;
        let start = extents.get(first).map_or(index, |argument| argument.start);
        extents.truncate(first);
        extents.push(start..index + 1);
    }
    extents
}

impl Resolver<'_> {
    pub(super) fn statements(&mut self) {
        let extensible = self.extensible();
        let mut extended = OrderedSet::default();
        let mut terms = Terms::default();
        self.module.rules.reserve(self.ast.statements.len());
        for statement in &self.ast.statements {
            if self.diagnostics.is_full() {
                break;
            }
            let Some(source) = self.statement(statement, &mut terms) else {
                continue;
            };
            match statement.purpose {
                Purpose::Rule if self.ast.settings().allows_ill_formed_rules => {
                    if !source.rule.is_well_formed() && self.diagnostics.has_room_for_warnings() {
                        self.report(|_| ill_formed(&source));
                    }
                    self.module.rules.push(source);
                }
                Purpose::Rule | Purpose::Fallback => {
                    let Some(root) = self.root(&source, &extensible) else {
                        continue;
                    };
                    if self.binds_its_variables(&source) {
                        if root.module() != self.names.module {
                            extended.insert(root);
                        }
                        self.add_rule(source);
                    }
                }
                Purpose::Test => self.module.tests.push(source),
                Purpose::Equation => self.module.equations.push(source),
                Purpose::Conjecture => self.module.conjectures.push(source),
                Purpose::Lemma => self.module.lemmas.push(source),
                Purpose::Evaluation => self.module.evaluations.push(source.rule.lhs),
            }
        }
        self.module.extended = extended.into_iter().collect();
    }

    /// The symbols that `extend` items name.
    fn extensible(&mut self) -> FxHashSet<Symbol> {
        let mut symbols = FxHashSet::default();
        for &name in &self.ast.extended {
            let named = self
                .names
                .symbols(name)
                .map(|declaration| declaration.symbol);
            let (own, imported): (Vec<_>, Vec<_>) =
                named.partition(|symbol| symbol.module() == self.names.module);
            if imported.is_empty() && !own.is_empty() {
                self.report(|this| {
                    let message = format!(
                        "{} is declared in this module",
                        quoted(this.ast.text(name.id))
                    );
                    Diagnostic::error(Code::Extend, name.span, message)
                        .with_help("only imported symbols need `extend`")
                });
            } else if imported.is_empty() && !self.names.get(name.id).spoilt {
                self.report(|this| this.unknown_symbol(name));
            }
            let uses = imported.iter().map(|&symbol| (symbol, name.span));
            self.module.extensible.extend(uses);
            symbols.extend(imported);
        }
        symbols
    }

    fn statement(&mut self, statement: &Statement, terms: &mut Terms) -> Option<SourceRule> {
        terms.clear();
        let purpose = statement.purpose;
        let is_rule = matches!(purpose, Purpose::Rule | Purpose::Fallback);
        let mut sound = self.sides(&statement.lhs, &statement.rhs, is_rule, terms);
        for condition in &statement.conditions {
            sound &= self.sides(&condition.left, &condition.right, false, terms);
        }
        if !sound {
            return None;
        }
        let (left, other) = match purpose {
            Purpose::Rule | Purpose::Fallback => (Side::Left, Side::Evaluated),
            Purpose::Test | Purpose::Evaluation => (Side::Evaluated, Side::Evaluated),
            Purpose::Equation | Purpose::Conjecture | Purpose::Lemma => {
                (Side::LeftOfLaw, Side::OfLaw)
            }
        };
        // No prover reads a test, so its numerals stay as short as they are written.
        self.chains.allowance = match purpose {
            Purpose::Test => 0,
            _ => SUCCESSORS_PER_ITEM,
        };
        let extents = extents(&terms.calls);
        let mut progress = Progress::default();
        progress.sites.reserve(terms.calls.len());
        let mut build =
            |index: usize, side| self.build(extents[index].clone(), side, terms, &mut progress);
        let lhs = build(0, left)?;
        let mut conditions = Vec::with_capacity(statement.conditions.len());
        for (index, item) in (2..).step_by(2).zip(&statement.conditions) {
            let is_pattern = item.relation == Relation::Reduces;
            conditions.push(Condition {
                left: build(index, other)?,
                relation: item.relation,
                right: build(index + 1, if is_pattern { left } else { other })?,
            });
        }
        let rhs = build(1, other)?;
        Some(SourceRule {
            rule: ConditionalRule {
                lhs,
                rhs,
                conditions,
            },
            variables: self.names_of(&progress.variables),
            span: statement.span,
            is_fallback: purpose == Purpose::Fallback,
            branch_conditions: 0,
            sites: progress.sites,
        })
    }

    /// Adds the plain rules that `source` stands for.
    fn add_rule(&mut self, mut source: SourceRule) {
        if !self.module.uses_short_forms {
            return self.module.rules.push(source);
        }
        if source.rule.symbols().any(Symbol::is_numeral) {
            source = lower::without_numerals_in_patterns(&source);
        }
        if source
            .rule
            .symbols()
            .all(|symbol| symbol.outcomes().is_none())
        {
            return self.module.rules.push(source);
        }
        match lower::branches(&source) {
            Some(branches) => self.module.rules.extend(branches),
            None => self.report(|_| limits::too_many_branches(source.lhs_span())),
        }
    }

    /// Why no module but its own can have rules for `root`, which is imported.
    fn seal(&self, root: Symbol) -> Option<&'static str> {
        let generic = root.generic();
        if self.names.imports.is_built_in(root.module()) {
            Some("built in")
        } else if generic.sorts().any(Sort::is_generic) || !self.needs(generic).is_empty() {
            Some("generic")
        } else {
            None
        }
    }

    /// The symbol that a rule defines, if this module may define it.
    fn root(&mut self, source: &SourceRule, extensible: &FxHashSet<Symbol>) -> Option<Symbol> {
        let Some(root) = source.rule.lhs.root() else {
            self.report(|_| {
                let message = "the left side of a rule cannot be a variable";
                let help = "such a rule would rewrite every term for ever; \
                    apply an operation to the variable";
                Diagnostic::error(Code::VariableLhs, source.lhs_span(), message).with_help(help)
            });
            return None;
        };
        if root.is_numeral() {
            self.report(|_| {
                let message = "the left side of a rule cannot be a numeral of this size";
                Diagnostic::error(Code::ShortForm, source.lhs_span(), message)
                    .with_help("keep numbers in range with an operation")
            });
            return None;
        }
        if !self.is_own(root)
            && let Some(reason) = self.seal(root)
        {
            self.report(|_| {
                let name = quoted(root.name());
                let message = format!("{name} is {reason}, so no other module can give it rules");
                Diagnostic::error(Code::Extend, source.lhs_span(), message)
                    .with_label(format!("it belongs to {}", quoted(root.module())))
                    .with_help("declare an operation of your own with `op`")
            });
            return None;
        }
        if self.is_own(root) || !self.ast.needs_extend() || extensible.contains(&root) {
            return Some(root);
        }
        self.report(|_| {
            let message = format!(
                "{} belongs to the module {}",
                quoted(root.name()),
                quoted(root.module())
            );
            let item = format!("extend {}", spell(root.name()));
            Diagnostic::error(Code::ForeignRule, source.lhs_span(), message)
                .with_label("this rule changes its meaning")
                .with_help(format!(
                    "move the rule there, or allow it here with `{item}`"
                ))
                .with_replacement(Span::default(), item + "\n")
        });
        None
    }

    fn binds_its_variables(&mut self, source: &SourceRule) -> bool {
        let Some(var) = source.rule.unbound_var() else {
            return true;
        };
        self.report(|_| unbound_variable(source, var));
        false
    }
}

fn unbound_variable(source: &SourceRule, var: Var) -> Diagnostic {
    let name = quoted(&source.variables[var.index()]);
    let message = format!("the variable {name} has no value here");
    let mut conditions = source.rule.conditions.iter();
    let help = if conditions.any(|condition| condition.relation != Relation::Reduces) {
        "`=` and `!=` only compare; \
         a condition `term -> pattern` binds the variables of its pattern"
    } else {
        "a variable must occur on the left side, or in the pattern of an earlier condition"
    };
    Diagnostic::error(Code::UnboundVariable, first_use(source, var), message)
        .with_secondary(source.lhs_span(), "it does not occur on the left side")
        .with_help(help)
}

fn first_use(source: &SourceRule, var: Var) -> Span {
    let uses = source
        .occurrences()
        .filter(|(term, _)| term.as_var() == Some(var));
    uses.last().map_or(source.span, |(_, site)| site.whole)
}

/// The warning for a rule that a flat problem may have, and a module may not.
fn ill_formed(source: &SourceRule) -> Diagnostic {
    let rule = quoted(&source.rule.show(&AsWritten(&source.variables)).to_string());
    if let Some(var) = source.rule.lhs.as_var() {
        let name = quoted(&source.variables[var.index()]);
        let message = format!("the left side of the rule {rule} is the variable {name}");
        return Diagnostic::warning(Code::VariableLhs, source.lhs_span(), message)
            .with_help("it matches every term; if a constant is meant, declare it as one");
    }
    let var = source.rule.unbound_var().expect("the rule is ill-formed");
    let name = quoted(&source.variables[var.index()]);
    let message = format!("the variable {name} is unbound in the rule {rule}");
    Diagnostic::warning(Code::UnboundVariable, first_use(source, var), message)
        .with_label("nothing has given it a value, so it can stand for any term")
        .with_help("use it on the left side; if a constant is meant, declare it as one")
}

/// Prefix form, with the names that the file gives to the variables.
struct AsWritten<'a>(&'a [String]);

impl Notation for AsWritten<'_> {
    fn fixity(&self, _symbol: Symbol) -> Option<Fixity> {
        None
    }

    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        symbol.name().into()
    }

    fn variable(&self, var: Var) -> Cow<'_, str> {
        self.0[var.index()].as_str().into()
    }
}
