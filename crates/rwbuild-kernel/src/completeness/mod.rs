//! Evidence that an operation covers every case, or that it misses one.
//!
//! A *value* is an irreducible ground term of constructors. An operation is complete if it is
//! reducible on all values.

mod case;
mod conditions;
mod cover;
mod signature;

pub use case::Case;
pub use conditions::Outlook;
pub use cover::{Cover, Lemma, Side, Step};
pub use signature::{Listed, Signature, SignatureIndex};

use crate::rejection::{Checked, require};
use crate::rewriting::bounded;
use crate::{Rewriter, RuleIndex};
use rwbuild_term::{Meter, SortContext, Symbol, Term, Var};
use serde::{Deserialize, Serialize};

/// The work that may go into showing that a term is irreducible.
const IRREDUCIBILITY_WORK: u64 = 2_000_000;

/// A claim about one operation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CompletenessCertificate {
    /// It is complete.
    Covered(Cover),
    /// The operation applied to values, where no rule applies.
    Stuck(Term),
}

/// What the kernel has established about an operation.
#[derive(Clone, Debug)]
pub struct CompletenessVerdict {
    is_complete: bool,
    uses_conditions: bool,
    cases: Vec<Case>,
}

impl CompletenessVerdict {
    /// The cases of the proof, in each of which a rule applies.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// Whether it was proved, and not disproved.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Whether the proof holds only if the rules terminate, and all operations that are not partial
    /// are proved too.
    pub fn uses_conditions(&self) -> bool {
        self.uses_conditions
    }
}

/// `operation` applied to distinct variables.
pub fn general_call(operation: Symbol) -> Term {
    Term::app(
        operation,
        (0..operation.arity() as u32).map(|index| Term::var(Var(index))),
    )
}

/// Decides whether `certificate` settles the completeness of `operation`.
pub fn check(
    operation: Symbol,
    signature: &SignatureIndex,
    certificate: &CompletenessCertificate,
    meter: &Meter,
) -> Checked<CompletenessVerdict> {
    match certificate {
        CompletenessCertificate::Covered(cover) => {
            let goal = Case::new(&general_call(operation), operation.result_sort())?;
            let cases = cover.check(goal, signature, meter)?;
            Ok(CompletenessVerdict {
                is_complete: true,
                uses_conditions: cover.uses_conditions(),
                cases,
            })
        }
        CompletenessCertificate::Stuck(term) => {
            require(
                term.root() == Some(operation),
                "the stuck term is a call of the operation",
            )?;
            require(
                term.args().iter().all(|arg| signature.is_constructed(arg)),
                "its arguments are constructor terms",
            )?;
            check_irreducible(term, signature.rules(), meter)?;
            Ok(CompletenessVerdict {
                is_complete: false,
                uses_conditions: false,
                cases: Vec::new(),
            })
        }
    }
}

/// Checks that an unconditional rule applies somewhere in `term` whenever its variables are ground
/// constructor terms.
pub fn check_reducible(
    term: &Term,
    signature: &SignatureIndex,
    cover: &Cover,
    meter: &Meter,
) -> Checked {
    let Some(root) = term.root() else {
        return require(false, "the term is no variable");
    };
    cover.check(Case::new(term, root.result_sort())?, signature, meter)?;
    require(
        !cover.uses_conditions(),
        "only unconditional rules are used",
    )
}

/// Checks that `term` is a well-sorted ground normal form.
pub fn check_irreducible(term: &Term, rules: &RuleIndex, meter: &Meter) -> Checked {
    let term = &bounded(term.clone())?;
    let is_sorted = term
        .root()
        .is_some_and(|root| SortContext::default().admits(term, root.result_sort()));
    require(
        term.is_ground() && is_sorted,
        "the term is ground and well-sorted",
    )?;
    require(
        Rewriter::new(rules).is_normal(term, &meter.part(IRREDUCIBILITY_WORK))?,
        "no rule applies to the term",
    )
}
