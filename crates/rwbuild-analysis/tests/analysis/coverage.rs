use crate::ground::{product, random_term, sorted_symbols, symbols, terms};
use rwbuild_analysis::completeness::{Coverage, Reducibility, coverage, ground_reducibility};
use rwbuild_kernel::completeness::{
    CompletenessCertificate, Listed, SignatureIndex, check, check_irreducible, check_reducible,
};
use rwbuild_term::testing::{ac_reducts, rules, term};
use rwbuild_term::{
    ConditionalRule, Effort, Meter, OrderedSet, Rule, Sort, Substitution, Symbol, Term, Var, ac,
};

const WORK: u64 = 2_000_000;

fn signature_of(symbols: &[Symbol], sides: &[Term]) -> Listed {
    let rules: Vec<ConditionalRule> = sides
        .iter()
        .map(|lhs| Rule::new(lhs.clone(), lhs.clone()).into())
        .collect();
    Listed::new(symbols.iter().copied(), &rules)
}

/// Whatever the search finds has to pass the kernel.
fn decide(goal: &Term, signature: &Listed, work: u64) -> Reducibility {
    let answer = ground_reducibility(goal, &SignatureIndex::new(signature), &Meter::new(work));
    match &answer {
        Reducibility::Reducible(cover) => check_reducible(
            goal,
            &SignatureIndex::new(signature),
            cover,
            &Meter::new(WORK),
        )
        .unwrap(),
        Reducibility::Irreducible(instance) => {
            assert!(Substitution::matching(goal, instance).is_some());
            check_irreducible(
                instance,
                &rwbuild_kernel::RuleIndex::new(signature),
                &Meter::new(WORK),
            )
            .unwrap();
        }
        Reducibility::Unknown => {}
    }
    answer
}

fn answer(signature: &str, sides: &str, goal: &str) -> String {
    let sides: Vec<_> = sides.split_whitespace().map(term).collect();
    match decide(
        &term(goal),
        &signature_of(&symbols(signature), &sides),
        WORK,
    ) {
        Reducibility::Reducible(_) => "reducible".into(),
        Reducibility::Irreducible(instance) => instance.to_string(),
        Reducibility::Unknown => "unknown".into(),
    }
}

/// The examples of chapter 5 of Comon's thesis.
#[test]
fn ground_reducibility_in_the_literature() {
    let integers = "s(p(x)) p(s(x)) eq(x,x) eq(s(x),s(z)) eq(p(x),p(z)) \
        eq(x,s(x)) eq(s(x),x) eq(x,p(x)) eq(p(x),x)";
    assert!(answer("0 s/1 p/1", integers, "eq(x,z)").starts_with("eq("));
    let unary = "g(0) h(0) h(h(x)) g(g(x)) h(p(x)) g(h(x))";
    assert_eq!(answer("0 p/1 g/1 h/1", unary, "h(x)"), "h(g(p(0)))");
    for goal in ["p(x)", "g(x)", "h(x)"] {
        assert_eq!(
            answer("0 p/1 g/1 h/1", &format!("{unary} p(0)"), goal),
            "reducible"
        );
    }
    for (signature, sides, goal) in [
        ("0 s/1", "s(s(0))", "s(s(x))"),
        (
            "0 s/1 p/1 a/2",
            "s(p(x)) p(s(x)) a(0,x) a(s(x),z) a(p(x),z)",
            "a(x,z)",
        ),
        ("0 s/1 a/2", "s(s(0)) a(x,x) a(0,x) a(x,0)", "a(x,z)"),
        ("a f/2", "f(x,x)", "f(f(x,z),f(u,u))"),
        ("a f/2", "f(x,x)", "f(x,z)"),
        (
            "0 s/1 g/1 a/2",
            "s(s(0)) s(g(x)) g(s(x)) a(x,x) a(x,0) a(0,x) a(x,g(z)) a(g(x),z)",
            "a(x,z)",
        ),
    ] {
        assert_eq!(answer(signature, sides, goal), "reducible", "{sides}");
    }
    let nested = "h(f(x,x)) f(h(x),z) f(f(x,z),u)";
    assert!(
        ["h(f(a, h(a)))", "h(f(a, f(a, a)))"]
            .contains(&answer("a h/1 f/2", nested, "h(f(x,z))").as_str())
    );
    assert_eq!(answer("a h/1 f/2", nested, "h(x)"), "h(a)");
}

