//! Writing XTC.

use super::conditions::Conditions;
use super::names::{Alphabet, Names, spelt_out};
use super::{Around, Inexpressible, Layout, System};
use crate::decode::is_blank;
use rwbuild_term::{Strategy, Theory};
use std::borrow::Cow;

const LAYOUT: Layout = Layout {
    variable: Around {
        before: "<var>",
        after: "</var>",
    },
    constant: Around {
        before: "<funapp><name>",
        after: "</name></funapp>",
    },
    function: Around {
        before: "<funapp><name>",
        after: "</name><arg>",
    },
    between_arguments: "</arg><arg>",
    after_arguments: "</arg></funapp>",
};
const ALPHABET: Alphabet = Alphabet {
    legalise,
    separator: '_',
    spell: |name| quick_xml::escape::partial_escape(name),
    sorted: false,
};

/// Readers differ in what they do with white space.
fn legalise(name: &str) -> Cow<'_, str> {
    if name.contains(is_blank) {
        spelt_out(name, '_').into()
    } else {
        name.into()
    }
}

pub(super) fn write(system: &System) -> Result<String, Inexpressible> {
    let names = Names::new(system, &ALPHABET);
    let conditions = Conditions::of(system)?;
    let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    out += "<problem type=\"termination\">\n  <trs>\n    <rules>\n";
    for (index, source) in system.rules.iter().enumerate() {
        let variables = names.variables(index);
        let show = |term| LAYOUT.show(term, &names, &variables);
        let lhs = show(&source.rule.lhs);
        let rhs = show(&source.rule.rhs);
        out += &format!("      <rule>\n        <lhs>{lhs}</lhs>\n        <rhs>{rhs}</rhs>\n");
        if !source.rule.conditions.is_empty() {
            out += "        <conditions>\n";
            for condition in &source.rule.conditions {
                let [left, right] = conditions.sides(condition);
                let lhs = show(left);
                let rhs = show(right);
                out +=
                    &format!("          <condition><lhs>{lhs}</lhs><rhs>{rhs}</rhs></condition>\n");
            }
            out += "        </conditions>\n";
        }
        out += "      </rule>\n";
    }
    out += "    </rules>\n";
    if system.symbols.is_empty() {
        // The schema lets only this kind of signature be empty.
        out += "    <higherOrderSignature><functionSymbolTypeInfo/></higherOrderSignature>\n";
    } else {
        out += "    <signature>\n";
        for symbol in system.symbols.iter().map(|declaration| declaration.symbol) {
            let theory = match symbol.theory() {
                Theory::Free => "",
                Theory::Commutative => "<theory>C</theory>",
                Theory::Ac => "<theory>AC</theory>",
            };
            let name = names.symbol(symbol);
            let arity = symbol.arity();
            out += &format!(
                "      <funcsym><name>{name}</name><arity>{arity}</arity>{theory}</funcsym>\n"
            );
        }
        out += "    </signature>\n";
    }
    if let Some(name) = conditions.name() {
        out += &format!("    <conditiontype>{name}</conditiontype>\n");
    }
    let strategy = if system.strategy == Strategy::Innermost {
        "INNERMOST"
    } else {
        "FULL"
    };
    Ok(out + &format!("  </trs>\n  <strategy>{strategy}</strategy>\n</problem>\n"))
}
