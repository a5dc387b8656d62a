//! No call on values starts an endless evaluation.
//!
//! If the operations outside a component terminate, an endless evaluation has an endless sequence
//! of calls of the component, each made by the one before. Each step of it solves a [`Transition`],
//! and from some point on they all lie in one strongly connected set.

use super::case::VARIABLE_LIMIT;
use super::case::settled;
use super::checker::{Basis, Checker, Licence};
use super::{Case, Certificate, Height, Linear, Measure, Move, Program, Proved};
use crate::completeness::Signature;
use crate::rejection::{Checked, require, well_formed};
use crate::{Rejection, scc};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{
    ConditionalRule, Meter, SortContext, Substitution, Symbol, Term, unifiable_apart,
};

/// A measure that falls must be at least this. Any fixed number would do.
pub const FLOOR: i64 = -(1 << 36);

/// The most transitions that are handled at once.
const TRANSITION_LIMIT: usize = 2_000;

/// A call in a rule.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    /// The rule that makes the call.
    pub rule: &'a ConditionalRule,
    /// How many of its conditions hold by then.
    pub conditions: usize,
    /// A subterm of the next condition, or of the right side.
    pub call: &'a Term,
}

/// The ways in which one call leads to another through given sites.
#[derive(Clone, Debug)]
pub struct Transition<'a> {
    /// Its subjects are the first call and the last.
    pub case: Case,
    /// In the order in which they are passed.
    pub sites: Vec<Site<'a>>,
}

/// Transitions that may follow one another for ever.
pub type Cycle<'a> = Vec<Transition<'a>>;

impl<'a> Transition<'a> {
    /// The call that it starts with.
    pub fn source(&self) -> &Term {
        &self.case.subjects[0]
    }

    /// The call that it leads to.
    pub fn target(&self) -> &Term {
        &self.case.subjects[1]
    }

