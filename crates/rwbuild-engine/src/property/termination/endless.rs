//! Tracing an endless evaluation by value back to the source.

use super::{Call, Continuation, Loop, Step};
use crate::property::FindingKind;
use crate::resolve::{ModuleScope, Origins, Speller, show};
use rwbuild_kernel::Definitions;
use rwbuild_kernel::by_value::Endless;
use rwbuild_syntax::SourceRule;
use rwbuild_term::{
    Associativity, Condition, ConditionalRule, Fixity, Notation, Relation, ShortForm, Substitution,
    Symbol, Term, Var,
};
use std::borrow::Cow;

/// A function that is meant to choose among its arguments, as `if` does. By value they are all
/// evaluated before it can.
#[derive(Clone, Debug)]
pub struct StrictChoice {
    /// Its name.
    pub function: String,
    /// The items that make the same choice with conditions.
    pub rules: Vec<String>,
}

/// The argument that the rules of `symbol` look at, if they choose by it alone and one of them has
/// no use for the argument `branch`.
fn tested_argument(symbol: Symbol, branch: usize, scope: &ModuleScope) -> Option<usize> {
    let rules = scope.rules_of(symbol);
    let tested = rules.first()?.lhs.args().iter().position(Term::is_ground)?;
    let is_case = |rule: &ConditionalRule| {
        let mut args = rule.lhs.args().iter().enumerate();
        rule.conditions.is_empty()
            && rule.lhs.is_linear()
            && args.all(|(index, arg)| {
                if index == tested {
                    arg.is_ground()
                } else {
                    arg.is_var()
                }
            })
    };
    let drops = |rule: &ConditionalRule| !rule.rhs.contains(&rule.lhs.args()[branch]);
    (tested != branch && rules.iter().all(is_case) && rules.iter().any(drops)).then_some(tested)
}

/// `rule` for one `case` of the choice at `position` in its right side.
fn with_case(
    rule: &ConditionalRule,
    position: &[usize],
    tested: usize,
    case: &ConditionalRule,
) -> ConditionalRule {
    let args = rule.rhs.at(position).expect("it is a position").args();
    let pairs = case.lhs.args().iter().zip(args);
    let bind = |(pattern, arg): (&Term, &Term)| Some((pattern.as_var()?, arg.clone()));
    let branches: Substitution = pairs.filter_map(bind).collect();
    let mut changed = rule.clone();
    changed.rhs = rule.rhs.replace(position, branches.apply(&case.rhs));
    changed.conditions.push(Condition {
        left: args[tested].clone(),
        relation: Relation::Equal,
        right: case.lhs.args()[tested].clone(),
    });
    changed
}

fn item(rule: &ConditionalRule, speller: &Speller) -> String {
    let conventions = speller.conventions;
    let mut text = format!(
        "{}{} -> {}",
        conventions.rule_opening,
        speller.show(&rule.lhs),
        speller.show(&rule.rhs)
    );
    for (index, condition) in rule.conditions.iter().enumerate() {
        text += match index {
            0 => conventions.first_condition,
            _ => conventions.next_condition,
        };
        let sign = match condition.relation {
            Relation::Different => conventions.different.to_owned(),
            relation => relation.to_string(),
        };
        let left = speller.show(&condition.left);
        text += &format!("{left} {sign} {}", speller.show(&condition.right));
    }
    text
}

/// The outermost choice in the right side that has a call of `callee` in a branch.
fn strict_choice(
    written: &SourceRule,
    callee: Symbol,
    scope: &ModuleScope,
) -> Option<StrictChoice> {
    let rule = &written.rule;
    let calls = |arg: &Term| arg.symbols().any(|symbol| symbol == callee);
    for (position, choice) in rule.rhs.positions(|term| term.args().len() > 1) {
        let symbol = choice.root()?;
        let mut branches = (0..symbol.arity()).filter(|&index| calls(&choice.args()[index]));
        let Some(tested) = branches.find_map(|branch| tested_argument(symbol, branch, scope))
        else {
            continue;
        };
        if calls(&choice.args()[tested]) {
            continue;
        }
        let mut speller = Speller::for_pasting(scope);
        speller.variables = (0..).map(Var).zip(written.variables.clone()).collect();
        let cases = scope.rules_of(symbol).iter();
        let rules = cases.map(|case| item(&with_case(rule, &position, tested, case), &speller));
        return Some(StrictChoice {
            function: symbol.name().to_owned(),
            rules: rules.collect(),
        });
    }
    None
}

