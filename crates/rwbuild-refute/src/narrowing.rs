//! Lazy evaluation of terms with holes, which tells what hole has to be filled next (after
//! Runciman, Naylor and Lindblad's Lazy SmallCheck).
//!
//! It takes the first rule that applies and ignores the axioms, so its answers are only guesses.

use crate::target::{Aim, Target};
use rwbuild_kernel::RuleIndex;
use rwbuild_kernel::completeness::Signature;
use rwbuild_term::{Condition, Meter, Relation, Symbol, Term, Var, View, deep};
use smallvec::SmallVec;

/// What is known of all ways to fill the holes.
pub(crate) enum Guess {
    /// They reach the aim.
    Hit,
    /// None does, or the evaluation is too long.
    Miss,
    /// That depends on this hole.
    Needs(Var),
}

enum Halt {
    Hole(Var),
    Stuck,
    Limit,
}

type NodeId = usize;
/// The nodes for the variables of a rule.
type Bindings = SmallVec<[Option<NodeId>; 8]>;

/// A symbol, and where its arguments start in [`Narrower::args`].
#[derive(Clone, Copy)]
struct Application {
    symbol: Symbol,
    first_arg: usize,
}

#[derive(Clone, Copy)]
enum Node {
    Hole(Var),
    Delayed(Application),
    Constructed(Application),
}

pub(crate) struct Narrower<'a> {
    signature: &'a dyn Signature,
    rules: RuleIndex<'a>,
    nodes: Vec<Node>,
    args: Vec<NodeId>,
}

fn slot(bindings: &mut Bindings, var: Var) -> &mut Option<NodeId> {
    if bindings.len() <= var.index() {
        bindings.resize(var.index() + 1, None);
    }
    &mut bindings[var.index()]
}

impl<'a> Narrower<'a> {
    pub(crate) fn new(signature: &'a dyn Signature) -> Self {
        Self {
            signature,
            rules: RuleIndex::new(signature),
            nodes: Vec::new(),
            args: Vec::new(),
        }
    }

    /// `terms` stand for the variables of `target`.
    pub(crate) fn guess(&mut self, target: &Target, terms: &[Term], meter: &Meter) -> Guess {
        self.nodes.clear();
        self.args.clear();
        match self.reaches_aim(target, terms, meter) {
            Ok(true) => Guess::Hit,
            Err(Halt::Hole(hole)) => Guess::Needs(hole),
            Ok(false) | Err(Halt::Stuck | Halt::Limit) => Guess::Miss,
        }
    }

    fn reaches_aim(
        &mut self,
        target: &Target,
        terms: &[Term],
        meter: &Meter,
    ) -> Result<bool, Halt> {
        let mut bindings = Bindings::new();
        for (&(var, _), term) in target.vars.iter().zip(terms) {
            *slot(&mut bindings, var) = Some(self.delay(term, &Bindings::new(), meter)?);
        }
        if !self.hold(&target.conditions, &mut bindings, meter)? {
            return Ok(false);
        }
        let is_missed = match &target.aim {
            None => Ok(false),
            Some(Aim::Differ(left, right)) => {
                let left = self.delay(left, &bindings, meter)?;
                let right = self.delay(right, &bindings, meter)?;
                self.are_equal(left, right, meter)
            }
            Some(Aim::NoRule) => {
                let node = self.delay(&target.term, &bindings, meter)?;
                let Node::Delayed(call) = self.nodes[node] else {
                    return Ok(false);
                };
                self.contract(call, meter).map(|next| next.is_some())
            }
        };
        match is_missed {
            Err(Halt::Stuck) => Ok(true),
            other => other.map(|is_missed| !is_missed),
        }
    }

    fn delay(&mut self, term: &Term, bindings: &Bindings, meter: &Meter) -> Result<NodeId, Halt> {
        meter.spend_on(1 + term.size() / 8).or(Err(Halt::Limit))?;
        Ok(self.build(term, bindings))
    }

