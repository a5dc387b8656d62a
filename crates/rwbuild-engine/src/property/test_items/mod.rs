//! A module's `test` items. They are run and not proved, and importers do not run them again.

mod halts;

pub use halts::{HaltedEvaluation, LoopCall, Obstacle};

use super::{Demand, FindingKind, Methods, Prover, Task};
use crate::project::Location;
use crate::resolve::Speller;
use rwbuild_analysis::evaluation::{Evaluator, Halt, Limits};
use rwbuild_term::{Effort, Meter, Symbol};

/// A test whose sides have different normal forms.
#[derive(Clone, Debug)]
pub struct FailedTest {
    /// The name of its module.
    pub module: String,
    /// The normal form of the right side.
    pub expected: String,
    /// That of the left side.
    pub found: String,
}

/// A side of a test that reached no normal form.
#[derive(Clone, Debug)]
pub struct EvaluationLimit {
    /// That side.
    pub side: Location,
    /// What kept it from one.
    pub halted: HaltedEvaluation,
}

pub(super) struct Tests;

fn limits(effort: Effort) -> Limits {
    match effort {
        Effort::Quick => Limits {
            steps: 1_000_000,
            space: 1 << 22,
        },
        Effort::Normal => Limits {
            steps: 10_000_000,
            space: 1 << 24,
        },
        Effort::Thorough => Limits {
            steps: 1_000_000_000,
            space: 1 << 26,
        },
    }
}

impl Prover for Tests {
    fn demand(&self) -> Demand {
        Demand::Items(|items| items.has_tests)
    }

    fn examine(&self, task: &mut Task) -> Methods {
        let scope = task.scope;
        let source = &scope.file().source;
        let limits = limits(task.effort);
        let stop = task.stop.clone();
        let meter = Meter::new(u64::MAX).until(&stop);
        let rules_of = |symbol| scope.rules_in_order(symbol);
        let needs_rule = |symbol| scope.needs_rule(symbol);
        let mut evaluator = Evaluator::strict(&rules_of, &needs_rule);
        if scope.has_short_forms() {
            evaluator = evaluator.with_short_forms(scope);
        }
        for test in &scope.body().module.tests {
            let mut normalize =
                |term, span| match evaluator.normalize(term, limits, &meter, &mut ()) {
                    Ok(normalized) => Ok(normalized.term),
                    Err(halted) => Err((halted, source.at(span))),
                };
            let names = [test.rule.lhs.root().map_or("test", Symbol::name).to_owned()];
            let place = source.at(test.lhs_span());
            let sides = normalize(&test.rule.lhs, test.lhs_span())
                .and_then(|found| Ok((found, normalize(&test.rule.rhs, test.rhs_span())?)));
            let kind = match sides {
                Ok((found, expected)) if found == expected => continue,
                Ok((found, expected)) => {
                    let speller = Speller::with_names(scope, &test.variables);
                    FindingKind::FailedTest(FailedTest {
                        module: scope.file().name.clone(),
                        expected: speller.show(&expected),
                        found: speller.show(&found),
                    })
                }
                Err((halted, _)) if halted.reason == Halt::Stopped => {
                    task.report(&names, place, task.timed_out());
                    break;
                }
                Err((halted, side)) => {
                    let speller = Speller::with_names(scope, &test.variables);
                    let halted =
                        HaltedEvaluation::new(&halted, limits, scope, &|term| speller.show(term));
                    FindingKind::EvaluationLimit(EvaluationLimit { side, halted })
                }
            };
            task.report(&names, place, kind);
        }
        Methods::ALL
    }
}
