use crate::ground::{product, random_term, sorted_symbols, symbols, terms};
use rwbuild_analysis::disunification::{SolvedForm, Universe, complement, solve};
use rwbuild_term::testing::term;
use rwbuild_term::{Exhausted, Formula, Meter, Sort, Substitution, Symbol, Term, Var};

const WORK: u64 = 10_000_000;
const X: Var = Var(0);
const Y: Var = Var(1);
const Z: Var = Var(2);
const U: Var = Var(3);

fn universe(symbols: &[Symbol]) -> Universe {
    let of = |sort| {
        symbols
            .iter()
            .copied()
            .filter(|symbol| symbol.result_sort() == sort)
            .collect()
    };
    Universe::new(symbols.iter().map(|symbol| symbol.result_sort()), of)
}

/// `clause("x = 0 | x != s(z)")`
fn clause(text: &str) -> Formula {
    let literal = |text: &str| match text.split_once("!=") {
        Some((left, right)) => !Formula::Equal(term(left), term(right)),
        None => text
            .split_once('=')
            .map(|(left, right)| Formula::Equal(term(left), term(right)))
            .unwrap(),
    };
    Formula::Or(text.split('|').map(literal).collect())
}

fn all(texts: &[&str]) -> Formula {
    Formula::And(texts.iter().map(|text| clause(text)).collect())
}

fn shown(forms: &[SolvedForm]) -> Vec<String> {
    let show = |form: &SolvedForm| {
        let apart = form
            .disequations
            .iter()
            .map(|(var, other)| format!(" {} != {other}", Term::var(*var)));
        format!("{:?}{}", form.values, apart.collect::<String>())
    };
    forms.iter().map(show).collect()
}

fn solutions(signature: &str, formula: &Formula) -> Vec<SolvedForm> {
    solve(
        formula,
        &[Sort::term(); 6],
        &universe(&symbols(signature)),
        &Meter::new(WORK),
    )
    .unwrap()
}

/// Whether a form has `tuple` as a solution. Variables that only its disequations mention are of
/// finite sorts.
fn has(forms: &[SolvedForm], tuple: &[Term], symbols: &[Symbol]) -> bool {
    forms.iter().any(|form| {
        let mut found = Substitution::default();
        form.values
            .iter()
            .zip(tuple)
            .all(|(value, term)| found.extend_match(value, term))
            && {
                let pool = |(var, &sort)| {
                    found
                        .get(Var(var))
                        .map_or_else(|| terms(symbols, sort, 2), |value| vec![value.clone()])
                };
                product((0..).zip(&form.sorts).map(pool))
                    .into_iter()
                    .any(|values| {
                        let all: Substitution = (0..).map(Var).zip(values).collect();
                        form.disequations
                            .iter()
                            .all(|(var, term)| all.value(*var) != all.apply(term))
                    })
            }
    })
}

/// Rows 1 to 5 are from Comon's thesis.
#[test]
fn equational_problems() {
    let shown_for = |signature, formula: Formula| shown(&solutions(signature, &formula));
    assert_eq!(
        shown_for("a g/1 f/2", clause("f(x,g(z)) = f(g(a),x)")),
        ["[g(a), a]"]
    );
    let cyclic = clause("y != g(y,x) | y != g(y,z) | z != 0");
    assert_eq!(
        shown_for("0 g/2", Formula::Forall(vec![Y, Z], cyclic.into())),
        ["[x]"]
    );
    assert_eq!(shown_for("0 s/1", clause("x != 0")), ["[s(x)]"]);
    let everything = clause("x = 0 | z = 0 | x = s(s(u)) | x != s(z)");
    assert_eq!(
        shown_for("0 s/1", Formula::Exists(vec![U], everything.into())),
        ["[x, y]"]
    );

    let naturals = symbols("0 s/1");
    let forms = solutions("0 s/1", &all(&["x != s(z)", "z != s(x)"]));
    for pair in product(vec![terms(&naturals, Sort::term(), 6); 2]) {
        assert_eq!(
            has(&forms, &pair, &naturals),
            pair[0].size().abs_diff(pair[1].size()) != 1
        );
    }
}

#[test]
fn complements() {
    let rest = |patterns: &[&str]| {
        let patterns: Vec<_> = patterns.iter().map(|text| term(text)).collect();
        let patterns: Vec<_> = patterns.iter().collect();
        shown(
            &complement(
                &term("f(x,z)"),
                &patterns,
                &universe(&symbols("0 s/1")),
                10,
                &Meter::new(WORK),
            )
            .unwrap(),
        )
    };
    assert_eq!(
        rest(&["f(y,y)", "f(0,y)", "f(y,0)"]),
        ["[s(x), s(y)] x != y"]
    );
    assert_eq!(rest(&["f(s(y),0)", "f(y,s(u))"]), ["[0, 0]"]);
    assert!(rest(&["f(0,y)", "f(s(y),u)"]).is_empty());
}

