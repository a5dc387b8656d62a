//! Loops: a term leads to a term that contains an instance of it, so the same steps can be made for
//! ever.

use super::Beginning;
use super::normal::Rounds;
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::rewriting::subterm_at;
use rwbuild_term::{
    ConditionalRule, Meter, OrderedMap, Position, Relation, SortContext, Strategy, Substitution,
    Symbol, Term, ac,
};
use serde::{Deserialize, Serialize};

/// What a step does with the rule whose left side it has matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    /// Replaces the redex by the right side.
    Rewrite,
    /// Starts to evaluate a side of a condition, which becomes the whole term. Only the earlier
    /// conditions must hold.
    Enter {
        /// The index of the condition in the rule.
        condition: usize,
        /// Whether its right side is entered, and not its left.
        right_side: bool,
    },
}

/// One step of a claimed derivation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RewriteStep {
    /// A term that equals the current one modulo the axioms, and is used in its place.
    pub rearranged: Option<Term>,
    /// A visible rule, in canonical form.
    pub rule: ConditionalRule,
    /// Where its left side matches.
    pub position: Position,
    /// Whether the rule is applied, or one of its conditions entered.
    pub action: Action,
    /// For each side of a condition that is evaluated, in order, the index of its derivation among
    /// the lemmas.
    pub evaluations: Vec<usize>,
}

impl RewriteStep {
    /// A step with a rule that has no conditions.
    pub fn plain(rule: ConditionalRule, position: Position) -> Self {
        Self {
            rearranged: None,
            rule,
            position,
            action: Action::Rewrite,
            evaluations: Vec::new(),
        }
    }
}

/// The evaluation of a side of a condition. Its steps refer only to earlier lemmas.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Derivation {
    /// The instance of the side.
    pub start: Term,
    /// They all rewrite; none enters a condition.
    pub steps: Vec<RewriteStep>,
}

/// A claimed derivation from a term to one that contains an instance of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Loop {
    /// Well-sorted, and made of declared symbols.
    pub start: Term,
    /// At least one.
    pub steps: Vec<RewriteStep>,
    /// The evaluations of conditions that the steps refer to.
    pub lemmas: Vec<Derivation>,
    /// A term that equals the last one modulo the axioms, and is used in its place.
    pub rearranged: Option<Term>,
    /// Where the last term holds `start` under `substitution`.
    pub position: Position,
    /// What one round does to the variables of `start`.
    pub substitution: Substitution,
    /// Values for the variables, where a condition needs them.
    pub instance: Substitution,
}

/// One step of a derivation that the kernel has replayed. Only the kernel can put it into one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoopStep {
    /// In canonical form.
    pub rule: ConditionalRule,
    /// Where the left side matched.
    pub position: Position,
    /// Whether the rule was applied, or one of its conditions entered.
    pub action: Action,
    /// The whole term after the step.
    pub result: Term,
}

/// A loop as the kernel has replayed it.
#[derive(Clone, Debug)]
pub struct CheckedLoop {
    round: Beginning,
    end: Term,
    position: Position,
    substitution: Substitution,
    instance: Substitution,
}

impl CheckedLoop {
    /// The start term, and the steps until it recurs.
    pub fn round(&self) -> &Beginning {
        &self.round
    }

    /// The last step's result, rearranged if the axioms are needed to see the recurrence.
    pub fn end(&self) -> &Term {
        &self.end
    }

    /// Where [`Self::end`] holds the instance of the start term.
    pub fn position(&self) -> &[usize] {
        &self.position
    }

    /// What turns the start term into that instance.
    pub fn substitution(&self) -> &Substitution {
        &self.substitution
    }

    /// The infinite derivation begins with the start term under this; empty unless a condition
    /// needs it.
    pub fn instance(&self) -> &Substitution {
        &self.instance
    }
}

const SIZE_LIMIT: usize = 1_000_000;

struct Replay<'a> {
    rounds: Rounds<'a>,
    strategy: Strategy,
    /// The start and the end of each lemma checked so far.
    lemmas: Vec<(Term, Term)>,
}

fn rearrange(term: Term, rearranged: &Option<Term>) -> Checked<Term> {
    let Some(rearranged) = rearranged else {
        return Ok(term);
    };
    require(
        ac::equal(&term, rearranged),
        "a rearranged term is equal modulo the axioms",
    )?;
    Ok(rearranged.clone())
}

