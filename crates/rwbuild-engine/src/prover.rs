//! Settling one component: from the cache, by replaying an earlier proof, or by search. The kernel
//! has the last word.

use crate::cache::Cache;
use crate::component::Component;
use crate::entries::{GaveUp, History};
use crate::key::Key;
use crate::options::Mode;
use crate::outcome::Work;
use crate::scope::ModuleScope;
use rustc_hash::FxHashMap;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::termination::{Obligation, TerminationCertificate, TerminationVerdict};
use rwbuild_term::{Effort, Stop};
use rwbuild_termination::{Hints, OpenCycle, Outcome, Reach};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) type Search = fn(&Obligation, &Hints, Reach, Effort, &Stop) -> Outcome;

/// A component that a module has to prove.
#[derive(Clone)]
pub(crate) struct Goal {
    pub(crate) component: Component,
    /// If an import has a closed proof of it, the key of that.
    pub(crate) inherited: Option<Key>,
}

/// How hard to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    /// Only a quick portable search.
    Glance,
    /// All that the module's effort allows.
    Full,
}

/// A certificate that the kernel has accepted.
pub(crate) struct Accepted {
    pub(crate) certificate: TerminationCertificate,
    pub(crate) verified: TerminationVerdict,
    /// What it is stored under.
    pub(crate) key: Key,
}

pub(crate) enum Answer {
    Accepted(Box<Accepted>),
    Open(Vec<OpenCycle>),
    Unverified(Option<Rejection>),
    Stopped,
    Crashed(String),
}

pub(crate) struct Settled {
    pub(crate) answer: Answer,
    pub(crate) work: Work,
    pub(crate) history: Option<History>,
}

/// Runs `body`, and turns a panic into its message.
pub(crate) fn contain<T>(body: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(body)).map_err(|payload| {
        let message = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        message.unwrap_or("a panic").to_owned()
    })
}

pub(crate) struct Prover<'a> {
    pub(crate) cache: &'a Cache,
    pub(crate) mode: &'a Mode,
    pub(crate) search: Search,
    /// The closed proofs of this run, for importers to replay.
    closed: Mutex<FxHashMap<Key, TerminationCertificate>>,
    searches: AtomicUsize,
}

struct Attempt<'a> {
    prover: &'a Prover<'a>,
    obligation: Obligation<'a>,
    hints: &'a Hints,
    portable_key: Key,
    closed_key: Key,
    effort: Effort,
    depth: Depth,
    stop: &'a Stop,
    work: Work,
}

impl<'a> Prover<'a> {
    pub(crate) fn new(cache: &'a Cache, mode: &'a Mode) -> Self {
        Self {
            cache,
            mode,
            search: rwbuild_termination::search,
            closed: Mutex::default(),
            searches: AtomicUsize::new(0),
        }
    }

    pub(crate) fn searches(&self) -> usize {
        self.searches.load(Ordering::Relaxed)
    }

    pub(crate) fn count_search(&self) {
        self.searches.fetch_add(1, Ordering::Relaxed);
    }

    fn closed(&self) -> MutexGuard<'_, FxHashMap<Key, TerminationCertificate>> {
        self.closed.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn settle(
        &self,
        scope: &ModuleScope,
        goal: &Goal,
        effort: Effort,
        depth: Depth,
        stop: &Stop,
    ) -> Settled {
        let crashed = |message| Settled {
            answer: Answer::Crashed(message),
            work: Work::Fresh,
            history: None,
        };
        contain(|| self.settle_or_panic(scope, goal, effort, depth, stop)).unwrap_or_else(crashed)
    }

    fn settle_or_panic(
        &self,
        scope: &ModuleScope,
        goal: &Goal,
        effort: Effort,
        depth: Depth,
        stop: &Stop,
    ) -> Settled {
        let Component { symbols, hints, .. } = &goal.component;
        let module = &scope.file().name;
        let key = &goal.component.portable_key();
        let hints_key = goal.component.hints_key();
        let strategy = scope.library.workspace.project.strategy();
        let system = scope
            .library
            .interface(scope.module)
            .expect("goals come from the interface")
            .system;
        let mut attempt = Attempt {
            prover: self,
            obligation: Obligation::Component {
                symbols,
                definitions: scope,
                strategy,
            },
            hints,
            portable_key: *key,
            closed_key: goal.component.closed_key(system),
            effort,
            depth,
            stop,
            work: Work::Cached,
        };
        let stored = [attempt.portable_key, attempt.closed_key]
            .into_iter()
            .filter_map(|key| self.cache.get(key));
        if let Mode::Verify(file) = self.mode {
            let answer = match file {
                Some(file) => attempt.verify(file.of(module, symbols).cloned()),
                None => attempt.verify(stored),
            };
            return Settled {
                answer,
                work: Work::Cached,
                history: None,
            };
        }

        let history_key = History::key(module, symbols);
        // A proof from other hints is not replayed: the new ones would go untried, and a lost one
        // unnoticed.
        let past = self.cache.get::<History>(history_key).map(|past| {
            if past.hints == hints_key {
                past
            } else {
                History {
                    portable: None,
                    closed: None,
                    ..past
                }
            }
        });
        let answer = match attempt.verify(stored) {
            found @ Answer::Accepted(_) => found,
            _ => attempt.prove(goal.inherited, past),
        };
        let mut history = past.filter(|past| past.latest == *key).unwrap_or(History {
            latest: *key,
            previous: past.map(|past| past.latest),
            work: attempt.work,
            hints: hints_key,
            portable: past.and_then(|past| past.portable),
            closed: past.and_then(|past| past.closed),
        });
        if let Answer::Accepted(accepted) = &answer {
            self.cache.put(accepted.key, &accepted.certificate);
            match accepted.verified {
                TerminationVerdict::Portable(_) => history.portable = Some(accepted.key),
                TerminationVerdict::Closed(_) => {
                    history.closed = Some(accepted.key);
                    self.closed()
                        .insert(accepted.key, accepted.certificate.clone());
                }
                TerminationVerdict::Refuted(_) => {}
            }
        }
        if self.cache.is_enabled() && !matches!(answer, Answer::Stopped) {
            self.cache.put(history_key, &history);
            if past.is_none_or(|past| past.latest != *key) && goal.inherited.is_none() {
                let outline = goal.component.outline(scope);
                self.cache.put(goal.component.key, &outline);
                if hints_key.is_some() {
                    self.cache.put(*key, &outline);
                }
            }
        }
        Settled {
            answer,
            work: attempt.work,
            history: Some(history),
        }
    }
}

