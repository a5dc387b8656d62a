//! What a search wants values for.

use rwbuild_kernel::by_value::variable_sorts;
use rwbuild_kernel::completeness::general_call;
use rwbuild_term::{Condition, ConditionalRule, Sort, Substitution, Symbol, Term, Var};

/// What narrowing is to bring about, once the conditions of a target hold.
pub(crate) enum Aim {
    /// The two terms have different values.
    Differ(Term, Term),
    /// No rule applies to the target's term.
    NoRule,
}

/// A term whose instances are tried.
pub(crate) struct Target {
    pub(crate) term: Term,
    /// The variables that need values.
    pub(crate) vars: Vec<(Var, Sort)>,
    /// What an instance has to meet to be of interest.
    pub(crate) conditions: Vec<Condition>,
    /// Terms that guards compare. A slip tends to show where a variable is close to one of them.
    pub(crate) probes: Vec<Term>,
    pub(crate) aim: Option<Aim>,
}

impl Target {
    /// All calls of `symbol`.
    pub(crate) fn general(symbol: Symbol) -> Self {
        let call = general_call(symbol);
        Self::of_rule(&ConditionalRule {
            lhs: call.clone(),
            rhs: call,
            conditions: Vec::new(),
        })
    }

    /// The instances of the left side.
    pub(crate) fn of_rule(rule: &ConditionalRule) -> Self {
        let vars: Vec<_> = variable_sorts(rule).into_iter().collect();
        let mut probes: Vec<Term> = vars.iter().map(|&(var, _)| Term::var(var)).collect();
        let sides = rule.conditions.iter().flat_map(Condition::evaluated);
        let parts = sides.flat_map(Term::distinct_subterms);
        probes.extend(parts.filter(|part| !part.is_var()).cloned());
        Self {
            term: rule.lhs.clone(),
            vars,
            conditions: rule.conditions.clone(),
            probes,
            aim: None,
        }
    }

    /// Gives the variables these values, in order.
    pub(crate) fn bind(&self, values: impl IntoIterator<Item = Term>) -> Substitution {
        self.vars.iter().map(|&(var, _)| var).zip(values).collect()
    }
}
