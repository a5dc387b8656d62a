//! Calls whose evaluation never ends.

use crate::divergence;
use crate::sampler::{Instance, Sampler};
use crate::target::Target;
use crate::witness::call_of;
use rwbuild_kernel::by_value::{EndlessCertificate, Evaluator, Interruption, check_endless};
use rwbuild_kernel::completeness::Signature;
use rwbuild_term::{Effort, Meter, Symbol, Term};

/// At `quick` effort, the work for running calls.
const RUNNING_WORK: usize = 15_000;
/// The same for one attempt to show that a run goes on for ever.
const PROOF_WORK: usize = 10_000;
/// How many such attempts are made.
const PROOFS: usize = 4;
/// At `quick` effort, the work for the last run of a call that has not ended.
const LAST_RUN_WORK: usize = 30_000;
/// A run with fewer calls of the component in progress shows no pattern.
const LEAST_ROUNDS: usize = 4;
/// More targets than this would leave too little work for each.
const TARGETS: usize = 256;

/// What a search that finds no endless evaluation has to tell.
#[derive(Clone, Debug, Default)]
pub struct NoEndless {
    /// A small call whose evaluation was still recursing, on ever larger values, at the limit.
    pub still_running: Option<Term>,
}

/// The calls of the component that are in progress, if they are many and do not shrink.
fn growing_calls(evaluator: &Evaluator, component: &[Symbol]) -> Option<Vec<Term>> {
    let is_member = |call: &&Term| call.root().is_some_and(|root| component.contains(&root));
    let calls = evaluator.trail().map(|(call, _)| call).filter(is_member);
    let calls: Vec<Term> = calls.cloned().collect();
    if calls.len() < LEAST_ROUNDS {
        return None;
    }
    let (earlier, later) = calls.split_at(calls.len() / 2);
    let largest = |calls: &[Term]| calls.iter().map(Term::size).max();
    (largest(earlier) < largest(later)).then_some(calls)
}

fn run(evaluator: &mut Evaluator, call: &Term, meter: &Meter) -> Option<Interruption> {
    let root = call.root().expect("it is a call");
    evaluator.apply(root, call.args(), meter).err()
}

struct Search<'a> {
    component: &'a [Symbol],
    effort: Effort,
    /// That of the whole search. Proofs draw on it directly.
    meter: &'a Meter<'a>,
    proofs_left: usize,
    suspects_seen: usize,
    /// The first call that did not end, and the first of those whose calls were growing.
    first_unfinished: Option<Term>,
    first_suspect: Option<Term>,
    found: Option<EndlessCertificate>,
}

impl Search<'_> {
    fn test(&mut self, sampler: &mut Sampler, instance: &Instance, meter: &Meter) -> bool {
        let Some(call) = call_of(sampler, instance, meter) else {
            return false;
        };
        let found = match run(&mut sampler.evaluator, &call, meter) {
            None => None,
            Some(Interruption::Loop(again)) => self.looping(again),
            Some(Interruption::Limit(_)) => self.suspect(sampler, call),
        };
        let is_found = found.is_some();
        if is_found {
            self.found = found;
        }
        is_found
    }

    /// Another component answers for its own loops.
    fn looping(&self, call: Term) -> Option<EndlessCertificate> {
        let is_member = self.component.contains(&call.root()?);
        is_member.then_some(EndlessCertificate::Loop(call))
    }

    fn suspect(&mut self, sampler: &mut Sampler, call: Term) -> Option<EndlessCertificate> {
        self.first_unfinished.get_or_insert_with(|| call.clone());
        let calls = growing_calls(&sampler.evaluator, self.component)?;
        self.first_suspect.get_or_insert(call);
        self.suspects_seen += 1;
        // Suspects that come one after the other tend to be alike.
        if self.proofs_left == 0 || !self.suspects_seen.is_power_of_two() {
            return None;
        }
        self.proofs_left -= 1;
        self.prove(&calls, sampler)
    }

    fn prove(&self, calls: &[Term], sampler: &mut Sampler) -> Option<EndlessCertificate> {
        let meter = &self.meter.part(self.effort.scale(PROOF_WORK) as u64);
        divergence::find(calls, self.component, sampler, meter)
    }

    /// Gives the most promising call a longer run, which may end, come back to itself, or show a
    /// pattern at last.
    fn last_run(&self, sampler: &mut Sampler) -> Result<EndlessCertificate, NoEndless> {
        let call = self.first_suspect.clone().or(self.first_unfinished.clone());
        let call = call.ok_or_else(NoEndless::default)?;
        let meter = &self.meter.part(self.effort.scale(LAST_RUN_WORK) as u64);
        match run(&mut sampler.evaluator, &call, meter) {
            None => Err(NoEndless::default()),
            Some(Interruption::Loop(again)) => self.looping(again).ok_or_else(NoEndless::default),
            Some(Interruption::Limit(_)) => {
                let calls = growing_calls(&sampler.evaluator, self.component);
                let calls = calls.ok_or_else(NoEndless::default)?;
                self.prove(&calls, sampler).ok_or(NoEndless {
                    still_running: Some(call),
                })
            }
        }
    }
}

/// A call of one of the symbols of `component` that starts an endless evaluation.
pub fn endless(
    component: &[Symbol],
    signature: &dyn Signature,
    effort: Effort,
    meter: &Meter,
) -> Result<EndlessCertificate, NoEndless> {
    let rules = component.iter();
    let rules = rules.flat_map(|&symbol| signature.rules_of(symbol));
    let recursive = rules.filter(|rule| {
        let mut called = rule.terms().skip(1).flat_map(Term::symbols);
        called.any(|symbol| component.contains(&symbol))
    });
    let targets: Vec<Target> = recursive.take(TARGETS).map(Target::of_rule).collect();
    if targets.is_empty() {
        return Err(NoEndless::default());
    }
    let work = effort.scale(RUNNING_WORK) as u64;
    let running = &meter.part(work);
    let mut sampler = Sampler::new(component.iter().copied(), signature, running);
    let mut search = Search {
        component,
        effort,
        meter,
        proofs_left: PROOFS,
        suspects_seen: 0,
        first_unfinished: None,
        first_suspect: None,
        found: None,
    };
    let instance = sampler.find(&targets, &mut |s, i, m| search.test(s, i, m), running);
    if let Some(instance) = instance
        && matches!(search.found, Some(EndlessCertificate::Loop(_)))
    {
        search.proofs_left = 0;
        let test = &mut |s: &mut Sampler, i: &Instance, m: &Meter| search.test(s, i, m);
        sampler.shrink(instance, test, &meter.part(work));
    }
    let certificate = match search.found.take() {
        Some(certificate) => certificate,
        None => search.last_run(&mut sampler)?,
    };
    match check_endless(component, signature, &certificate, meter) {
        Ok(_) => Ok(certificate),
        Err(_) => Err(NoEndless::default()),
    }
}
