use crate::ground::{random_term, symbols};
use rwbuild_analysis::evaluation::{Evaluator, Halt, Limits, Rewrite, Watcher};
use rwbuild_kernel::completeness::Listed;
use rwbuild_kernel::{Rewriter, RuleIndex};
use rwbuild_term::testing::{rules, symbol, term};
use rwbuild_term::{Condition, ConditionalRule, Meter, Relation, Sort, Substitution, Term, ac};

const LIMITS: Limits = Limits {
    steps: 5_000_000,
    space: 1 << 22,
};
const PEANO: &str = "add(0,y) -> y; add(s(x),y) -> s(add(x,y));
    mul(0,y) -> 0; mul(s(x),y) -> add(y,mul(x,y));
    two(0) -> s(0); two(s(x)) -> add(two(x),two(x));
    le(0,y) -> t; le(s(x),0) -> f; le(s(x),s(y)) -> le(x,y);";

#[derive(Default)]
struct Trace(Vec<String>);

impl Watcher for Trace {
    fn wants_steps(&self) -> bool {
        true
    }

    fn step(&mut self, rewrite: Rewrite) {
        self.0.push(format!(
            "{} {} -> {}",
            rewrite.nesting, rewrite.redex, rewrite.contractum
        ));
    }
}

fn run(
    rules: &[ConditionalRule],
    goal: &Term,
    limits: Limits,
    watcher: &mut dyn Watcher,
) -> Result<Term, Halt> {
    let rules_of = |symbol| {
        rules
            .iter()
            .filter(|rule| rule.lhs.root() == Some(symbol))
            .cloned()
            .collect()
    };
    Evaluator::new(&rules_of)
        .normalize(goal, limits, &Meter::new(u64::MAX), watcher)
        .map_err(|halted| halted.reason)
        .map(|normalized| normalized.term)
}

fn eval(text: &str, goal: &str) -> Result<Term, Halt> {
    run(&rules(text), &term(goal), LIMITS, &mut ())
}

fn number(count: usize) -> Term {
    (0..count).fold(term("0"), |term, _| Term::app(symbol("s", 1), [term]))
}

#[test]
fn deep_terms_survive_collections() {
    assert!(eval(PEANO, &format!("two({})", number(18))) == Ok(number(1 << 18)));
    assert!(eval(PEANO, &format!("mul({0},{0})", number(500))) == Ok(number(250_000)));
}

#[test]
fn shared_terms_are_computed_and_compared_once() {
    let text = "tree(0) -> a; tree(s(x)) -> n(tree(x),tree(x)); other(x) -> tree(x); eq(x,x) -> t";
    assert_eq!(
        eval(text, &format!("eq(tree({0}),other({0}))", number(100))),
        Ok(term("t"))
    );
    assert_eq!(
        eval(text, &format!("tree({})", number(100))),
        Err(Halt::Space)
    );
}

#[test]
fn limits() {
    assert_eq!(eval("f(x) -> s(f(s(x)))", "f(a)"), Err(Halt::Space));
    assert_eq!(eval("f(x) -> f(n(x,x))", "f(a)"), Err(Halt::Space));
    assert_eq!(eval("f(x) -> a | f(s(x)) = a", "f(a)"), Err(Halt::Space));
    let growing = run(
        &rules("f(x) -> f(+(a,x))"),
        &term("f(a)"),
        Limits {
            steps: 100_000,
            ..LIMITS
        },
        &mut (),
    );
    assert_eq!(growing, Err(Halt::Steps));
    let within = |steps| {
        run(
            &rules(PEANO),
            &term("add(s(s(0)),0)"),
            Limits { steps, ..LIMITS },
            &mut (),
        )
    };
    assert_eq!((within(2), within(3)), (Err(Halt::Steps), Ok(number(2))));
}

#[test]
fn conditions_and_their_trace() {
    let text = format!(
        "{PEANO} max(x,y) -> y | le(x,y) = t; max(x,y) -> z | le(x,y) != t | add(0,x) -> z"
    );
    let mut trace = Trace::default();
    assert_eq!(
        run(&rules(&text), &term("max(s(0),0)"), LIMITS, &mut trace),
        Ok(number(1))
    );
    let expected = [
        "1 le(s(0), 0) -> f",
        "1 le(s(0), 0) -> f",
        "1 add(0, s(0)) -> s(0)",
        "0 max(s(0), 0) -> s(0)",
    ];
    assert_eq!(trace.0, expected);
    assert_eq!(eval(PEANO, "add(s(0),x)"), Ok(term("s(x)")));
}

#[test]
fn sums() {
    let is =
        |text, goal, expected| assert_eq!(eval(text, goal), Ok(ac::normalize(&term(expected))));
    is(
        "+(x,x) -> x",
        "+(+(a,+(b,c)),+(c,+(d,a)))",
        "+(a,+(b,+(c,d)))",
    );
    is(
        "+(a,b) -> c; +(x,k) -> g(x)",
        "+(+(a,d),+(b,e))",
        "+(c,+(d,e))",
    );
    is(
        "+(x,0) -> x; +(x,s(y)) -> s(+(x,y))",
        "+(s(s(0)),+(s(0),0))",
        "s(s(s(0)))",
    );
    is(
        "pick(+(x,y)) -> x | good(x) = t; good(e) -> t",
        "pick(+(a,+(b,+(c,+(d,e)))))",
        "e",
    );
    is("f(x,y) -> z | x -> +(y,z)", "f(+(a,+(b,c)),b)", "+(a,c)");
    is("~(a,x) -> x", "~(b,a)", "b");
}

