//! Finds orders with the SAT solver. Each kind of order says how two terms compare; this file says
//! what must decrease.

pub(crate) mod ac_path;
mod arctic;
mod matrix;
mod max;
mod multiset;
mod path;
mod polynomial;
pub(crate) mod projection;
pub(crate) mod ranking;
mod tally;

pub(crate) use max::MaxAt;
pub(crate) use polynomial::Shape;

use crate::Hints;
use crate::failure::{Attempt, Failure};
use crate::sat::{Circuit, Lit};
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::order::Order;
use rwbuild_kernel::termination::system::System;
use rwbuild_term::{Meter, OrderedSet, Rule, Symbol, Term};

/// A family of orders with unknown parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Template {
    Polynomial {
        shape: Shape,
        coefficient_bits: u8,
        constant_bits: u8,
    },
    /// Each symbol is a sum or a maximum of some of its arguments and a constant.
    Max {
        at: MaxAt,
        bits: u8,
    },
    Matrix {
        dimension: usize,
        bits: u8,
    },
    Arctic {
        dimension: usize,
        top: usize,
        is_below_zero: bool,
    },
    /// The lexicographic path order; in full, with permutations, multisets and equivalent symbols.
    Path {
        is_full: bool,
    },
    /// With no maximum this is the Knuth-Bendix order.
    WeightedPath {
        at: MaxAt,
        bits: u8,
    },
    /// The weighted path order in which every weight is a maximum, with constants in unary.
    ArcticPath {
        top: usize,
    },
    /// Matrices of zeros and ones, with constants up to `top`; in one dimension, sums.
    Bits {
        dimension: usize,
        top: usize,
        limit: usize,
    },
    SemanticPath,
}

/// Whether the left of two terms is at least, and is greater than, the right one.
#[derive(Clone, Copy)]
struct Orientation {
    weak: Lit,
    strict: Lit,
}

/// What an encoding needs to know before it starts.
struct Constraints<'a> {
    /// The pairs and rules that may have to be oriented.
    rules: Vec<&'a Rule>,
    symbols: OrderedSet<Symbol>,
    is_monotone: bool,
    hints: Hints,
}

impl<'a> Constraints<'a> {
    fn new(rules: Vec<&'a Rule>, meter: &Meter) -> Attempt<Self> {
        meter.spend(rules.iter().map(|rule| rule.size() as u64).sum::<u64>() / 4)?;
        Ok(Self {
            symbols: rules.iter().flat_map(|rule| rule.symbols()).collect(),
            rules,
            is_monotone: false,
            hints: Hints::default(),
        })
    }

    /// For an order that has to be strictly monotone.
    fn monotone(rules: Vec<&'a Rule>, meter: &Meter) -> Attempt<Self> {
        Ok(Self {
            is_monotone: true,
            ..Self::new(rules, meter)?
        })
    }

    /// The bits for intermediate results, given those that parameters need: deep terms add up to
    /// more.
    fn width(&self, bits: u8) -> usize {
        let depth = self
            .rules
            .iter()
            .map(|rule| rule.lhs.depth().max(rule.rhs.depth()))
            .max()
            .unwrap_or(0);
        usize::from(bits) + (depth / 4 + 1).ilog2() as usize
    }
}

trait Encoding {
    fn compare(&mut self, circuit: &mut Circuit, left: &Term, right: &Term)
    -> Attempt<Orientation>;

    /// Must be true if the argument has an influence on the term.
    fn regards(&self, circuit: &mut Circuit, symbol: Symbol, index: usize) -> Lit;

    /// The order that the solver's last model describes.
    fn decode(&self, circuit: &Circuit) -> Order;
}

struct Instance<'a> {
    circuit: Circuit<'a>,
    encoding: Box<dyn Encoding>,
    meter: &'a Meter<'a>,
    /// One of these must hold for the order to achieve anything.
    goals: Vec<Lit>,
}

