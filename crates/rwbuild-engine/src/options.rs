//! What a caller asks of a run.

use crate::certificates::Certificates;
use crate::select::Shard;
use crate::settings::Property;
use rwbuild_term::Stop;
use std::path::PathBuf;
use std::time::Duration;

/// How far a run believes the cache.
#[derive(Default)]
pub enum Mode {
    /// A module that is found under its key is not looked at.
    #[default]
    Trust,
    /// Only certificates are taken from the cache, and the kernel checks each.
    Recheck,
    /// The same, but nothing is searched for or stored. The certificates may come from a file
    /// instead.
    Verify(Option<Certificates>),
}

impl Mode {
    pub(crate) fn trusts_cache(&self) -> bool {
        matches!(self, Self::Trust)
    }

    pub(crate) fn may_search(&self) -> bool {
        !matches!(self, Self::Verify(_))
    }
}

#[derive(Default)]
pub struct Options {
    /// Names, globs or paths; none for the whole project.
    pub modules: Vec<String>,
    pub shard: Option<Shard>,
    pub require: Vec<Property>,
    /// For all proofs of one module.
    pub timeout: Option<Duration>,
    pub mode: Mode,
    /// In bytes.
    pub cache_limit: Option<u64>,
    /// The file to write all certificates to.
    pub export: Option<PathBuf>,
    pub stop: Stop,
}

/// Hears how a run is getting on, from any thread.
pub trait Observer: Sync {
    fn planned(&self, _modules: usize) {}
    fn working_on(&self, _module: &str) {}
    fn module_done(&self) {}
}

impl Observer for () {}
