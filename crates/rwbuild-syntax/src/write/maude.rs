//! Writing a functional module of Maude, whose `reduce` then applies the rules.

use super::names::{Alphabet, Names, spelt_out};
use super::{BRACKETED, Inexpressible, System};
use crate::Role;
use rwbuild_term::{Relation, Theory};
use std::borrow::Cow;

const ALPHABET: Alphabet = Alphabet {
    legalise,
    separator: '-',
    spell: |name| name.into(),
    sorted: true,
};

/// The words that Maude's lexer or its grammar of statements keeps for itself inside a module.
const KEYWORDS: &str = "ceq class cmb cq crl csd eq endfm endm endfth endom endoth endsm endsth \
    endth ex extending fmod from gb generated-by if inc including is label mb metadata mod msg \
    msgs narrowing nonexec op ops otherwise owise pr print protecting rl sd sort sorts strat \
    strategy strats subclass subclasses subsort subsorts to Universal var variant vars";

/// Everything is written in prefix form, so that no grouping is left to Maude's parser.
fn legalise(name: &str) -> Cow<'_, str> {
    let is_word = name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"'-?!".contains(&byte));
    let is_sign = [
        "+", "-", "*", "/", "++", "^", "#", "%", "&", "&&", "<=", ">=", "==",
    ]
    .contains(&name);
    let legal: Cow<str> = if is_word || is_sign {
        name.into()
    } else {
        spelt_out(name, '-').into()
    };
    if KEYWORDS.split(' ').any(|keyword| keyword == legal) {
        format!("{legal}'").into()
    } else {
        legal
    }
}

pub(super) fn write(system: &System, title: &str) -> Result<String, Inexpressible> {
    system.require_well_formed("Maude")?;
    let names = Names::new(system, &ALPHABET);
    // Maude's own Booleans would clash with those of the system, and its prelude with a plain name
    // such as `LIST`.
    let mut out = format!(
        "set include BOOL off .\n\nfmod RW-{} is\n",
        spelt_out(&title.replace('.', "_"), '-').to_uppercase()
    );

    for &sort in &system.sorts {
        out.extend(["  sort ", names.sort(sort), " .\n"]);
    }
    for declaration in &system.symbols {
        let symbol = declaration.symbol;
        out.extend(["  op ", names.symbol(symbol), " :"]);
        for &sort in symbol.argument_sorts() {
            out.extend([" ", names.sort(sort)]);
        }
        let attributes = match (declaration.role, symbol.theory()) {
            (Role::Operation, Theory::Free) => "",
            (Role::Operation, Theory::Commutative) => " [comm]",
            (Role::Operation, Theory::Ac) => " [assoc comm]",
            (Role::Constructor, Theory::Free) => " [ctor]",
            (Role::Constructor, Theory::Commutative) => " [ctor comm]",
            (Role::Constructor, Theory::Ac) => " [ctor assoc comm]",
        };
        out.extend([" -> ", names.sort(symbol.result_sort()), attributes, " .\n"]);
    }
    let mut conditions = system
        .rules
        .iter()
        .flat_map(|source| &source.rule.conditions);
    if conditions.any(|condition| condition.relation == Relation::Different) {
        // No legal name has a dollar sign, so these are fresh.
        out += "  sort $Answer .\n  ops $same $different : -> $Answer .\n";
        for sort in system.sorts.iter().map(|&sort| names.sort(sort)) {
            out += &format!("  op $compare : {sort} {sort} -> $Answer .\n");
            out += &format!("  eq $compare($x:{sort}, $x:{sort}) = $same .\n");
            out += &format!("  eq $compare($x:{sort}, $y:{sort}) = $different [owise] .\n");
        }
    }
    for (sort, variables) in names.declared_variables(0..system.rules.len()) {
        out += &format!("  vars {} : {} .\n", variables.join(" "), names.sort(sort));
    }
    for (index, source) in system.rules.iter().enumerate() {
        let rule = &source.rule;
        let variables = names.variables(index);
        let show = |term| BRACKETED.show(term, &names, &variables);
        let keyword = if rule.conditions.is_empty() {
            "eq"
        } else {
            "ceq"
        };
        out += &format!("  {keyword} {} = {}", show(&rule.lhs), show(&rule.rhs));
        for (number, condition) in rule.conditions.iter().enumerate() {
            let left = show(&condition.left);
            let right = show(&condition.right);
            out += if number == 0 { " if " } else { " /\\ " };
            out += &match condition.relation {
                Relation::Equal | Relation::Joinable => format!("{left} = {right}"),
                Relation::Different => format!("$compare({left}, {right}) = $different"),
                Relation::Reduces => format!("{right} := {left}"),
            };
        }
        out += " .\n";
    }
    out += "endfm\n\nset include BOOL on .\n";
    for term in system.evaluations.iter().filter(|term| term.is_ground()) {
        out += &format!("reduce {} .\n", BRACKETED.show(term, &names, &[]));
    }
    Ok(out)
}
