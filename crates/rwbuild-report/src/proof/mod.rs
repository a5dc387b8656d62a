//! A checked termination proof as text that a person can follow.

mod order;

use rwbuild_kernel::termination::processor::{Projection, Refinement, Step, size_change_arcs};
use rwbuild_kernel::termination::system::{System, Transformation};
use rwbuild_kernel::termination::{Decomposition, GroupKind, Inference, Pair, TerminationProof};
use rwbuild_term::{Notation, OrderedSet, Rule, Symbol, Variant};

/// The proof, one paragraph for each step. Names are written as they are, so the caller must escape
/// the text.
pub(crate) fn explain(proof: &TerminationProof, notation: &dyn Notation) -> String {
    let mut writer = Writer {
        notation,
        text: String::new(),
        pairs: OrderedSet::default(),
    };
    if let Some(callees) = proof.callees_under_full_rewriting() {
        writer.paragraph(
            "These rules and all that they lead to terminate in any order of evaluation.",
        );
        for callee in callees
            .iter()
            .filter(|callee| !callee.inferences().is_empty())
        {
            writer.proof(callee);
        }
    }
    writer.proof(proof);
    writer.text
}

struct Writer<'a> {
    notation: &'a dyn Notation,
    text: String,
    /// Pairs are numbered in the order in which they are first shown.
    pairs: OrderedSet<(Rule, bool)>,
}

