//! Reading terms as families of towers: taking them apart, matching them, and guessing one from two
//! members.

use crate::failure::Attempt;
use rwbuild_kernel::termination::refutation::{Count, Counts, Generator, PARAMETERS, Towers};
use rwbuild_term::{OrderedSet, Sort, Substitution, Symbol, Term, Trs, Var, View, deep};

const GENERATOR_LIMIT: usize = 4;

/// The constructors that the rules nest, each on the constant that stands in its place elsewhere.
pub(super) fn generators(rules: &Trs) -> Vec<Generator> {
    let sides = || rules.rules().iter().flat_map(|rule| [&rule.lhs, &rule.rhs]);
    let built = || {
        sides()
            .flat_map(Term::subterms)
            .filter(|term| term.root().is_some_and(|f| !rules.defines(f)))
    };
    let constant = |sort: Sort| {
        built()
            .find(|term| term.args().is_empty() && sort_of(term).is_some_and(|own| own.fits(sort)))
    };
    // Each place in a left side, with what stands there.
    let places: Vec<((Symbol, usize), &Term)> =
        (rules.rules().iter().flat_map(|rule| rule.lhs.subterms()))
            .flat_map(|term| {
                term.args()
                    .iter()
                    .enumerate()
                    .filter_map(|(index, arg)| Some(((term.root()?, index), arg)))
            })
            .collect();
    let generator = |term: &Term| {
        let root = term.root()?;
        let args = || {
            term.args()
                .iter()
                .zip(root.argument_sorts().iter().copied())
        };
        let (hole, _) =
            args().rfind(|(arg, sort)| arg.is_var() && root.result_sort().fits(*sort))?;
        let fill = |(arg, sort): (&Term, Sort)| {
            if arg == hole {
                Some(Term::var(Var(0)))
            } else if arg.is_ground() {
                Some(arg.clone())
            } else {
                constant(sort).cloned()
            }
        };
        let is_shared = |place| {
            places
                .iter()
                .any(|(other, term)| *other == place && term.root() == Some(root))
        };
        let sibling = places
            .iter()
            .find(|(place, term)| term.depth() == 1 && term.is_ground() && is_shared(*place));
        let base = sibling
            .map(|(_, term)| *term)
            .or(constant(root.result_sort()))?
            .clone();
        Some(Generator {
            base,
            context: term.with_args(args().map(fill).collect::<Option<Vec<_>>>()?),
        })
    };
    // A context that is written out in full says more than one whose gaps are filled by guessing.
    let mut contexts: Vec<&Term> = built()
        .filter(|term| rules.is_normal(term))
        .collect::<OrderedSet<_>>()
        .into_iter()
        .collect();
    contexts.sort_by_key(|term| term.vars().collect::<OrderedSet<_>>().len());
    let mut roots = OrderedSet::default();
    contexts
        .into_iter()
        .filter_map(generator)
        .filter(|one| roots.insert(one.context.root()))
        .take(GENERATOR_LIMIT)
        .collect()
}

fn sort_of(term: &Term) -> Option<Sort> {
    term.root().map(Symbol::result_sort)
}

fn entries(count: &Count) -> impl Iterator<Item = u32> {
    count.coefficients.into_iter().chain([count.constant])
}

fn combine(left: &Count, right: &Count, entry: impl Fn(u32, u32) -> Option<u32>) -> Option<Count> {
    let all: Vec<u32> = entries(left)
        .zip(entries(right))
        .map(|(a, b)| entry(a, b))
        .collect::<Option<_>>()?;
    Some(Count {
        coefficients: std::array::from_fn(|index| all[index]),
        constant: all[PARAMETERS],
    })
}

pub(super) struct Families {
    generators: Vec<Generator>,
    pub(super) towers: Towers,
}

impl Families {
    pub(super) fn new(generators: Vec<Generator>) -> Self {
        Self {
            generators,
            towers: Towers::default(),
        }
    }

