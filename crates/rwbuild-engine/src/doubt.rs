//! What more can be said of calls that were not shown to end: how their arguments change, and
//! whether they end innermost.

use crate::component::Component;
use crate::entries::GaveUp;
use crate::findings::{Origins, show};
use crate::key::Key;
use crate::outcome::{Call, Change, OpenCall};
use crate::prover::{Prover, contain};
use crate::scope::{ModuleScope, Spelling};
use rwbuild_kernel::termination::{Obligation, TerminationCertificate, TerminationVerdict};
use rwbuild_syntax::{Role, SourceRule};
use rwbuild_term::{Effort, Stop, Strategy, Term, Var};
use rwbuild_termination::{OpenCycle, Outcome, Reach};

/// The argument of `callee` that says most about why the call is in doubt.
fn change(written: &SourceRule, callee: &Term, origins: &dyn Origins) -> Change {
    let lhs = &written.rule.lhs;
    let declarations: Vec<_> = written
        .rule
        .symbols()
        .filter_map(|symbol| origins.declaration(symbol))
        .collect();
    let mut spelling = Spelling::new(&declarations);
    spelling.variables = (0..)
        .map(Var)
        .zip(written.variables.iter().cloned())
        .collect();
    let show = |term: &Term| show(term, &spelling);

    // A flag of another sort than any argument that came in is not what anyone expects to get
    // smaller.
    let sorts = lhs.root().map_or(&[][..], |root| root.argument_sorts());
    let is_new = |argument: &Term| {
        !lhs.contains_properly(argument)
            && argument
                .root()
                .is_none_or(|root| sorts.contains(&root.result_sort()))
    };
    let is_operation = |f| {
        origins
            .declaration(f)
            .is_some_and(|declared| declared.role == Role::Operation)
    };
    let unclear = |index: usize| {
        let before = if lhs.root() == callee.root() {
            lhs.args().get(index)
        } else {
            None
        };
        Change::Unclear {
            after: show(&callee.args()[index]),
            before: before.map(show),
        }
    };
    let computed = callee
        .args()
        .iter()
        .position(|argument| is_new(argument) && argument.symbols().any(is_operation));
    let shrunk = callee.args().iter().find_map(|after| {
        let before = lhs
            .args()
            .iter()
            .find(|before| before.contains_properly(after) && !lhs.args().contains(after))?;
        Some(Change::Shrinks {
            after: show(after),
            before: show(before),
        })
    });
    (computed
        .map(unclear)
        .or(shrunk)
        .or_else(|| callee.args().iter().position(is_new).map(unclear)))
    .unwrap_or(Change::PassedOn)
}

pub(crate) fn trace_cycles(cycles: &[OpenCycle], origins: &dyn Origins) -> Vec<Vec<OpenCall>> {
    let trace = |open: &rwbuild_termination::Call| {
        let (source, written) = origins.rule(&open.rule)?;
        let callee = written.span_of(&open.callee).map(|span| source.at(span));
        let call = Call {
            caller: source.at(written.lhs_span()),
            callee,
        };
        Some(OpenCall {
            call,
            change: change(written, &open.callee, origins),
        })
    };
    cycles
        .iter()
        .map(|cycle| cycle.calls.iter().filter_map(trace).collect())
        .collect()
}

impl Component {
    /// The key of the result of a quick innermost search among the rules that `system` covers.
    pub(crate) fn innermost_key(&self, system: Key) -> Key {
        Key::of("innermost", &self.closed_key(system))
    }
}

impl Prover<'_> {
    /// Whether the kernel accepts a proof, from the cache or a quick search, that the component's
    /// calls end innermost.
    pub(crate) fn ends_innermost(
        &self,
        scope: &ModuleScope,
        component: &Component,
        stop: &Stop,
    ) -> bool {
        let interface = scope.library.interface(scope.module);
        let Some(interface) =
            interface.filter(|_| scope.library.workspace.project.strategy() == Strategy::Full)
        else {
            return false;
        };
        let key = component.innermost_key(interface.system);
        let symbols = &component.symbols;
        let obligation = Obligation::Component {
            symbols,
            definitions: scope,
            strategy: Strategy::Innermost,
        };
        let check = |certificate: &TerminationCertificate| {
            contain(|| rwbuild_kernel::termination::check(&obligation, certificate).ok()).ok()?
        };
        let gave_up = GaveUp::key(key, Effort::Quick);
        let search = || {
            if self.mode.trusts_cache() && self.cache.get::<GaveUp>(gave_up).is_some() {
                return None;
            }
            self.count_search();
            let run = || {
                (self.search)(
                    &obligation,
                    &component.hints,
                    Reach::Closed,
                    Effort::Quick,
                    stop,
                )
            };
            match contain(run).ok()? {
                Outcome::Found(certificate) => {
                    check(&certificate).inspect(|_| self.cache.put(key, &certificate))
                }
                Outcome::Open(_) if !stop.is_stopped() => {
                    self.cache.put(gave_up, &GaveUp(Vec::new()));
                    None
                }
                Outcome::Open(_) | Outcome::Stopped => None,
            }
        };
        let verified = self
            .cache
            .get(key)
            .and_then(|stored| check(&stored))
            .or_else(search);
        matches!(
            verified,
            Some(TerminationVerdict::Portable(_) | TerminationVerdict::Closed(_))
        )
    }
}