#[test]
fn finite_sorts_and_quantifiers() {
    let distinct = all(&["x != z", "z != u", "x != u"]);
    assert!(solutions("a b", &distinct).is_empty());
    assert_eq!(solutions("a b c", &distinct).len(), 6);
    let exhaust = Formula::Forall(vec![Y], clause("y = x | y = z").into());
    let mut pairs = shown(&solutions("a b", &exhaust));
    pairs.sort();
    assert_eq!(pairs, ["[a, b]", "[b, a]"]);
    assert!(solutions("0 s/1", &exhaust).is_empty());
    let always = |text| {
        solutions(
            "0 s/1",
            &Formula::Forall(
                vec![X],
                Formula::Exists(vec![Z], clause(text).into()).into(),
            ),
        )
    };
    assert_eq!(shown(&always("x = 0 | x = s(z)")), ["[]"]);
    assert!(always("x = s(z)").is_empty());
    assert_eq!(
        solve(
            &distinct,
            &[Sort::term(); 6],
            &universe(&symbols("a b")),
            &Meter::new(20)
        ),
        Err(Exhausted::Work)
    );
}

struct Model {
    symbols: Vec<Symbol>,
    vars: Vec<Sort>,
}

impl Model {
    /// `scope` has the variables that are visible, and one of each sort among them.
    fn random(
        &mut self,
        random: &mut fastrand::Rng,
        scope: &[usize],
        size: usize,
        quantifiers: usize,
    ) -> Formula {
        let sort = self.vars[scope[random.usize(scope.len() - 4..scope.len())]];
        if size == 0 {
            let visible: Vec<_> = scope.iter().map(|&index| self.vars[index]).collect();
            let symbols: Vec<_> = self
                .symbols
                .iter()
                .copied()
                .filter(|symbol| symbol.name() != "absurd")
                .collect();
            let mut side = || {
                let term = random_term(random, &symbols, &visible, sort, 1);
                term.map_vars(&mut |var| Term::var(Var(scope[var.index()] as u32)))
            };
            return Formula::Equal(side(), side());
        }
        match random.u8(..if quantifiers > 0 { 6 } else { 3 }) {
            0 => !self.random(random, scope, size - 1, quantifiers),
            1 => Formula::And(
                (0..2)
                    .map(|_| self.random(random, scope, size - 1, quantifiers))
                    .collect(),
            ),
            2 => Formula::Or(
                (0..2)
                    .map(|_| self.random(random, scope, size - 1, quantifiers))
                    .collect(),
            ),
            _ => {
                let bound = self.vars.len();
                self.vars.push(sort);
                let body = self
                    .random(
                        random,
                        &[scope, &[bound]].concat(),
                        size - 1,
                        quantifiers - 1,
                    )
                    .into();
                let bound = vec![Var(bound as u32)];
                if random.bool() {
                    Formula::Exists(bound, body)
                } else {
                    Formula::Forall(bound, body)
                }
            }
        }
    }

    /// An inner quantifier looks deeper than an outer one, by enough for terms of depth one.
    fn holds(&self, formula: &Formula, values: &mut Substitution, depth: usize) -> bool {
        match formula {
            Formula::Equal(left, right) => values.apply(left) == values.apply(right),
            Formula::Not(body) => !self.holds(body, values, depth),
            Formula::And(parts) => parts.iter().all(|part| self.holds(part, values, depth)),
            Formula::Or(parts) => parts.iter().any(|part| self.holds(part, values, depth)),
            Formula::Exists(bound, body) | Formula::Forall(bound, body) => {
                let is_existential = matches!(formula, Formula::Exists(..));
                let decides = |value| {
                    values.bind(bound[0], value);
                    self.holds(body, values, depth + 3) == is_existential
                };
                terms(&self.symbols, self.vars[bound[0].index()], depth + 3)
                    .into_iter()
                    .any(decides)
                    == is_existential
            }
        }
    }
}