impl Writer<'_> {
    fn proof(&mut self, proof: &TerminationProof) {
        let mut before = proof.system();
        for (transformation, after) in proof.transformations() {
            self.transformation(transformation, before.unwrap_or(after), after);
            before = Some(after);
        }
        for (index, family) in proof.families().iter().enumerate() {
            self.family(family, index > 0);
        }
        for inference in proof.inferences() {
            self.inference(inference);
        }
    }

    fn line(&mut self, indent: usize, text: impl AsRef<str>) {
        self.text
            .extend(["  ".repeat(indent).as_str(), text.as_ref(), "\n"]);
    }

    fn paragraph(&mut self, text: impl AsRef<str>) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.line(0, text);
    }

    fn rules<'r>(&mut self, heading: &str, rules: impl IntoIterator<Item = &'r Rule>) {
        for (index, rule) in rules.into_iter().enumerate() {
            if index == 0 {
                self.line(1, heading);
            }
            self.line(2, rule.show(self.notation).to_string());
        }
    }

    fn number(&mut self, pair: &Pair) -> usize {
        self.pairs
            .insert_full((pair.rule.clone(), pair.is_axiom()))
            .0
            + 1
    }

    fn list<'p>(&mut self, indent: usize, pairs: impl IntoIterator<Item = &'p Pair>) {
        for pair in pairs {
            let number = self.number(pair);
            let note = if pair.is_axiom() {
                "  (from an axiom)"
            } else {
                ""
            };
            self.line(
                indent,
                format!("({number}) {}{note}", pair.rule.show(self.notation)),
            );
        }
    }

    fn numbers(&mut self, pairs: &[Pair]) -> String {
        let mut numbers: Vec<usize> = pairs.iter().map(|pair| self.number(pair)).collect();
        numbers.sort_unstable();
        numbers
            .iter()
            .map(|number| format!("({number})"))
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn transformation(&mut self, transformation: &Transformation, before: &System, after: &System) {
        match transformation {
            Transformation::RuleRemoval(order) => {
                self.paragraph("Some rules can be applied only finitely often.");
                self.order(order, before.rules());
                let kept: OrderedSet<&Rule> = after.rules().collect();
                self.rules(
                    "No rule grows, and these decrease:",
                    before.rules().filter(|rule| !kept.contains(rule)),
                );
                return;
            }
            Transformation::Uncurry(symbol) => {
                let symbol = symbol.show(self.notation);
                self.paragraph(format!(
                    "Uncurrying `{symbol}`: f@n stands for f applied to n more arguments."
                ));
            }
            Transformation::Reverse => {
                self.paragraph("All symbols are unary, so the terms may be read backwards.")
            }
        }
        self.rules("The rules become:", after.rules());
    }

    fn family(&mut self, family: &Decomposition, is_extended: bool) {
        if is_extended {
            self.paragraph(
                "A rule for an AC symbol also applies to a part of a sum, which gives these pairs:",
            );
        } else if family.groups().is_empty() {
            return self.paragraph(
                "No rule calls a function that is defined along with it, so there is no recursion.",
            );
        } else {
            self.paragraph(
                "An endless computation would repeat some of these calls \
                 (dependency pairs; ♯ marks a call):",
            );
        }
        self.list(1, family.pairs());
        let is_condition = |symbol: Symbol| {
            symbol
                .variants()
                .iter()
                .any(|v| matches!(v, Variant::Condition(_)))
        };
        if family
            .pairs()
            .any(|pair| is_condition(pair.caller()) || is_condition(pair.callee()))
        {
            self.line(
                0,
                "A symbol f?n waits for a condition of f, which it has as its first argument.",
            );
        }
        self.cycles(0, family, "None of them can lead back to itself.");
    }

    fn cycles(&mut self, indent: usize, rest: &Decomposition, if_none: &str) {
        let cycles = rest
            .groups()
            .iter()
            .filter(|group| group.kind() == GroupKind::Cycle);
        let cycles: Vec<String> = cycles.map(|group| self.numbers(group.pairs())).collect();
        match cycles.len() {
            0 => self.line(indent, if_none),
            1 => self.line(indent, format!("That leaves the cycle {}.", cycles[0])),
            _ => self.line(
                indent,
                format!("That leaves the cycles {}.", cycles.join("; ")),
            ),
        }
    }

    fn inference(&mut self, inference: &Inference) {
        let problem = inference.problem();
        let step = inference.step();
        let effect = inference.effect();
        let cycle = self.numbers(problem.pairs());
        let removed = self.numbers(effect.removed_pairs());
        self.paragraph(format!("Cycle {cycle}: {}.", technique(step)));
        let involved = problem
            .pairs()
            .iter()
            .map(|pair| &pair.rule)
            .chain(effect.usable_rules());
        match step {
            Step::Subterm(projection) => {
                self.projection(projection);
                self.line(
                    1,
                    format!("It never grows, and in {removed} it is a proper part of what it was."),
                );
            }
            Step::SizeChange => {
                for pair in problem.pairs() {
                    self.size_change(pair);
                }
                self.line(
                    1,
                    "On every way round the cycle, some argument comes back smaller.",
                );
            }
            Step::ReductionPair(order) | Step::RuleRemoval(order) => {
                self.order(order, involved);
                self.rules(
                    "The arguments are evaluated with these rules, none of which grows:",
                    effect.usable_rules(),
                );
                if !removed.is_empty() {
                    self.line(
                        1,
                        format!("No call grows, so {removed} cannot be repeated for ever."),
                    );
                }
                match effect.remaining_rules() {
                    Some([]) => self.line(1, "No rule can be applied again and again."),
                    Some(rules) => {
                        self.rules("Only these rules can be applied again and again:", rules)
                    }
                    None => {}
                }
            }
            Step::SwitchToInnermost => {
                self.line(
                    1,
                    "The rules are locally confluent and overlap no call, \
                     so arguments may be evaluated first.",
                );
            }
            Step::Refine { .. } if effect.added_pairs().is_empty() => {
                self.line(1, format!("{removed} cannot be continued."))
            }
            Step::Refine { .. } => {
                self.line(1, format!("{removed} can only be continued as one of:"));
                self.list(2, effect.added_pairs());
            }
            Step::DropUnrelated => self.line(
                1,
                "Rules are dropped whose results neither these calls nor the other rules \
                 can look into.",
            ),
            Step::Label(model) => {
                let heading = "No rule changes the value of a term, \
                               where the values for all tuples of arguments are:";
                self.table(heading, &model.tables.keys().copied().collect(), |f| {
                    format!("{:?}", model.tables[&f])
                });
                self.rules(
                    "Each symbol is labelled with the values of its arguments:",
                    effect.remaining_rules().unwrap_or_default(),
                );
                self.line(1, "The calls become:");
                self.list(2, effect.added_pairs());
            }
            Step::Ranking(ranking) => self.ranking(ranking, problem.pairs(), effect.usable_rules()),
            Step::RightGround => self.line(
                1,
                "Each call has finitely many reducts, and none leads back to it.",
            ),
        }
        self.cycles(1, effect.rest(), "No cycle is left.");
    }

    fn projection(&mut self, projection: &Projection) {
        let follow = |(symbol, positions): (&Symbol, &Vec<usize>)| {
            let positions: Vec<String> = positions
                .iter()
                .map(|index| (index + 1).to_string())
                .collect();
            format!(
                "argument {} of `{}`",
                positions.join(" and "),
                symbol.show(self.notation)
            )
        };
        let parts: Vec<String> = projection.0.iter().map(follow).collect();
        self.line(1, format!("Follow {}.", parts.join(", ")));
    }

    fn size_change(&mut self, pair: &Pair) {
        let before = pair.rule.lhs.args();
        let after = pair.rule.rhs.args();
        let arcs = size_change_arcs(&pair.rule).into_iter().map(|arc| {
            let from = before[arc.from].show(self.notation);
            let to = after[arc.to].show(self.notation);
            format!(
                "{from} {} {to} (argument {} to {})",
                if arc.is_strict { ">" } else { "=" },
                arc.from + 1,
                arc.to + 1
            )
        });
        let arcs = arcs.collect::<Vec<_>>().join(", ");
        let number = self.number(pair);
        self.line(1, format!("({number}) {arcs}"));
    }
}

fn technique(step: &Step) -> &'static str {
    match step {
        Step::Subterm(_) => "the subterm criterion",
        Step::SizeChange => "the size-change principle",
        Step::ReductionPair(_) => "a decreasing measure",
        Step::RuleRemoval(_) => "a decreasing measure that counts every argument",
        Step::SwitchToInnermost => "the switch to innermost evaluation",
        Step::Refine {
            refinement: Refinement::Narrow(_),
            ..
        } => "narrowing",
        Step::Refine {
            refinement: Refinement::Rewrite(_),
            ..
        } => "rewriting",
        Step::Refine {
            refinement: Refinement::Instantiate,
            ..
        } => "instantiation",
        Step::Refine {
            refinement: Refinement::InstantiateForward,
            ..
        } => "forward instantiation",
        Step::RightGround => "ground calls",
        Step::DropUnrelated => "unrelated rules",
        Step::Label(_) => "semantic labelling",
        Step::Ranking(_) => "an integer rank",
    }
}
