//! That no call starts an endless evaluation.

mod features;
mod obstacle;

mod ranking;
mod search;
mod shapes;
mod weights;

pub use obstacle::{Obstacle, Shortfall};
pub use ranking::Example;

pub(crate) use search::search;

use crate::context::Context;
use crate::tableau::{Rights, Stage, Tableau};
use rwbuild_kernel::values::{Certificate, Move};
use rwbuild_term::{ConditionalRule, Meter, Sort, Symbol, Term};
use serde::Serialize;

/// A measure that the user has given.
#[derive(Clone, Debug, Serialize)]
pub struct Hint {
    /// An operation applied to the variables 0, 1 and so on.
    pub call: Term,
    /// Compared lexicographically.
    pub terms: Vec<(Term, Sort)>,
}

/// What the user has said. None of it is believed.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Advice {
    /// At most one for each operation.
    pub hints: Vec<Hint>,
    /// Each may use those before it.
    pub lemmas: Vec<ConditionalRule>,
}

/// Looks for a proof that a component terminates by value, if what it calls does.
pub fn prove(
    context: &Context,
    operations: &[Symbol],
    advice: &Advice,
    meter: &Meter,
) -> Result<Certificate<Vec<Move>>, Option<Box<Obstacle>>> {
    let tableau = Tableau::new(context, Rights::at(Stage::Total, operations), meter);
    let derivation = search(tableau, advice)?;
    Ok(context.library.borrow().certificate(derivation))
}
