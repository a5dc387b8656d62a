//! The claim that one component terminates.

use super::ConfluentModules;
use crate::cache::{Entry, Key, Section};
use crate::property::{Claim, Searched, Subject, Task};
use crate::resolve::{Component, ModuleScope};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::termination::{
    CHECK_WORK, Obligation, RuleScope, TerminationCertificate, TerminationVerdict, check_within,
};
use rwbuild_term::{Effort, Meter, Stop, Strategy};
use rwbuild_termination::{Hints, OpenCycle, Outcome, Reach};

pub(crate) type Search = fn(&Obligation, &Hints, Reach, Effort, &Stop) -> Outcome;

impl Entry for TerminationCertificate {
    const SECTION: Section = Section::Proofs;
    const TAG: u8 = 4;
}

pub(super) struct ComponentClaim<'a> {
    search: Search,
    obligation: Obligation<'a>,
    hints: &'a Hints,
    scope: &'a ModuleScope<'a>,
    confluent: &'a ConfluentModules,
    subject: Subject<'a>,
    reach: Reach,
    portable_key: Key,
    closed_key: Key,
    /// The keys of certificates that are worth replaying.
    earlier: [Option<Key>; 2],
}

impl<'a> ComponentClaim<'a> {
    /// Under the project's strategy. A stored proof of either kind will do, but a search goes only
    /// as far as `reach`.
    pub(super) fn new(
        search: Search,
        task: &Task<'a>,
        component: &'a Component,
        reach: Reach,
        earlier: [Option<Key>; 2],
    ) -> Self {
        let scope = task.scope;
        let symbols = &component.symbols;
        Self {
            search,
            scope,
            confluent: &task.session.confluent,
            obligation: Obligation::Component {
                symbols,
                definitions: scope,
                strategy: scope.strategy(),
            },
            hints: &component.hints,
            subject: Subject::Component(symbols),
            reach,
            portable_key: component.portable_key(),
            closed_key: component.closed_key(scope.interface().system),
            earlier,
        }
    }

    /// The same claim of all rewriting. It is exported under the `names` of the component.
    pub(super) fn under_full_rewriting(mut self, names: &'a [String]) -> Self {
        let (Obligation::Component { strategy, .. } | Obligation::System { strategy, .. }) =
            &mut self.obligation;
        *strategy = Strategy::Full;
        Self {
            subject: Subject::Named(names),
            portable_key: Key::of("full rewriting", &self.portable_key),
            closed_key: Key::of("full rewriting", &self.closed_key),
            ..self
        }
    }

    /// Under the innermost strategy, whatever the project's is.
    pub(super) fn innermost(search: Search, task: &Task<'a>, component: &'a Component) -> Self {
        let claim = Self::new(search, task, component, Reach::Closed, [None, None]);
        let key = Key::of("innermost", &claim.closed_key);
        let symbols = &component.symbols;
        Self {
            obligation: Obligation::Component {
                symbols,
                definitions: task.scope,
                strategy: Strategy::Innermost,
            },
            subject: Subject::Aside,
            portable_key: key,
            closed_key: key,
            ..claim
        }
    }
}

impl Claim for ComponentClaim<'_> {
    type Certificate = TerminationCertificate;
    type Stored = TerminationCertificate;
    type Verified = TerminationVerdict;
    type Open = Vec<OpenCycle>;

    fn subject(&self) -> Subject<'_> {
        self.subject
    }

    fn key(&self) -> Key {
        match self.reach {
            Reach::Portable => self.portable_key,
            Reach::Closed => self.closed_key,
        }
    }

    fn keys_to_recall(&self) -> Vec<Key> {
        vec![self.portable_key, self.closed_key]
    }

    fn key_to_store(&self, certificate: &TerminationCertificate) -> Key {
        if certificate.is_closed() {
            self.closed_key
        } else {
            self.portable_key
        }
    }

    fn replay(&self, task: &Task) -> Option<TerminationCertificate> {
        let mut earlier = self
            .earlier
            .iter()
            .flatten()
            .filter_map(|&key| task.session.load(key));
        let meter = &Meter::new(CHECK_WORK).until(&task.stop);
        earlier.find_map(|old: TerminationCertificate| {
            if old.is_closed()
                && self.confluent.of(self.scope, meter).is_ok()
                && let Some(new) =
                    rwbuild_termination::replay_if_confluent(&self.obligation, &old, meter)
            {
                return Some(new);
            }
            rwbuild_termination::replay(&self.obligation, &old, meter)
        })
    }

    fn search(
        &self,
        effort: Effort,
        stop: &Stop,
    ) -> Searched<TerminationCertificate, Vec<OpenCycle>> {
        match (self.search)(&self.obligation, self.hints, self.reach, effort, stop) {
            Outcome::Found(certificate) => Searched::Found(certificate),
            Outcome::Open(cycles) => Searched::Open(cycles),
            Outcome::Stopped => Searched::Stopped,
        }
    }

    fn check(
        &self,
        certificate: &TerminationCertificate,
        meter: &Meter,
    ) -> Result<TerminationVerdict, Rejection> {
        let mut known = None;
        if certificate.scope == RuleScope::LocallyConfluent {
            known = Some(self.confluent.of(self.scope, meter)?);
        }
        check_within(
            &self.obligation,
            certificate,
            known.as_ref(),
            &meter.part(CHECK_WORK),
        )
    }
}
