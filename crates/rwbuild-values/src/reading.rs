//! Facts and proofs in the form in which people read them.

use crate::library::Citing;
use crate::sorts;
use crate::tableau::in_order;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::completeness::Signature;
use rwbuild_kernel::values::{Case, Fact, Lemma, Literal, Program, ProvedFact, Step, Sum};
use rwbuild_term::{Condition, Meter, Relation, Substitution, Symbol, Term, Var};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A multiple of a number, or of a count in another value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summand {
    /// Not zero.
    pub factor: i64,
    /// It may call operations.
    pub term: Term,
    /// What is counted in its value.
    pub counted: Counted,
}

/// How a value gives a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Counted {
    /// It is a numeral.
    Number,
    /// By all the constructors that it can grow by.
    Size,
    /// By how often this one occurs.
    Constructor(Symbol),
}

/// A linear sum.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Quantity {
    /// In the order in which they are written.
    pub summands: Vec<Summand>,
    /// Added to them.
    pub constant: i64,
}

impl Quantity {
    /// `calls` gives the term that each variable is the value of.
    fn of(sum: &Sum, calls: &Substitution, variables: &[&Term], program: &Program) -> Self {
        let sorts = sorts::of_variables(variables.iter().copied());
        let mut quantity = Self {
            summands: Vec::new(),
            constant: sum.constant,
        };
        let mut parts: Vec<_> = sum.parts.iter().filter(|part| part.factor != 0).collect();
        while let Some(&part) = parts.first() {
            let term = calls.apply(&part.term);
            let sort = term
                .root()
                .map(Symbol::result_sort)
                .or_else(|| *sorts.get(term.as_var()?.index())?);
            let spine = sort
                .map(|sort| sorts::spine(program, sort))
                .unwrap_or_default();
            let place_of = |constructor| {
                parts.iter().position(|other| {
                    other.term == part.term
                        && other.factor == part.factor
                        && other.constructor == constructor
                })
            };
            let places: Option<BTreeSet<usize>> = spine
                .iter()
                .map(|&constructor| place_of(constructor))
                .collect();
            let places = places.filter(|places| places.contains(&0));
            let counted = match places {
                Some(_)
                    if sort
                        .and_then(|sort| sorts::successor(program, sort))
                        .is_some() =>
                {
                    Counted::Number
                }
                Some(_) => Counted::Size,
                None => Counted::Constructor(part.constructor),
            };
            for place in places.unwrap_or([0].into()).into_iter().rev() {
                parts.remove(place);
            }
            quantity.summands.push(Summand {
                factor: part.factor,
                term,
                counted,
            });
        }
        quantity
    }

    /// A measure, over the variables of its `call`.
    pub fn of_measure(call: &Term, sum: &Sum, signature: &dyn Signature) -> Self {
        Self::of(
            sum,
            &Substitution::default(),
            &[call],
            &Program::new(signature),
        )
    }
}

/// One way for a [`Statement`] to hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Alternative {
    /// Two terms have the same value, or different ones.
    Comparison(Condition),
    /// The sum is at least zero.
    NotNegative(Quantity),
}

/// A fact, with calls in place of the variables that name their values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statement {
    /// One holds wherever the conditions do. Without any, the conditions never hold.
    pub alternatives: Vec<Alternative>,
    /// Each is an equation.
    pub conditions: Vec<Condition>,
}

/// The call that each variable names the value of, and the premises that say more than that.
fn nest(fact: &Fact) -> (Substitution, Vec<Condition>) {
    let mut calls = Substitution::default();
    let mut inputs: Vec<Var> = Vec::new();
    let mut conditions = Vec::new();
    for premise in in_order(&fact.premises)
        .into_iter()
        .map(|index| &fact.premises[index])
    {
        inputs.extend(premise.call.vars());
        let call = calls.apply(&premise.call);
        match premise.value.as_var() {
            Some(var) if !inputs.contains(&var) && calls.get(var).is_none() => {
                calls.bind(var, call)
            }
            _ => {
                inputs.extend(premise.value.vars());
                conditions.push(Condition {
                    left: call,
                    relation: Relation::Equal,
                    right: calls.apply(&premise.value),
                });
            }
        }
    }
    (calls, conditions)
}

impl Statement {
    pub(crate) fn of(fact: &Fact, program: &Program) -> Self {
        let (calls, mut conditions) = nest(fact);
        let terms: Vec<&Term> = fact
            .premises
            .iter()
            .flat_map(|premise| [&premise.call, &premise.value])
            .collect();
        let comparison = |left, relation, right| {
            Alternative::Comparison(Condition {
                left: calls.apply(left),
                relation,
                right: calls.apply(right),
            })
        };
        let mut alternatives = Vec::new();
        for literal in &fact.conclusion {
            alternatives.push(match literal {
                Literal::Equal(left, right) => comparison(left, Relation::Equal, right),
                Literal::Different(left, right) => comparison(left, Relation::Different, right),
                Literal::NotNegative(sum) => {
                    Alternative::NotNegative(Quantity::of(sum, &calls, &terms, program))
                }
            });
        }
        // If the conditions cannot all hold, the contrary of the last follows from the others.
        if alternatives.is_empty()
            && let Some(right) = conditions
                .last()
                .and_then(|last| other_constant(&last.right, program))
            && let Some(last) = conditions.pop()
        {
            alternatives.push(Alternative::Comparison(Condition { right, ..last }));
        }
        Self {
            alternatives,
            conditions,
        }
    }

