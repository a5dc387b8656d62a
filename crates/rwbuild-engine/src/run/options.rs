//! What a caller asks of a run, and what follows from that for each module.

use crate::cache::Mode;
use crate::project::Gate;
use crate::property::{Certificates, Demand, Property};
use crate::workspace::{ModuleId, Shard, Workspace};
use rwbuild_term::{Effort, Stop};
use std::path::PathBuf;
use std::time::Duration;

/// What a run is to do, beyond what the manifest says.
#[derive(Default)]
pub struct Options {
    /// Names, globs or paths; none for the whole project.
    pub modules: Vec<String>,
    /// The part of those to report on.
    pub shard: Option<Shard>,
    /// Properties that are required of every module.
    pub require: Vec<Property>,
    /// Whether the verdict `assumed` fails every gate.
    pub deny_assumptions: bool,
    /// The effort of every module, whatever the manifest says.
    pub effort: Option<Effort>,
    /// Whether to find out which failures are proved by value, under another strategy.
    pub compares_by_value: bool,
    /// For all proofs of one module.
    pub timeout: Option<Duration>,
    /// How far the cache is believed.
    pub mode: Mode,
    /// Certificates that take the place of those in the cache.
    pub certificates: Option<Certificates>,
    /// In bytes.
    pub cache_limit: Option<u64>,
    /// The file to write all certificates to.
    pub export: Option<PathBuf>,
    /// Ends the run early.
    pub stop: Stop,
}

/// Hears how a run is getting on, from any thread.
pub trait Observer: Sync {
    /// So many modules need work.
    fn planned(&self, _modules: usize) {}
    /// Work on this one has begun.
    fn working_on(&self, _module: &str) {}
    /// One of them is done.
    fn module_done(&self) {}
}

impl Observer for () {}

/// A value for each property.
pub(super) type PerProperty<T> = [T; Property::ALL.len()];

/// What is asked of one module.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    gates: PerProperty<Gate>,
    pub(super) effort: Effort,
    pub(super) deny_assumptions: bool,
}

impl Settings {
    pub(super) fn of(workspace: &Workspace, module: ModuleId, options: &Options) -> Self {
        let file = &workspace[module];
        let gates = std::array::from_fn(|index| match Property::ALL[index].prover().demand() {
            Demand::Gate { default } => default,
            Demand::Items(has_items) if has_items(file.items) => Gate::Require,
            Demand::Items(_) | Demand::Basis { .. } => Gate::Off,
        });
        let mut settings = Self {
            gates,
            effort: Effort::default(),
            deny_assumptions: options.deny_assumptions,
        };
        for table in workspace.project.policy().tables(&file.name) {
            for &(name, gate) in &table.gates {
                let property = Property::gated().find(|property| property.name() == name);
                settings.gates[property.expect("the manifest knows no other") as usize] = gate;
            }
            settings.effort = table.effort.unwrap_or(settings.effort);
        }
        settings.effort = options.effort.unwrap_or(settings.effort);
        for &property in &options.require {
            settings.gates[property as usize] = Gate::Require;
        }
        settings
    }

    pub(super) fn gate(&self, property: Property) -> Gate {
        self.gates[property as usize]
    }
}
