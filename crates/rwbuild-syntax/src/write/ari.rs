//! Writing ARI.

use super::conditions::Conditions;
use super::names::{Alphabet, Names, spelt_out};
use super::{Around, BARE, Inexpressible, Layout, System, Target};
use rwbuild_term::{Symbol, Theory};
use std::borrow::Cow;

const LAYOUT: Layout = Layout {
    variable: BARE,
    constant: BARE,
    function: Around {
        before: "(",
        after: " ",
    },
    between_arguments: " ",
    after_arguments: ")",
};
const ALPHABET: Alphabet = Alphabet {
    legalise,
    separator: '_',
    spell,
    sorted: false,
};

fn legalise(name: &str) -> Cow<'_, str> {
    let legal = name
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && !b"|\\;()".contains(&byte));
    if legal {
        name.into()
    } else {
        spelt_out(name, '_').into()
    }
}

/// As in SMT-LIB, a name needs bars unless it is a simple symbol.
fn spell(name: &str) -> Cow<'_, str> {
    let simple = name
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(&byte));
    let reserved = [
        "format",
        "fun",
        "sort",
        "rule",
        "theory",
        "define-fun",
        "=",
        "->",
    ]
    .contains(&name);
    let bare = simple && !reserved && !name.starts_with(|first: char| first.is_ascii_digit());
    if bare {
        name.into()
    } else {
        format!("|{name}|").into()
    }
}

pub(super) fn write(system: &System, target: Target) -> Result<String, Inexpressible> {
    let sorted = target == Target::SortedAri;
    let names = Names::new(system, &ALPHABET);
    let conditions = Conditions::of(system)?;
    let has_theory = |symbol: Symbol| symbol.theory() != Theory::Free;
    let equational = system
        .rules
        .iter()
        .position(|source| source.rule.symbols().any(has_theory));
    let conditional = system
        .rules
        .iter()
        .position(|source| !source.rule.conditions.is_empty());
    let declares_theory = system
        .symbols
        .iter()
        .any(|declaration| has_theory(declaration.symbol));
    let format = match (conditional, equational) {
        (Some(rule), _) | (_, Some(rule)) if sorted => {
            let message =
                "ARI cannot combine sorts with conditions or with AC and commutative symbols";
            return Err(system.refuse(rule, message, "export without sorts, or to Maude"));
        }
        (Some(rule), Some(_)) => {
            let message = "ARI cannot combine conditions with AC and commutative symbols";
            return Err(system.refuse(rule, message, "export to XTC, WST or Maude"));
        }
        (Some(_), None) => format!(
            "CTRS {}",
            conditions.name().unwrap_or_default().to_lowercase()
        ),
        (None, _) if sorted => "MSTRS".into(),
        (None, _) if declares_theory => "ETRS".into(),
        (None, _) => "TRS".into(),
    };
    let mut out = format!("(format {format})\n");
    if sorted {
        for &sort in &system.sorts {
            out.extend(["(sort ", names.sort(sort), ")\n"]);
        }
    }
    for symbol in system.symbols.iter().map(|declaration| declaration.symbol) {
        let shape = match (sorted, symbol.arity()) {
            (true, 0) => names.sort(symbol.result_sort()).into(),
            (true, _) => {
                format!(
                    "(-> {})",
                    symbol
                        .sorts()
                        .map(|sort| names.sort(sort))
                        .collect::<Vec<_>>()
                        .join(" ")
                )
            }
            (false, arity) => arity.to_string(),
        };
        let theory = match symbol.theory() {
            Theory::Ac if format == "ETRS" => " :theory AC",
            Theory::Commutative if format == "ETRS" => " :theory C",
            _ => "",
        };
        out.extend(["(fun ", names.symbol(symbol), " ", &shape, theory, ")\n"]);
    }
    for (index, source) in system.rules.iter().enumerate() {
        let variables = names.variables(index);
        let show = |term| LAYOUT.show(term, &names, &variables);
        out += &format!(
            "(rule {} {}",
            show(&source.rule.lhs),
            show(&source.rule.rhs)
        );
        for condition in &source.rule.conditions {
            let [left, right] = conditions.sides(condition);
            out += &format!(" (= {} {})", show(left), show(right));
        }
        out += ")\n";
    }
    Ok(out)
}
