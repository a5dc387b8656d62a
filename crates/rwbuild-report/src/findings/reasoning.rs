//! The wording of proofs in the logic of values.

use crate::text::{count, listed, names};
use rwbuild_engine::Property;
use rwbuild_engine::logic::{
    Alternative, Counting, Fact, FactCase, Measure, Quantity, Reasoning, Statement, Summand,
};
use std::collections::BTreeSet;

/// Without its sign.
fn magnitude(summand: &Summand, is_alone: bool) -> String {
    let factor = summand.factor.unsigned_abs();
    let term = &summand.term;
    let counted = match &summand.counting {
        Counting::Number if summand.is_infix && (factor != 1 || !is_alone) => format!("({term})"),
        Counting::Number => term.clone(),
        Counting::Size => format!("|{term}|"),
        Counting::Constructor(name) => format!("|{term}|_{name}"),
    };
    if factor == 1 {
        counted
    } else {
        format!("{factor} * {counted}")
    }
}

pub(super) fn quantity(quantity: &Quantity) -> String {
    let is_alone = quantity.summands.len() == 1 && quantity.constant == 0;
    let mut parts: Vec<(bool, String)> = Vec::new();
    for summand in &quantity.summands {
        parts.push((
            summand.factor < 0,
            magnitude(summand, is_alone && summand.factor > 0),
        ));
    }
    if quantity.constant != 0 || parts.is_empty() {
        parts.push((
            quantity.constant < 0,
            quantity.constant.unsigned_abs().to_string(),
        ));
    }
    parts.sort_by_key(|(is_negative, _)| *is_negative);
    let mut text = String::new();
    for (is_negative, part) in parts {
        text += match (text.is_empty(), is_negative) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &part;
    }
    text
}

/// What the bars in some quantities mean, if they have any.
pub(super) fn legend(countings: &[Counting]) -> Vec<&'static str> {
    let mut lines = Vec::new();
    if countings.contains(&Counting::Size) {
        lines.push(
            "|t| is the size of the value of t: the number of a numeral, or the length of a list",
        );
    }
    if countings
        .iter()
        .any(|counting| matches!(counting, Counting::Constructor(_)))
    {
        lines.push("|t|_c is how often the constructor c occurs in the value of t");
    }
    lines
}

/// The result of a call gets bars even if it is a numeral. Otherwise a fact about the user's `+`
/// would read `x + y <= x + y`.
fn in_facts(summand: &Summand) -> Counting {
    match &summand.counting {
        Counting::Number if !summand.is_variable => Counting::Size,
        other => other.clone(),
    }
}

/// With what is subtracted on the left, and what is added on the right.
fn inequality(sum: &Quantity) -> String {
    let side = |sign: i64, constant: i64| {
        let summands = sum
            .summands
            .iter()
            .filter(|next| next.factor.signum() == sign);
        let summands = summands.map(|next| Summand {
            factor: next.factor.saturating_abs(),
            counting: in_facts(next),
            ..next.clone()
        });
        quantity(&Quantity {
            summands: summands.collect(),
            constant,
        })
    };
    if sum.constant < 0 {
        format!("{} < {}", side(-1, -(sum.constant + 1)), side(1, 0))
    } else {
        format!("{} <= {}", side(-1, 0), side(1, sum.constant))
    }
}

fn statement(statement: &Statement) -> String {
    let alternative = |alternative: &Alternative| match alternative {
        Alternative::Comparison(text) => text.clone(),
        Alternative::NotNegative(sum) => inequality(sum),
    };
    let alternatives: Vec<String> = statement.alternatives.iter().map(alternative).collect();
    let conditions = statement.conditions.join(", ");
    match (alternatives.is_empty(), conditions.is_empty()) {
        (true, _) => format!("never {conditions}"),
        (false, true) => alternatives.join("  or  "),
        (false, false) => format!("{}  when {conditions}", alternatives.join("  or  ")),
    }
}

