//! The wording of the limits that the searches for confluence, completeness and conjectures meet.

use rwbuild_engine::Limit;

/// What happened, as a clause.
pub(super) fn reached(limit: Limit) -> &'static str {
    match limit {
        Limit::Work => "the work that the effort allows was spent",
        Limit::Size => "a limit on size was met",
    }
}

/// What may help.
pub(super) fn remedy(limit: Limit) -> &'static str {
    match limit {
        Limit::Work => "raise `effort` for this module, if it is not `thorough` yet",
        Limit::Size => "no effort lifts that limit: use smaller terms, or split the function",
    }
}
