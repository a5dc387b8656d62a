//! Conjectures: equations that hold of all ground terms.
//!
//! A proof is one by consistency, in the form of rewriting induction (Reddy; Aoto for equations
//! that no order orients). The hypotheses are proved together, by induction over the rules with the
//! oriented hypotheses added. An instance of an oriented hypothesis is measured by its left side,
//! and one of any other by the multiset of both sides.

use crate::completeness::{Cover, Listed, Signature, SignatureIndex, check_reducible};
use crate::confluence::{Bounds, Verified, overlaps, terminates};
use crate::rejection::{Checked, require};
use crate::rewriting::{bounded, subterm_at, tidy};
use crate::termination::TerminationCertificate;
use crate::{Definitions, Rejection, Rewriter, RuleIndex, Table, reachable_symbols};
use rwbuild_term::{
    ConditionalRule, Meter, OrderedSet, Position, Rule, SortContext, Substitution, Symbol, Term,
    ac, deep,
};
use serde::{Deserialize, Serialize};

/// For each unification that makes cases, and for simplifying all cases.
const BOUNDS: Bounds = Bounds {
    work: 200_000,
    depth: 0,
};
/// For each side of a counterexample.
const EVALUATION_WORK: u64 = 5_000_000;

/// An equation that an induction proves, and may use on smaller instances.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hypothesis {
    /// Its two sides.
    pub equation: Rule,
    /// Whether it is used as a rule.
    pub is_oriented: bool,
    /// A subterm of the left side that is ground reducible. The rules that overlap into it make the
    /// cases.
    pub position: Position,
    /// Shows that the subterm is ground reducible.
    pub cover: Cover,
}

/// A claim about one conjecture.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ConjectureCertificate {
    /// It holds.
    Induction {
        /// Proved together. The conjecture follows from them and the rules.
        hypotheses: Vec<Hypothesis>,
        /// For [`Specification::order`]; not needed without hypotheses.
        termination: Option<TerminationCertificate>,
        /// Whether the covers look at constructors alone.
        assumes_completeness: bool,
    },
    /// Ground values for which the two sides have different normal forms.
    Counterexample(Substitution),
}

/// A module, as far as its conjectures are concerned.
pub struct Specification<'a> {
    signature: &'a dyn Signature,
    symbols: OrderedSet<Symbol>,
    /// The same rules, with variables that range over all symbols.
    unrestricted: Listed,
}

/// The sides are equal by the rules for all ground instances, if every ground term has a normal
/// form.
#[derive(Clone, Debug)]
pub struct ConjectureProof {
    hypotheses: Vec<Hypothesis>,
    assumes_completeness: bool,
}

impl ConjectureProof {
    /// The equations that were proved together, which later conjectures may start from.
    pub fn hypotheses(&self) -> &[Hypothesis] {
        &self.hypotheses
    }

    /// Whether every operation must be complete too.
    pub fn assumes_completeness(&self) -> bool {
        self.assumes_completeness
    }
}

/// A ground instance whose sides the kernel has evaluated to different normal forms.
#[derive(Clone, Debug)]
pub struct Counterexample {
    instance: Substitution,
    normal_forms: [Term; 2],
}

impl Counterexample {
    /// The values of the variables.
    pub fn instance(&self) -> &Substitution {
        &self.instance
    }

    /// Of the left side and of the right side.
    pub fn normal_forms(&self) -> &[Term; 2] {
        &self.normal_forms
    }
}

impl<'a> Specification<'a> {
    /// `symbols` are all that the module sees.
    pub fn new(signature: &'a dyn Signature, symbols: Vec<Symbol>) -> Self {
        Self {
            unrestricted: Listed::new(symbols.iter().copied(), &signature.all_rules()),
            signature,
            symbols: symbols.into_iter().collect(),
        }
    }

