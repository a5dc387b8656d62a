//! What a search needs from its caller.

use rwbuild_kernel::termination::TerminationCertificate;
use rwbuild_term::{ConditionalRule, Effort};

pub trait Host: Sync {
    /// Whether to give up now. The result of a search that was stopped says nothing.
    fn is_stopped(&self) -> bool;

    /// A certificate that all rewriting with `rules` terminates.
    fn termination(
        &self,
        rules: &[ConditionalRule],
        effort: Effort,
    ) -> Option<TerminationCertificate>;
}
