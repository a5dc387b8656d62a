//! Forks: a term reduces to two terms that have no common reduct.

use super::{Model, RuleStep};
use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::rewriting::{Rewriter, RuleIndex, tidy};
use rwbuild_term::{
    Meter, SortContext, Symbol, Term, Theory, Unifier, Var, Variant, ac, deep, unifiable_apart,
};
use serde::{Deserialize, Serialize};

/// For replaying the steps of one fork, and listing the reducts of its ends.
const WORK: u64 = 5_000_000;

/// The claim that a term is not confluent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fork {
    /// Where both branches start.
    pub peak: Term,
    /// The result of each step.
    pub branches: [Vec<Term>; 2],
    /// Why the branches never meet again.
    pub separation: Separation,
}

/// Why the ends of the branches have no common reduct.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Separation {
    /// No term fits both descriptions.
    Covers([Reducts; 2]),
    /// The ends have different values in a model of all rules that they lead to (Aoto).
    Model(Model),
}

/// A description of a superset of the reducts of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reducts {
    /// There are finitely many, such as a normal form has.
    Listed,
    /// They all keep the part of the term that no rule can ever touch.
    Cap,
}

/// A fork as the kernel has replayed it.
#[derive(Clone, Debug)]
pub struct CheckedFork {
    peak: Term,
    branches: [Vec<RuleStep>; 2],
    is_final: bool,
    separation: Separation,
}

impl CheckedFork {
    /// Where both branches start.
    pub fn peak(&self) -> &Term {
        &self.peak
    }

    /// The steps from the peak. Neither branch is empty.
    pub fn branches(&self) -> &[Vec<RuleStep>; 2] {
        &self.branches
    }

    /// Whether both branches end in a normal form.
    pub fn is_final(&self) -> bool {
        self.is_final
    }

    /// Why the branches never meet again.
    pub fn separation(&self) -> &Separation {
        &self.separation
    }
}

impl Fork {
    /// Replays both branches, and checks that their ends stay apart.
    pub fn check(&self, rules: &RuleIndex, meter: &Meter) -> Checked<CheckedFork> {
        let peak = tidy(self.peak.clone())?;
        let is_sorted = peak
            .root()
            .is_some_and(|root| SortContext::default().admits(&peak, root.result_sort()));
        require(is_sorted, "the fork is well-sorted")?;
        require(
            peak.symbols().all(|symbol| symbol.variants().is_empty()),
            "the fork uses only declared symbols",
        )?;
        // A model is bounded by its own limits.
        let whole = meter;
        let meter = &whole.part(WORK);
        let mut rewriter = Rewriter::new(rules);
        let mut branches = [Vec::new(), Vec::new()];
        let mut ends = [peak.clone(), peak.clone()];
        for side in 0..2 {
            for next in &self.branches[side] {
                let result = tidy(next.clone())?;
                let steps = rewriter.steps(&ends[side], meter)?;
                let step = steps.iter().find(|step| step.result == result);
                let step =
                    step.ok_or(Rejection::SideCondition("each term rewrites to the next"))?;
                ends[side] = result.clone();
                branches[side].push(RuleStep {
                    rule: step.rule.clone(),
                    result,
                });
            }
        }
        let separating = match self.separation {
            Separation::Model(_) => whole,
            Separation::Covers(_) => meter,
        };
        require(
            self.separation.holds(&ends, &mut rewriter, separating)?,
            "the ends have no common reduct",
        )?;
        let is_final = ends
            .iter()
            .all(|end| rewriter.is_normal(end, meter) == Ok(true));
        whole.spend(0)?;
        Ok(CheckedFork {
            peak,
            branches,
            is_final,
            separation: self.separation.clone(),
        })
    }
}

impl Separation {
    /// Whether it separates the `ends`, which must be in normal form modulo the axioms.
    pub fn holds(&self, ends: &[Term; 2], rewriter: &mut Rewriter, meter: &Meter) -> Checked<bool> {
        match self {
            Self::Model(model) => model.separates(ends, rewriter.rules().definitions(), meter),
            Self::Covers([Reducts::Listed, Reducts::Listed]) => {
                let lefts = rewriter.reachable(&ends[0], meter)?;
                Ok(lefts.is_disjoint(&rewriter.reachable(&ends[1], meter)?))
            }
            Self::Covers([left, right]) => {
                let lefts = left.patterns(&ends[0], rewriter, meter)?;
                let rights = right.patterns(&ends[1], rewriter, meter)?;
                // A cap is linear and has no symbol with axioms, so syntactic unification is
                // complete.
                let is_shared = |left| rights.iter().any(|right| unifiable_apart(left, right));
                Ok(!lefts.iter().any(is_shared))
            }
        }
    }
}

impl Reducts {
    /// Every reduct of `term`, once frozen, is an instance of one of these.
    fn patterns(self, term: &Term, rewriter: &mut Rewriter, meter: &Meter) -> Checked<Vec<Term>> {
        Ok(match self {
            Self::Listed => rewriter
                .reachable(term, meter)?
                .iter()
                .map(freeze)
                .collect(),
            Self::Cap => {
                meter.spend_on(term.size() / 4)?;
                vec![cap(&freeze(term), rewriter.rules(), &mut 0)]
            }
        })
    }
}

/// Turns variables into constants that no rule mentions.
fn freeze(term: &Term) -> Term {
    term.map_vars(&mut |var| {
        Term::constant(Symbol::unsorted("", 0).variant(Variant::Condition(var.0), 0))
    })
}

/// A pattern that all reducts of the ground `term` fit. Conditions are taken to hold.
fn cap(term: &Term, rules: &RuleIndex, fresh: &mut u32) -> Term {
    if let Some(root) = term.root().filter(|root| root.theory() == Theory::Free) {
        let capped = deep(|| Term::app(root, term.args().iter().map(|arg| cap(arg, rules, fresh))));
        let may_apply =
            |lhs: &Term| ac::has_theory(lhs) || Unifier::of(&capped, lhs, *fresh).is_some();
        if !rules
            .may_unify(&capped)
            .iter()
            .any(|rule| may_apply(&rule.lhs))
        {
            return capped;
        }
    }
    *fresh += 1;
    Term::var(Var(*fresh - 1))
}
