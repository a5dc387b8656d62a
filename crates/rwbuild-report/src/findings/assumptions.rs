//! The wording of `assumed`, and of assumptions that do nothing.

use crate::text::names;
use rwbuild_engine::{Assumption, Check, Diagnostic, Location, ModuleReport, Property, Severity};
use rwbuild_syntax::Code;

/// One assumption that `check` rests on.
pub(super) fn describe(
    module: &ModuleReport,
    check: &Check,
    assumption: &Assumption,
) -> Diagnostic {
    let function = &assumption.function;
    let message = if check.property == Property::Termination && assumption.import.is_none() {
        format!("`{function}` is assumed to terminate")
    } else {
        format!(
            "the verdict on the {} of `{}` assumes that `{function}` terminates",
            check.property.name(),
            module.name
        )
    };
    let mut diagnostic = if check.passes() {
        Diagnostic::new(Severity::Note, Code::Assumed, message)
    } else {
        Diagnostic::error(Code::Assumed, message).note("`--deny-assumptions` fails this")
    };
    if let Some(import) = &assumption.import {
        diagnostic = diagnostic.label(import.clone(), format!("brings in `{function}`"));
    }
    diagnostic.label(assumption.place.clone(), "this takes the place of a proof")
}

pub(super) fn unneeded(place: &Location) -> Diagnostic {
    Diagnostic::new(
        Severity::Note,
        Code::Assumption,
        "this assumption is not needed",
    )
    .label(place.clone(), "the function is proved to terminate")
    .help("remove it, unless an importer loses that proof")
}

pub(super) fn insufficient(place: &Location, recursive: &[String]) -> Diagnostic {
    let functions = names(recursive);
    Diagnostic::warning(Code::Assumption, "this assumption is not enough")
        .label(place.clone(), format!("{functions} can recur without it"))
        .help("assume a function on every cycle of calls")
}
