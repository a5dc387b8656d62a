//! Forks, gaps and false laws: the counterexamples whose evaluations end.

use crate::sampler::{Instance, Sampler, Test};
use crate::target::{Aim, Target};
use rwbuild_kernel::by_value::{
    ForkCertificate, GapCertificate, MismatchCertificate, check_fork, check_gap, check_mismatch,
};
use rwbuild_kernel::completeness::Signature;
use rwbuild_term::{
    Condition, ConditionalRule, Effort, Meter, Relation, Substitution, Symbol, Term, Var, ac, unify,
};

/// At `quick` effort, the work for the calls of one component or operation.
const CALL_WORK: usize = 20_000;
/// The same for a law. Few modules have one that is neither proved nor refuted.
const LAW_WORK: usize = 250_000;
/// For a glance at a law, which every true law pays for too.
const GLANCE_WORK: usize = 15_000;
/// More targets than this would leave too little work for each.
const TARGETS: usize = 256;

/// Finds an instance that passes the test, and shrinks it with as much work again.
fn search<'a, 't>(
    symbols: impl IntoIterator<Item = Symbol>,
    signature: &'a dyn Signature,
    targets: &'t [Target],
    test: &mut Test<'_, 'a>,
    work: usize,
    meter: &Meter,
) -> Option<Instance<'t>> {
    if targets.is_empty() {
        return None;
    }
    let finding = &meter.part(work as u64);
    let mut sampler = Sampler::new(symbols, signature, finding);
    let found = sampler.find(targets, test, finding)?;
    Some(sampler.shrink(found, test, &meter.part(work as u64)))
}

/// The call that an instance stands for, if its arguments are values.
pub(crate) fn call_of(sampler: &mut Sampler, instance: &Instance, meter: &Meter) -> Option<Term> {
    let bindings = instance.bindings();
    let pattern = &instance.target.term;
    let mut args = Vec::new();
    for arg in pattern.args() {
        args.push(sampler.value(arg, &bindings, meter)?);
    }
    Some(pattern.with_args(args))
}

fn meets(
    sampler: &mut Sampler,
    conditions: &[Condition],
    bindings: Substitution,
    meter: &Meter,
) -> bool {
    let solutions = sampler.evaluator.solutions(conditions, bindings, meter);
    solutions.is_ok_and(|solutions| !solutions.is_empty())
}

/// The calls that both rules match, if they may give different results.
fn overlap(first: &ConditionalRule, second: &ConditionalRule) -> Option<Target> {
    let second = second.map(|term| term.shift(first.var_bound()));
    let unifier = unify(&first.lhs, &second.lhs).ok()??;
    let mut both = first.clone();
    both.conditions.extend(second.conditions);
    let both = both.map(|term| unifier.apply(term));
    let other = unifier.apply(&second.rhs);
    if both.rhs == other {
        return None;
    }
    Some(Target {
        aim: Some(Aim::Differ(both.rhs.clone(), other)),
        ..Target::of_rule(&both)
    })
}

fn overlaps(component: &[Symbol], signature: &dyn Signature, meter: &Meter) -> Vec<Target> {
    let mut targets = Vec::new();
    for &symbol in component {
        let rules = signature.rules_of(symbol);
        for (index, rule) in rules.iter().enumerate() {
            if targets.len() >= TARGETS || meter.spend_on(rules.len() - index).is_err() {
                return targets;
            }
            let mut patterns = rule.conditions.iter().map(|condition| &condition.right);
            // Modulo axioms a rule may match in two ways, and overlap others without unifying.
            if ac::has_theory(&rule.lhs) || patterns.any(ac::has_theory) {
                targets.push(Target::of_rule(rule));
            }
            let later = rules[index + 1..].iter();
            targets.extend(later.filter_map(|other| overlap(rule, other)).take(TARGETS));
        }
    }
    targets
}

/// A call of one of the symbols of `component` that has two values.
pub fn fork(
    component: &[Symbol],
    signature: &dyn Signature,
    effort: Effort,
    meter: &Meter,
) -> Option<ForkCertificate> {
    let work = effort.scale(CALL_WORK);
    let targets = overlaps(component, signature, &meter.part(work as u64));
    let mut certificate = None;
    let mut test = |sampler: &mut Sampler, instance: &Instance, meter: &Meter| {
        let conditions = &instance.target.conditions;
        if !meets(sampler, conditions, instance.bindings(), meter) {
            return false;
        }
        let Some(call) = call_of(sampler, instance, meter) else {
            return false;
        };
        let root = call.root().expect("it is a call");
        let outcomes = sampler.evaluator.apply(root, call.args(), meter);
        if !outcomes.is_ok_and(|outcomes| outcomes.values.len() > 1) {
            return false;
        }
        certificate = Some(ForkCertificate(call));
        true
    };
    let symbols = component.iter().copied();
    search(symbols, signature, &targets, &mut test, work, meter)?;
    certificate.filter(|found| check_fork(component, signature, found, meter).is_ok())
}