    pub(super) fn term(&mut self, generator: &Generator, height: Count) -> Attempt<Term> {
        Ok(self.towers.term(generator, height)?)
    }

    fn height(&self, generator: &Generator, term: &Term) -> Option<Count> {
        let mut term = term.clone();
        let mut constant = 0;
        while let Some(matcher) = Substitution::matching(&generator.context, &term) {
            term = matcher.value(Var(0));
            constant += 1;
        }
        let coefficients = match term.as_var().map(|var| &self.towers.0[var.index()]) {
            Some(tower) if tower.generator == *generator => tower.coefficients,
            None if term == generator.base => [0; PARAMETERS],
            _ => return None,
        };
        Some(Count {
            coefficients,
            constant,
        })
    }

    /// `term` as a tower. A mere base may belong to several generators, of which the one with
    /// `root` is preferred.
    pub(super) fn tower(&self, term: &Term, root: Option<Symbol>) -> Option<(Generator, Count)> {
        let towers = self
            .generators
            .iter()
            .filter_map(|one| Some((one, self.height(one, term)?)));
        towers
            .min_by_key(|(one, _)| one.context.root() != root)
            .map(|(one, height)| (one.clone(), height))
    }

    /// Counts under which `pattern` is `subject`. Each parameter in turn takes as much as it can,
    /// unless `first` is given.
    pub(super) fn matching(
        &self,
        pattern: &Term,
        subject: &Term,
        first: Option<Count>,
    ) -> Option<Box<Counts>> {
        let mut equations = Vec::new();
        let mut pending = vec![(pattern, subject)];
        while let Some((pattern, subject)) = pending.pop() {
            match pattern.view() {
                View::Var(var) => {
                    let tower = &self.towers.0[var.index()];
                    equations.push((tower.coefficients, self.height(&tower.generator, subject)?));
                }
                View::App(symbol, args) if subject.root() == Some(symbol) => {
                    pending.extend(args.iter().zip(subject.args()))
                }
                View::App(..) => return None,
            }
        }
        let mut counts = Box::<Counts>::default();
        for (parameter, count) in counts.iter_mut().enumerate() {
            let involved = equations
                .iter()
                .filter(|(factors, _)| factors[parameter] > 0);
            let shares = involved.filter_map(|(factors, rest)| {
                combine(rest, rest, |a, _| Some(a / factors[parameter]))
            });
            let most = shares.reduce(|left, right| {
                combine(&left, &right, |a, b| Some(a.min(b))).unwrap_or(left)
            });
            let given = if parameter == 0 { first } else { None };
            *count = given.or(most).unwrap_or_default();
            for (factors, rest) in &mut equations {
                *rest = combine(rest, count, |a, b| {
                    a.checked_sub(b.checked_mul(factors[parameter])?)
                })?;
            }
        }
        equations
            .iter()
            .all(|(_, rest)| *rest == Count::default())
            .then_some(counts)
    }

    /// The family that is `zero` and `one` at these values of the first parameter, and linear in
    /// it.
    pub(super) fn interpolate(&mut self, zero: &Term, one: &Term) -> Option<Term> {
        if zero == one {
            return Some(zero.clone());
        }
        if let Some((generator, high)) = self.tower(one, None)
            && let Some(low) = self
                .height(&generator, zero)
                .filter(|low| low.coefficients == high.coefficients)
        {
            let height = low
                .plus(
                    high.constant.checked_sub(low.constant)?,
                    &Count::parameter(0),
                )
                .ok()?;
            return self.term(&generator, height).ok();
        }
        if zero.is_var() || zero.root() != one.root() {
            return None;
        }
        let args = zero
            .args()
            .iter()
            .zip(one.args())
            .map(|(zero, one)| deep(|| self.interpolate(zero, one)));
        Some(zero.with_args(args.collect::<Option<Vec<_>>>()?))
    }
}
