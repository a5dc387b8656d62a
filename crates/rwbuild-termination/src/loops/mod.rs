//! The search for loops.

mod conditional;
mod modulo;
mod semi_unify;
mod unfold;

use crate::failure::Attempt;
use crate::technique::Context;
use rwbuild_kernel::termination::refutation::{Loop, Refutation, RewriteStep};
use rwbuild_kernel::termination::{
    Evidence, Origin, Problem, TerminationCertificate, check_within,
};
use rwbuild_term::{ConditionalRule, Meter, OrderedSet, Position, Rule, Symbol, Term, Trs, ac};
use unfold::{Candidate, Move, Unfolder};

/// Keeps the search for immediate loops linear.
const IMMEDIATE_DEPTH_LIMIT: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    /// With axioms, forward modulo them instead.
    Backward,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Unfolding {
    pub(crate) direction: Direction,
    /// Small terms are unfolded first. Each step counts as this many halves of a symbol more.
    pub(crate) step_cost: u32,
}

/// Callers charge for a check of the usual size. One whose terms grow is charged here.
fn is_accepted(claim: &Loop, context: &Context, meter: &Meter) -> bool {
    const USUAL_WORK: u64 = 2_000;
    const KERNEL_UNITS_PER_UNIT: u64 = 8;
    let kernel = context.kernel_meter();
    kernel.tighten(
        meter
            .remaining()
            .saturating_mul(KERNEL_UNITS_PER_UNIT)
            .saturating_add(USUAL_WORK),
    );
    let outcome = claim.check(
        context.visible_rules(),
        context.obligation.strategy(),
        &kernel,
    );
    let excess = kernel.spent().saturating_sub(USUAL_WORK);
    // If that was too much, the caller's next charge fails.
    let _ = meter.spend(excess / KERNEL_UNITS_PER_UNIT);
    outcome.is_ok()
}

/// An unconditional rule that does not bind its variables, if the kernel takes it for a loop.
pub(crate) fn ill_formed(context: &Context) -> Option<Refutation> {
    let mut rules = context.visible_rules().iter();
    let rule = rules.find(|rule| rule.conditions.is_empty() && !rule.is_well_formed())?;
    let refutation = Refutation::IllFormed(rule.clone());
    let certificate = TerminationCertificate {
        scope: context.scope,
        evidence: Evidence::Nontermination(refutation.clone()),
    };
    check_within(
        context.obligation,
        &certificate,
        None,
        &context.kernel_meter(),
    )
    .ok()?;
    Some(refutation)
}

/// A rule that contains an instance of its own left side. This needs no dependency graph, so any
/// size will do.
pub(crate) fn immediate(context: &Context) -> Option<Refutation> {
    let own = context.obligation.own_rules();
    let loops = |rule: &ConditionalRule| {
        const WORK_PER_RULE: u64 = 200_000;
        let meter = &Meter::new(WORK_PER_RULE);
        let calls = rule.rhs.positions(|term| {
            term.root() == rule.lhs.root() && term.depth() <= IMMEDIATE_DEPTH_LIMIT
        });
        calls.into_iter().find_map(|(position, call)| {
            let (start, substitution) = semi_unify::semi_unify(&rule.lhs, call)?;
            let claim = Loop::new(
                start,
                vec![RewriteStep::plain(rule.clone(), Position::new())],
                position,
                substitution,
            );
            is_accepted(&claim, context, meter).then_some(claim)
        })
    };
    own.iter()
        .take_while(|_| !context.stop.is_stopped())
        .filter(|rule| rule.conditions.is_empty())
        .find_map(loops)
        .map(|claim| Refutation::Loop(Box::new(claim)))
}

