//! Conjectures: equations that hold of all ground terms.
//!
//! A proof is one by consistency, in the form of rewriting induction (Reddy; Aoto for equations
//! that no order orients). The hypotheses are proved together, by induction over the rules with the
//! oriented hypotheses added. An instance of an oriented hypothesis is measured by its left side,
//! and one of any other by the multiset of both sides.

use crate::completeness::{Cover, Listed, Signature, check_reducible};
use crate::confluence::{Bounds, Context, Verified, overlaps, terminates};
use crate::rejection::{Checked, require};
use crate::rewriting::subterm_at;
use crate::{Definitions, Rejection, Rewriter, Table, reachable_symbols};
use rwbuild_term::{
    ConditionalRule, Position, Rule, SortContext, Substitution, Symbol, Term, ac, deep,
};
use serde::{Deserialize, Serialize};

const BOUNDS: Bounds = Bounds {
    work: 200_000,
    depth: 0,
};
const EVALUATION_WORK: usize = 5_000_000;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hypothesis {
    pub equation: Rule,
    /// Whether it is used as a rule.
    pub is_oriented: bool,
    /// A subterm of the left side that is ground reducible. The rules that overlap into it make the
    /// cases.
    pub position: Position,
    pub cover: Cover,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ConjectureCertificate {
    Induction {
        hypotheses: Vec<Hypothesis>,
        /// For [`Theory::order`]; not needed without hypotheses.
        termination: Option<crate::termination::TerminationCertificate>,
        /// Whether the covers look at constructors alone.
        assumes_completeness: bool,
    },
    /// Ground values for which the two sides have different normal forms.
    Counterexample(Substitution),
}

/// A module, as far as its conjectures are concerned.
pub struct Theory<'a> {
    pub signature: &'a dyn Signature,
    /// Every visible symbol.
    pub symbols: Vec<Symbol>,
    /// The same rules, with variables that range over all of these.
    unrestricted: Listed,
}

/// The sides are equal by the rules for all ground instances, if every ground term has a normal
/// form.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConjectureProof {
    pub hypotheses: Vec<Hypothesis>,
    /// Whether every operation must be complete too.
    pub assumes_completeness: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    pub instance: Substitution,
    /// Of the left side and of the right side.
    pub normal_forms: [Term; 2],
}

impl<'a> Theory<'a> {
    pub fn new(signature: &'a dyn Signature, symbols: Vec<Symbol>) -> Self {
        Self {
            unrestricted: Listed::new(symbols.iter().copied(), &signature.all_rules()),
            signature,
            symbols,
        }
    }

    /// What ground normal forms are built from.
    pub fn values(&self, assumes_completeness: bool) -> Checked<&dyn Signature> {
        let is_total = || {
            !self
                .symbols
                .iter()
                .any(|&symbol| self.signature.is_partial(symbol))
        };
        require(
            !assumes_completeness || is_total(),
            "no operation is partial",
        )?;
        Ok(if assumes_completeness {
            self.signature
        } else {
            &self.unrestricted
        })
    }

    /// The rules that the equations lead to, and the oriented hypotheses.
    pub fn order(&self, conjecture: &Rule, hypotheses: &[Hypothesis]) -> Vec<ConditionalRule> {
        let equations = hypotheses
            .iter()
            .map(|hypothesis| &hypothesis.equation)
            .chain([conjecture]);
        let symbols = reachable_symbols(equations.flat_map(Rule::symbols), &self.unrestricted);
        let oriented = hypotheses
            .iter()
            .filter(|one| one.is_oriented)
            .map(|one| one.equation.canonical().into());
        symbols
            .into_iter()
            .flat_map(|symbol| self.unrestricted.rules_of(symbol))
            .cloned()
            .chain(oriented)
            .collect()
    }

