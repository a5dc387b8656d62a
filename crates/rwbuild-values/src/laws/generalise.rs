//! Lemmas that say less than a stuck goal assumes, and still pass tests.
//!
//! Each call has a variable for its value. So dropping a premise does the work of two classic
//! steps: it forgets a hypothesis that has been used, and it puts a variable for a common subterm.

use super::statement::{self, closed, normal, places, survives};
use crate::tableau::Goal;
use crate::testing::Tester;
use rwbuild_kernel::values::Fact;
use rwbuild_term::{OrderedSet, Term, Var};

const TESTS: usize = 32;

/// Goals with more live evaluations are left alone.
const PREMISE_LIMIT: usize = 24;

/// A variable that occurs more often is not split in two.
const OCCURRENCE_LIMIT: usize = 6;

/// What is left to show of a goal. The premises that hypotheses have added come first.
pub(super) fn residue(goal: &Goal) -> Option<Fact> {
    let mut live: Vec<usize> = goal.live().collect();
    live.sort_by_key(|&index| goal.notes[index].level == 0);
    let premises = live
        .iter()
        .map(|&index| goal.evaluation(index).clone())
        .collect();
    let fact = closed(statement::against(&goal.case, premises));
    (1..=PREMISE_LIMIT)
        .contains(&live.len())
        .then(|| statement::numbered(&fact))
}

pub(super) fn candidates(whole: Fact, tester: &mut Tester) -> Vec<Fact> {
    if !survives(&whole, TESTS, tester) {
        return Vec::new();
    }
    let mut reversed = whole.clone();
    reversed.premises.reverse();
    let shorter: OrderedSet<Fact> = [whole, reversed]
        .map(|fact| normal(&shorten(fact, tester)))
        .into_iter()
        .collect();
    let mut found = OrderedSet::default();
    for fact in shorter {
        found.insert(normal(&widen(fact, tester)));
    }
    found
        .into_iter()
        .filter(|fact| !fact.premises.is_empty() && survives(fact, 5 * TESTS, tester))
        .collect()
}

/// Drops what it can, starting with the first premise.
fn shorten(mut fact: Fact, tester: &mut Tester) -> Fact {
    let mut place = 0;
    while place < fact.premises.len() {
        let mut shorter = fact.clone();
        shorter.premises.remove(place);
        let shorter = closed(shorter);
        if survives(&shorter, TESTS, tester) {
            fact = shorter;
        } else {
            place += 1;
        }
    }
    for place in (0..fact.conclusion.len()).rev() {
        let mut shorter = fact.clone();
        shorter.conclusion.remove(place);
        if survives(&shorter, TESTS, tester) {
            fact = shorter;
        }
    }
    fact
}

fn replace(term: &Term, old: &Term, new: &mut dyn FnMut() -> Term) -> Term {
    if term == old {
        new()
    } else if term.size() <= old.size() {
        term.clone()
    } else {
        let args: Vec<Term> = term
            .args()
            .iter()
            .map(|arg| rwbuild_term::deep(|| replace(arg, old, new)))
            .collect();
        term.with_args(args)
    }
}

/// Puts a new variable for some occurrences of a term, as long as tests allow.
pub(super) fn widen(mut fact: Fact, tester: &mut Tester) -> Fact {
    const ROUNDS: usize = 5;
    for _ in 0..ROUNDS {
        match wider(&fact, tester) {
            Some(next) => fact = shorten(next, tester),
            None => break,
        }
    }
    fact
}

fn wider(fact: &Fact, tester: &mut Tester) -> Option<Fact> {
    let places = places(fact);
    let fresh = Term::var(Var(places.iter().map(Term::var_bound).max().unwrap_or(0)));
    let arguments = fact.premises.iter().flat_map(|premise| premise.call.args());
    let mut parts: Vec<&Term> = arguments
        .flat_map(Term::subterms)
        .take(60)
        .collect::<OrderedSet<_>>()
        .into_iter()
        .collect();
    parts.sort_by_key(|part| std::cmp::Reverse(part.size()));
    for part in parts {
        let is_output = fact.premises.iter().any(|premise| premise.value == *part);
        let count = places
            .iter()
            .flat_map(Term::subterms)
            .filter(|&other| other == part)
            .count();
        if count > OCCURRENCE_LIMIT || (is_output && part.is_var()) {
            continue;
        }
        // Renaming all occurrences of a variable, or all but some, gives nothing new.
        let subsets = if part.is_var() {
            1 << (count - 1)
        } else {
            1 << count
        };
        for subset in (1..subsets).rev() {
            let mut rest: u32 = subset;
            let mut next = || {
                let is_chosen = rest & 1 == 1;
                rest >>= 1;
                if is_chosen {
                    fresh.clone()
                } else {
                    part.clone()
                }
            };
            let wider = statement::map(fact, &mut |term| replace(term, part, &mut next));
            if closed(wider.clone()) == wider && survives(&wider, 2 * TESTS, tester) {
                return Some(wider);
            }
        }
    }
    None
}