    /// The rules, and the roles of the symbols.
    pub fn signature(&self) -> &'a dyn Signature {
        self.signature
    }

    /// Every visible symbol.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.symbols.iter().copied()
    }

    /// What ground normal forms are built from.
    pub fn values(&self, assumes_completeness: bool) -> Checked<&dyn Signature> {
        if !assumes_completeness {
            return Ok(&self.unrestricted);
        }
        let has_partial = self
            .symbols()
            .any(|symbol| self.signature.is_partial(symbol));
        require(!has_partial, "no operation is partial")?;
        Ok(self.signature)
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
    pub fn open_goals(
        &self,
        conjecture: &Rule,
        hypotheses: &[Hypothesis],
        meter: &Meter,
    ) -> Checked<Vec<Rule>> {
        let mut goals = vec![conjecture.clone()];
        for hypothesis in hypotheses {
            goals.extend(self.cases(hypothesis, meter)?);
        }
        let mut rules = self.order(conjecture, hypotheses);
        meter.spend_on(rules.iter().map(ConditionalRule::size).sum())?;
        // A hypothesis could change what a condition means.
        rules.retain(|rule| rule.conditions.is_empty());
        let table = Table::new(rules)?;
        let mut rewriter = Rewriter::new(&RuleIndex::new(&table));
        let simplifying = BOUNDS.meter(meter);
        let mut open = Vec::new();
        for goal in goals {
            let lhs = bounded(rewriter.normalize(&goal.lhs, &simplifying)?)?;
            let rhs = bounded(rewriter.normalize(&goal.rhs, &simplifying)?)?;
            meter.spend_on(lhs.size().min(rhs.size()) * (1 + hypotheses.len()))?;
            if !follows(&lhs, &rhs, hypotheses) {
                open.push(Rule::new(lhs, rhs));
            }
        }
        Ok(open)
    }

    /// An equation for each overlap of an unconditional rule into the chosen subterm.
    fn cases(&self, hypothesis: &Hypothesis, meter: &Meter) -> Checked<Vec<Rule>> {
        let equation = &hypothesis.equation;
        meter.spend_on(
            equation
                .size()
                .saturating_mul(1 + equation.lhs.depth() / 32),
        )?;
        let mut sites = ac::sites(&equation.lhs);
        require(
            sites.iter().any(|(site, _)| *site == hypothesis.position),
            "the cases are made at a subterm of the left side",
        )?;
        sites.retain(|(site, _)| site.starts_with(&hypothesis.position));
        let outer = equation.clone().into();
        let mut cases = Vec::new();
        for (site, subterm) in sites {
            let rules = self
                .unrestricted
                .rules_of(subterm.root().expect("a site is no variable"));
            let rules = rules.iter().filter(|rule| rule.conditions.is_empty());
            for pair in overlaps(&outer, &site, rules, BOUNDS, meter)? {
                cases.push(Rule::new(pair.inner.result, pair.outer.result));
            }
        }
        Ok(cases)
    }

    /// Whether `equation` is well-sorted and has only declared symbols.
    fn admits(&self, equation: &Rule) -> bool {
        let Some(first) = equation.symbols().next() else {
            return false;
        };
        let sort = first.result_sort();
        let mut sorts = SortContext::default();
        sorts.admits(&equation.lhs, sort)
            && sorts.admits(&equation.rhs, sort)
            && equation
                .symbols()
                .all(|symbol| self.symbols.contains(&symbol))
    }

    fn normal_form(&self, term: Term, meter: &Meter) -> Checked<Term> {
        let meter = meter.part(EVALUATION_WORK);
        let mut rewriter = Rewriter::new(&RuleIndex::new(&self.unrestricted));
        let mut term = tidy(term)?;
        while let Some(step) = rewriter.steps(&term, &meter)?.last() {
            term = step.result.clone();
        }
        Ok(term)
    }

    fn refute(
        &self,
        conjecture: &Rule,
        instance: &Substitution,
        meter: &Meter,
    ) -> Checked<Counterexample> {
        let sides = Rule::new(
            bounded(instance.apply(&conjecture.lhs))?,
            bounded(instance.apply(&conjecture.rhs))?,
        );
        require(
            sides.var_bound() == 0 && self.admits(&sides),
            "the instance is ground and well-sorted",
        )?;
        let left = self.normal_form(sides.lhs, meter)?;
        let right = self.normal_form(sides.rhs, meter)?;
        require(left != right, "the sides have different normal forms")?;
        Ok(Counterexample {
            instance: instance.clone(),
            normal_forms: [left, right],
        })
    }

    /// Decides whether `certificate` settles `conjecture`.
    pub fn check(
        &self,
        conjecture: &Rule,
        certificate: &ConjectureCertificate,
        meter: &Meter,
    ) -> Checked<Verified<ConjectureProof, Counterexample>> {
        let (hypotheses, termination, assumes_completeness) = match certificate {
            ConjectureCertificate::Induction {
                hypotheses,
                termination,
                assumes_completeness,
            } => (hypotheses, termination, *assumes_completeness),
            ConjectureCertificate::Counterexample(instance) => {
                let counterexample = self.refute(conjecture, instance, meter)?;
                return Ok(Verified::Refuted(counterexample.into()));
            }
        };
        let values = SignatureIndex::new(self.values(assumes_completeness)?);
        for hypothesis in hypotheses {
            require(
                self.admits(&hypothesis.equation),
                "each hypothesis is well-sorted",
            )?;
            let subterm = subterm_at(&hypothesis.equation.lhs, &hypothesis.position)?;
            check_reducible(subterm, &values, &hypothesis.cover, meter)?;
        }
        require(
            self.open_goals(conjecture, hypotheses, meter)?.is_empty(),
            "the conjecture and every case follow",
        )?;
        if !hypotheses.is_empty() {
            let termination = termination
                .as_ref()
                .ok_or(Rejection::SideCondition("the rules terminate"))?;
            terminates(&self.order(conjecture, hypotheses), termination, meter)?;
        }
        Ok(Verified::Proved(ConjectureProof {
            hypotheses: hypotheses.clone(),
            assumes_completeness,
        }))
    }
}

/// Whether the terms differ only by instances of the hypotheses, side by side.
pub fn follows(left: &Term, right: &Term, hypotheses: &[Hypothesis]) -> bool {
    if left == right {
        return true;
    }
    let goal = Rule::new(left.clone(), right.clone());
    let reversed = goal.reversed();
    let mut equations = hypotheses.iter().map(|hypothesis| &hypothesis.equation);
    if equations.any(|equation| equation.subsumes(&goal) || equation.subsumes(&reversed)) {
        return true;
    }
    let mut args = left.args().iter().zip(right.args());
    !left.is_var()
        && left.root() == right.root()
        && deep(|| args.all(|(left, right)| follows(left, right, hypotheses)))
}