impl Attempt<'_> {
    fn accept(&self, certificate: TerminationCertificate) -> Result<Answer, Rejection> {
        let verified = rwbuild_kernel::termination::check(&self.obligation, &certificate)?;
        let key = if certificate.is_closed() {
            self.closed_key
        } else {
            self.portable_key
        };
        Ok(Answer::Accepted(Box::new(Accepted {
            certificate,
            verified,
            key,
        })))
    }

    fn verify(&self, certificates: impl IntoIterator<Item = TerminationCertificate>) -> Answer {
        let mut rejection = None;
        for certificate in certificates {
            // Stored data may be anything, and must not be able to fail a run.
            match contain(|| self.accept(certificate))
                .unwrap_or(Err(Rejection::Malformed("it cannot be checked")))
            {
                Ok(answer) => return answer,
                Err(reason) => rejection = Some(reason),
            }
        }
        Answer::Unverified(rejection)
    }

    /// A thorough search for a portable proof is long, so a closed one gets its chance at the
    /// normal effort before it.
    fn prove(&mut self, inherited: Option<Key>, past: Option<History>) -> Answer {
        let first = if self.depth == Depth::Glance {
            Effort::Quick
        } else {
            self.effort.min(Effort::Normal)
        };
        match self.prove_at(first, inherited, past) {
            Answer::Open(_) if self.depth == Depth::Full && first < self.effort => {
                self.prove_at(self.effort, inherited, past)
            }
            answer => answer,
        }
    }

    /// A portable proof serves all importers, so it is tried first.
    fn prove_at(
        &mut self,
        effort: Effort,
        inherited: Option<Key>,
        past: Option<History>,
    ) -> Answer {
        let closed = [inherited, past.and_then(|past| past.closed)];
        if inherited.is_some() {
            return self.reach(Reach::Closed, effort, &closed);
        }
        match self.reach(
            Reach::Portable,
            effort,
            &[past.and_then(|past| past.portable)],
        ) {
            Answer::Open(cycles) if self.depth == Depth::Full => {
                match self.reach(Reach::Closed, effort, &closed) {
                    Answer::Open(fewer) => {
                        Answer::Open(if fewer.is_empty() { cycles } else { fewer })
                    }
                    answer => answer,
                }
            }
            answer => answer,
        }
    }

    fn replay(&self, key: Key) -> Option<Answer> {
        let of_this_run = self.prover.closed().get(&key).cloned();
        let old = of_this_run.or_else(|| self.prover.cache.get(key))?;
        contain(|| {
            self.accept(rwbuild_termination::replay(&self.obligation, &old)?)
                .ok()
        })
        .ok()?
    }

    fn reach(&mut self, reach: Reach, effort: Effort, earlier: &[Option<Key>]) -> Answer {
        let Prover {
            cache,
            mode,
            search,
            ..
        } = self.prover;
        let key = if reach == Reach::Closed {
            self.closed_key
        } else {
            self.portable_key
        };
        let gave_up = GaveUp::key(key, effort);
        let known = || {
            cache
                .get(gave_up)
                .or_else(|| cache.get(GaveUp::key(key, self.effort)))
        };
        if let Some(GaveUp(cycles)) = mode.trusts_cache().then(known).flatten() {
            return Answer::Open(cycles);
        }
        if let Some(answer) = earlier.iter().flatten().find_map(|&key| self.replay(key)) {
            self.work = self.work.max(Work::Replayed);
            return answer;
        }
        self.work = Work::Fresh;
        self.prover.count_search();
        match search(&self.obligation, self.hints, reach, effort, self.stop) {
            Outcome::Found(certificate) => (self.accept(certificate)).unwrap_or_else(|reason| {
                Answer::Crashed(format!(
                    "the kernel rejected the prover's certificate: {reason}"
                ))
            }),
            // A search that was cut short has not done the work that its effort stands for.
            Outcome::Open(_) if self.stop.is_stopped() => Answer::Stopped,
            Outcome::Open(cycles) => {
                let entry = GaveUp(cycles);
                cache.put(gave_up, &entry);
                Answer::Open(entry.0)
            }
            Outcome::Stopped => Answer::Stopped,
        }
    }
}
