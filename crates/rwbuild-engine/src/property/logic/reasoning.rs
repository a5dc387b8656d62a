//! Proofs in the logic of values, in the user's notation.

use crate::property::settle::CHECK_WORK;
use crate::resolve::{ModuleScope, Speller};
use rwbuild_kernel::values::{Certificate, Lemma, Move, Step};
use rwbuild_term::{Condition, Meter, Relation, Sort, Substitution, Term};
use rwbuild_values::reading::{self, Counted, Section};
use std::collections::BTreeSet;

/// How the value of a term gives a number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Counting {
    /// It is a numeral.
    Number,
    /// By its size.
    Size,
    /// By how often the constructor of this name occurs.
    Constructor(String),
}

/// A multiple of a number.
#[derive(Clone, Debug)]
pub struct Summand {
    /// Not zero.
    pub factor: i64,
    /// Whose value is counted.
    pub term: String,
    /// Whether it has an infix symbol at its root, and so needs brackets in a sum.
    pub is_infix: bool,
    /// Whether it is a variable.
    pub is_variable: bool,
    /// How it is counted.
    pub counting: Counting,
}

/// A linear sum.
#[derive(Clone, Debug, Default)]
pub struct Quantity {
    /// In the order in which they are written.
    pub summands: Vec<Summand>,
    /// Added to them.
    pub constant: i64,
}

/// One way for a [`Statement`] to hold.
#[derive(Clone, Debug)]
pub enum Alternative {
    /// An equation or its negation.
    Comparison(String),
    /// The sum is at least zero.
    NotNegative(Quantity),
}

/// One of the alternatives holds wherever the conditions do.
#[derive(Clone, Debug)]
pub struct Statement {
    /// Without any, the conditions never hold.
    pub alternatives: Vec<Alternative>,
    /// Each is an equation.
    pub conditions: Vec<String>,
}

/// One case of an induction.
#[derive(Clone, Debug)]
pub struct FactCase {
    /// What the call or the variable of the induction is in it.
    pub instance: String,
    /// The places of the facts that it uses, which may include its own.
    pub uses: BTreeSet<usize>,
    /// Whether it needs linear arithmetic.
    pub has_arithmetic: bool,
}

/// A fact with its proof.
#[derive(Clone, Debug)]
pub struct Fact {
    /// What holds.
    pub statement: Statement,
    /// The call or the variable that the induction is on, if there is one.
    pub induction: Option<String>,
    /// Without an induction there is one.
    pub cases: Vec<FactCase>,
}

/// Something that falls.
#[derive(Clone, Debug)]
pub struct Measure {
    /// The calls that it measures, each with its quantity.
    pub calls: Vec<(String, Quantity)>,
    /// At how many of the calls that were left it falls. It grows at none.
    pub falls: usize,
    /// How many calls were left.
    pub of: usize,
}

/// A proof in the logic of values.
#[derive(Clone, Debug, Default)]
pub struct Reasoning {
    /// Each may use those before it, and those that are proved together with it.
    pub facts: Vec<Fact>,
    /// The functions that are shown never to have two values.
    pub deterministic: Vec<String>,
    /// The functions that are shown always to have a value.
    pub total: Vec<String>,
    /// For termination.
    pub measures: Vec<Measure>,
    /// The places of the facts that the claim itself uses.
    pub uses: BTreeSet<usize>,
}

pub(crate) fn condition(condition: &Condition, speller: &Speller) -> String {
    let left = speller.show(&condition.left);
    format!(
        "{left} {} {}",
        condition.relation,
        speller.show(&condition.right)
    )
}

/// `names` gives the terms that stand for the variables.
pub(crate) fn summand(
    summand: &reading::Summand,
    names: &Substitution,
    speller: &Speller,
) -> Summand {
    use rwbuild_term::Notation;
    let term = names.apply(&summand.term);
    Summand {
        factor: summand.factor,
        term: speller.show(&term),
        is_variable: term.is_var(),
        is_infix: term
            .root()
            .is_some_and(|root| speller.fixity(root).is_some()),
        counting: match summand.counted {
            Counted::Number => Counting::Number,
            Counted::Size => Counting::Size,
            Counted::Constructor(symbol) => Counting::Constructor(symbol.name().to_owned()),
        },
    }
}

fn quantity(quantity: &reading::Quantity, speller: &Speller) -> Quantity {
    let summands = quantity
        .summands
        .iter()
        .map(|next| summand(next, &Substitution::default(), speller));
    Quantity {
        summands: summands.collect(),
        constant: quantity.constant,
    }
}

/// A notation with names for the variables of `statement`.
pub(crate) fn speller_for<'a>(
    statement: &reading::Statement,
    scope: &'a ModuleScope,
) -> Speller<'a> {
    let mut comparisons = Vec::new();
    for alternative in &statement.alternatives {
        match alternative {
            reading::Alternative::Comparison(comparison) => comparisons.push(comparison.clone()),
            reading::Alternative::NotNegative(sum) => {
                let calls = sum
                    .summands
                    .iter()
                    .map(|next| &next.term)
                    .filter(|term| !term.is_var());
                comparisons.extend(calls.map(|call| Condition {
                    left: call.clone(),
                    relation: Relation::Equal,
                    right: call.clone(),
                }));
            }
        }
    }
    comparisons.extend(statement.conditions.iter().cloned());
    let mut speller = Speller::for_pasting(scope);
    let sides = comparisons
        .iter()
        .flat_map(|next| [&next.left, &next.right]);
    if let Some(first) = sides.into_iter().find(|side| !side.is_var()) {
        speller.declare_variables(first, None, &comparisons);
    }
    speller
}