/// A call of `operation` to which no rule applies.
pub fn gap(
    operation: Symbol,
    signature: &dyn Signature,
    effort: Effort,
    meter: &Meter,
) -> Option<GapCertificate> {
    let rules = signature.rules_of(operation);
    let mut targets = vec![Target {
        aim: Some(Aim::NoRule),
        ..Target::general(operation)
    }];
    let guarded = rules.iter().filter(|rule| !rule.conditions.is_empty());
    targets.extend(guarded.take(TARGETS).map(Target::of_rule));
    let mut certificate = None;
    let mut test = |sampler: &mut Sampler, instance: &Instance, meter: &Meter| {
        let Some(call) = call_of(sampler, instance, meter) else {
            return false;
        };
        // Most calls are ruled out without evaluating a right side.
        for rule in rules {
            let is_over = meter.spend(1).is_err();
            let matcher = Substitution::matching(&rule.lhs, &call);
            if is_over || matcher.is_some_and(|it| meets(sampler, &rule.conditions, it, meter)) {
                return false;
            }
        }
        let outcomes = sampler.evaluator.apply(operation, call.args(), meter);
        if outcomes.is_err() || !sampler.evaluator.has_no_rule(&ac::normalize(&call)) {
            return false;
        }
        certificate = Some(GapCertificate(call));
        true
    };
    let work = effort.scale(CALL_WORK);
    search([operation], signature, &targets, &mut test, work, meter)?;
    certificate.filter(|found| check_gap(operation, signature, found, meter).is_ok())
}

/// The variables that the pattern of a condition binds before any condition needs them.
fn bound_by_patterns(law: &ConditionalRule) -> Vec<Var> {
    let mut needed = Vec::new();
    let mut bound = Vec::new();
    for condition in &law.conditions {
        needed.extend(condition.evaluated().flat_map(Term::vars));
        if condition.relation == Relation::Reduces {
            bound.extend(condition.right.vars().filter(|var| !needed.contains(var)));
        }
    }
    bound
}

fn sides_differ(
    sampler: &mut Sampler,
    law: &ConditionalRule,
    bindings: Substitution,
    meter: &Meter,
) -> Option<bool> {
    let evaluator = &mut sampler.evaluator;
    for values in evaluator.solutions(&law.conditions, bindings, meter).ok()? {
        let left = evaluator.evaluate(&law.lhs, &values, meter).ok()?.values;
        let right = evaluator.evaluate(&law.rhs, &values, meter).ok()?.values;
        if left.len() != right.len() || left.iter().any(|value| !right.contains(value)) {
            return Some(true);
        }
    }
    Some(false)
}

/// Values that meet the conditions of `law`, and for which one of its sides has a value that the
/// other lacks.
pub fn mismatch(
    law: &ConditionalRule,
    signature: &dyn Signature,
    effort: Effort,
    meter: &Meter,
) -> Option<MismatchCertificate> {
    mismatch_within(law, signature, effort.scale(LAW_WORK), meter)
}

/// As [`mismatch`], with so little work that it may come before the search for a proof.
pub fn plain_mismatch(
    law: &ConditionalRule,
    signature: &dyn Signature,
    meter: &Meter,
) -> Option<MismatchCertificate> {
    mismatch_within(law, signature, GLANCE_WORK, meter)
}

fn mismatch_within(
    law: &ConditionalRule,
    signature: &dyn Signature,
    work: usize,
    meter: &Meter,
) -> Option<MismatchCertificate> {
    let mut target = Target::of_rule(law);
    let bound = bound_by_patterns(law);
    target.vars.retain(|(var, _)| !bound.contains(var));
    let is_known = |var| bound.contains(&var) || target.vars.iter().any(|&(it, _)| it == var);
    if !law.terms().flat_map(Term::vars).all(is_known) {
        return None;
    }
    let parts = [&law.lhs, &law.rhs].into_iter();
    let parts = parts.flat_map(Term::distinct_subterms);
    target.probes.extend(parts.cloned());
    target.aim = Some(Aim::Differ(law.lhs.clone(), law.rhs.clone()));
    let mut test = |sampler: &mut Sampler, instance: &Instance, meter: &Meter| {
        sides_differ(sampler, law, instance.bindings(), meter) == Some(true)
    };
    let targets = [target];
    let found = search(law.symbols(), signature, &targets, &mut test, work, meter)?;
    let certificate = MismatchCertificate(found.bindings());
    let checked = check_mismatch(law, signature, &certificate, meter);
    checked.is_ok().then_some(certificate)
}
