//! What a search needs from its caller.

use rwbuild_kernel::termination::TerminationCertificate;
use rwbuild_term::{ConditionalRule, Effort};

/// Lends the termination search, which has a bound of its own, to the searches here.
pub trait Host: Sync {
    /// A certificate that all rewriting with `rules` terminates.
    fn termination(
        &self,
        rules: &[ConditionalRule],
        effort: Effort,
    ) -> Option<TerminationCertificate>;
}
