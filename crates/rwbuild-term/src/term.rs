//! Immutable terms with shared subterms. Cloning is cheap, and hash, size and depth are known at
//! once.

use crate::{Symbol, Theory, deep, sharing};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A variable. Rules number theirs from zero; names live in the syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Var(pub u32);

impl Var {
    /// Its place in a table of variables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The argument indices, counted from zero, on the way from the root to a subterm.
pub type Position = Vec<usize>;

/// A term. An AC symbol is binary here, as it was written.
#[derive(Clone)]
pub struct Term(Repr);

#[derive(Clone)]
enum Repr {
    Var(Var),
    App(Arc<Node>),
}

struct Node {
    symbol: Symbol,
    hash: u64,
    size: u32,
    depth: u32,
    var_bound: u32,
    has_theory: bool,
    args: SmallVec<[Term; 2]>,
}

/// The top of a term, for matching on.
#[derive(Clone, Copy)]
pub enum View<'a> {
    /// A variable.
    Var(Var),
    /// A symbol and its arguments.
    App(Symbol, &'a [Term]),
}

#[inline]
fn mix(hash: u64, value: u64) -> u64 {
    let product = (hash.rotate_left(23) ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ (product >> 29)
}

impl Term {
    /// The term that is just `var`.
    #[inline]
    pub fn var(var: Var) -> Self {
        Self(Repr::Var(var))
    }

    /// # Panics
    /// If the number of arguments is not the symbol's arity.
    #[inline]
    pub fn app(symbol: Symbol, args: impl IntoIterator<Item = Term>) -> Self {
        let args: SmallVec<[Term; 2]> = args.into_iter().collect();
        assert_eq!(
            args.len(),
            symbol.arity(),
            "wrong number of arguments for {symbol}"
        );
        let mut hash = symbol.content_hash();
        let mut size = 1u32;
        let mut depth = 0;
        let mut var_bound = 0;
        let mut has_theory = symbol.theory() != Theory::Free;
        for arg in &args {
            hash = mix(hash, arg.content_hash());
            size = size.saturating_add(arg.size() as u32);
            depth = depth.max(arg.depth() as u32);
            var_bound = var_bound.max(arg.var_bound());
            has_theory |= arg.has_theory();
        }
        Self(Repr::App(Arc::new(Node {
            symbol,
            hash,
            size,
            depth: depth + 1,
            var_bound,
            has_theory,
            args,
        })))
    }

    /// A symbol without arguments, as a term.
    pub fn constant(symbol: Symbol) -> Self {
        Self::app(symbol, [])
    }

    /// The root and what is below it.
    #[inline]
    pub fn view(&self) -> View<'_> {
        match &self.0 {
            Repr::Var(var) => View::Var(*var),
            Repr::App(node) => View::App(node.symbol, &node.args),
        }
    }

    #[inline]
    fn node(&self) -> Option<&Node> {
        match &self.0 {
            Repr::Var(_) => None,
            Repr::App(node) => Some(node),
        }
    }

    /// The variable, if the term is just one.
    #[inline]
    pub fn as_var(&self) -> Option<Var> {
        match self.0 {
            Repr::Var(var) => Some(var),
            Repr::App(_) => None,
        }
    }

    /// Whether the term is just a variable.
    #[inline]
    pub fn is_var(&self) -> bool {
        self.node().is_none()
    }

    /// The symbol at the top; none for a variable.
    #[inline]
    pub fn root(&self) -> Option<Symbol> {
        self.node().map(|node| node.symbol)
    }

    /// The terms right below the root; none for a variable.
    #[inline]
    pub fn args(&self) -> &[Term] {
        self.node().map_or(&[], |node| &node.args)
    }

    /// The number of symbols and variables, counting shared subterms each time, and saturating at
    /// `u32::MAX`.
    #[inline]
    pub fn size(&self) -> usize {
        self.node().map_or(1, |node| node.size as usize)
    }

    /// Zero for a variable, one for a constant.
    #[inline]
    pub fn depth(&self) -> usize {
        self.node().map_or(0, |node| node.depth as usize)
    }

    /// The least number above all variables of the term.
    #[inline]
    pub fn var_bound(&self) -> u32 {
        match &self.0 {
            Repr::Var(var) => var.0 + 1,
            Repr::App(node) => node.var_bound,
        }
    }

    /// Whether it has no variables.
    #[inline]
    pub fn is_ground(&self) -> bool {
        self.var_bound() == 0
    }

    #[inline]
    pub(crate) fn has_theory(&self) -> bool {
        self.node().is_some_and(|node| node.has_theory)
    }

    /// The same for all clones of a term, and different for copies.
    pub(crate) fn address(&self) -> Option<usize> {
        self.node().map(|node| std::ptr::from_ref(node).addr())
    }

    #[inline]
    fn content_hash(&self) -> u64 {
        match &self.0 {
            Repr::Var(var) => mix(0x5851_F42D_4C95_7F2D, u64::from(var.0)),
            Repr::App(node) => node.hash,
        }
    }

    /// The term and all its subterms, each before its arguments and from left to right.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending: SmallVec<[&Term; 16]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.args().iter().rev());
            Some(term)
        })
    }

    /// Every occurrence of a variable, from left to right.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.subterms().filter_map(Term::as_var)
    }

    /// Every occurrence of a symbol.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.subterms().filter_map(Term::root)
    }

    /// Whether `var` occurs anywhere in it.
    pub fn has_var(&self, var: Var) -> bool {
        var.0 < self.var_bound()
            && self
                .distinct_subterms()
                .any(|part| part.as_var() == Some(var))
    }

    /// Whether no variable occurs twice.
    pub fn is_linear(&self) -> bool {
        let mut seen = vec![false; self.var_bound() as usize];
        self.vars()
            .all(|var| !std::mem::replace(&mut seen[var.index()], true))
    }

    /// Whether `other` is this term or one of its subterms.
    pub fn contains(&self, other: &Term) -> bool {
        match self.depth().cmp(&other.depth()) {
            Ordering::Less => false,
            Ordering::Equal => self == other,
            Ordering::Greater if self.may_be_shared() => {
                self.distinct_subterms().any(|part| part == other)
            }
            Ordering::Greater => deep(|| self.args().iter().any(|arg| arg.contains(other))),
        }
    }

    /// Whether `other` is a subterm below the root.
    pub fn contains_properly(&self, other: &Term) -> bool {
        self.args().iter().any(|arg| arg.contains(other))
    }

    /// Calls `visit` on every subterm with its position, in the order of [`Term::subterms`].
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&[usize], &'a Term)) {
        fn go<'a>(
            term: &'a Term,
            position: &mut Position,
            visit: &mut impl FnMut(&[usize], &'a Term),
        ) {
            visit(position, term);
            for (index, arg) in term.args().iter().enumerate() {
                position.push(index);
                deep(|| go(arg, position, visit));
                position.pop();
            }
        }
        go(self, &mut Position::new(), visit);
    }

    /// The subterms that satisfy `wanted`, with their positions.
    pub fn positions(&self, mut wanted: impl FnMut(&Term) -> bool) -> Vec<(Position, &Term)> {
        let mut found = Vec::new();
        self.walk(&mut |position, term| {
            if wanted(term) {
                found.push((position.to_vec(), term));
            }
        });
        found
    }

    /// The subterm at `position`, if there is one.
    pub fn at(&self, position: &[usize]) -> Option<&Term> {
        position
            .iter()
            .try_fold(self, |term, &index| term.args().get(index))
    }

    /// This term with `new` at `position`.
    ///
    /// # Panics
    /// If there is no such position.
    pub fn replace(&self, position: &[usize], new: Term) -> Term {
        let Some((&index, rest)) = position.split_first() else {
            return new;
        };
        let mut args: SmallVec<[Term; 4]> = self.args().into();
        args[index] = deep(|| args[index].replace(rest, new));
        self.with_args(args)
    }

    /// The same root over other arguments; a variable stays as it is.
    pub fn with_args(&self, args: impl IntoIterator<Item = Term>) -> Term {
        self.root()
            .map_or_else(|| self.clone(), |symbol| Term::app(symbol, args))
    }

    /// The same arguments under another root of the same arity.
    pub fn with_root(&self, symbol: Symbol) -> Term {
        Term::app(symbol, self.args().iter().cloned())
    }

    /// Replaces every variable, from left to right. Ground subterms stay shared.
    pub fn map_vars(&self, replace: &mut impl FnMut(Var) -> Term) -> Term {
        match self.view() {
            View::Var(var) => replace(var),
            View::App(..) if self.is_ground() => self.clone(),
            View::App(symbol, args) => {
                deep(|| Term::app(symbol, args.iter().map(|arg| arg.map_vars(replace))))
            }
        }
    }

    /// Replaces every symbol by one of the same arity.
    pub fn map_symbols(&self, replace: &mut impl FnMut(Symbol) -> Symbol) -> Term {
        match self.view() {
            View::Var(_) => self.clone(),
            View::App(symbol, args) => {
                let symbol = replace(symbol);
                deep(|| Term::app(symbol, args.iter().map(|arg| arg.map_symbols(replace))))
            }
        }
    }

    /// Adds `offset` to every variable.
    pub fn shift(&self, offset: u32) -> Term {
        if offset == 0 {
            self.clone()
        } else {
            self.map_vars(&mut |var| Term::var(Var(var.0 + offset)))
        }
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Var(left), Repr::Var(right)) => left == right,
            (Repr::App(left), Repr::App(right)) => {
                Arc::ptr_eq(left, right) || (left.hash == right.hash && same_nodes(left, right))
            }
            _ => false,
        }
    }
}