    /// The same as an equation with conditions, if a `lemma` item can say it.
    pub fn as_law(&self) -> Option<(Condition, Vec<Condition>)> {
        let mut conditions = self.conditions.clone();
        let mut equation = None;
        for alternative in &self.alternatives {
            let Alternative::Comparison(comparison) = alternative else {
                return None;
            };
            let relation = match comparison.relation {
                Relation::Equal if equation.is_none() => {
                    equation = Some(comparison.clone());
                    continue;
                }
                Relation::Equal => Relation::Different,
                _ => Relation::Equal,
            };
            conditions.push(Condition {
                relation,
                ..comparison.clone()
            });
        }
        Some((equation?, conditions))
    }
}

/// The other value of a sort that has just two.
fn other_constant(value: &Term, program: &Program) -> Option<Term> {
    let constant = value.root()?;
    match sorts::roots(program, constant.result_sort())[..] {
        [one, other] if one.arity() + other.arity() == 0 => {
            Some(Term::constant(if one == constant { other } else { one }))
        }
        _ => None,
    }
}

/// One case of an induction.
pub struct InductionCase {
    /// What the call or the variable of the induction is in it. Its variables are its own.
    pub instance: Term,
    /// The places of the facts that it uses, which may include the one that is being proved.
    pub uses: BTreeSet<usize>,
    /// Whether it needs linear arithmetic.
    pub has_arithmetic: bool,
}

/// A fact of a certificate, and how it is proved.
pub struct Section {
    /// What holds.
    pub statement: Statement,
    /// The call or the variable that the induction is on, if there is one.
    pub induction: Option<Term>,
    /// Those that the induction has. Without an induction there is one.
    pub cases: Vec<InductionCase>,
}

/// The places of the facts that a proof uses.
pub fn uses(proof: &[Step]) -> BTreeSet<usize> {
    proof.to_vec().cited().into_iter().collect()
}

/// The facts among `lemmas`, which the kernel must have accepted.
pub fn sections(
    lemmas: &[Lemma],
    signature: &dyn Signature,
    meter: &Meter,
) -> Result<Vec<Section>, Rejection> {
    let mut proved: Vec<(&ProvedFact, Option<Var>)> = Vec::new();
    for lemma in lemmas {
        match lemma {
            Lemma::Facts(group) => proved.extend(group.iter().map(|member| (member, None))),
            Lemma::Structural(var, member) => proved.push((member, Some(*var))),
            Lemma::Deterministic { .. } | Lemma::Total { .. } => {}
        }
    }
    let facts: Vec<&Fact> = proved.iter().map(|(member, _)| &member.fact).collect();
    let reader = Reader {
        program: Program::new(signature),
        facts,
        meter,
    };
    proved
        .iter()
        .map(|&(member, var)| reader.section(member, var))
        .collect()
}

struct Reader<'r, 'a> {
    program: Program<'a>,
    facts: Vec<&'r Fact>,
    meter: &'r Meter<'r>,
}

impl Reader<'_, '_> {
    fn section(&self, proved: &ProvedFact, var: Option<Var>) -> Result<Section, Rejection> {
        let fact = &proved.fact;
        let mut section = Section {
            statement: Statement::of(fact, &self.program),
            induction: None,
            cases: Vec::new(),
        };
        let mut cases = Case::against(fact, &self.program, self.meter)?;
        let mut steps = &proved.proof[..];
        if let (Some(first), Some(main)) = (steps.first(), fact.premises.first())
            && (var.is_some() || *first == Step::Unfold(0))
            && let Some(case) = cases.pop()
        {
            section.induction = Some(
                nest(fact)
                    .0
                    .apply(&var.map_or(main.call.clone(), Term::var)),
            );
            cases = case.after(first, &self.facts, &self.program, self.meter)?;
            steps = &steps[1..];
        }
        for case in cases {
            let instance = match var {
                Some(var) => case.subjects().get(var.index()),
                None => case.evaluations().first().map(|(main, _)| &main.call),
            };
            let instance = instance.ok_or(Rejection::Incomplete)?.clone();
            let (own, rest) = steps.split_at(self.length(case, steps)?);
            let has_arithmetic = own
                .iter()
                .any(|step| matches!(step, Step::Arithmetic(_) | Step::Compare(..)));
            section.cases.push(InductionCase {
                instance,
                uses: uses(own),
                has_arithmetic,
            });
            steps = rest;
        }
        Ok(section)
    }

    /// How many of `steps` it takes to close `case`.
    fn length(&self, case: Case, steps: &[Step]) -> Result<usize, Rejection> {
        let mut open = vec![case];
        let mut taken = 0;
        while let Some(case) = open.pop() {
            let step = steps.get(taken).ok_or(Rejection::Incomplete)?;
            open.extend(
                case.after(step, &self.facts, &self.program, self.meter)?
                    .into_iter()
                    .rev(),
            );
            taken += 1;
        }
        Ok(taken)
    }
}