fn references(facts: &BTreeSet<usize>) -> Vec<String> {
    facts.iter().map(|fact| format!("({})", fact + 1)).collect()
}

/// A fact that is not before `own` can only be used as a hypothesis.
fn grounds(case: &FactCase, own: usize) -> String {
    let mut parts = vec!["the rules".to_owned()];
    if case.uses.iter().any(|&fact| fact >= own) {
        parts.push("the induction hypothesis".into());
    }
    parts.extend(references(&case.uses.range(..own).copied().collect()));
    if case.has_arithmetic {
        parts.push("arithmetic".into());
    }
    listed(&parts)
}

fn fact_lines(fact: &Fact, place: usize) -> Vec<String> {
    let mut lines = vec![format!("({}) {}", place + 1, statement(&fact.statement))];
    match &fact.induction {
        Some(subject) if fact.cases.is_empty() => {
            lines.push(format!("    by the cases of {subject}"))
        }
        Some(subject) => {
            lines.push(format!(
                "    by induction on {subject}, where the cases that take more than one step are:"
            ));
            lines.extend(
                fact.cases
                    .iter()
                    .map(|case| format!("      {}, by {}", case.instance, grounds(case, place))),
            );
        }
        None => lines.extend(
            fact.cases
                .iter()
                .map(|case| format!("    by {}", grounds(case, place))),
        ),
    }
    lines
}

fn measure_lines(measure: &Measure) -> Vec<String> {
    let mut lines = vec![if measure.falls == measure.of {
        "This falls at every call that is left, and cannot fall for ever:".to_owned()
    } else {
        format!(
            "This never grows, and falls at {} of {}:",
            measure.falls,
            count(measure.of, "call")
        )
    }];
    lines.extend(
        measure
            .calls
            .iter()
            .map(|(call, sum)| format!("  {}    for {call}", quantity(sum))),
    );
    lines
}

pub(crate) fn argument(property: Property, reasoning: &Reasoning) -> String {
    let mut lines: Vec<String> = reasoning.measures.iter().flat_map(measure_lines).collect();
    let mut grounds = vec!["the rules".to_owned()];
    grounds.extend(references(&reasoning.uses));
    let claim = match property {
        Property::Confluence => "Where two rules apply to one call, they give the same value. That",
        Property::Completeness => "The conditions of the rules leave no case out. That",
        Property::Conjectures => "It",
        _ if reasoning.measures.is_empty() => "No call leads back to itself. That",
        _ => "That",
    };
    lines.push(format!("{claim} follows from {}.", listed(&grounds)));
    if !reasoning.facts.is_empty() {
        lines.push("\nFacts, for all values:".into());
    }
    for (place, fact) in reasoning.facts.iter().enumerate() {
        lines.extend(fact_lines(fact, place));
    }
    if !reasoning.deterministic.is_empty() {
        lines.push(format!(
            "\nNo call of {} has two values.",
            names(&reasoning.deterministic)
        ));
    }
    if !reasoning.total.is_empty() {
        lines.push(format!(
            "Every call of {} has a value.",
            names(&reasoning.total)
        ));
    }
    let measured = reasoning
        .measures
        .iter()
        .flat_map(|next| &next.calls)
        .map(|(_, sum)| sum);
    let compared = reasoning
        .facts
        .iter()
        .flat_map(|fact| &fact.statement.alternatives)
        .filter_map(|next| match next {
            Alternative::NotNegative(sum) => Some(sum),
            Alternative::Comparison(_) => None,
        });
    let mut countings: Vec<Counting> = compared
        .flat_map(|sum| &sum.summands)
        .map(in_facts)
        .collect();
    countings.extend(
        measured
            .flat_map(|sum| &sum.summands)
            .map(|next| next.counting.clone()),
    );
    lines.extend(
        legend(&countings)
            .into_iter()
            .map(|line| format!("{line}.")),
    );
    lines.join("\n")
}