    /// Goes on from the target. A call is made once the conditions before it hold and its own
    /// arguments have values. Nothing else is assumed, so the order of evaluation does not matter.
    fn extend(
        &self,
        sites: &[Site<'a>],
        program: &Program,
        meter: &Meter,
    ) -> Checked<Option<Self>> {
        let mut case = self.case.clone();
        for site in sites {
            let mut bound = Substitution::default();
            let caller = case.subjects[1].clone();
            case.assume_match(&site.rule.lhs, &caller, &mut bound, program)?;
            let conditions = &site.rule.conditions[..site.conditions];
            case.assume_conditions(conditions, &mut bound, Height::Unrelated, program)?;
            let mut args = Vec::new();
            for arg in site.call.args() {
                args.push(case.assume_value(arg, &bound, Height::Unrelated, program)?);
            }
            case.subjects[1] = site.call.with_args(args);
        }
        let sites = [&self.sites, sites].concat();
        Ok(case
            .settle(program, meter)?
            .map(|case| Self { case, sites }))
    }

    /// The case in which `next` follows this transition, unless it plainly cannot.
    pub fn then(&self, next: &Self, program: &Program, meter: &Meter) -> Checked<Option<Self>> {
        if !self.may_precede(next) {
            return Ok(None);
        }
        self.extend(&next.sites, program, meter)
    }

    fn may_precede(&self, next: &Self) -> bool {
        self.target().root() == next.source().root()
            && unifiable_apart(self.target(), next.source())
    }

    /// The cases in which the measure grows or, if it should fall, stays or is below the floor. The
    /// caller must know that the operations in the measures are total. Each call is then measured
    /// by any one of their evaluations.
    ///
    /// The values of the parts of the measures become further subjects: first those at the source,
    /// then those at the target.
    pub fn failures(
        &self,
        measures: &[Measure],
        is_strict: bool,
        program: &Program,
        meter: &Meter,
    ) -> Checked<Vec<Case>> {
        let mut case = self.case.clone();
        let before = measure(&mut case, self.source(), measures, program)?;
        let after = measure(&mut case, self.target(), measures, program)?;
        let mut too_low = case.clone();
        if !is_strict {
            case.assume_gap(&after, &before, 1)?;
            return settled([case], program, meter);
        }
        case.assume_gap(&after, &before, 0)?;
        too_low.assume_gap(&Linear::default(), &before, 1 - FLOOR)?;
        settled([case, too_low], program, meter)
    }
}

/// Checks that `measure` gives an integer for every call of its operation.
fn admit(measure: &Measure, checker: &Checker) -> Checked {
    let program = &checker.program;
    let operation = measure
        .call
        .root()
        .ok_or(Rejection::Malformed("a call has an operation"))?;
    let is_small = measure.call.var_bound() as usize <= VARIABLE_LIMIT;
    require(
        is_small && measure.call.is_linear(),
        "a measure applies to every call",
    )?;
    for symbol in measure.call.symbols().skip(1) {
        let is_only = program.values(symbol.result_sort())?.roots == [symbol];
        require(is_only, "a measure applies to every call")?;
    }
    let mut sorts = SortContext::default();
    require(
        sorts.admits(&measure.call, operation.result_sort()),
        "terms are well-sorted",
    )?;
    for part in &measure.sum.parts {
        checker.meter.spend_on(part.term.size())?;
        let sort = sorts.sort_of(&part.term);
        require(
            sort.is_some_and(|sort| sorts.admits(&part.term, sort)),
            "terms are well-sorted",
        )?;
        for operation in program.operations(part.term.symbols())? {
            require(checker.is_total(operation)?, "a measure has a value")?;
        }
    }
    Ok(())
}

fn measure(
    case: &mut Case,
    call: &Term,
    measures: &[Measure],
    program: &Program,
) -> Checked<Linear> {
    let Some(measure) = measures
        .iter()
        .find(|measure| call.root() == measure.call.root())
    else {
        return Ok(Linear::default());
    };
    let mut arguments = Substitution::default();
    case.assume_match(&measure.call, call, &mut arguments, program)?;
    let mut sum = measure.sum.clone();
    let mut values = FxHashMap::default();
    for part in &mut sum.parts {
        if !values.contains_key(&part.term) {
            let value = case.assume_value(&part.term, &arguments, Height::Unrelated, program)?;
            values.insert(part.term.clone(), value);
        }
        part.term = values[&part.term].clone();
        case.subjects.push(part.term.clone());
    }
    case.linear(&sum, &Substitution::default(), program)
}

/// A transition for each call that a rule of `operations` makes to one of them.
pub fn transitions<'a>(
    operations: &[Symbol],
    program: &Program<'a>,
    meter: &Meter,
) -> Checked<Vec<Transition<'a>>> {
    let mut transitions = Vec::new();
    for &operation in operations {
        let mut case = Case::default();
        case.subjects = vec![case.general(operation, program)?; 2];
        let start = Transition {
            case,
            sites: Vec::new(),
        };
        for &rule in program.rules(operation)?.iter() {
            // A symbol with axioms could make calls that are written nowhere.
            program.operations(rule.symbols())?;
            let in_conditions =
                (rule.conditions.iter().enumerate()).flat_map(|(index, condition)| {
                    condition.evaluated().map(move |side| (index, side))
                });
            for (conditions, term) in in_conditions.chain([(rule.conditions.len(), &rule.rhs)]) {
                for call in term.subterms() {
                    if call.root().is_some_and(|root| operations.contains(&root)) {
                        let site = Site {
                            rule,
                            conditions,
                            call,
                        };
                        transitions.extend(start.extend(&[site], program, meter)?);
                        require(
                            transitions.len() <= TRANSITION_LIMIT,
                            "the calls are few enough",
                        )?;
                    }
                }
            }
        }
    }
    Ok(transitions)
}

