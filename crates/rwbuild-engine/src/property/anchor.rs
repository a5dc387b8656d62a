//! The place in a module that answers for a component of its imports.

use crate::project::Location;
use crate::resolve::ModuleScope;
use rwbuild_syntax::SourceRule;

/// The module's first rule for an imported symbol, which may have disturbed any component.
pub(super) fn first_extension(scope: &ModuleScope) -> Option<Location> {
    let module = &scope.body().module;
    let is_extension = |source: &&SourceRule| {
        source
            .rule
            .lhs
            .root()
            .is_some_and(|root| module.extended.contains(&root))
    };
    let extension = module.rules.iter().find(is_extension)?;
    Some(scope.file().source.at(extension.lhs_span()))
}

/// The first line of imports, or else the start of the file.
pub(super) fn imports(scope: &ModuleScope) -> Location {
    let file = scope.file();
    let mut span = file.links.first().map(|link| link.span).unwrap_or_default();
    for link in &file.links {
        let longer = span.to(link.span);
        if file.source.at(longer).text().contains('\n') {
            break;
        }
        span = longer;
    }
    file.source.at(span)
}
