//! What an analysis is given: one module, and a way to settle its claims from the cache or by
//! search.

use crate::build::Build;
use crate::cache::{Cache, Entry};
use crate::entries::Stored;
use crate::explain::Argument;
use crate::key::Key;
use crate::options::Mode;
use crate::outcome::{Finding, Trouble};
use crate::prover::contain;
use crate::scope::ModuleScope;
use crate::settings::Property;
use crate::source::Location;
use rwbuild_kernel::Rejection;
use rwbuild_term::{Effort, Stop};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::time::Instant;

/// A certificate for export, under its property and the names that it is about.
#[derive(Serialize, serde::Deserialize)]
pub(crate) struct Evidence {
    pub(crate) property: String,
    pub(crate) subject: Vec<String>,
    pub(crate) certificate: serde_json::Value,
}

/// What there is to tell of an examination. Only findings are noted for a module whose proofs are
/// not kept.
#[derive(Default)]
pub(crate) struct Notes {
    pub(crate) findings: Vec<Finding>,
    pub(crate) evidence: Vec<Evidence>,
    pub(crate) arguments: Vec<Argument>,
}

/// How a claim was settled.
pub(crate) enum Attempt<Verified, Open> {
    /// The kernel accepted a certificate.
    Checked(Verified),
    /// The search spent its effort.
    Open(Open),
    /// A time-out, a missing certificate or a fault, to be reported as it is.
    Failed(Trouble),
}

pub(crate) struct Task<'a> {
    pub(crate) scope: &'a ModuleScope<'a>,
    pub(crate) effort: Effort,
    pub(crate) stop: Stop,
    build: &'a Build<'a>,
    cache: &'a Cache,
    property: Property,
    is_kept: bool,
    started: Instant,
    notes: Notes,
    slots: Vec<Key>,
}

impl<'a> Task<'a> {
    pub(super) fn new(
        build: &'a Build,
        cache: &'a Cache,
        scope: &'a ModuleScope,
        property: Property,
        is_kept: bool,
    ) -> Self {
        let options = build.options;
        let started = Instant::now();
        let stop = options.timeout.map_or_else(
            || options.stop.clone(),
            |t| options.stop.with_deadline(started + t),
        );
        let effort = build.workspace.settings(scope.module, options).effort;
        let notes = Notes::default();
        Self {
            scope,
            effort,
            stop,
            build,
            cache,
            property,
            is_kept,
            started,
            notes,
            slots: Vec::new(),
        }
    }

    /// The notes, and the cache entries that were used.
    pub(super) fn finish(self) -> (Notes, Vec<Key>) {
        self.build.state(self.scope.module).time += self.started.elapsed();
        (self.notes, self.slots)
    }

    /// Settles one claim about the functions named in `subject`. `key` must cover all that `check`
    /// and `search` read.
    ///
    /// A stored certificate goes through `check` like a new one. A search that gives up is not run
    /// again.
    pub(crate) fn settle<Certificate, Verified, Open>(
        &mut self,
        subject: &[String],
        key: Key,
        check: impl Fn(&Certificate) -> Result<Verified, Rejection>,
        search: impl FnOnce(Effort, &Stop) -> Result<Certificate, Open>,
    ) -> Attempt<Verified, Open>
    where
        Certificate: Serialize + DeserializeOwned,
        Open: Serialize + DeserializeOwned,
    {
        let mode = &self.build.options.mode;
        let property = self.property.name();
        let key = Key::of("claim", &(property, key));
        let versions = (
            rwbuild_analysis::VERSION,
            rwbuild_termination::VERSION,
            env!("CARGO_PKG_VERSION"),
        );
        let gave_up = Key::of("open claim", &(key, self.effort, versions));
        self.slots.extend([key, gave_up].map(Stored::slot));
        let stored: Vec<Certificate> = match mode {
            Mode::Verify(Some(file)) => file
                .evidence(&self.scope.file().name, property, subject)
                .collect(),
            _ => self.load(key).into_iter().collect(),
        };
        let mut rejection = None;
        for certificate in stored {
            // Stored data may be anything, and must not be able to fail a run.
            match contain(|| check(&certificate))
                .unwrap_or(Err(Rejection::Malformed("it cannot be checked")))
            {
                Ok(verified) => return self.accept(subject, &certificate, verified),
                Err(reason) => rejection = Some(reason.to_string()),
            }
        }
        if !mode.may_search() {
            return Attempt::Failed(Trouble::Unverified(rejection));
        }
        if let Some(open) = mode.trusts_cache().then(|| self.load(gave_up)).flatten() {
            return Attempt::Open(open);
        }
        let timed_out = Attempt::Failed(self.timed_out());
        if self.stop.is_stopped() {
            return timed_out;
        }
        self.build.prover.count_search();
        match search(self.effort, &self.stop) {
            // A search that was cut short has not done the work that its effort stands for.
            _ if self.stop.is_stopped() => timed_out,
            Ok(certificate) => match check(&certificate) {
                Ok(verified) => {
                    self.store(key, &certificate);
                    self.accept(subject, &certificate, verified)
                }
                Err(reason) => Attempt::Failed(Trouble::Crashed(format!(
                    "the kernel rejected the prover's certificate: {reason}"
                ))),
            },
            Err(open) => {
                self.store(gave_up, &open);
                Attempt::Open(open)
            }
        }
    }

    pub(crate) fn timed_out(&self) -> Trouble {
        Trouble::TimedOut(self.build.options.timeout.unwrap_or_default())
    }

    /// Records why the property is not proved. `anchor` is in the module itself.
    pub(crate) fn report(&mut self, subject: &[String], anchor: Location, trouble: Trouble) {
        self.notes.findings.push(Finding {
            functions: subject.to_vec(),
            anchor,
            reopened: false,
            trouble,
        });
    }

    /// Records how a claim was proved, if `explain` asks.
    pub(crate) fn explain(&mut self, subject: &[String], text: impl FnOnce() -> String) {
        if self.is_kept && self.build.options.export.is_none() {
            self.notes.arguments.push(Argument {
                property: self.property,
                subject: subject.to_vec(),
                text: text(),
            });
        }
    }

    fn accept<V, O>(
        &mut self,
        subject: &[String],
        certificate: &impl Serialize,
        verified: V,
    ) -> Attempt<V, O> {
        if self.is_kept {
            let certificate = serde_json::to_value(certificate).expect("plain data can be encoded");
            let property = self.property.name().to_owned();
            let subject = subject.to_vec();
            self.notes.evidence.push(Evidence {
                property,
                subject,
                certificate,
            });
        }
        Attempt::Checked(verified)
    }

    fn load<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        postcard::from_bytes(&self.cache.get::<Stored>(key)?.0).ok()
    }

    fn store(&self, key: Key, value: &impl Serialize) {
        if self.cache.is_enabled() {
            self.cache.put(
                key,
                &Stored(postcard::to_stdvec(value).expect("plain data can be encoded")),
            );
        }
    }
}
