//! From rules with short forms to the plain rules that provers read.
//!
//! Each subterm keeps the place that it comes from, so messages point at what the user wrote.

mod branches;
mod numerals;
mod otherwise;

pub(crate) use branches::branches;
pub(crate) use numerals::without_numerals_in_patterns;
pub use otherwise::{NoComplement, Values, complement};

use crate::{Site, SourceRule, Span};
use rustc_hash::FxHashSet;
use rwbuild_term::{Condition, ConditionalRule, OrderedSet, Relation, Substitution, Term, Var};
use std::ops::Range;

/// A term with a site for each subterm, arguments first.
#[derive(Clone)]
struct Placed {
    term: Term,
    sites: Vec<Site>,
}

impl Placed {
    /// A term that is not written, and that `site` stands for.
    fn implied(term: Term, site: Site) -> Self {
        Self {
            sites: vec![site; term.size()],
            term,
        }
    }

    fn site(&self) -> Site {
        self.sites[self.sites.len() - 1]
    }

    /// The subterm at `position`, and which of the sites are its own.
    fn find(&self, position: &[usize]) -> (&Term, Range<usize>) {
        let mut term = &self.term;
        let mut first = 0;
        for &index in position {
            first += term.args()[..index].iter().map(Term::size).sum::<usize>();
            term = &term.args()[index];
        }
        (term, first..first + term.size())
    }

    fn at(&self, position: &[usize]) -> Self {
        let (term, sites) = self.find(position);
        Self {
            term: term.clone(),
            sites: self.sites[sites].to_vec(),
        }
    }

    fn replace(&mut self, position: &[usize], new: Self) {
        let (_, sites) = self.find(position);
        self.sites.splice(sites, new.sites);
        self.term = self.term.replace(position, new.term);
    }

    /// What takes the place of a variable gets the site of that.
    fn apply(&mut self, substitution: &Substitution) {
        let mut sites = Vec::new();
        let mut pending = vec![&self.term];
        for &site in self.sites.iter().rev() {
            let term = pending.pop().expect("each site has a subterm");
            pending.extend(term.args());
            let size = term
                .as_var()
                .map_or(1, |var| substitution.value(var).size());
            sites.extend(std::iter::repeat_n(site, size));
        }
        sites.reverse();
        self.sites = sites;
        self.term = substitution.apply(&self.term);
    }
}

#[derive(Clone)]
struct PlacedCondition {
    left: Placed,
    relation: Relation,
    right: Placed,
}

/// A rule that is being changed. Its variables may have any numbers.
#[derive(Clone)]
struct Parts {
    lhs: Placed,
    conditions: Vec<PlacedCondition>,
    rhs: Placed,
    /// As in [`SourceRule`].
    branch_conditions: usize,
}

impl Parts {
    fn of(source: &SourceRule) -> Self {
        let mut rest = &source.sites[..];
        let mut place = |term: &Term| {
            let (sites, later) = rest.split_at(term.size());
            rest = later;
            Placed {
                term: term.clone(),
                sites: sites.to_vec(),
            }
        };
        let lhs = place(&source.rule.lhs);
        let mut conditions = Vec::new();
        for condition in &source.rule.conditions {
            conditions.push(PlacedCondition {
                left: place(&condition.left),
                relation: condition.relation,
                right: place(&condition.right),
            });
        }
        Self {
            lhs,
            conditions,
            rhs: place(&source.rule.rhs),
            branch_conditions: source.branch_conditions,
        }
    }

    /// In the order of [`ConditionalRule::terms`].
    fn terms(&mut self) -> impl Iterator<Item = &mut Placed> {
        let conditions = self.conditions.iter_mut();
        let sides = conditions.flat_map(|one| [&mut one.left, &mut one.right]);
        std::iter::once(&mut self.lhs)
            .chain(sides)
            .chain([&mut self.rhs])
    }

    /// The canonical rule, with the place and the names of the one that it is made `from`.
    fn finish(mut self, from: &SourceRule) -> SourceRule {
        let mut sites = Vec::new();
        let mut vars = OrderedSet::default();
        for placed in self.terms() {
            sites.append(&mut placed.sites);
            vars.extend(placed.term.vars());
        }
        let mut unnamed = Unnamed::beside(&from.variables);
        let name = |var: &Var| match from.variables.get(var.index()) {
            Some(name) => name.clone(),
            None => unnamed.next(),
        };
        let plain = |one: PlacedCondition| Condition {
            left: one.left.term,
            relation: one.relation,
            right: one.right.term,
        };
        let rule = ConditionalRule {
            lhs: self.lhs.term,
            rhs: self.rhs.term,
            conditions: self.conditions.into_iter().map(plain).collect(),
        };
        SourceRule {
            rule: rule.canonical(),
            variables: vars.iter().map(name).collect(),
            span: from.span,
            is_fallback: from.is_fallback,
            branch_conditions: self.branch_conditions,
            sites,
        }
    }
}

/// The site of something that `span` implies, and that has no name to point at.
fn nameless(span: Span) -> Site {
    Site {
        whole: span,
        name: Span::default(),
    }
}

/// Names for the variables that a rule leaves without one: `_`, `_2`, `_3` and so on.
pub(crate) struct Unnamed<'a> {
    taken: FxHashSet<&'a str>,
    count: usize,
}

impl<'a> Unnamed<'a> {
    pub(crate) fn beside(names: &'a [impl AsRef<str>]) -> Self {
        Self {
            taken: names.iter().map(AsRef::as_ref).collect(),
            count: 0,
        }
    }

    pub(crate) fn next(&mut self) -> String {
        loop {
            self.count += 1;
            let name = match self.count {
                1 => "_".to_owned(),
                count => format!("_{count}"),
            };
            if !self.taken.contains(name.as_str()) {
                return name;
            }
        }
    }
}