/// Where a rule calls `callee`.
fn call_in(rule: &ConditionalRule, callee: Symbol, scope: &ModuleScope) -> Option<Call> {
    let (source, written) = Origins::rule(scope, rule)?;
    let parts = rule.terms().skip(1).flat_map(Term::subterms);
    let calls: Vec<&Term> = parts.filter(|part| part.root() == Some(callee)).collect();
    // Of several calls, the evaluation does not tell which it was.
    let only = calls
        .first()
        .filter(|first| calls.iter().all(|call| call == *first));
    Some(Call {
        caller: source.at(written.lhs_span()),
        callee: only
            .and_then(|call| written.span_of(call))
            .map(|span| source.at(span)),
    })
}

/// Writes the sums of a family, whose `+` no module declares, between their operands.
struct WithSums<'a>(Speller<'a>);

impl Notation for WithSums<'_> {
    fn fixity(&self, symbol: Symbol) -> Option<Fixity> {
        if symbol.module().is_empty() {
            return Some(Fixity {
                associativity: Associativity::Right,
                precedence: 6,
            });
        }
        self.0.fixity(symbol)
    }

    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        if symbol.module().is_empty() {
            return symbol.name().into();
        }
        self.0.name(symbol)
    }

    fn short_form(&self, symbol: Symbol) -> Option<ShortForm> {
        self.0.short_form(symbol)
    }

    fn is_declared(&self, name: &str) -> bool {
        self.0.is_declared(name)
    }

    fn variable(&self, var: Var) -> Cow<'_, str> {
        self.0.variable(var)
    }
}

pub(super) fn trace(endless: &Endless, scope: &ModuleScope) -> FindingKind {
    let first = &endless.steps[0];
    let name_after_rule = |pattern: &Term| {
        let mut wishes = Vec::new();
        if let Some((_, written)) = Origins::rule(scope, &first.rule) {
            for (own, arg) in first.rule.lhs.args().iter().zip(pattern.args()) {
                let name = own
                    .as_var()
                    .and_then(|var| written.variables.get(var.index()));
                wishes.extend(arg.vars().last().zip(name.map(String::as_str)));
            }
        }
        let mut speller = Speller::new(scope);
        speller.name_variables(pattern, &[], &wishes);
        WithSums(speller)
    };
    let notation = name_after_rule(&first.call);
    let later = endless.steps[1..].iter().map(|step| &step.call);
    let needed: Vec<&Term> = later.chain([&endless.next]).collect();
    let mut steps = Vec::new();
    let mut choice = None;
    for (step, call) in endless.steps.iter().zip(&needed) {
        steps.push(Step {
            result: show(call, &notation),
            enters_condition: false,
            rule: scope.place_of_rule(&step.rule),
        });
        if choice.is_none()
            && let Some((_, written)) = Origins::rule(scope, &step.rule)
        {
            choice = call
                .root()
                .and_then(|callee| strict_choice(written, callee, scope));
        }
    }
    let continuation = match &endless.family {
        None => Continuation::SameCall,
        Some(family) => Continuation::Calls {
            family: show(family, &name_after_rule(family)),
            case: show(&first.call, &notation),
        },
    };
    let callee = needed[0].root();
    FindingKind::Loop(Box::new(Loop {
        call: callee.and_then(|callee| call_in(&first.rule, callee, scope)),
        start: show(&endless.start, &notation),
        steps,
        continuation,
        choice,
    }))
}