    /// A variable that is not bound becomes a hole.
    fn build(&mut self, term: &Term, bindings: &Bindings) -> NodeId {
        let node = match term.view() {
            View::Var(var) => match bindings.get(var.index()) {
                Some(&Some(node)) => return node,
                _ => Node::Hole(var),
            },
            View::App(symbol, args) => {
                let first_arg = self.args.len();
                self.args.resize(first_arg + args.len(), 0);
                for (index, arg) in args.iter().enumerate() {
                    self.args[first_arg + index] = deep(|| self.build(arg, bindings));
                }
                Node::Delayed(Application { symbol, first_arg })
            }
        };
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Evaluates until there is a constructor at the root.
    fn force(&mut self, node: NodeId, meter: &Meter) -> Result<Application, Halt> {
        let call = match self.nodes[node] {
            Node::Hole(hole) => return Err(Halt::Hole(hole)),
            Node::Constructed(value) => return Ok(value),
            Node::Delayed(call) => call,
        };
        let value = match deep(|| self.contract(call, meter))? {
            Some(next) => deep(|| self.force(next, meter))?,
            None if self.signature.is_constructor(call.symbol) => call,
            None => return Err(Halt::Stuck),
        };
        self.nodes[node] = Node::Constructed(value);
        Ok(value)
    }

    /// The right side of the first rule that applies.
    fn contract(&mut self, call: Application, meter: &Meter) -> Result<Option<NodeId>, Halt> {
        let rules = self.rules.rules_of(call.symbol);
        meter.spend_on(rules.len() / 4).or(Err(Halt::Limit))?;
        for rule in rules {
            let mut bindings = Bindings::new();
            if self.match_args(rule.lhs.args(), call, &mut bindings, meter)?
                && self.hold(&rule.conditions, &mut bindings, meter)?
            {
                return self.delay(&rule.rhs, &bindings, meter).map(Some);
            }
        }
        Ok(None)
    }

    fn match_args(
        &mut self,
        patterns: &[Term],
        subject: Application,
        bindings: &mut Bindings,
        meter: &Meter,
    ) -> Result<bool, Halt> {
        for (index, pattern) in patterns.iter().enumerate() {
            let arg = self.args[subject.first_arg + index];
            if !self.matches(pattern, arg, bindings, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn matches(
        &mut self,
        pattern: &Term,
        node: NodeId,
        bindings: &mut Bindings,
        meter: &Meter,
    ) -> Result<bool, Halt> {
        match pattern.view() {
            View::Var(var) => match *slot(bindings, var).get_or_insert(node) {
                earlier if earlier == node => Ok(true),
                earlier => self.are_equal(earlier, node, meter),
            },
            View::App(symbol, patterns) => {
                let value = self.force(node, meter)?;
                if value.symbol != symbol {
                    return Ok(false);
                }
                deep(|| self.match_args(patterns, value, bindings, meter))
            }
        }
    }

    fn hold(
        &mut self,
        conditions: &[Condition],
        bindings: &mut Bindings,
        meter: &Meter,
    ) -> Result<bool, Halt> {
        for condition in conditions {
            let left = self.delay(&condition.left, bindings, meter)?;
            let holds = if condition.relation == Relation::Reduces {
                self.matches(&condition.right, left, bindings, meter)?
            } else {
                let right = self.delay(&condition.right, bindings, meter)?;
                self.are_equal(left, right, meter)? != (condition.relation == Relation::Different)
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn are_equal(&mut self, left: NodeId, right: NodeId, meter: &Meter) -> Result<bool, Halt> {
        if left == right {
            return Ok(true);
        }
        meter.spend(1).or(Err(Halt::Limit))?;
        let left = self.force(left, meter)?;
        let right = self.force(right, meter)?;
        if left.symbol != right.symbol {
            return Ok(false);
        }
        for index in 0..left.symbol.arity() {
            let one = self.args[left.first_arg + index];
            let other = self.args[right.first_arg + index];
            if !deep(|| self.are_equal(one, other, meter))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