/// The same strategy on syntax trees, with no indexing or sharing.
fn reference(rules: &[ConditionalRule], goal: &Term, meter: &Meter) -> Option<Term> {
    meter.spend(1).ok()?;
    let call = goal.with_args(
        goal.args()
            .iter()
            .map(|arg| reference(rules, arg, meter))
            .collect::<Option<Vec<_>>>()?,
    );
    'rules: for rule in rules {
        let Some(mut found) = Substitution::matching(&rule.lhs, &call) else {
            continue;
        };
        for Condition {
            left,
            relation,
            right,
        } in &rule.conditions
        {
            let left = reference(rules, &found.apply(left), meter)?;
            let holds = match relation {
                Relation::Reduces => found.extend_match(right, &left),
                _ => {
                    (left == reference(rules, &found.apply(right), meter)?)
                        == (*relation != Relation::Different)
                }
            };
            if !holds {
                continue 'rules;
            }
        }
        return reference(rules, &found.apply(&rule.rhs), meter);
    }
    Some(call)
}

fn random_system(seed: u64, signature: &str, has_conditions: bool) -> (Vec<ConditionalRule>, Term) {
    let random = &mut fastrand::Rng::with_seed(seed);
    let symbols = symbols(signature);
    let vars = [Sort::term(); 3];
    let any = |random: &mut fastrand::Rng, depth| {
        random_term(random, &symbols, &vars, Sort::term(), depth)
    };
    let mut rules = Vec::new();
    while rules.len() < 12 {
        let root = symbols[random.usize(symbols.len() - 3..symbols.len())];
        let lhs = Term::app(
            root,
            (0..root.arity()).map(|_| any(random, 1 + seed as usize % 2)),
        );
        let condition = |random: &mut fastrand::Rng| {
            let relation =
                [Relation::Equal, Relation::Different, Relation::Reduces][random.usize(..3)];
            Condition {
                left: any(random, 1),
                relation,
                right: any(random, 1),
            }
        };
        let conditions = (0..random.usize(..if has_conditions { 3 } else { 1 }))
            .map(|_| condition(random))
            .collect();
        let rule = ConditionalRule {
            lhs,
            rhs: any(random, 2),
            conditions,
        };
        if rule.is_well_formed() {
            rules.push(rule.canonical());
        }
    }
    let goal = Term::app(symbols[symbols.len() - 1], [any(random, 3), any(random, 3)]);
    (
        rules,
        goal.map_vars(&mut |var| Term::constant(symbols[var.index()])),
    )
}

#[test]
fn random_systems_agree_with_a_plain_interpreter() {
    let mut rewritten = 0;
    for seed in 0..2000 {
        let (rules, goal) = random_system(seed, "a b c d g/1 h/3 f/2", true);
        let Some(expected) = reference(&rules, &goal, &Meter::new(500)) else {
            continue;
        };
        assert_eq!(
            run(&rules, &goal, LIMITS, &mut ()),
            Ok(expected.clone()),
            "seed {seed}"
        );
        assert_eq!(
            run(&rules, &goal, LIMITS, &mut Trace::default()),
            Ok(expected.clone()),
            "seed {seed}"
        );
        rewritten += usize::from(expected != goal);
    }
    assert!(rewritten > 500, "{rewritten}");
}

#[test]
fn random_results_modulo_ac_are_reachable_normal_forms() {
    let mut confirmed = 0;
    for seed in 0..400 {
        let (mut rules, goal) = random_system(seed, "a b c g/1 ~/2 +/2", false);
        rules.retain(|rule| rule.rhs.size() < rule.lhs.size() && rule.rhs.is_linear());
        let result = run(&rules, &goal, LIMITS, &mut ()).unwrap();
        let signature = Listed::new([], &rules);
        let reduces = Condition {
            left: goal,
            relation: Relation::Reduces,
            right: result,
        };
        assert_eq!(
            Rewriter::new(&RuleIndex::new(&signature))
                .is_normal(&reduces.right, &Meter::new(1 << 20)),
            Ok(true),
            "seed {seed}"
        );
        if let Ok(found) = Rewriter::new(&RuleIndex::new(&signature)).satisfy(
            &[reduces],
            vec![Substitution::default()],
            &Meter::new(20_000),
        ) {
            assert!(!found.is_empty(), "seed {seed}");
            confirmed += 1;
        }
    }
    assert!(confirmed > 250, "{confirmed}");
}

#[test]
fn a_call_that_needs_its_own_result_is_a_loop() {
    let calls = |text: &str| match eval(text, "f(a)") {
        Err(Halt::Loop(steps)) => {
            let mut calls: Vec<_> = steps.iter().map(|step| step.redex.to_string()).collect();
            calls.sort();
            calls
        }
        other => panic!("{text}: {other:?}"),
    };
    assert_eq!(calls("f(x) -> f(x)"), ["f(a)"]);
    assert_eq!(calls("f(x) -> s(f(x))"), ["f(a)"]);
    assert_eq!(
        calls("f(x) -> g(id(x)); g(x) -> f(id(x)); id(x) -> x"),
        ["f(a)", "g(a)"]
    );
    assert_eq!(
        calls("f(x) -> a | x = b; f(x) -> a | g(x) -> y; g(x) -> f(x)"),
        ["f(a)", "g(a)"]
    );
    assert_eq!(
        calls("f(x) -> g(+(x, b)); g(+(x, y)) -> g(+(y, x)) | x != a").len(),
        1
    );
}

#[test]
fn a_call_that_is_only_repeated_is_no_loop() {
    let twice = "t(0) -> a; t(s(x)) -> both(t(x), t(id(x))) | id(x) = x | x != a;
        id(x) -> x; both(x, y) -> x";
    let goal = Term::app(symbol("t", 1), [number(12)]);
    assert_eq!(run(&rules(twice), &goal, LIMITS, &mut ()), Ok(term("a")));
}
