//! Transformations of a whole system, each followed by removing what rules can be removed.

use crate::failure::{Attempt, Failure};
use crate::order::{self, Shape, Template};
use crate::technique::Context;
use crate::tree::Fragment;
use rwbuild_kernel::termination::Obligation;
use rwbuild_kernel::termination::system::{System, Transformation};
use rwbuild_term::{Meter, OrderedMap, Symbol, Term};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Preprocessing {
    Uncurry,
    Reverse,
}

/// The binary symbol that is most often applied to a term with itself or a constant at the root.
fn application_symbol(system: &System) -> Option<Symbol> {
    let mut counts: OrderedMap<Symbol, usize> = OrderedMap::default();
    for rule in system.rules().filter(|rule| rule.lhs.args().len() == 2) {
        *counts.entry(rule.lhs.root()?).or_default() += 1;
    }
    let applies_variable = |symbol: Symbol| {
        let mut subterms = system.rules().flat_map(|rule| rule.lhs.subterms());
        subterms.any(|term: &Term| term.root() == Some(symbol) && term.args()[0].is_var())
    };
    let (symbol, count) = counts.into_iter().max_by_key(|&(_, count)| count)?;
    (2 * count >= system.rules().len() && !applies_variable(symbol)).then_some(symbol)
}

impl Preprocessing {
    pub(crate) fn attempt(self, context: &Context, meter: &Meter) -> Attempt<Fragment> {
        let obligation = context.obligation;
        let kernel_meter = &context.kernel_meter();
        if !matches!(obligation, Obligation::System { .. }) {
            return Err(Failure::Inapplicable);
        }
        let system = obligation.system()?;
        let first = match self {
            Self::Uncurry => {
                Transformation::Uncurry(application_symbol(&system).ok_or(Failure::Inapplicable)?)
            }
            Self::Reverse if system.evaluation().arguments_terminate_fully() => {
                Transformation::Reverse
            }
            Self::Reverse => return Err(Failure::Inapplicable),
        };
        let mut system = system.transform(&first, kernel_meter)?;
        let mut transformations = vec![first];
        let template = Template::Polynomial {
            shape: Shape::Linear,
            coefficient_bits: 1,
            constant_bits: 2,
        };
        while let Ok(order) = order::for_system(&system, &template, meter) {
            let removal = Transformation::RuleRemoval(order);
            system = system.transform(&removal, kernel_meter)?;
            transformations.push(removal);
        }
        Ok(Fragment::of_families(
            transformations,
            system.problems(kernel_meter)?,
        ))
    }
}
