//! Local search for a small model that tells two terms apart.

use fastrand::Rng;
use rwbuild_kernel::Definitions;
use rwbuild_kernel::confluence::Model;
use rwbuild_term::{Effort, OrderedSet, Symbol, Term};

const LARGEST_ARITY: usize = 4;

pub(super) fn find(
    ends: &[Term; 2],
    definitions: &dyn Definitions,
    effort: Effort,
) -> Option<Model> {
    let theory = Model::theory(ends, definitions);
    let symbols: OrderedSet<Symbol> = theory
        .iter()
        .flatten()
        .chain(ends)
        .flat_map(Term::symbols)
        .collect();
    if symbols.is_empty() || symbols.iter().any(|symbol| symbol.arity() > LARGEST_ARITY) {
        return None;
    }
    let cost = |model: &Model| {
        let are_equal =
            model.value(&ends[0], &model.variables) == model.value(&ends[1], &model.variables);
        theory
            .iter()
            .try_fold(2 * usize::from(are_equal), |sum, one| {
                Some(sum + model.violations(one).ok()?)
            })
    };
    let mut random = Rng::with_seed(0);
    [2, 3].into_iter().find_map(|size: u8| {
        let cases = |arity: u32| usize::from(size).saturating_pow(arity);
        let work = |[left, right]: &[Term; 2]| {
            cases(left.var_bound().max(right.var_bound()))
                .saturating_mul(left.size() + right.size())
        };
        let tries = effort.scale(10_000) / theory.iter().map(work).fold(10, usize::saturating_add);
        let mut draw = |count: usize| (0..count).map(|_| random.u8(..size)).collect::<Vec<u8>>();
        let tables = symbols
            .iter()
            .map(|&symbol| (symbol, draw(cases(symbol.arity() as u32))))
            .collect();
        let mut model = Model {
            size,
            tables,
            variables: draw(ends[0].var_bound().max(ends[1].var_bound()) as usize),
        };
        let mut current = usize::MAX;
        for _ in 0..tries {
            let mut next = model.clone();
            let table = match symbols
                .get_index(random.usize(..symbols.len() + usize::from(!next.variables.is_empty())))
            {
                Some(symbol) => next.tables.get_mut(symbol)?,
                None => &mut next.variables,
            };
            *random.choice(table)? = random.u8(..size);
            match cost(&next)? {
                0 => return Some(next),
                cost if cost <= current || random.u8(..8) == 0 => (model, current) = (next, cost),
                _ => {}
            }
        }
        None
    })
}