/// Looks for a loop through the calls that the problem's pairs stand for.
pub(crate) fn find(
    context: &Context,
    problem: &Problem,
    unfolding: &Unfolding,
    meter: &Meter,
) -> Attempt<Refutation> {
    let origins: OrderedSet<&Origin> = problem
        .pairs()
        .iter()
        .filter_map(|pair| pair.origin.as_deref())
        .collect();
    let mark = |term: &Term| term.with_root(term.root().expect("a call has a root").marked());
    // The extension of a collapsing AC rule gives a pair that stands for no call.
    let origins: Vec<&Origin> = origins
        .into_iter()
        .filter(|origin| !origin.callee.is_var())
        .collect();
    let pairs: Vec<Rule> = origins
        .iter()
        .map(|origin| Rule::new(mark(&origin.rule.lhs), mark(&origin.callee)))
        .collect();

    let strategy = context.obligation.strategy();
    // A transformed pair may have lost calls, and the problem the rules for them.
    let written: OrderedSet<&Rule> = pairs.iter().collect();
    let is_as_written = problem
        .pairs()
        .iter()
        .all(|pair| pair.is_axiom() || written.contains(&pair.rule));
    let all = if is_as_written {
        problem.rules()
    } else {
        context.initial_problem().unwrap_or(problem).rules()
    };
    meter.spend(all.rules().len() as u64 / 4)?;
    let is_axiom = |rule: &Rule| {
        rule.lhs
            .root()
            .is_some_and(|root| ac::equations(root).contains(rule))
    };
    let is_wanted =
        |rule: &&Rule| !is_axiom(rule) || origins.iter().any(|origin| origin.rule == **rule);
    // Innermost chains use only the rules that their calls lead to; others may use any on what a
    // variable stands for.
    let rules: Vec<Rule> = if problem.evaluation().has_normal_arguments() {
        called_rules(all, &pairs)
    } else {
        all.rules().iter().filter(is_wanted).cloned().collect()
    };

    if problem.has_axioms() && unfolding.direction == Direction::Backward {
        let first: Vec<&Rule> = origins.iter().map(|origin| &origin.rule).collect();
        let found = modulo::search(&first, &rules, meter, |claim| {
            is_accepted(claim, context, meter)
        });
        return found.map(|claim| Refutation::Loop(Box::new(claim)));
    }
    let normal_forms = strategy
        .needs_normal_arguments()
        .then(|| context.initial_problem().unwrap_or(problem).rules());
    Unfolder::new(&pairs, &rules, unfolding, normal_forms).search(meter, |candidate| {
        let claim = assemble(candidate, &origins, &rules);
        let visible = context.visible_rules();
        meter.spend(20 + visible.len() as u64 / 4)?;
        let is_unravelled = |step: &RewriteStep| {
            step.rule
                .symbols()
                .any(|symbol| !symbol.variants().is_empty())
        };
        let claim = if claim.steps.iter().any(is_unravelled) {
            conditional::realise(&claim, context, meter)?
        } else {
            is_accepted(&claim, context, meter).then_some(claim)
        };
        Ok(claim.map(|claim| Refutation::Loop(Box::new(claim))))
    })
}

fn called_rules(rules: &Trs, pairs: &[Rule]) -> Vec<Rule> {
    let mut called: OrderedSet<Symbol> = pairs.iter().flat_map(|pair| pair.rhs.symbols()).collect();
    let mut next = 0;
    while let Some(&symbol) = called.get_index(next) {
        called.extend(
            rules
                .rules_of(symbol)
                .iter()
                .flat_map(|rule| rule.rhs.symbols()),
        );
        next += 1;
    }
    called
        .into_iter()
        .flat_map(|symbol| rules.rules_of(symbol))
        .cloned()
        .collect()
}

/// Turns a chain of pairs into steps with the rules that they come from, each inside the context of
/// the one before.
fn assemble(candidate: Candidate, origins: &[&Origin], rules: &[Rule]) -> Loop {
    let mut position = Position::new();
    let mut steps = Vec::new();
    for step in candidate.moves {
        match step {
            Move::Pair(index) => {
                let Origin { rule, callee, .. } = origins[index];
                steps.push(RewriteStep::plain(rule.clone().into(), position.clone()));
                position.extend(rule.rhs.positions(|term| term == callee).swap_remove(0).0);
            }
            Move::Rule(index, below) => {
                steps.push(RewriteStep::plain(
                    rules[index].clone().into(),
                    [&position[..], &below].concat(),
                ));
            }
        }
    }
    let start = candidate
        .start
        .map_symbols(&mut |symbol| symbol.unmarked().unwrap_or(symbol));
    Loop::new(start, steps, position, candidate.substitution)
}
