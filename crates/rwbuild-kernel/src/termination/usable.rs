//! Usable rules: those that the calls in a problem's right sides can lead to.
//!
//! An order that can also orient `c(x, y) -> x` and `c(x, y) -> y`, as all of the kernel's can,
//! need orient no others.

use crate::termination::Problem;
use crate::termination::cap::Capper;
use crate::termination::problem::Setting;
use rustc_hash::FxHashSet;
use rwbuild_term::{Rule, Symbol, Term};
use smallvec::SmallVec;

/// A subterm of a right side that is no variable.
#[derive(Clone, Debug)]
pub struct Site {
    /// The earlier site that this one is an argument of, that site's symbol, and which argument it
    /// is.
    pub parent: Option<(usize, Symbol, usize)>,
    /// The rules that may come to apply here, as indices into the problem's rules.
    pub rules: SmallVec<[usize; 4]>,
}

impl Setting {
    /// The indices of the rules that are usable from `starts`, which are subterms of right sides,
    /// when only the arguments that `regards` admits are looked at.
    pub(crate) fn usable_rules<'a>(
        &'a self,
        starts: impl Iterator<Item = (&'a Rule, &'a Term)>,
        regards: &dyn Fn(Symbol, usize) -> bool,
    ) -> Vec<usize> {
        let mut pending: Vec<_> = starts.collect();
        let mut usable = FxHashSet::default();
        while let Some((rule, term)) = pending.pop() {
            let mut regarded = Vec::new();
            for site in Capper::new(self, rule).sites(term) {
                regarded.push(
                    site.parent
                        .is_none_or(|(parent, f, i)| regarded[parent] && regards(f, i)),
                );
                if regarded[regarded.len() - 1] {
                    let new = site.rules.into_iter().filter(|&index| usable.insert(index));
                    pending.extend(
                        new.map(|index| &self.rules.rules()[index])
                            .map(|rule| (rule, &rule.rhs)),
                    );
                }
            }
        }
        let mut usable: Vec<usize> = usable.into_iter().collect();
        usable.sort_unstable();
        usable
    }
}

impl Problem {
    /// The indices of the usable rules, when only the arguments that `regards` admits are looked
    /// at.
    pub fn usable_rules(&self, regards: &dyn Fn(Symbol, usize) -> bool) -> Vec<usize> {
        self.setting.usable_rules(
            self.pairs.iter().map(|pair| (&pair.rule, &pair.rule.rhs)),
            regards,
        )
    }

    /// The sites of the right side of one of the problem's pairs or rules, each after its parent.
    pub fn sites(&self, rule: &Rule) -> Vec<Site> {
        Capper::new(&self.setting, rule).sites(&rule.rhs)
    }
}