impl<'a> Instance<'a> {
    fn new(template: &Template, wanted: &Constraints, meter: &'a Meter<'a>) -> Attempt<Self> {
        let mut circuit = Circuit::new(meter);
        let c = &mut circuit;
        let encoding: Box<dyn Encoding> = match *template {
            Template::Polynomial {
                shape,
                coefficient_bits,
                constant_bits,
            } => Box::new(polynomial::Polynomials::new(
                c,
                wanted,
                shape,
                coefficient_bits,
                constant_bits,
            )),
            Template::Max { at, bits } => Box::new(max::Maxima::new(c, wanted, at, bits)?),
            Template::Matrix { dimension, bits } => Box::new(matrix::Matrices::new(
                c,
                wanted,
                dimension,
                matrix::Naturals {
                    bits,
                    width: wanted.width(bits + 2),
                },
            )?),
            Template::Arctic {
                dimension,
                top,
                is_below_zero,
            } => Box::new(matrix::Matrices::new(
                c,
                wanted,
                dimension,
                arctic::Arctics { top, is_below_zero },
            )?),
            Template::Path { is_full } => Box::new(path::Paths::new(c, wanted, is_full, None)),
            Template::ArcticPath { top } => {
                let weights = matrix::Matrices::new(
                    c,
                    wanted,
                    1,
                    arctic::Arctics {
                        top,
                        is_below_zero: false,
                    },
                )?;
                Box::new(path::Paths::new(c, wanted, true, Some(Box::new(weights))))
            }
            Template::Bits {
                dimension,
                top,
                limit,
            } => Box::new(matrix::Matrices::new(
                c,
                wanted,
                dimension,
                tally::Tallies { top, limit },
            )?),
            Template::SemanticPath => Box::new(path::Paths::semantic(c, wanted)),
            Template::WeightedPath { at, bits } => {
                let weights = max::Maxima::new(c, wanted, at, bits)?;
                Box::new(path::Paths::new(c, wanted, true, Some(Box::new(weights))))
            }
        };
        Ok(Self {
            circuit,
            encoding,
            meter,
            goals: Vec::new(),
        })
    }

    /// Requires the rule not to grow if `condition` holds, and returns whether it decreases.
    fn orient(&mut self, rule: &Rule, condition: Lit) -> Attempt<Lit> {
        let Orientation { weak, strict } =
            self.encoding
                .compare(&mut self.circuit, &rule.lhs, &rule.rhs)?;
        self.circuit.require([!condition, weak]);
        Ok(strict)
    }

    fn aim_at(&mut self, rule: &Rule) -> Attempt<()> {
        let strict = self.orient(rule, Lit::TRUE)?;
        self.goals.push(strict);
        Ok(())
    }

    fn solve(mut self) -> Attempt<Order> {
        self.circuit.require(self.goals.clone());
        Self::maximise(&mut self.circuit, self.goals, self.meter)?;
        Ok(self.encoding.decode(&self.circuit))
    }

    /// Finds a model, and then meets as many more goals as come cheaply: each saves a round through
    /// the strategy.
    fn maximise(circuit: &mut Circuit, mut goals: Vec<Lit>, meter: &Meter) -> Attempt<()> {
        if !circuit.solve()? {
            return Err(Failure::Inapplicable);
        }
        meter.tighten(meter.spent());
        loop {
            let (met, unmet): (Vec<Lit>, Vec<Lit>) =
                goals.iter().partition(|&&goal| circuit.value(goal));
            for goal in met {
                circuit.require([goal]);
            }
            circuit.require(unmet.clone());
            goals = unmet;
            if goals.is_empty() || circuit.solve() != Ok(true) {
                return Ok(());
            }
        }
    }
}

/// The rules that the right side of `rule` may use, each with a literal that holds if `condition`
/// does and the call is in a regarded argument.
fn usable_under(
    problem: &Problem,
    circuit: &mut Circuit,
    encoding: &dyn Encoding,
    rule: &Rule,
    condition: Lit,
) -> Attempt<Vec<(usize, Lit)>> {
    let mut regarded = Vec::new();
    let mut usable = Vec::new();
    for site in problem.sites(rule, circuit.meter())? {
        let here = site.parent.map_or(condition, |parent| {
            let argument = encoding.regards(circuit, parent.symbol, parent.argument);
            circuit.and(regarded[parent.site], argument)
        });
        regarded.push(here);
        usable.extend(site.rules.into_iter().map(|index| (index, here)));
    }
    Ok(usable)
}

/// The problem's pairs, and then the rules at the indices `usable`.
fn pairs_and_rules<'a>(problem: &'a Problem, usable: &[usize]) -> Vec<&'a Rule> {
    let pairs = problem.pairs().iter().map(|pair| &pair.rule);
    let rules = usable.iter().map(|&index| &problem.rules().rules()[index]);
    pairs.chain(rules).collect()
}

/// The constraints of an order that need not be monotone.
fn constraints_of<'a>(problem: &'a Problem, meter: &Meter) -> Attempt<Constraints<'a>> {
    let usable = problem.usable_rules(&|_, _| true, meter)?;
    Constraints::new(pairs_and_rules(problem, &usable), meter)
}