    /// The conjecture and the cases of the hypotheses, simplified, as far as they do not follow
    /// from the hypotheses.
    pub fn open_goals(&self, conjecture: &Rule, hypotheses: &[Hypothesis]) -> Checked<Vec<Rule>> {
        let mut goals = vec![conjecture.clone()];
        for Hypothesis {
            equation, position, ..
        } in hypotheses
        {
            let sites = ac::sites(&equation.lhs);
            require(
                sites.iter().any(|(site, _)| site == position),
                "the cases are made at a subterm of the left side",
            )?;
            for (site, subterm) in sites
                .into_iter()
                .filter(|(site, _)| site.starts_with(position))
            {
                let rules = subterm
                    .root()
                    .map_or(&[][..], |root| self.unrestricted.rules_of(root));
                let rules = rules.iter().filter(|rule| rule.conditions.is_empty());
                let cases = overlaps(&equation.clone().into(), &site, rules, BOUNDS)?;
                goals.extend(
                    cases
                        .into_iter()
                        .map(|pair| Rule::new(pair.inner.result, pair.outer.result)),
                );
            }
        }
        // A hypothesis could change what a condition means.
        let table = Table::new(
            self.order(conjecture, hypotheses)
                .into_iter()
                .filter(|rule| rule.conditions.is_empty()),
        )?;
        let mut context = Context::new(&table, BOUNDS.work());
        let simplify = |goal: &Rule| {
            Ok(Rule::new(
                context.normalize(&goal.lhs)?,
                context.normalize(&goal.rhs)?,
            ))
        };
        let goals = goals.iter().map(simplify).collect::<Checked<Vec<_>>>()?;
        Ok(goals
            .into_iter()
            .filter(|goal| !follows(&goal.lhs, &goal.rhs, hypotheses))
            .collect())
    }

    /// Whether `equation` is well-sorted and has only declared symbols.
    fn admits(&self, equation: &Rule) -> bool {
        let mut sorts = SortContext::default();
        let sort = equation.symbols().next().map(Symbol::result_sort);
        sort.is_some_and(|sort| {
            sorts.admits(&equation.lhs, sort) && sorts.admits(&equation.rhs, sort)
        }) && equation
            .symbols()
            .all(|symbol| self.symbols.contains(&symbol))
    }

    fn normal_form(&self, term: &Term) -> Checked<Term> {
        let mut rewriter = Rewriter::new(&self.unrestricted, EVALUATION_WORK);
        let mut term = ac::normalize(term);
        while let Some(step) = rewriter.steps(&term)?.last() {
            term = step.result.clone();
        }
        Ok(term)
    }

    pub fn check(
        &self,
        conjecture: &Rule,
        certificate: &ConjectureCertificate,
    ) -> Checked<Verified<ConjectureProof, Counterexample>> {
        let (hypotheses, termination, assumes_completeness) = match certificate {
            ConjectureCertificate::Induction {
                hypotheses,
                termination,
                assumes_completeness,
            } => (hypotheses, termination, *assumes_completeness),
            ConjectureCertificate::Counterexample(instance) => {
                let sides = conjecture.map(|side| instance.apply(side));
                require(
                    sides.size() <= EVALUATION_WORK
                        && sides.var_bound() == 0
                        && self.admits(&sides),
                    "the instance is ground and well-sorted",
                )?;
                let normal_forms = [self.normal_form(&sides.lhs)?, self.normal_form(&sides.rhs)?];
                require(
                    normal_forms[0] != normal_forms[1],
                    "the sides have different normal forms",
                )?;
                return Ok(Verified::Refuted(
                    Counterexample {
                        instance: instance.clone(),
                        normal_forms,
                    }
                    .into(),
                ));
            }
        };
        let values = self.values(assumes_completeness)?;
        for Hypothesis {
            equation,
            position,
            cover,
            ..
        } in hypotheses
        {
            require(self.admits(equation), "each hypothesis is well-sorted")?;
            let subterm = subterm_at(&equation.lhs, position)?;
            check_reducible(subterm, values, cover)?;
        }
        require(
            self.open_goals(conjecture, hypotheses)?.is_empty(),
            "the conjecture and every case follow",
        )?;
        if !hypotheses.is_empty() {
            let termination = termination
                .as_ref()
                .ok_or(Rejection::SideCondition("the rules terminate"))?;
            terminates(&self.order(conjecture, hypotheses), termination)?;
        }
        Ok(Verified::Proved(ConjectureProof {
            hypotheses: hypotheses.clone(),
            assumes_completeness,
        }))
    }
}

/// Whether the terms differ only by instances of the hypotheses, side by side.
pub fn follows(left: &Term, right: &Term, hypotheses: &[Hypothesis]) -> bool {
    let goals = [
        Rule::new(left.clone(), right.clone()),
        Rule::new(right.clone(), left.clone()),
    ];
    let is_alike = left.root().is_some() && left.root() == right.root();
    left == right
        || hypotheses
            .iter()
            .any(|hypothesis| goals.iter().any(|goal| hypothesis.equation.subsumes(goal)))
        || (is_alike
            && deep(|| {
                left.args()
                    .iter()
                    .zip(right.args())
                    .all(|(l, r)| follows(l, r, hypotheses))
            }))
}
