//! The criteria for confluence that can be checked one critical pair at a time.

use super::context::{Closing, Context, is_value};
use super::overlap::CriticalPair;
use crate::Definitions;
use crate::rejection::{Checked, require};
use crate::rewriting::{Rewriter, is_plain};
use rwbuild_term::{ConditionalRule, Relation, Strategy, Term, ac};
use serde::{Deserialize, Serialize};

/// How far the kernel goes with each critical pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bounds {
    pub work: u32,
    /// The length of the sequences that it tries where it cannot normalise.
    pub depth: u8,
}

impl Bounds {
    pub(crate) fn work(self) -> usize {
        self.work.min(20_000_000) as usize
    }
}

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
            Self::JoinableOverlays => terminating.is_some(),
        }
    }

    /// Checks what the criterion asks of the rules themselves.
    pub fn admit(self, rules: &[&ConditionalRule], definitions: &dyn Definitions) -> Checked {
        if self == Self::Joinable {
            let conditions = rules.iter().flat_map(|rule| &rule.conditions);
            let mut patterns = conditions
                .filter(|one| one.relation == Relation::Reduces)
                .map(|one| &one.right);
            // Otherwise a condition could bind its variables in several ways, or fail once an
            // argument is reduced.
            let is_determinate = |pattern: &Term| {
                is_value(pattern, definitions) && (pattern.is_ground() || !ac::has_theory(pattern))
            };
            return require(
                patterns.all(is_determinate),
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

    pub fn close(
        self,
        pair: &CriticalPair,
        definitions: &dyn Definitions,
        bounds: Bounds,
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
        if inner == outer {
            return Ok(());
        }
        let mut rewriter = Rewriter::new(definitions, bounds.work());
        match self {
            Self::Joinable | Self::JoinableOverlays => {
                let closing = Context::new(definitions, bounds.work()).close(pair)?;
                require(
                    !matches!(closing, Closing::Apart(_)),
                    "every critical pair is joinable",
                )
            }
            Self::DevelopmentClosed if !pair.is_overlay => require(
                rewriter.developments(inner)?.contains(outer),
                "every critical pair is development closed",
            ),
            Self::DevelopmentClosed | Self::StronglyClosed => [(inner, outer), (outer, inner)]
                .into_iter()
                .try_for_each(|(short, long)| {
                    let (near, what) = match self {
                        Self::StronglyClosed => (
                            rewriter.within(short, 1),
                            "every critical pair is strongly closed",
                        ),
                        _ => (
                            rewriter.developments(short)?,
                            "every critical pair is development closed",
                        ),
                    };
                    require(
                        (0..=bounds.depth)
                            .any(|depth| !near.is_disjoint(&rewriter.within(long, depth))),
                        what,
                    )
                }),
        }
    }
}

/// A set of criteria, a bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Criteria(pub u8);

impl Criteria {
    pub fn iter(self) -> impl Iterator<Item = Criterion> {
        Criterion::ALL
            .into_iter()
            .filter(move |&criterion| self.0 & 1 << criterion as u8 != 0)
    }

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
