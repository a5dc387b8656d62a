//! The one way in which a claim is settled: recall, replay, search, check, store.

use super::certificates::Exported;
use super::stored::Encoded;
use super::{Detail, Fault, FindingKind, Task, Work, contain};
use crate::cache::{Entry, Key};
use rwbuild_kernel::Rejection;
use rwbuild_term::{Effort, Meter, Stop, Symbol};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::atomic::Ordering;

/// The work that the kernel may do on one certificate. It does not depend on the effort, so a
/// certificate that is accepted once is accepted everywhere.
pub(crate) const CHECK_WORK: u64 = 2_000_000_000;

/// What identifies a claim in a file of certificates.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    /// The termination of these symbols.
    Component(&'a [Symbol]),
    /// The names that it is about. They may be overloaded, so several claims can share them.
    Named(&'a [String]),
    /// It only adds to a message, and is not exported.
    Aside,
}

/// What a search comes back with.
pub(crate) enum Searched<Certificate, Open> {
    Found(Certificate),
    /// The effort is spent.
    Open(Open),
    Stopped,
}

impl<Certificate, Open> From<Result<Certificate, Open>> for Searched<Certificate, Open> {
    fn from(result: Result<Certificate, Open>) -> Self {
        match result {
            Ok(certificate) => Self::Found(certificate),
            Err(open) => Self::Open(open),
        }
    }
}

/// One thing to prove or refute, such as the confluence of one component.
pub(crate) trait Claim {
    type Certificate: Serialize + DeserializeOwned;
    /// The form of a certificate in the cache.
    type Stored: Entry + From<Self::Certificate> + std::borrow::Borrow<Self::Certificate>;
    /// What the kernel makes of a certificate.
    type Verified;
    /// What a search leaves open when it gives up.
    type Open: Serialize + DeserializeOwned;

    fn subject(&self) -> Subject<'_>;

    /// Covers all that [`Claim::check`] and [`Claim::search`] read.
    fn key(&self) -> Key;

    /// The keys under which a certificate may be found.
    fn keys_to_recall(&self) -> Vec<Key> {
        vec![self.key()]
    }

    /// The one of those that `certificate` is stored under.
    fn key_to_store(&self, _certificate: &Self::Certificate) -> Key {
        self.key()
    }

    /// Fits an earlier certificate to today's rules, without a search.
    fn replay(&self, _task: &Task) -> Option<Self::Certificate> {
        None
    }

    fn search(&self, effort: Effort, stop: &Stop) -> Searched<Self::Certificate, Self::Open>;

    /// Asks the kernel.
    fn check(
        &self,
        certificate: &Self::Certificate,
        meter: &Meter,
    ) -> Result<Self::Verified, Rejection>;
}

/// A certificate that the kernel has accepted.
pub(crate) struct Accepted<C: Claim> {
    pub(crate) certificate: C::Stored,
    pub(crate) verified: C::Verified,
    /// What it is stored under.
    pub(crate) key: Key,
}

/// What became of a claim.
pub(crate) enum Answer<C: Claim> {
    Accepted(Accepted<C>),
    /// The search spent its effort.
    Open(C::Open),
    /// A time-out, a missing certificate or a fault, to be reported as it is.
    Failed(FindingKind),
}

/// The key of what a search with this effort, by this version of rwbuild, left open.
pub(crate) fn open_key(claim: Key, effort: Effort) -> Key {
    let versions = (
        rwbuild_analysis::VERSION,
        rwbuild_refute::VERSION,
        rwbuild_termination::VERSION,
        rwbuild_values::VERSION,
        env!("CARGO_PKG_VERSION"),
    );
    Key::of("left open", &(claim, effort, versions))
}

impl Task<'_> {
    /// Settles a claim with the module's effort.
    pub(crate) fn settle<C: Claim>(&mut self, claim: &C) -> Answer<C> {
        self.settle_at(claim, self.effort).0
    }

    /// Settles a claim with at most `effort`, and says what that cost. Every certificate goes
    /// through the kernel, wherever it comes from. A search that gave up is not run again.
    pub(crate) fn settle_at<C: Claim>(&mut self, claim: &C, effort: Effort) -> (Answer<C>, Work) {
        let rejection = match self.recall(claim) {
            Ok(accepted) => return (self.accept(claim, accepted), Work::Cached),
            Err(rejection) => rejection,
        };
        if rejection == Some(Rejection::Stopped) {
            return (Answer::Failed(self.timed_out()), Work::Fresh);
        }
        if !self.session.mode.may_search() {
            return (
                Answer::Failed(FindingKind::Unverified(self.property, rejection)),
                Work::Cached,
            );
        }
        if let Some(open) = self.recall_open(claim, effort) {
            return (Answer::Open(open), Work::Cached);
        }
        if let Ok(Some(certificate)) = contain(|| claim.replay(self))
            && let Ok(accepted) = self.check_untrusted(claim, certificate.into())
        {
            self.session.cache.put(accepted.key, &accepted.certificate);
            return (self.accept(claim, accepted), Work::Replayed);
        }
        let searched = contain(|| self.search(claim, effort));
        let crashed = |message| Answer::Failed(FindingKind::Crashed(Fault::Panic(message)));
        (searched.unwrap_or_else(crashed), Work::Fresh)
    }

    fn check<C: Claim>(&self, claim: &C, stored: C::Stored) -> Result<Accepted<C>, Rejection> {
        let certificate = std::borrow::Borrow::borrow(&stored);
        let meter = Meter::new(CHECK_WORK).until(&self.stop);
        let verified = claim.check(certificate, &meter)?;
        let key = claim.key_to_store(certificate);
        Ok(Accepted {
            certificate: stored,
            verified,
            key,
        })
    }

    /// Stored data may be anything, and must not be able to fail a run.
    fn check_untrusted<C: Claim>(
        &self,
        claim: &C,
        stored: C::Stored,
    ) -> Result<Accepted<C>, Rejection> {
        contain(|| self.check(claim, stored))
            .unwrap_or(Err(Rejection::Malformed("it cannot be checked")))
    }

    /// Fails with the kernel's last objection, if there was a certificate at all.
    fn recall<C: Claim>(&self, claim: &C) -> Result<Accepted<C>, Option<Rejection>> {
        let candidates: Vec<Result<C::Stored, Rejection>> = match self.session.certificates {
            Some(file) => {
                let found = file.find::<C::Certificate>(
                    &self.scope.file().name,
                    self.property,
                    claim.subject(),
                );
                found
                    .map(|certificate| certificate.map(C::Stored::from))
                    .collect()
            }
            None => {
                let keys = claim.keys_to_recall().into_iter();
                keys.filter_map(|key| self.session.cache.get(key))
                    .map(Ok)
                    .collect()
            }
        };
        let mut rejection = None;
        for candidate in candidates {
            match candidate.and_then(|stored| self.check_untrusted(claim, stored)) {
                Ok(accepted) => return Ok(accepted),
                Err(reason) => rejection = Some(reason),
            }
        }
        Err(rejection)
    }

    /// What a search left open with this effort, or with the module's own if that is greater.
    fn recall_open<C: Claim>(&mut self, claim: &C, effort: Effort) -> Option<C::Open> {
        if !self.session.mode.trusts_cache() {
            return None;
        }
        for effort in [effort, effort.max(self.effort)] {
            let key = open_key(claim.key(), effort);
            if let Some(Encoded(open)) = self.session.cache.get::<Encoded<C::Open>>(key) {
                self.keep::<Encoded<C::Open>>(key);
                return Some(open);
            }
        }
        None
    }

    fn search<C: Claim>(&mut self, claim: &C, effort: Effort) -> Answer<C> {
        if self.stop.is_stopped() {
            return Answer::Failed(self.timed_out());
        }
        self.session.searches.fetch_add(1, Ordering::Relaxed);
        match claim.search(effort, &self.stop) {
            Searched::Found(certificate) => match self.check(claim, certificate.into()) {
                Ok(accepted) => {
                    self.session.cache.put(accepted.key, &accepted.certificate);
                    self.accept(claim, accepted)
                }
                Err(_) if self.stop.is_stopped() => Answer::Failed(self.timed_out()),
                Err(Rejection::OutOfWork) => Answer::Failed(FindingKind::CheckLimit),
                Err(reason) => Answer::Failed(FindingKind::Crashed(Fault::Rejected(reason))),
            },
            // A search that was cut short has not done the work that its effort stands for.
            Searched::Open(open) if !self.stop.is_stopped() => {
                let entry = Encoded(open);
                self.store(open_key(claim.key(), effort), &entry);
                Answer::Open(entry.0)
            }
            Searched::Open(_) | Searched::Stopped => Answer::Failed(self.timed_out()),
        }
    }

    fn accept<C: Claim>(&mut self, claim: &C, accepted: Accepted<C>) -> Answer<C> {
        self.keep::<C::Stored>(accepted.key);
        if self.detail == Detail::Certificates {
            let certificate: &C::Certificate = std::borrow::Borrow::borrow(&accepted.certificate);
            if let Some(exported) = Exported::new(self.property, claim.subject(), certificate) {
                self.notes.exported.push(exported);
            }
        }
        Answer::Accepted(accepted)
    }
}