#[test]
fn random_systems_agree_with_enumeration() {
    let (sorts, sorted) = sorted_symbols();
    let signatures = [
        symbols("a b g/1"),
        symbols("a g/1 f/2"),
        symbols("a b +/2"),
        symbols("a b ~/2"),
        sorted,
    ];
    let mut reducible = 0;
    let mut irreducible = 0;
    for seed in 0..750 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let symbols = &signatures[seed as usize % 5];
        let vars = if seed % 5 == 4 {
            [sorts, sorts].concat()
        } else {
            vec![Sort::term(); 3]
        };
        let mut call = |depth| {
            let root = *random
                .choice(
                    symbols
                        .iter()
                        .filter(|symbol| symbol.arity() > 0)
                        .collect::<Vec<_>>(),
                )
                .unwrap();
            Term::app(
                root,
                root.argument_sorts()
                    .iter()
                    .map(|&sort| random_term(random, symbols, &vars, sort, depth)),
            )
        };
        let goal = call(1);
        let sides = (0..1 + seed / 5 % 5).map(|_| call(2)).collect::<Vec<_>>();
        let signature = signature_of(symbols, &sides);
        let rules: Vec<_> = sides
            .iter()
            .map(|lhs| Rule::new(lhs.clone(), lhs.clone()))
            .collect();
        let is_normal = |term: &Term| ac_reducts(&rules, &ac::normalize(term)).is_empty();
        match decide(&goal, &signature, 100_000) {
            Reducibility::Reducible(_) => {
                let free: OrderedSet<Var> = goal.vars().collect();
                let normal = |var: &Var| {
                    terms(symbols, vars[var.index()], 3)
                        .into_iter()
                        .filter(is_normal)
                        .take(9)
                        .collect()
                };
                for tuple in product(free.iter().map(normal)) {
                    let instance = free
                        .iter()
                        .copied()
                        .zip(tuple)
                        .collect::<Substitution>()
                        .apply(&goal);
                    assert!(
                        !is_normal(&instance),
                        "seed {seed}: {instance} under {sides:?}"
                    );
                }
                reducible += 1;
            }
            Reducibility::Irreducible(instance) => {
                assert!(is_normal(&instance), "seed {seed}");
                irreducible += 1;
            }
            Reducibility::Unknown => {
                assert!(
                    !sides
                        .iter()
                        .all(|lhs| lhs.is_linear() && !ac::has_theory(lhs)),
                    "seed {seed}: {goal} {sides:?}"
                );
            }
        }
    }
    assert!(
        reducible > 150 && irreducible > 150 && reducible + irreducible > 730,
        "{reducible} and {irreducible}"
    );
}

/// The missing cases of the root of the first rule, each with its witness or a question mark.
fn gaps(constructors: &str, text: &str) -> Vec<String> {
    let rules = rules(text);
    let operation = rules[0].lhs.root().unwrap();
    let mut signature = Listed::new(symbols(constructors), &rules);
    signature.partial = symbols("partial/1");
    let cases = match coverage(
        operation,
        &SignatureIndex::new(&signature),
        Effort::Normal,
        &Meter::new(WORK),
    ) {
        Coverage::Covered(cover) => {
            assert!(
                check(
                    operation,
                    &SignatureIndex::new(&signature),
                    &CompletenessCertificate::Covered(cover),
                    &Meter::new(WORK)
                )
                .unwrap()
                .is_complete()
            );
            return Vec::new();
        }
        Coverage::Unfinished { limit, .. } => panic!("{text}: {limit:?}"),
        Coverage::Gaps { cases, .. } => cases,
    };
    assert!(!cases.is_empty());
    let show = |case: rwbuild_analysis::completeness::MissingCase| {
        let witness = case.witness.inspect(|term| {
            assert!(
                check(
                    operation,
                    &SignatureIndex::new(&signature),
                    &CompletenessCertificate::Stuck(term.clone()),
                    &Meter::new(WORK)
                )
                .is_ok()
            )
        });
        let conditions = case
            .conditions
            .iter()
            .map(|one| format!(" | {} {} {}", one.left, one.relation, one.right));
        format!(
            "{}{}: {}",
            case.pattern,
            conditions.collect::<String>(),
            witness.map_or("?".into(), |term| term.to_string())
        )
    };
    cases.into_iter().map(show).collect()
}

#[test]
fn missing_patterns() {
    assert_eq!(
        gaps("0 s/1", "half(0) -> 0; half(s(s(x))) -> 0"),
        ["half(s(0)): half(s(0))"]
    );
    let equal = "eq(x,x) -> 0; eq(0,s(x)) -> 0; eq(s(x),0) -> 0";
    assert_eq!(
        gaps("0 s/1", equal),
        ["eq(s(x), s(y)) | x != y: eq(s(0), s(s(0)))"]
    );
    assert_eq!(
        gaps("a b", "eq(x,x) -> a; eq(a,b) -> b"),
        ["eq(b, a): eq(b, a)"]
    );
    assert!(gaps("a b", "eq(x,x) -> a; eq(a,b) -> b; eq(b,a) -> b").is_empty());
    assert!(gaps("s/1", "f(s(s(x))) -> x").is_empty());
}

