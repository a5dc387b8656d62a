//! `conjecture` items. Each speaks of the ground terms of its own module, and may use those before
//! it as lemmas.

use super::{Analysis, Attempt, Grounds, Searcher, Task};
use crate::findings::show;
use crate::key::Key;
use crate::outcome::Trouble;
use crate::scope::{ModuleScope, Spelling};
use crate::settings::Property;
use crate::source::Diagnostic;
use rwbuild_analysis::induction::{Open, search};
use rwbuild_kernel::Definitions;
use rwbuild_kernel::completeness::Listed;
use rwbuild_kernel::confluence::Verified;
use rwbuild_kernel::induction::{ConjectureProof, Counterexample, Hypothesis, Theory};
use rwbuild_syntax::{Code, Declaration, Role, SourceRule};
use rwbuild_term::{Rule, Sort, Symbol, Term, Var};

pub(crate) const ANALYSIS: Analysis = Analysis {
    property: Property::Conjectures,
    covers_imports: false,
    may_rest_on: PREMISES,
    rests_on: |grounds, _| {
        Ok(if grounds == Grounds::ALL {
            &PREMISES[..2]
        } else {
            PREMISES
        })
    },
    examine,
};

/// The first two turn equality by the rules into equal normal forms. The third makes those
/// constructor terms.
const PREMISES: &[Property] = &[
    Property::Termination,
    Property::Confluence,
    Property::Completeness,
];
const NEEDS_COMPLETENESS: Grounds = Grounds(1);

fn declarations(scope: &ModuleScope) -> Vec<Declaration> {
    let interfaces = scope
        .library
        .visibility
        .closure(scope.module)
        .filter_map(|id| scope.library.interface(id));
    let mut declarations: Vec<_> = interfaces
        .flat_map(|interface| &interface.symbols)
        .copied()
        .collect();
    declarations.sort_by_key(|declaration| declaration.symbol);
    declarations
}

/// Both sides may be variables, and then only the declaration tells.
fn sort_of(scope: &ModuleScope, source: &SourceRule) -> Sort {
    let declared = || {
        scope
            .body()
            .module
            .variables
            .iter()
            .find(|one| Some(&one.name) == source.variables.first())
    };
    let root = source.rule.lhs.root().or(source.rule.rhs.root());
    root.map(Symbol::result_sort)
        .or_else(|| Some(declared()?.sort))
        .unwrap_or(Sort::term())
}

