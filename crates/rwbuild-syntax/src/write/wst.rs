//! Writing the plain format of the Workshop on Termination.

use super::conditions::Conditions;
use super::names::{Alphabet, Names, spelt_out};
use super::{BRACKETED, Inexpressible, System};
use rwbuild_term::{Strategy, Theory};
use std::borrow::Cow;

const ALPHABET: Alphabet = Alphabet {
    legalise,
    separator: '_',
    spell: |name| name.into(),
    sorted: false,
};

fn legalise(name: &str) -> Cow<'_, str> {
    let characters = name
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && !b"(),\"|\\".contains(&byte));
    if [
        "VAR",
        "RULES",
        "THEORY",
        "STRATEGY",
        "CONDITIONTYPE",
        "SIG",
        "COMMENT",
    ]
    .contains(&name)
    {
        format!("{name}_").into()
    } else if characters && !name.contains("->") && !name.contains("==") {
        name.into()
    } else {
        spelt_out(name, '_').into()
    }
}

pub(super) fn write(system: &System) -> Result<String, Inexpressible> {
    let names = Names::new(system, &ALPHABET);
    let conditions = Conditions::of(system)?;
    let mut out = conditions
        .name()
        .map(|name| format!("(CONDITIONTYPE {name})\n"))
        .unwrap_or_default();
    out += "(VAR";
    for name in names
        .declared_variables(0..system.rules.len())
        .values()
        .flatten()
    {
        out.extend([" ", name]);
    }
    out += ")\n";
    let theories =
        system
            .symbols
            .iter()
            .filter_map(|declaration| match declaration.symbol.theory() {
                Theory::Free => None,
                Theory::Commutative => Some(format!(" (C {})", names.symbol(declaration.symbol))),
                Theory::Ac => Some(format!(" (AC {})", names.symbol(declaration.symbol))),
            });
    let theories: String = theories.collect();
    if !theories.is_empty() {
        out += &format!("(THEORY{theories})\n");
    }
    if system.strategy == Strategy::Innermost {
        out += "(STRATEGY INNERMOST)\n";
    }
    out += "(RULES\n";
    for (index, source) in system.rules.iter().enumerate() {
        let variables = names.variables(index);
        let show = |term| BRACKETED.show(term, &names, &variables);
        out += &format!("  {} -> {}", show(&source.rule.lhs), show(&source.rule.rhs));
        for (number, condition) in source.rule.conditions.iter().enumerate() {
            let [left, right] = conditions.sides(condition);
            out += &format!(
                "{} {} == {}",
                if number == 0 { " |" } else { "," },
                show(left),
                show(right)
            );
        }
        out += "\n";
    }
    Ok(out + ")\n")
}