fn statement(statement: &reading::Statement, speller: &Speller) -> Statement {
    let alternative = |alternative: &reading::Alternative| match alternative {
        reading::Alternative::Comparison(comparison) => {
            Alternative::Comparison(condition(comparison, speller))
        }
        reading::Alternative::NotNegative(sum) => Alternative::NotNegative(quantity(sum, speller)),
    };
    Statement {
        alternatives: statement.alternatives.iter().map(alternative).collect(),
        conditions: statement
            .conditions
            .iter()
            .map(|next| condition(next, speller))
            .collect(),
    }
}

fn named<'a>(term: &Term, scope: &'a ModuleScope) -> Speller<'a> {
    let mut speller = Speller::new(scope);
    speller.declare_variables(
        term,
        Some(term.root().map_or(Sort::term(), |root| root.result_sort())),
        &[],
    );
    speller
}

fn fact(section: Section, scope: &ModuleScope) -> Fact {
    let speller = speller_for(&section.statement, scope);
    let case = |case: reading::InductionCase| FactCase {
        instance: named(&case.instance, scope).show(&case.instance),
        uses: case.uses,
        has_arithmetic: case.has_arithmetic,
    };
    Fact {
        statement: statement(&section.statement, &speller),
        induction: section.induction.map(|term| speller.show(&term)),
        cases: section.cases.into_iter().map(case).collect(),
    }
}

impl Reasoning {
    fn of_lemmas(lemmas: &[Lemma], scope: &ModuleScope) -> Self {
        let mut reasoning = Self::default();
        let sections = reading::sections(lemmas, scope, &Meter::new(CHECK_WORK));
        reasoning.facts.extend(
            sections
                .into_iter()
                .flatten()
                .map(|section| fact(section, scope)),
        );
        for lemma in lemmas {
            let (names, operations) = match lemma {
                Lemma::Deterministic { operations, .. } => {
                    (&mut reasoning.deterministic, operations)
                }
                Lemma::Total { operations, .. } => (&mut reasoning.total, operations),
                Lemma::Facts(_) | Lemma::Structural(..) => continue,
            };
            names.extend(
                operations
                    .iter()
                    .map(|operation| operation.name().to_owned()),
            );
        }
        for names in [&mut reasoning.deterministic, &mut reasoning.total] {
            names.sort();
            names.dedup();
        }
        reasoning
    }

    /// The kernel must have accepted `certificate`.
    pub(crate) fn of(certificate: &Certificate<Vec<Step>>, scope: &ModuleScope) -> Self {
        Self {
            uses: reading::uses(&certificate.proof),
            ..Self::of_lemmas(&certificate.lemmas, scope)
        }
    }

    /// The same for termination.
    pub(crate) fn of_moves(certificate: &Certificate<Vec<Move>>, scope: &ModuleScope) -> Self {
        let mut reasoning = Self::of_lemmas(&certificate.lemmas, scope);
        for next in &certificate.proof {
            match next {
                Move::Chain(_) => {}
                Move::Separate(separations) => {
                    reasoning.uses.extend(
                        separations
                            .iter()
                            .flat_map(|next| reading::uses(&next.proof)),
                    );
                }
                Move::Refine(_, proof) => reasoning.uses.extend(reading::uses(proof)),
                Move::Rank { measures, descents } => {
                    reasoning.uses.extend(
                        descents
                            .iter()
                            .flat_map(|descent| reading::uses(&descent.proof)),
                    );
                    let mut calls = Vec::new();
                    for measure in measures {
                        let speller = as_written(&measure.call, scope);
                        let sum = reading::Quantity::of_measure(&measure.call, &measure.sum, scope);
                        calls.push((speller.show(&measure.call), quantity(&sum, &speller)));
                    }
                    let falls = descents.iter().filter(|descent| descent.is_strict).count();
                    reasoning.measures.push(Measure {
                        calls,
                        falls,
                        of: descents.len(),
                    });
                }
            }
        }
        reasoning
    }
}

/// Names the variables of `call` as the rules of its operation do.
fn as_written<'a>(call: &Term, scope: &'a ModuleScope) -> Speller<'a> {
    use rwbuild_kernel::Definitions;
    let mut wishes = Vec::new();
    let rules = call.root().map_or(&[][..], |root| scope.rules_of(root));
    for (_, written) in rules.iter().filter_map(|rule| scope.source_of(rule)) {
        let names = Substitution::matching(call, &written.rule.lhs).unwrap_or_default();
        for var in call.vars() {
            let name = names
                .get(var)
                .and_then(Term::as_var)
                .and_then(|own| written.variables.get(own.index()));
            wishes.extend(name.map(|name| (var, name.as_str())));
        }
    }
    let mut speller = Speller::new(scope);
    speller.name_variables(call, &[], &wishes);
    speller
}
