//! Usable rules: those that the calls in a problem's right sides can lead to.
//!
//! An order that can also orient `c(x, y) -> x` and `c(x, y) -> y`, as all of the kernel's can,
//! need orient no others.

use crate::rejection::Checked;
use crate::termination::Problem;
use crate::termination::cap::Capper;
use crate::termination::problem::Setting;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{Meter, Rule, Symbol, Term};
use smallvec::SmallVec;

/// Listing this many rules at one site counts as a unit of work.
const RULES_PER_UNIT: usize = 64;

/// Where a [`Site`] stands in an earlier one.
#[derive(Clone, Copy, Debug)]
pub struct Parent {
    /// The index of the earlier site.
    pub site: usize,
    /// The root of the earlier site.
    pub symbol: Symbol,
    /// Which of its arguments this is, counted from zero.
    pub argument: usize,
}

/// A subterm of a right side that is no variable.
#[derive(Clone, Debug)]
pub struct Site {
    /// None for the whole right side.
    pub parent: Option<Parent>,
    /// The rules that may come to apply here, as indices into the problem's rules.
    pub rules: SmallVec<[usize; 4]>,
}

/// Counts the work that is not linear in the size of the rules.
fn charge(sites: &[Site], meter: &Meter) -> Checked {
    let work: usize = sites
        .iter()
        .map(|site| site.rules.len() / RULES_PER_UNIT)
        .sum();
    if work > 0 {
        meter.spend(4 * work as u64)?;
    }
    Ok(())
}

impl Setting {
    /// The indices of the rules that are usable from `starts`, which are subterms of right sides,
    /// when only the arguments that `regards` admits are looked at.
    pub(crate) fn usable_rules<'a>(
        &'a self,
        starts: Vec<(&'a Rule, &'a Term)>,
        regards: &dyn Fn(Symbol, usize) -> bool,
        meter: &Meter,
    ) -> Checked<Vec<usize>> {
        let mut pending = starts;
        let mut usable = FxHashSet::default();
        let mut counts: FxHashMap<Symbol, usize> = FxHashMap::default();
        while let Some((rule, term)) = pending.pop() {
            let has_no_more = |symbol| {
                counts
                    .get(&symbol)
                    .is_some_and(|&count| count == self.rules.trs.rules_of(symbol).len())
            };
            let sites = Capper::new(self, rule).sites(term, &has_no_more);
            charge(&sites, meter)?;
            let mut regarded: Vec<bool> = Vec::new();
            for site in sites {
                let is_regarded = site.parent.is_none_or(|parent| {
                    regarded[parent.site] && regards(parent.symbol, parent.argument)
                });
                regarded.push(is_regarded);
                if !is_regarded {
                    continue;
                }
                for index in site.rules {
                    if usable.insert(index) {
                        let rule = &self.rules.all()[index];
                        let root = rule.lhs.root().expect("a left side is no variable");
                        *counts.entry(root).or_default() += 1;
                        pending.push((rule, &rule.rhs));
                    }
                }
            }
        }
        let mut usable: Vec<usize> = usable.into_iter().collect();
        usable.sort_unstable();
        Ok(usable)
    }
}

impl Problem {
    /// The indices of the usable rules, when only the arguments that `regards` admits are looked
    /// at.
    pub fn usable_rules(
        &self,
        regards: &dyn Fn(Symbol, usize) -> bool,
        meter: &Meter,
    ) -> Checked<Vec<usize>> {
        let starts = self.pairs.iter().map(|pair| (&pair.rule, &pair.rule.rhs));
        self.setting.usable_rules(starts.collect(), regards, meter)
    }

    /// The sites of the right side of one of the problem's pairs or rules, each after its parent.
    pub fn sites(&self, rule: &Rule, meter: &Meter) -> Checked<Vec<Site>> {
        let sites = Capper::new(&self.setting, rule).sites(&rule.rhs, &|_| false);
        charge(&sites, meter)?;
        Ok(sites)
    }
}