/// The strongly connected sets of `transitions` that have a cycle, given that no two that are
/// `apart` follow one another.
pub fn cycles<'a>(
    transitions: &[Transition<'a>],
    apart: &FxHashSet<(usize, usize)>,
    meter: &Meter,
) -> Checked<Vec<Cycle<'a>>> {
    require(
        transitions.len() <= TRANSITION_LIMIT,
        "the calls are few enough",
    )?;
    let mut successors: Vec<Vec<u32>> = Vec::new();
    for (place, first) in transitions.iter().enumerate() {
        meter.spend(transitions.len() as u64)?;
        let may_follow = |&next: &usize| {
            !apart.contains(&(place, next)) && first.may_precede(&transitions[next])
        };
        let places = (0..transitions.len()).filter(may_follow);
        successors.push(places.map(|next| next as u32).collect());
    }
    let mut cycles = Vec::new();
    for mut members in scc::components(&successors) {
        if members.len() > 1 || successors[members[0]].contains(&(members[0] as u32)) {
            members.sort_unstable();
            cycles.push(
                members
                    .iter()
                    .map(|&member| transitions[member].clone())
                    .collect(),
            );
        }
    }
    Ok(cycles)
}

/// In an endless sequence, this transition is always followed by another, and the two can be taken
/// as one.
pub fn chain<'a>(
    cycle: &[Transition<'a>],
    index: usize,
    program: &Program,
    meter: &Meter,
) -> Checked<Vec<Transition<'a>>> {
    let first = cycle
        .get(index)
        .ok_or(Rejection::Malformed("there is no such transition"))?;
    let mut transitions = cycle.to_vec();
    transitions.remove(index);
    for next in cycle {
        transitions.extend(first.then(next, program, meter)?);
    }
    Ok(transitions)
}

/// Checks that `moves` leave no cycle. An integer that never grows can fall only finitely often
/// from above the floor, so an endless sequence ends up without the transitions where it does.
pub(super) fn follow(checker: &Checker, operations: &[Symbol], moves: &[Move]) -> Checked {
    let program = &checker.program;
    let meter = checker.meter;
    let mut open = cycles(
        &transitions(operations, program, meter)?,
        &FxHashSet::default(),
        meter,
    )?;
    open.reverse();
    for next in moves {
        let cycle = open
            .pop()
            .ok_or(Rejection::Malformed("a move has no cycle left"))?;
        let mut apart = FxHashSet::default();
        let left = match next {
            Move::Separate(separations) => {
                for separation in separations {
                    let (first, second) = separation.transitions;
                    well_formed(
                        first.max(second) < cycle.len(),
                        "there is such a transition",
                    )?;
                    let both = cycle[first].then(&cycle[second], program, meter)?;
                    let cases = Vec::from_iter(both.map(|transition| transition.case));
                    checker.refute(cases, &separation.proof, Licence::Nothing)?;
                    apart.insert(separation.transitions);
                }
                cycle
            }
            Move::Chain(index) => chain(&cycle, *index, program, meter)?,
            Move::Refine(index, proof) => {
                let mut left = cycle;
                well_formed(*index < left.len(), "there is such a transition")?;
                let Transition { case, sites } = left.remove(*index);
                for case in checker.refine(vec![case], proof, Licence::Nothing)? {
                    left.push(Transition {
                        case,
                        sites: sites.clone(),
                    });
                }
                left
            }
            Move::Rank { measures, descents } => {
                well_formed(
                    descents.len() == cycle.len(),
                    "each transition has a descent",
                )?;
                for measure in measures {
                    admit(measure, checker)?;
                }
                let mut left = Vec::new();
                for (transition, descent) in cycle.into_iter().zip(descents) {
                    let cases = transition.failures(measures, descent.is_strict, program, meter)?;
                    checker.refute(cases, &descent.proof, Licence::Nothing)?;
                    if !descent.is_strict {
                        left.push(transition);
                    }
                }
                left
            }
        };
        open.extend(cycles(&left, &apart, meter)?.into_iter().rev());
    }
    if open.is_empty() {
        Ok(())
    } else {
        Err(Rejection::Incomplete)
    }
}

/// Checks that a component terminates by value, if all that it leads to does.
pub fn check(
    operations: &[Symbol],
    signature: &dyn Signature,
    certificate: &Certificate<Vec<Move>>,
    meter: &Meter,
) -> Checked<Proved> {
    super::confluence::below(operations, signature)?;
    let checker = Checker::new(signature, Basis::Nothing, &certificate.lemmas, meter)?;
    follow(&checker, operations, &certificate.proof)?;
    Ok(Proved(()))
}