/// An order in which some pair decreases, and no pair or rule that is usable under the order's own
/// filtering grows.
pub(crate) fn for_pairs(
    problem: &Problem,
    template: &Template,
    hints: &Hints,
    meter: &Meter,
) -> Attempt<Order> {
    let usable = problem.usable_rules(&|_, _| true, meter)?;
    let all = pairs_and_rules(problem, &usable);
    let mut instance = Instance::new(
        template,
        &Constraints {
            hints: hints.clone(),
            ..Constraints::new(all, meter)?
        },
        meter,
    )?;
    let is_usable: FxHashMap<usize, Lit> = usable
        .iter()
        .map(|&index| (index, instance.circuit.variable()))
        .collect();
    let spread = |instance: &mut Instance, rule: &Rule, condition: Lit| -> Attempt<()> {
        let Instance {
            circuit, encoding, ..
        } = instance;
        for (index, here) in usable_under(problem, circuit, &**encoding, rule, condition)? {
            circuit.require([!here, is_usable[&index]]);
        }
        Ok(())
    };
    for pair in problem.pairs() {
        let strict = instance.orient(&pair.rule, Lit::TRUE)?;
        if !pair.is_axiom() {
            instance.goals.push(strict);
        }
        spread(&mut instance, &pair.rule, Lit::TRUE)?;
    }
    for index in usable {
        let rule = &problem.rules().rules()[index];
        instance.orient(rule, is_usable[&index])?;
        spread(&mut instance, rule, is_usable[&index])?;
    }
    instance.solve()
}

/// A strictly monotone order that removes a pair or a rule from the problem.
pub(crate) fn for_rules(problem: &Problem, template: &Template, meter: &Meter) -> Attempt<Order> {
    if problem.has_axioms() {
        return Err(Failure::Inapplicable);
    }
    let usable = problem.usable_rules(&|_, _| true, meter)?;
    let all = pairs_and_rules(problem, &usable);
    let mut instance = Instance::new(template, &Constraints::monotone(all.clone(), meter)?, meter)?;
    for rule in &all {
        instance.aim_at(rule)?;
    }
    let produced: OrderedSet<Symbol> = all.iter().flat_map(|rule| rule.rhs.symbols()).collect();
    let consumes = all
        .iter()
        .flat_map(|rule| rule.lhs.symbols())
        .any(|symbol| !produced.contains(&symbol));
    // Being rid of the rules that are not usable may allow the switch to innermost.
    let has_unusable_rules = usable.len() < problem.rules().rules().len();
    if consumes || (has_unusable_rules && problem.evaluation().arguments_terminate_fully()) {
        instance.goals.push(Lit::TRUE);
    }
    instance.solve()
}

/// A strictly monotone order that removes a rule from the system.
pub(crate) fn for_system(system: &System, template: &Template, meter: &Meter) -> Attempt<Order> {
    let axioms = system.axioms();
    let mut instance = Instance::new(
        template,
        &Constraints::monotone(system.rules().chain(&axioms).collect(), meter)?,
        meter,
    )?;
    for rule in system.rules() {
        instance.aim_at(rule)?;
    }
    for axiom in &axioms {
        instance.orient(axiom, Lit::TRUE)?;
    }
    instance.solve()
}

/// Whether some order that agrees with the hints makes `rule` decrease.
pub(crate) fn may_decrease(
    rule: &Rule,
    template: &Template,
    hints: &Hints,
    meter: &Meter,
) -> Attempt<bool> {
    let wanted = Constraints {
        hints: hints.clone(),
        ..Constraints::new(vec![rule], meter)?
    };
    let mut instance = Instance::new(template, &wanted, meter)?;
    let strict = instance.orient(rule, Lit::TRUE)?;
    instance.circuit.require([strict]);
    instance.circuit.solve()
}

/// The index of the first rule that grows in every order that agrees with the hints and fits the
/// rules before it.
pub(crate) fn first_misfit(
    rules: &[Rule],
    template: &Template,
    hints: &Hints,
    meter: &Meter,
) -> Attempt<Option<usize>> {
    let wanted = Constraints {
        hints: hints.clone(),
        ..Constraints::new(rules.iter().collect(), meter)?
    };
    let mut instance = Instance::new(template, &wanted, meter)?;
    for (index, rule) in rules.iter().enumerate() {
        instance.orient(rule, Lit::TRUE)?;
        if !instance.circuit.solve()? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}
