//! Texts with two readings.
//!
//! `if`, `otherwise`, `param`, `-` and `"` are also names that a module may declare or import. A
//! text that can be read with them as names, and then has no mistake, is read in that way.

use crate::{Ast, Diagnostic};

/// The reading without short forms.
#[derive(Clone, Debug)]
pub(crate) struct Rival {
    pub(crate) ast: Ast,
    /// What the parser says of it.
    pub(crate) warnings: Vec<Diagnostic>,
    /// What the parser says of the reading with short forms.
    pub(crate) withheld: Vec<Diagnostic>,
}

type Reading<T> = (T, Vec<Diagnostic>);

fn mistakes<T>((_, diagnostics): &Reading<T>) -> usize {
    diagnostics.iter().filter(|one| one.is_error()).count()
}

/// Whether mistakes get their messages. Finding a remedy can cost a pass over the project.
#[derive(Clone, Copy)]
pub(crate) enum Wording {
    Full,
    /// They are only counted.
    Blank,
}

/// The `plain` reading if it is sound, and otherwise the one with fewer mistakes.
pub(crate) fn better<T>(
    plain: impl Fn(Wording) -> Reading<T>,
    short: impl FnOnce() -> Reading<T>,
) -> Reading<T> {
    let trial = plain(Wording::Blank);
    if mistakes(&trial) == 0 {
        return trial;
    }
    let short = short();
    if mistakes(&trial) < mistakes(&short) {
        plain(Wording::Full)
    } else {
        short
    }
}

/// Decides by the grammar if it can, and otherwise leaves both trees to the resolver.
pub(crate) fn reconcile(plain: Reading<Ast>, short: Reading<Ast>) -> Reading<Ast> {
    // The module graph is fixed before any name is known.
    if plain.0.imports != short.0.imports {
        return short;
    }
    if mistakes(&plain) > 0 {
        return if mistakes(&plain) < mistakes(&short) {
            plain
        } else {
            short
        };
    }
    let (mut ast, withheld) = short;
    ast.rival = Some(Box::new(Rival {
        ast: plain.0,
        warnings: plain.1,
        withheld,
    }));
    (ast, Vec::new())
}