impl Replay<'_> {
    fn step(&self, term: Term, step: &RewriteStep) -> Checked<Term> {
        let RewriteStep { rule, position, .. } = step;
        let known = rule
            .lhs
            .root()
            .and_then(|root| self.rounds.rules.get(&root));
        let tried = known.map_or(0, Vec::len);
        self.rounds.meter.spend((term.size() + tried) as u64)?;
        require(
            known.is_some_and(|rules| rules.contains(&rule)) && rule.is_well_formed(),
            "the rule is one of the system",
        )?;
        let term = rearrange(term, &step.rearranged)?;
        let redex = subterm_at(&term, position)?;
        let mut matcher = Substitution::matching(&rule.lhs, redex)
            .ok_or(Rejection::SideCondition("the rule matches"))?;
        if self.strategy.needs_normal_arguments() {
            for arg in redex.args() {
                self.rounds.require_normal(arg)?;
            }
        }
        let result = match step.action {
            Action::Rewrite => {
                self.conditions(step, rule.conditions.len(), &mut matcher)?;
                term.replace(position, matcher.apply(&rule.rhs))
            }
            Action::Enter {
                condition,
                right_side,
            } => {
                let side = rule
                    .conditions
                    .get(condition)
                    .and_then(|entered| entered.evaluated().nth(right_side.into()));
                let side = side.ok_or(Rejection::Malformed(
                    "the rule evaluates no such side of a condition",
                ))?;
                self.conditions(step, condition, &mut matcher)?;
                matcher.apply(side)
            }
        };
        if result.size() > SIZE_LIMIT {
            Err(Rejection::TooLarge)
        } else {
            Ok(result)
        }
    }

    /// Checks the first `count` conditions, and binds the variables of their patterns.
    fn conditions(&self, step: &RewriteStep, count: usize, matcher: &mut Substitution) -> Checked {
        let mut evaluations = step.evaluations.iter();
        for condition in &step.rule.conditions[..count] {
            let mut evaluate = |side: &Term| {
                let lemma = evaluations.next().and_then(|&index| self.lemmas.get(index));
                let (start, end) =
                    lemma.ok_or(Rejection::Malformed("a condition has no earlier lemma"))?;
                require(
                    *start == matcher.apply(side),
                    "the lemma starts from the side of the condition",
                )?;
                Ok::<_, Rejection>(end)
            };
            let left = evaluate(&condition.left)?;
            if condition.relation == Relation::Reduces {
                require(
                    matcher.extend_match(&condition.right, left),
                    "the result fits the condition's pattern",
                )?;
                continue;
            }
            let right = evaluate(&condition.right)?;
            if condition.relation != Relation::Joinable {
                self.rounds.require_normal(left)?;
                self.rounds.require_normal(right)?;
            }
            match condition.relation {
                Relation::Different => self.rounds.require_different(left, right)?,
                _ => require(ac::equal(left, right), "both sides have the same result")?,
            }
        }
        Ok(())
    }
}

impl Loop {
    /// A loop that needs no conditions, and no axioms at its end.
    pub fn new(
        start: Term,
        steps: Vec<RewriteStep>,
        position: Position,
        substitution: Substitution,
    ) -> Self {
        Self {
            start,
            steps,
            lemmas: Vec::new(),
            rearranged: None,
            position,
            substitution,
            instance: Substitution::default(),
        }
    }

    /// The symbols of the terms that the certificate brings in itself.
    pub(super) fn symbols(&self) -> impl Iterator<Item = Symbol> {
        let values = self
            .substitution
            .bindings()
            .chain(self.instance.bindings())
            .map(|(_, value)| value);
        values.chain([&self.start]).flat_map(Term::symbols)
    }

    /// `rules` must hold every rule of each symbol in the loop, in canonical form.
    pub fn check(
        &self,
        rules: &[ConditionalRule],
        strategy: Strategy,
        meter: &Meter,
    ) -> Checked<CheckedLoop> {
        meter.spend(rules.len() as u64)?;
        well_formed(!self.steps.is_empty(), "a loop has at least one step")?;
        require(
            self.symbols().all(|symbol| symbol.variants().is_empty()),
            "the loop uses only declared symbols",
        )?;
        self.require_well_sorted()?;
        let mut by_root: OrderedMap<Symbol, Vec<&ConditionalRule>> = OrderedMap::default();
        for rule in rules {
            let root = rule
                .lhs
                .root()
                .ok_or(Rejection::SideCondition("no left side is a variable"))?;
            by_root.entry(root).or_default().push(rule);
        }
        let rounds = Rounds {
            rules: &by_root,
            substitution: &self.substitution,
            instance: &self.instance,
            meter,
        };
        let mut replay = Replay {
            rounds,
            strategy,
            lemmas: Vec::new(),
        };
        for Derivation { start, steps } in &self.lemmas {
            well_formed(
                steps.iter().all(|step| step.action == Action::Rewrite),
                "a lemma only rewrites",
            )?;
            let mut end = start.clone();
            for step in steps {
                end = replay.step(end, step)?;
            }
            replay.lemmas.push((start.clone(), end));
        }

        let mut term = self.start.clone();
        let mut steps = Vec::new();
        for step in &self.steps {
            term = replay.step(term, step)?;
            let rule = step.rule.clone();
            let position = step.position.clone();
            steps.push(LoopStep {
                rule,
                position,
                action: step.action,
                result: term.clone(),
            });
        }
        let end = rearrange(term, &self.rearranged)?;
        require(
            end.at(&self.position) == Some(&self.substitution.apply(&self.start)),
            "the start term recurs",
        )?;
        Ok(CheckedLoop {
            round: Beginning {
                start: self.start.clone(),
                steps,
            },
            end,
            position: self.position.clone(),
            substitution: self.substitution.clone(),
            instance: self.instance.clone(),
        })
    }

    /// The rules preserve sorts, so it is enough that the start term and both substitutions do.
    fn require_well_sorted(&self) -> Checked {
        let mut sorts = SortContext::default();
        let root = self.start.root();
        let mut is_sorted = root.is_some_and(|root| sorts.admits(&self.start, root.result_sort()));
        for (var, value) in self.substitution.bindings().chain(self.instance.bindings()) {
            let sort = sorts.sort_of_var(var);
            is_sorted &= sort.is_some_and(|sort| sorts.admits(value, sort));
        }
        require(is_sorted, "the loop is well-sorted")
    }
}
