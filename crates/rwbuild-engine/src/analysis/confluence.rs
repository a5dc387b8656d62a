//! The `confluence` gate. A component's key covers every rule that can overlap into its rules or
//! close an overlap, so the components that a module owes hold all overlaps that are new in it.

use super::{Analysis, Attempt, Grounds, Searcher, Task};
use crate::findings::{anchor, function_names};
use crate::forks::Wording;
use crate::prover::Goal;
use crate::settings::Property;
use rwbuild_kernel::confluence::{Criteria, Verified, check};
use rwbuild_term::Strategy;

pub(crate) const ANALYSIS: Analysis = Analysis {
    property: Property::Confluence,
    covers_imports: true,
    may_rest_on: &[Property::Termination],
    rests_on,
    examine,
};

fn rests_on(grounds: Grounds, strategy: Strategy) -> Result<&'static [Property], &'static str> {
    let criteria = Criteria(grounds.0);
    if criteria.suffice(None) {
        Ok(&[])
    } else if criteria.suffice(Some(strategy)) {
        Ok(&[Property::Termination])
    } else if criteria.suffice(Some(Strategy::Full)) {
        Err(
            "every overlap can be joined, but with conditions, axioms or overlaps below the root that is enough only if\n\
             all rewriting terminates, and this project sets `strategy = \"innermost\"`",
        )
    } else {
        Err(
            "the rules here and in the imports each meet a criterion for confluence, but no one criterion fits them all",
        )
    }
}

fn examine(task: &mut Task) -> Grounds {
    let scope = task.scope;
    let mut grounds = Grounds::ALL;
    let interface = scope
        .library
        .interface(scope.module)
        .expect("the module is resolved");
    for component in interface
        .components
        .iter()
        .filter(|component| component.is_owed)
    {
        let symbols = &component.symbols;
        let names = function_names(&component.symbols);
        let attempt = task.settle(
            &names,
            component.key,
            |certificate| check(symbols, scope, certificate),
            |effort, stop| {
                rwbuild_analysis::confluence::search(symbols, scope, effort, &Searcher(stop))
            },
        );
        let wording = || {
            let (anchor, _) = anchor(
                scope,
                &Goal {
                    component: component.clone(),
                    inherited: None,
                },
            );
            Wording {
                origins: scope,
                anchor,
            }
        };
        let trouble = match attempt {
            Attempt::Checked(Verified::Proved(proof)) => {
                grounds.0 &= proof.criteria().0;
                task.explain(&names, || wording().proof(&proof));
                continue;
            }
            Attempt::Checked(Verified::Refuted(fork)) => wording().fork(&fork),
            Attempt::Open(open) => wording().open(&open, &names, true),
            Attempt::Failed(trouble) => trouble,
        };
        task.report(&names, wording().anchor, trouble);
    }
    grounds
}