fn same_nodes(left: &Node, right: &Node) -> bool {
    if left.symbol != right.symbol {
        return false;
    }
    if sharing::may_be_shared(left.size as usize, left.depth as usize) {
        return sharing::are_equal(&left.args, &right.args);
    }
    deep(|| left.args == right.args)
}

impl Eq for Term {}

impl Hash for Term {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.content_hash());
    }
}

/// A total order by content, for canonical forms. It is no reduction order.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Var(left), Repr::Var(right)) => left.cmp(right),
            (Repr::Var(_), Repr::App(_)) => Ordering::Less,
            (Repr::App(_), Repr::Var(_)) => Ordering::Greater,
            (Repr::App(_), Repr::App(_)) if self == other => Ordering::Equal,
            (Repr::App(left), Repr::App(right)) => left
                .symbol
                .cmp(&right.symbol)
                .then_with(|| deep(|| left.args.cmp(&right.args))),
        }
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Up to this depth, dropping a term may recurse.
const SHALLOW: u32 = 64;

impl Drop for Node {
    fn drop(&mut self) {
        if self.depth <= SHALLOW {
            return;
        }
        let mut pending: SmallVec<[Term; 2]> = std::mem::take(&mut self.args);
        while let Some(term) = pending.pop() {
            if let Repr::App(node) = term.0
                && let Some(mut node) = Arc::into_inner(node)
            {
                pending.append(&mut node.args);
                node.depth = 0;
            }
        }
    }
}
