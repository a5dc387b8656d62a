//! Whatever is proved to terminate under full rewriting is proved under innermost rewriting.

use fastrand::Rng;
use rwbuild_kernel::termination::{Evidence, Obligation, TerminationVerdict, check};
use rwbuild_kernel::{Table, components};
use rwbuild_term::testing::rules;
use rwbuild_term::{Effort, Stop, Strategy, Symbol};
use rwbuild_termination::{Hints, Outcome, Reach, search, solve};

const LIBRARY: &str = "le(0, y) -> yes; le(s(x), 0) -> no; le(s(x), s(y)) -> le(x, y);
    p(0) -> 0; p(s(x)) -> x; m(x, 0) -> x; m(0, s(y)) -> 0; m(s(x), s(y)) -> m(x, y)";
const PATTERNS: [&str; 4] = ["x, y", "s(x), y", "x, s(y)", "+(x, y), s(0)"];
const ARGUMENTS: [&str; 8] = [
    "x",
    "y",
    "p(x)",
    "p(y)",
    "s(x)",
    "m(x, y)",
    "m(x, s(0))",
    "0",
];
const CONDITIONS: [&str; 6] = [
    "",
    "| le(s(0), x) = yes",
    "| le(x, 0) = no",
    "| le(x, y) = yes",
    "| le(s(y), x) = yes",
    "| x != y",
];

fn random_program(rng: &mut Rng) -> String {
    let mut text = String::new();
    for _ in 0..rng.usize(1..=2) {
        let pattern = rng.choice(PATTERNS).unwrap();
        let first = rng.choice(ARGUMENTS).unwrap();
        let second = rng.choice(["y", "y", "p(y)", "x"]).unwrap();
        let condition = rng.choice(CONDITIONS).unwrap();
        text += &format!("f({pattern}) -> f({first}, {second}) {condition};");
    }
    text + LIBRARY
}

/// The evidence for each component, if all are proved.
fn proofs(text: &str, strategy: Strategy) -> Option<Vec<Evidence>> {
    let table = Table::new(rules(text)).unwrap();
    let defined: Vec<Symbol> = rules(text)
        .iter()
        .filter_map(|rule| rule.lhs.root())
        .collect();
    let mut proofs = Vec::new();
    for symbols in &components(&defined, &table) {
        let obligation = Obligation::Component {
            symbols,
            definitions: &table,
            strategy,
        };
        let found = |reach| match search(
            &obligation,
            &Hints::default(),
            reach,
            Effort::Quick,
            &Stop::default(),
        ) {
            Outcome::Found(certificate) => Some(certificate),
            _ => None,
        };
        let certificate = found(Reach::Portable).or_else(|| found(Reach::Closed))?;
        if let TerminationVerdict::Refuted(_) = check(&obligation, &certificate).expect(text) {
            return None;
        }
        proofs.push(certificate.evidence);
    }
    Some(proofs)
}

#[test]
fn a_random_program_that_is_proved_under_full_rewriting_is_proved_innermost() {
    let mut proved = 0;
    let mut set_aside = 0;
    for seed in 0..120 {
        let text = random_program(&mut Rng::with_seed(seed));
        if proofs(&text, Strategy::Full).is_none() {
            continue;
        }
        let evidence =
            proofs(&text, Strategy::Innermost).unwrap_or_else(|| panic!("seed {seed}: {text}"));
        proved += 1;
        set_aside += evidence
            .iter()
            .filter(|one| matches!(one, Evidence::FullTermination(_)))
            .count();
    }
    assert!(
        proved > 15 && set_aside > 0,
        "{proved} proved, {set_aside} under full rewriting"
    );
}

#[test]
fn a_flat_system_with_a_guarded_counter_is_proved_innermost() {
    let rules = rules(&format!(
        "f(x, y) -> f(s(x), y) | le(x, y) = yes; {LIBRARY}"
    ));
    let obligation = Obligation::System {
        rules: &rules,
        strategy: Strategy::Innermost,
    };
    let Outcome::Found(certificate) = solve(&obligation, &Hints::default(), 1, &Stop::default())
    else {
        panic!("no answer")
    };
    assert!(matches!(
        check(&obligation, &certificate),
        Ok(TerminationVerdict::Closed(_))
    ));
}
