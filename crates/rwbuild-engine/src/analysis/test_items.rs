//! A module's `test` items. Importers do not run them again.

use super::{Analysis, Grounds, Task};
use crate::evaluation::halted;
use crate::findings::show;
use crate::namer::Namer;
use crate::outcome::Trouble;
use crate::settings::Property;
use crate::source::Diagnostic;
use rwbuild_analysis::evaluation::{Evaluator, Halt, Limits, Watcher};
use rwbuild_syntax::{Code, Dialect};
use rwbuild_term::{Effort, Sort, Stop, Var};

pub(super) const ANALYSIS: Analysis = Analysis {
    property: Property::Tests,
    covers_imports: false,
    may_rest_on: &[],
    rests_on: |_, _| Ok(&[]),
    examine,
};

struct Clock(Stop);

impl Watcher for Clock {
    fn is_stopped(&self) -> bool {
        self.0.is_stopped()
    }
}

fn examine(task: &mut Task) -> Grounds {
    let scope = task.scope;
    let mut clock = Clock(task.stop.clone());
    let source = &scope.file().source;
    let tests = &scope.body().module.tests;
    let limits = match task.effort {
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
    };
    let rules_of = |symbol| scope.rules_in_order(symbol);
    let mut evaluator = Evaluator::new(&rules_of);
    for test in tests {
        let names = [test
            .rule
            .lhs
            .root()
            .map_or("test", |root| root.name())
            .to_owned()];
        let place = source.at(test.lhs_span());
        let mut normalize = |term, span| {
            evaluator
                .normalize(term, limits, &mut clock)
                .map_err(|halt| (halt, span))
        };
        let found = normalize(&test.rule.lhs, test.lhs_span());
        let trouble = match found
            .and_then(|found| Ok((found.term, normalize(&test.rule.rhs, test.rhs_span())?.term)))
        {
            Ok((found, expected)) if found == expected => continue,
            Ok((found, expected)) => {
                let mut namer = Namer::new(scope, Dialect::Rw, Vec::new());
                namer.variables.extend(
                    (0..).map(Var).zip(
                        test.variables
                            .iter()
                            .map(|name| (name.clone(), Sort::term())),
                    ),
                );
                let found = show(&found, &namer);
                let expected = show(&expected, &namer);
                let error =
                    Diagnostic::error(Code::Test, "this test fails").label(place.clone(), "");
                let help = format!(
                    "`rwbuild eval {} TERM --trace` shows each step",
                    scope.file().name
                );
                Trouble::Refuted(
                    error
                        .note(format!("expected  {expected}\nfound     {found}"))
                        .help(help)
                        .into(),
                )
            }
            Err((Halt::Stopped, _)) => {
                task.report(&names, place, task.timed_out());
                break;
            }
            Err((halt, span)) => {
                let error = halted(halt, limits).label(source.at(span), "");
                Trouble::Undecided(
                    error
                        .help("use a smaller input, or raise `effort` for this module")
                        .into(),
                )
            }
        };
        task.report(&names, place, trouble);
    }
    Grounds::ALL
}
