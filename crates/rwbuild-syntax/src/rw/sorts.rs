//! The grammar of sorts, such as `Map(Nat, List(A))`.

use crate::ast::{Name, Parsed};
use crate::cursor::{Cursor, Kind};
use crate::limits;
use rwbuild_term::Sort;

pub(crate) fn sort(cursor: &mut Cursor, wanted: &str) -> Parsed<Name> {
    let name = cursor.name(wanted)?;
    arguments(cursor, name)?;
    Ok(name)
}

/// As many sorts as follow.
pub(super) fn sorts(cursor: &mut Cursor) -> Parsed<Vec<Name>> {
    let mut names = Vec::new();
    while cursor.at_name() {
        names.push(sort(cursor, "a name")?);
    }
    Ok(names)
}

/// Reads the brackets after the sort `name`, if there are any.
pub(super) fn arguments(cursor: &mut Cursor, name: Name) -> Parsed<()> {
    arguments_within(cursor, name, &mut 1)
}

/// `size` counts the names of the whole sort.
fn arguments_within(cursor: &mut Cursor, name: Name, size: &mut usize) -> Parsed<()> {
    if !cursor.draft.ast.allows_short_forms || !cursor.eat(Kind::Open) {
        return Ok(());
    }
    let mut arguments = Vec::new();
    loop {
        let argument = cursor.name("a sort")?;
        *size += 1;
        if *size > Sort::LARGEST {
            return Err(limits::sort_too_large(argument.span).into());
        }
        arguments_within(cursor, argument, size)?;
        arguments.push(argument);
        if !cursor.eat(Kind::Comma) {
            break;
        }
    }
    cursor.expect(Kind::Close, "`,` or `)`")?;
    cursor.draft.ast.uses_short_forms = true;
    cursor.draft.ast.sort_arguments.insert(name.span, arguments);
    Ok(())
}
