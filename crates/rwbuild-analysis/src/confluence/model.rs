//! Local search for a small model that tells two terms apart.

use fastrand::Rng;
use rwbuild_kernel::Definitions;
use rwbuild_kernel::confluence::Model;
use rwbuild_term::{Effort, Meter, OrderedSet, Rule, Symbol, Term};

const LARGEST_ARITY: usize = 4;
const SIZES: [u8; 2] = [2, 3];

/// What a model has to achieve.
struct Demands<'a> {
    ends: &'a [Term; 2],
    equations: Vec<Rule>,
    symbols: OrderedSet<Symbol>,
}

pub(super) fn find(
    ends: &[Term; 2],
    definitions: &dyn Definitions,
    effort: Effort,
    meter: &Meter,
) -> Option<Model> {
    let equations = Model::equations(ends, definitions);
    meter
        .spend_on(equations.iter().map(Rule::size).sum())
        .ok()?;
    let mut symbols: OrderedSet<Symbol> = equations.iter().flat_map(Rule::symbols).collect();
    symbols.extend(ends.iter().flat_map(Term::symbols));
    if symbols.is_empty() || symbols.iter().any(|symbol| symbol.arity() > LARGEST_ARITY) {
        return None;
    }
    let demands = Demands {
        ends,
        equations,
        symbols,
    };
    let mut random = Rng::with_seed(0);
    SIZES
        .into_iter()
        .find_map(|size| demands.search(size, effort, &mut random, meter))
}

impl Demands<'_> {
    /// Zero for a model that will do.
    fn faults(&self, model: &Model, meter: &Meter) -> Option<usize> {
        let [left, right] = self.ends;
        let are_equal = model.value(left, &model.variables) == model.value(right, &model.variables);
        meter.spend_on((left.size() + right.size()) / 8).ok()?;
        let mut faults = 2 * usize::from(are_equal);
        for equation in &self.equations {
            faults += model.violations(equation, meter).ok()?;
        }
        Some(faults)
    }

    /// Changes one entry at a time, and mostly keeps the change only if it does no harm.
    fn search(&self, size: u8, effort: Effort, random: &mut Rng, meter: &Meter) -> Option<Model> {
        let tuples = |length: u32| usize::from(size).saturating_pow(length);
        let work = |equation: &Rule| tuples(equation.var_bound()).saturating_mul(equation.size());
        let tries = effort.scale(10_000)
            / self
                .equations
                .iter()
                .map(work)
                .fold(10, usize::saturating_add);
        let mut draw = |count: usize| (0..count).map(|_| random.u8(..size)).collect::<Vec<u8>>();
        let tables = self
            .symbols
            .iter()
            .map(|&symbol| (symbol, draw(tuples(symbol.arity() as u32))))
            .collect();
        let variables = draw(self.ends[0].var_bound().max(self.ends[1].var_bound()) as usize);
        let places = self.symbols.len() + usize::from(!variables.is_empty());
        let mut model = Model {
            size,
            tables,
            variables,
        };
        let mut current = usize::MAX;
        for _ in 0..tries {
            let mut next = model.clone();
            let table = match self.symbols.get_index(random.usize(..places)) {
                Some(symbol) => next.tables.get_mut(symbol)?,
                None => &mut next.variables,
            };
            *random.choice(table)? = random.u8(..size);
            let faults = self.faults(&next, meter)?;
            if faults == 0 {
                return Some(next);
            }
            if faults <= current || random.u8(..8) == 0 {
                model = next;
                current = faults;
            }
        }
        None
    }
}
