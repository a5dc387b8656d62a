//! The wording of `blocked`.

use super::severity;
use crate::text::names;
use rwbuild_engine::{Blocker, Check, Diagnostic, ModuleReport, Verdict};
use rwbuild_syntax::Code;

fn remark(blocker: &Blocker, module: &ModuleReport) -> String {
    let state = match blocker.verdict {
        Verdict::Disproved => "is disproved",
        Verdict::Error => "has errors",
        _ => "is not proved",
    };
    if blocker.module == module.name {
        format!("its {} {state}", blocker.property.name())
    } else {
        format!("brings in `{}`, which {state}", blocker.module)
    }
}

/// Nothing if the check is not blocked.
pub(super) fn describe(module: &ModuleReport, check: &Check) -> Option<Diagnostic> {
    let first = check.blocked_by.first()?;
    let property = check.property.name();
    let verb = if property.ends_with("ts") || property.ends_with("es") {
        "rest"
    } else {
        "rests"
    };
    let mut basis = names(check.blocked_by.iter().map(|blocker| &blocker.module));
    if first.property != check.property {
        basis = format!("the {} of {basis}", first.property.name());
    }
    let message = format!("the {property} of `{}` {verb} on {basis}", module.name);
    let mut diagnostic = Diagnostic::new(severity(check.gate), Code::Blocked, message);
    for blocker in &check.blocked_by {
        diagnostic = diagnostic.label(blocker.import.clone(), remark(blocker, module));
    }
    let help = format!(
        "a verdict covers all imports; `rwbuild explain {}` shows what is wrong",
        first.module
    );
    Some(diagnostic.help(help))
}
