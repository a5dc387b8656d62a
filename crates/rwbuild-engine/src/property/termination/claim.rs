//! The claim that one component terminates.

use crate::cache::{Entry, Key, Section};
use crate::property::{Claim, Searched, Subject, Task};
use crate::resolve::{Component, ModuleScope};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::termination::{Obligation, TerminationCertificate, TerminationVerdict};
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
        scope: &'a ModuleScope,
        component: &'a Component,
        reach: Reach,
        earlier: [Option<Key>; 2],
    ) -> Self {
        let symbols = &component.symbols;
        Self {
            search,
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
    pub(super) fn innermost(
        search: Search,
        scope: &'a ModuleScope,
        component: &'a Component,
    ) -> Self {
        let claim = Self::new(search, scope, component, Reach::Closed, [None, None]);
        let key = Key::of("innermost", &claim.closed_key);
        let symbols = &component.symbols;
        Self {
            obligation: Obligation::Component {
                symbols,
                definitions: scope,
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
        earlier.find_map(|old| rwbuild_termination::replay(&self.obligation, &old))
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
        _meter: &Meter,
    ) -> Result<TerminationVerdict, Rejection> {
        rwbuild_kernel::termination::check(&self.obligation, certificate)
    }
}