fn examine(task: &mut Task) -> Grounds {
    let scope = task.scope;
    let mut grounds = Grounds::ALL;
    let mut lemmas = Vec::new();
    let declarations = declarations(scope);
    let with = |wanted: fn(&&Declaration) -> bool| {
        declarations
            .iter()
            .filter(wanted)
            .map(|one| one.symbol)
            .collect::<Vec<_>>()
    };
    let symbols = with(|_| true);
    let constructors = with(|one| one.role == Role::Constructor);
    let mut signature = Listed::new(constructors.iter().copied(), &scope.all_rules());
    signature.partial = with(|one| one.partial);
    let system = scope
        .library
        .interface(scope.module)
        .expect("the module is resolved")
        .system;
    let context = Key::of(
        "theory",
        &(system, &symbols, &constructors, &signature.partial),
    );
    let theory = Theory::new(&signature, symbols);
    let spelling = Spelling::new(&declarations);

    for source in &scope.body().module.conjectures {
        let conjecture = Rule::new(source.rule.lhs.clone(), source.rule.rhs.clone());
        let sort = sort_of(scope, source);
        let subject = [equation(&conjecture, &spelling)];
        let place = scope.file().source.at(source.span);
        let attempt = task.settle(
            &subject,
            Key::of("conjecture", &(context, &conjecture, sort, &lemmas)),
            |certificate| theory.check(&conjecture, certificate),
            |effort, stop| {
                search(
                    &theory,
                    (&conjecture, sort),
                    &lemmas,
                    effort,
                    &Searcher(stop),
                )
            },
        );
        let trouble = match attempt {
            Attempt::Checked(Verified::Proved(proof)) => {
                grounds = if proof.assumes_completeness {
                    NEEDS_COMPLETENESS
                } else {
                    grounds
                };
                task.explain(&subject, || argument(&proof, &lemmas, &spelling));
                // A proof from scratch may use an order that the earlier lemmas do not fit.
                if proof.hypotheses.starts_with(&lemmas) {
                    lemmas = proof.hypotheses;
                }
                continue;
            }
            Attempt::Checked(Verified::Refuted(found)) => {
                let error = Diagnostic::error(Code::Conjecture, "this conjecture is false")
                    .label(place.clone(), "");
                Trouble::Refuted(refutation(error, source, &found, &constructors, &spelling).into())
            }
            Attempt::Open(Open(goal)) => {
                let error =
                    Diagnostic::error(Code::Unknown, "cannot tell whether this conjecture holds");
                let needed = goal.map(|goal| {
                    format!(
                        "the induction got as far as needing {}",
                        equation(&goal, &spelling)
                    )
                });
                let error = needed
                    .into_iter()
                    .fold(error.label(place.clone(), ""), Diagnostic::note);
                let help = "state a lemma as an earlier `conjecture` of this module, or make the claim more general";
                Trouble::Undecided(
                    error
                        .note("no counterexample was found either")
                        .help(help)
                        .into(),
                )
            }
            Attempt::Failed(trouble) => trouble,
        };
        task.report(&subject, place, trouble);
    }
    grounds
}

fn equation(equation: &Rule, spelling: &Spelling) -> String {
    format!(
        "{} = {}",
        show(&equation.lhs, spelling),
        show(&equation.rhs, spelling)
    )
}

fn argument(proof: &ConjectureProof, lemmas: &[Hypothesis], spelling: &Spelling) -> String {
    let own = proof
        .hypotheses
        .strip_prefix(lemmas)
        .unwrap_or(&proof.hypotheses);
    let basis = if own.len() < proof.hypotheses.len() {
        "the rules and the earlier conjectures"
    } else {
        "the rules"
    };
    let line = |Hypothesis {
                    equation: claim,
                    position,
                    ..
                }: &Hypothesis| {
        let call = claim
            .lhs
            .at(position)
            .map(|term| show(term, spelling))
            .unwrap_or_default();
        format!(
            "\n  {}    in the cases of {call}",
            equation(claim, spelling)
        )
    };
    match own {
        [] => format!("It follows from {basis}."),
        _ => format!(
            "It follows from {basis}, by induction on:{}",
            own.iter().map(line).collect::<String>()
        ),
    }
}

fn refutation(
    error: Diagnostic,
    source: &SourceRule,
    found: &Counterexample,
    constructors: &[Symbol],
    spelling: &Spelling,
) -> Diagnostic {
    let values: Vec<Term> = (0..source.variables.len() as u32)
        .map(|var| found.instance.value(Var(var)))
        .collect();
    let bindings = source
        .variables
        .iter()
        .zip(&values)
        .map(|(name, value)| format!("{name} = {}", show(value, spelling)));
    let opening = if values.is_empty() {
        String::new()
    } else {
        format!("with {}\n", Vec::from_iter(bindings).join(", "))
    };
    let [left, right] = found
        .normal_forms
        .each_ref()
        .map(|term| show(term, spelling));
    let error = error.note(format!(
        "{opening}the left side gives {left}\nthe right side gives {right}"
    ));
    let is_stuck = |term: &&Term| term.symbols().any(|symbol| !constructors.contains(&symbol));
    let Some(stuck) = values.iter().find(is_stuck) else {
        return error;
    };
    error.help(format!(
        "a conjecture covers all ground terms, and no rule applies to {}",
        show(stuck, spelling)
    ))
}