#[test]
fn random_formulas_agree_with_enumeration() {
    let ([bool, pair, nat, ..], symbols) = sorted_symbols();
    let universe = universe(&symbols);
    let mut satisfiable = 0;
    for seed in 0..600 {
        let mut model = Model {
            symbols: symbols.clone(),
            vars: vec![pair, bool, nat, nat],
        };
        let formula = model.random(&mut fastrand::Rng::with_seed(seed), &[0, 1, 2, 3], 4, 2);
        let forms = solve(&formula, &model.vars, &universe, &Meter::new(WORK)).unwrap();
        let free = formula.free_vars();
        let witnesses = forms.iter().map(|form| form.witness(&universe));
        let small = product(
            free.iter()
                .map(|var| terms(&symbols, model.vars[var.index()], 3)),
        );
        for (index, tuple) in witnesses.chain(small).enumerate() {
            let depth = tuple.iter().map(Term::depth).max().unwrap_or(0).max(3);
            let holds = model.holds(
                &formula,
                &mut free.iter().copied().zip(tuple.clone()).collect(),
                depth,
            );
            assert_eq!(
                has(&forms, &tuple, &symbols),
                holds,
                "seed {seed}: {formula:?} at {tuple:?}"
            );
            assert!(
                holds || index >= forms.len(),
                "seed {seed}: a witness is no solution"
            );
        }
        satisfiable += usize::from(!forms.is_empty());
    }
    assert!((200..580).contains(&satisfiable), "{satisfiable}");
}

#[test]
fn random_complements_agree_with_enumeration() {
    let (sorts, symbols) = sorted_symbols();
    let universe = universe(&symbols);
    let vars = [sorts, sorts].concat();
    for seed in 0..400 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let one = sorts[random.usize(..4)];
        let other = sorts[random.usize(..5)];
        let root = Symbol::new("m", "op", &[one, one, other], one, Default::default());
        let mut call = |depth| {
            Term::app(
                root,
                root.argument_sorts()
                    .iter()
                    .map(|&s| random_term(random, &symbols, &vars, s, depth)),
            )
        };
        let start = call(1);
        let patterns = (0..1 + seed % 5).map(|_| call(2)).collect::<Vec<_>>();
        let forms = complement(
            &start,
            &patterns.iter().collect::<Vec<_>>(),
            &universe,
            usize::MAX,
            &Meter::new(WORK),
        )
        .unwrap();
        let is_left = |tuple: &[Term]| {
            let matches = |pattern| {
                Substitution::matching(pattern, &Term::app(root, tuple.to_vec())).is_some()
            };
            matches(&start) && !patterns.iter().any(matches)
        };
        assert!(
            forms.iter().all(|form| is_left(&form.witness(&universe))),
            "seed {seed}"
        );
        for tuple in product(
            root.argument_sorts()
                .iter()
                .map(|&sort| terms(&symbols, sort, 3)),
        ) {
            assert_eq!(
                has(&forms, &tuple, &symbols),
                is_left(&tuple),
                "seed {seed}: {tuple:?}"
            );
        }
    }
}

#[test]
fn quantifiers_over_an_empty_sort() {
    let ([.., nat, _, void], symbols) = sorted_symbols();
    let trivial = || Box::new(Formula::Equal(Term::var(Y), Term::var(Y)));
    let count = |formula| {
        solve(
            &formula,
            &[void, nat],
            &universe(&symbols),
            &Meter::new(WORK),
        )
        .unwrap()
        .len()
    };
    assert_eq!(count(Formula::Exists(vec![X], trivial())), 0);
    assert_eq!(count(Formula::Forall(vec![X], Box::new(!*trivial()))), 1);
    assert_eq!(count(Formula::Equal(Term::var(X), Term::var(X))), 0);
}

#[test]
fn a_large_finite_sort_is_split_only_when_its_values_could_run_out() {
    let names: Vec<_> = (0..20).map(|n| format!("k{n}")).collect();
    let universe = universe(&symbols(&names.join(" ")));
    let var = |index| Term::var(Var(index));
    let answer = |formula: &Formula, work| {
        solve(formula, &[Sort::term(); 3], &universe, &Meter::new(work)).unwrap()
    };
    let apart = |left, right| !Formula::Equal(left, right);
    let third = Formula::And(vec![apart(var(0), var(2)), apart(var(1), var(2))]);
    let roomy = Formula::Forall(
        vec![Var(1)],
        Formula::Exists(vec![Var(2)], third.into()).into(),
    );
    assert_eq!(answer(&roomy, 5_000)[0].values, [var(0)]);

    let none_of = |count: usize| {
        names[..count]
            .iter()
            .map(|name| apart(var(0), term(name)))
            .collect::<Vec<_>>()
    };
    assert_eq!(answer(&Formula::And(none_of(20)), WORK), []);
    assert_eq!(
        answer(&Formula::And(none_of(19)), WORK)[0].values,
        [term("k19")]
    );
    // The last value is taken, unless `y` is one of the others.
    let and_not_y = [none_of(19), vec![apart(var(0), var(1))]].concat();
    let impossible = !Formula::Exists(vec![Var(0)], Formula::And(and_not_y).into());
    let forms = answer(&impossible, WORK);
    assert_eq!((forms.len(), &forms[0].values[0]), (1, &term("k19")));
}
