//! What the commands other than `check` ask, of a module or of a flat problem.

mod completion;
mod evaluation;
mod explain;
mod flat;
mod flat_confluence;
mod module_termination;
mod overview;
mod pair_graphs;
mod precedences;
mod references;
mod renaming;
mod solving;
mod view;

pub use completion::{CompletionFailure, Presentation, UnboundVariable, UnfinishedCompletion};
pub use evaluation::{Evaluation, Progress, evaluate};
pub use explain::{Cause, ComponentExplanation, Explanation, explain};
pub use flat::{FlatAnswer, FlatProblem};
pub use flat_confluence::{ConfluenceAnswer, SystemArgument, SystemChange, prove_confluence};
pub use module_termination::{ModuleTermination, module_termination};
pub use overview::{ModuleProofs, Overview, overview};
pub use pair_graphs::{PairGraph, PairNode, pair_graphs};
pub use precedences::{Interruption, Precedences, Suggestion};
pub use references::Named;
pub use renaming::RenameRefusal;
pub use solving::{Solutions, solve};
pub use view::View;

use crate::property::termination::ComponentResult;
use crate::property::{Argument, Proof};

/// Divides arguments into the results for termination and all others.
fn split_off_components(arguments: Vec<Argument>) -> (Vec<ComponentResult>, Vec<Argument>) {
    let mut components = Vec::new();
    let mut others = Vec::new();
    for argument in arguments {
        match argument.proof {
            Proof::Termination(result) => components.push(*result),
            _ => others.push(argument),
        }
    }
    (components, others)
}
