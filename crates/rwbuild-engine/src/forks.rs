//! Overlaps and forks in the user's notation, traced back to the rules that cause them.

use crate::findings::{Origins, show};
use crate::outcome::Trouble;
use crate::scope::Spelling;
use crate::source::{Diagnostic, Location};
use rwbuild_analysis::confluence::{Open, OpenPair};
use rwbuild_kernel::confluence::{
    CheckedFork, ConfluenceProof, Cover, Criterion, CriticalPair, Separation, Side,
};
use rwbuild_syntax::Code;
use rwbuild_term::{Condition, ConditionalRule, OrderedSet, Symbol, Term};
use std::fmt::Write;

/// Of a longer reduction, only both ends are shown.
const STEPS_SHOWN: usize = 12;
const PAIRS_SHOWN: usize = 20;

pub(crate) struct Wording<'a> {
    pub(crate) origins: &'a dyn Origins,
    /// A place in the file that gets the verdict.
    pub(crate) anchor: Location,
}

pub(crate) fn criterion(criterion: Criterion) -> &'static str {
    match criterion {
        Criterion::DevelopmentClosed => {
            "The rules are left-linear, and all critical pairs are development closed."
        }
        Criterion::StronglyClosed => {
            "The rules are linear, and all critical pairs are strongly closed."
        }
        Criterion::Joinable => {
            "Every critical pair is joinable or has conditions that cannot hold. With termination, Newman's lemma applies."
        }
        Criterion::JoinableOverlays => {
            "All overlaps are at the root and joinable, so innermost termination is enough."
        }
    }
}

