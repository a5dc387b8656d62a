//! The manual's page of diagnostics.

use rwbuild_syntax::Code;
use strum::VariantArray;

const PAGE: &str = include_str!("../../../../docs/diagnostics.md");

#[test]
fn the_manual_has_one_row_for_each_code() {
    let rows = PAGE.lines().filter_map(|line| line.strip_prefix("| `"));
    let mut documented: Vec<&str> = rows.filter_map(|row| row.split('`').next()).collect();
    let mut defined: Vec<&str> = Code::VARIANTS.iter().map(|code| code.name()).collect();
    documented.sort_unstable();
    defined.sort_unstable();
    assert_eq!(documented, defined, "docs/diagnostics.md is out of date");
}
