//! The criteria for confluence that can be checked one critical pair at a time.

use super::joining::Closing;
use super::overlap::CriticalPair;
use crate::rejection::{Checked, require};
use crate::rewriting::{Rewriter, RuleIndex, is_plain, is_value};
use rwbuild_term::{ConditionalRule, Meter, OrderedSet, Relation, Strategy, Term, ac};
use serde::{Deserialize, Serialize};

/// How far the kernel goes with each critical pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bounds {
    /// The units of work for one pair.
    pub work: u32,
    /// The length of the sequences that it tries where it cannot normalise.
    pub depth: u8,
}

impl Bounds {
    /// The part of `whole` that one critical pair, or one unification, may use.
    pub fn meter<'a>(self, whole: &'a Meter) -> Meter<'a> {
        whole.part(self.work.min(20_000_000).into())
    }
}

/// A theorem by which closed critical pairs give confluence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Criterion {
    /// Left-linear rules whose pairs are almost development closed (van Oostrom). This covers weak
    /// orthogonality.
    DevelopmentClosed,
    /// Linear rules whose pairs are strongly closed (Huet).
    StronglyClosed,
    /// Joinable pairs, which is enough if all rewriting terminates (Newman; Knuth and Bendix).
    Joinable,
    /// Joinable pairs, all at the root. Innermost termination is then enough (Gramlich).
    JoinableOverlays,
}

impl Criterion {
    /// Those that need no termination come first.
    pub const ALL: [Self; 4] = [
        Self::DevelopmentClosed,
        Self::StronglyClosed,
        Self::Joinable,
        Self::JoinableOverlays,
    ];

    /// Whether it gives confluence to rules that are known to terminate under the strategy
    /// `terminating`, if any.
    pub fn suffices(self, terminating: Option<Strategy>) -> bool {
        match self {
            Self::DevelopmentClosed | Self::StronglyClosed => true,
            Self::Joinable => terminating == Some(Strategy::Full),
            Self::JoinableOverlays => terminating.is_some_and(|strategy| !strategy.is_on_values()),
        }
    }

    /// Checks what the criterion asks of the rules themselves.
    pub fn admit(self, rules: &[&ConditionalRule], index: &RuleIndex, meter: &Meter) -> Checked {
        if self == Self::Joinable {
            let conditions = rules.iter().flat_map(|rule| &rule.conditions);
            let mut patterns = conditions
                .filter(|one| one.relation == Relation::Reduces)
                .map(|one| &one.right);
            // Otherwise a condition could bind its variables in several ways, or fail once an
            // argument is reduced.
            let is_determinate = |pattern: &Term| {
                is_value(pattern, index, meter) && (pattern.is_ground() || !ac::has_theory(pattern))
            };
            let are_determinate = patterns.all(is_determinate);
            meter.spend(0)?;
            return require(
                are_determinate,
                "the patterns of conditions are irreducible and free of axioms",
            );
        }
        require(
            rules.iter().all(|rule| is_plain(rule)),
            "the rules have neither conditions nor axioms",
        )?;
        require(
            self == Self::JoinableOverlays || rules.iter().all(|rule| rule.lhs.is_linear()),
            "the rules are left-linear",
        )?;
        require(
            self != Self::StronglyClosed || rules.iter().all(|rule| rule.rhs.is_linear()),
            "the rules are right-linear",
        )
    }

    /// Checks what the criterion asks of one critical pair.
    pub fn close(
        self,
        pair: &CriticalPair,
        rules: &RuleIndex,
        bounds: Bounds,
        meter: &Meter,
    ) -> Checked {
        let inner = &pair.inner.result;
        let outer = &pair.outer.result;
        require(
            self == Self::Joinable || pair.is_plain(),
            "the rules have neither conditions nor axioms",
        )?;
        require(
            self != Self::JoinableOverlays || pair.is_overlay,
            "rules overlap only at the root",
        )?;
        meter.spend(1)?;
        if inner == outer {
            return Ok(());
        }
        let meter = &bounds.meter(meter);
        let mut rewriter = Rewriter::new(rules);
        let reaches =
            |rewriter: &mut Rewriter, start: &Term, goals: &OrderedSet<Term>| -> Checked<bool> {
                for depth in 0..=bounds.depth {
                    if !goals.is_disjoint(&rewriter.within(start, depth, meter)) {
                        return Ok(true);
                    }
                    meter.spend(0)?;
                }
                Ok(false)
            };
        match self {
            Self::Joinable | Self::JoinableOverlays => {
                let is_apart = matches!(pair.join(rules, meter)?, Closing::Apart(_));
                require(!is_apart, "every critical pair is joinable")
            }
            Self::DevelopmentClosed if !pair.is_overlay => {
                let is_closed = rewriter.developments(inner, meter)?.contains(outer);
                require(is_closed, "every critical pair is development closed")
            }
            Self::DevelopmentClosed => {
                for (short, long) in [(inner, outer), (outer, inner)] {
                    let near = rewriter.developments(short, meter)?;
                    require(
                        reaches(&mut rewriter, long, &near)?,
                        "every critical pair is development closed",
                    )?;
                }
                Ok(())
            }
            Self::StronglyClosed => {
                for (short, long) in [(inner, outer), (outer, inner)] {
                    let near = rewriter.within(short, 1, meter);
                    require(
                        reaches(&mut rewriter, long, &near)?,
                        "every critical pair is strongly closed",
                    )?;
                }
                Ok(())
            }
        }
    }
}

/// A set of criteria, a bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Criteria(pub u8);

impl Criteria {
    /// The members, in the order of [`Criterion::ALL`].
    pub fn iter(self) -> impl Iterator<Item = Criterion> {
        Criterion::ALL
            .into_iter()
            .filter(move |&criterion| self.0 & 1 << criterion as u8 != 0)
    }

    /// Whether one of the members [suffices](Criterion::suffices).
    pub fn suffice(self, terminating: Option<Strategy>) -> bool {
        self.iter().any(|criterion| criterion.suffices(terminating))
    }
}

impl FromIterator<Criterion> for Criteria {
    fn from_iter<I: IntoIterator<Item = Criterion>>(criteria: I) -> Self {
        Self(
            criteria
                .into_iter()
                .fold(0, |bits, criterion| bits | 1 << criterion as u8),
        )
    }
}