#[test]
fn conditions_that_cover_each_other() {
    for text in [
        "f(x) -> a | p(x) = a; f(x) -> b | p(x) = b; p(x) -> x",
        "f(x) -> a | partial(x) = a; f(x) -> b | a != partial(x); partial(a) -> a",
        "f(x) -> a | p(x) -> a; f(x) -> b | p(x) != a; p(x) -> x",
        "f(x) -> a | p(x) = a | q(x) = a; f(x) -> a | p(x) = b; f(x) -> a | q(x) = b;
        p(x) -> x; q(x) -> a",
        "f(x) -> y | partial(x) -> y; partial(a) -> a",
    ] {
        assert_eq!(gaps("a b", text), [""; 0], "{text}");
    }
    for text in [
        "f(x,x) -> 0; f(x,y) -> 0 | x != y",
        "f(0) -> 0; f(x) -> 0 | x != 0",
        "f(x) -> 0 | p(x) = 0; f(x) -> y | p(x) -> s(y); p(x) -> x",
        "f(x,y) -> 0 | p(x) = p(y); f(x,y) -> 0 | p(y) != p(x); p(x) -> x",
    ] {
        assert_eq!(gaps("0 s/1", text), [""; 0], "{text}");
    }
}

#[test]
fn conditions_that_do_not() {
    assert_eq!(
        gaps("a b", "f(x) -> a | p(x) = a; p(x) -> x"),
        ["f(x) | p(x) = b: f(b)"]
    );
    let stuck = "f(x) -> a | partial(x) = a; f(x) -> b | partial(x) = b; partial(a) -> a";
    assert_eq!(
        gaps("a b", stuck),
        ["f(x) | partial(x) != a | partial(x) != b: f(b)"]
    );
    assert_eq!(
        gaps("a b", "f(x) -> a | p(x) = a; p(x) -> a"),
        ["f(x) | p(x) = b: ?"]
    );
}

#[test]
fn theories() {
    assert!(gaps("0 s/1", "+(x,0) -> x; +(x,s(y)) -> s(+(x,y))").is_empty());
    assert!(gaps("0 s/1", "~(0,0) -> 0; ~(0,s(x)) -> 0; ~(s(x),s(y)) -> 0").is_empty());
    assert_eq!(
        gaps("0 s/1", "~(0,0) -> 0; ~(s(x),s(y)) -> 0"),
        ["~(0, s(x)): ~(0, s(0))"]
    );
    let bags = "n(e) -> e; n(one(x)) -> e; +(e,x) -> x";
    assert!(gaps("e one/1 +/2", &format!("{bags}; n(+(one(x),y)) -> e")).is_empty());
    assert_eq!(
        gaps("e one/1 +/2", bags),
        ["n(+(one(x), y)): n(+(one(e), one(e)))"]
    );
    assert!(
        gaps(
            "e one/1 +/2",
            "*(x,e) -> e; *(x,+(y,z)) -> e; *(one(x),one(y)) -> e; +(e,x) -> x"
        )
        .is_empty()
    );
}

#[test]
fn adding_the_missing_cases_completes_a_random_operation() {
    let (sorts, symbols) = sorted_symbols();
    let vars = [sorts, sorts].concat();
    let mut conditional = 0;
    for seed in 0..300 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let one = sorts[random.usize(..4)];
        let other = sorts[random.usize(..4)];
        let root = Symbol::new("m", "op", &[one, one, other], one, Default::default());
        let rule = |lhs: Term, conditions| ConditionalRule {
            rhs: lhs.clone(),
            lhs,
            conditions,
        };
        let mut call = || {
            Term::app(
                root,
                root.argument_sorts()
                    .iter()
                    .map(|&s| random_term(random, &symbols, &vars, s, 1)),
            )
        };
        let mut rules: Vec<_> = (0..1 + seed % 4)
            .map(|_| rule(call(), Vec::new()))
            .collect();
        let examine = |rules: &[ConditionalRule]| {
            coverage(
                root,
                &SignatureIndex::new(&Listed::new(symbols.iter().copied(), rules)),
                Effort::Normal,
                &Meter::new(WORK),
            )
        };
        if let Coverage::Gaps {
            cases,
            is_partial_list,
        } = examine(&rules)
        {
            assert!(
                !is_partial_list && cases.iter().all(|case| case.witness.is_some()),
                "seed {seed}: {rules:?}"
            );
            conditional += usize::from(cases.iter().any(|case| !case.conditions.is_empty()));
            rules.extend(
                cases
                    .into_iter()
                    .map(|case| rule(case.pattern, case.conditions)),
            );
        }
        let Coverage::Covered(cover) = examine(&rules) else {
            panic!("seed {seed}: {rules:?}")
        };
        check(
            root,
            &SignatureIndex::new(&Listed::new(symbols.iter().copied(), &rules)),
            &CompletenessCertificate::Covered(cover),
            &Meter::new(WORK),
        )
        .unwrap();
    }
    assert!(conditional > 20, "{conditional}");
}