impl Wording<'_> {
    pub(crate) fn show(&self, term: &Term, beside: &[&Term]) -> String {
        let terms = beside
            .iter()
            .chain([&term])
            .filter(|term| term.size() < 100_000);
        let symbols: OrderedSet<Symbol> = terms.flat_map(|term| term.symbols()).collect();
        let declarations: Vec<_> = symbols
            .into_iter()
            .filter_map(|symbol| self.origins.declaration(symbol))
            .collect();
        show(term, &Spelling::new(&declarations))
    }

    fn place(&self, rule: &ConditionalRule) -> Option<Location> {
        self.origins
            .rule(rule)
            .map(|(source, written)| source.at(written.lhs_span()))
    }

    /// A step on each line, with the place of its rule beside it.
    fn steps(&self, peak: &Term, steps: &[Side]) -> String {
        let is_shown =
            |index: usize| index < STEPS_SHOWN / 2 || index + STEPS_SHOWN / 2 >= steps.len();
        let shown = steps
            .iter()
            .enumerate()
            .filter(|(index, _)| is_shown(*index));
        let lines: Vec<_> = shown
            .map(|(index, step)| (index, self.show(&step.result, &[peak]), step))
            .collect();
        let width = lines
            .iter()
            .map(|line| line.1.chars().count())
            .filter(|&width| width <= 72)
            .max()
            .unwrap_or(0);
        let mut text = String::new();
        for (index, result, step) in lines {
            if index > 0 && !is_shown(index - 1) {
                text += "\n  ...";
            }
            let place = self
                .place(&step.rule)
                .map(|place| place.to_string())
                .unwrap_or_default();
            text += format!("\n  -> {result:width$}    {place}").trim_end();
        }
        text
    }

    fn peak(&self, peak: &Term, conditions: &[Condition]) -> String {
        let mut text = self.show(peak, &[]);
        for (
            index,
            Condition {
                left,
                relation,
                right,
            },
        ) in conditions.iter().enumerate()
        {
            let left = self.show(left, &[peak]);
            let right = self.show(right, &[peak]);
            let _ = write!(
                text,
                "{} {left} {relation} {right}",
                if index == 0 { " when" } else { "," }
            );
        }
        text
    }

    /// Marks the rules, with a place in the file that gets the verdict first.
    fn mark(
        &self,
        mut diagnostic: Diagnostic,
        rules: &[&ConditionalRule],
        texts: [&str; 2],
    ) -> Diagnostic {
        let mut places: Vec<Location> = rules.iter().filter_map(|rule| self.place(rule)).collect();
        let is_elsewhere = |place: &Location| place.source.path != self.anchor.source.path;
        places.sort_by_key(|place| {
            (
                is_elsewhere(place),
                place.source.path.clone(),
                place.bytes().start,
            )
        });
        places.dedup_by_key(|place| (place.source.path.clone(), place.bytes()));
        if places.first().is_none_or(is_elsewhere) {
            diagnostic = diagnostic.label(
                self.anchor.clone(),
                "with the rules that come together here",
            );
        }
        let labels = places.into_iter().enumerate();
        labels.fold(diagnostic, |diagnostic, (index, place)| {
            diagnostic.label(place, texts[index.min(1)])
        })
    }

    pub(crate) fn fork(&self, fork: &CheckedFork) -> Trouble {
        let CheckedFork {
            peak,
            branches: [left, right],
            ..
        } = fork;
        let start = self.show(peak, &[]);
        let rules = [&left[0].rule, &right[0].rule];
        let ending = match &fork.separation {
            _ if fork.is_final => "and no rule applies to either result",
            Separation::Covers([Cover::Listed, Cover::Listed]) => {
                "and none of their finitely many reducts is shared"
            }
            Separation::Covers(_) => {
                "and the results differ in a part that no rule can ever change"
            }
            Separation::Model(_) => {
                "and the results differ in a finite model of the rules that can still apply"
            }
        };
        let first = if rules[0] == rules[1] {
            "this rule applies in two ways"
        } else {
            "this rule applies"
        };
        let name = peak.root().map_or("", Symbol::name);
        let error = Diagnostic::error(
            Code::Fork,
            format!("the result of `{name}` depends on which rule is applied"),
        );
        let both = format!(
            "{start}{}\n{start}{}\n{ending}",
            self.steps(peak, left),
            self.steps(peak, right)
        );
        let help =
            "make the rules exclude each other, or add a rule that brings the two results together";
        Trouble::Refuted(
            self.mark(error, &rules, [first, "and so does this one"])
                .note(both)
                .help(help)
                .into(),
        )
    }

    pub(crate) fn open(&self, open: &Open, functions: &[String], with_advice: bool) -> Trouble {
        let subject = functions
            .first()
            .map_or("the system".into(), |name| format!("`{name}`"));
        let error = Diagnostic::error(
            Code::Unknown,
            format!("cannot tell whether {subject} is confluent"),
        );
        let plain = || error.clone().label(self.anchor.clone(), "");
        let mut diagnostic = match open {
            Open::Pairs(pairs) => {
                let rules: Vec<_> = pairs
                    .iter()
                    .flat_map(|pair| &pair.sides)
                    .map(|(rule, _)| rule)
                    .collect();
                let describe = |OpenPair {
                                    peak,
                                    conditions,
                                    sides,
                                }: &OpenPair| {
                    let steps = sides
                        .clone()
                        .map(|(rule, result)| self.steps(peak, &[Side { rule, result }]))
                        .concat();
                    format!(
                        "{}{steps}\nwere neither joined nor shown to stay apart",
                        self.peak(peak, conditions)
                    )
                };
                let marked = self.mark(error, &rules, ["this rule overlaps", "with this one"]);
                pairs.iter().map(describe).fold(marked, Diagnostic::note)
            }
            Open::Pattern(rule) => self
                .mark(
                    error,
                    &[rule],
                    ["a condition of this rule may match in several ways"; 2],
                )
                .note("the pattern after `->` can be rewritten, or has an `ac` or `comm` symbol"),
            Open::IllFormed(rule) => self.mark(
                error,
                &[rule],
                ["this rule uses a variable that nothing binds"; 2],
            ),
            Open::TooLarge => plain().note("the rules overlap in too many ways to list"),
            Open::Termination => {
                plain().note("every overlap can be joined, but termination was not shown")
            }
        };
        if with_advice {
            diagnostic = diagnostic
                .help("make the rules exclude each other, by their left sides or as `= true` and `!= true` do")
                .help("or accept the doubt, with `confluence = \"warn\"` for this module");
        }
        Trouble::Undecided(diagnostic.into())
    }

    pub(crate) fn pairs(&self, pairs: &[CriticalPair]) -> String {
        let mut text = String::new();
        for CriticalPair {
            peak,
            outer,
            inner,
            conditions,
            ..
        } in pairs.iter().take(PAIRS_SHOWN)
        {
            let steps = [outer, inner]
                .map(|side| self.steps(peak, std::slice::from_ref(side)))
                .concat();
            let _ = write!(text, "\n{}{steps}", self.peak(peak, conditions));
        }
        if pairs.len() > PAIRS_SHOWN {
            let _ = write!(text, "\nand {} more", pairs.len() - PAIRS_SHOWN);
        }
        text
    }

    pub(crate) fn proof(&self, proof: &ConfluenceProof) -> String {
        if proof.pairs().is_empty() {
            return "No rule overlaps the left side of one of these.".into();
        }
        let criteria = proof
            .criteria()
            .iter()
            .filter(|&one| one != Criterion::JoinableOverlays)
            .map(criterion);
        Vec::from_iter(criteria).join("\n") + &self.pairs(proof.pairs())
    }
}
