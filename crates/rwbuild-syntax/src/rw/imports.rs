//! The grammar of `import a.b c(A = Nat, f = max)`.

use super::sorts::sort;
use crate::Import;
use crate::ast::{ImportArgument, ImportItem, Parsed};
use crate::cursor::{Cursor, Kind};
use rwbuild_term::Relation;

/// Module names come from file names, so any tokens that touch make one.
pub(super) fn parse(cursor: &mut Cursor) -> Parsed<()> {
    let in_path = |cursor: &Cursor| {
        matches!(
            cursor.peek(),
            Some(Kind::Name | Kind::Quoted | Kind::Text | Kind::When)
        )
    };
    loop {
        if !in_path(cursor) {
            return Err(cursor.unexpected("the name of a module").into());
        }
        let mut span = cursor.advance();
        while in_path(cursor) && cursor.here().start == span.end {
            span = span.to(cursor.advance());
        }
        let module = cursor.text[span.range()].replace('`', "");
        crate::decode::check_name(&module, span)?;
        let import = Import { module, span };
        cursor.draft.ast.imports.push(import.clone());
        let arguments = arguments(cursor).map_err(|error| {
            error.with_help("arguments read as in `import sorting(Elem = Nat, <= = >=)`")
        })?;
        let item = ImportItem { import, arguments };
        cursor.draft.ast.import_items.push(item);
        if cursor.rest.is_empty() {
            return Ok(());
        }
    }
}

fn arguments(cursor: &mut Cursor) -> Parsed<Vec<ImportArgument>> {
    let mut arguments = Vec::new();
    if !cursor.draft.ast.allows_short_forms || !cursor.eat(Kind::Open) {
        return Ok(arguments);
    }
    cursor.draft.ast.uses_short_forms = true;
    loop {
        let parameter = cursor.plain_name("the name of a parameter")?;
        cursor.expect(Kind::Sign(Relation::Equal), "`=`")?;
        let value = sort(cursor, "a sort or an operation")?;
        arguments.push(ImportArgument { parameter, value });
        if !cursor.eat(Kind::Comma) {
            cursor.expect(Kind::Close, "`,` or `)`")?;
            return Ok(arguments);
        }
    }
}
