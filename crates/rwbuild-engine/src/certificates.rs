//! A file with all certificates of a project, which can be verified elsewhere without the cache.

use crate::analysis::Evidence;
use crate::build::Build;
use crate::prover::Answer;
use crate::source::Diagnostic;
use rwbuild_kernel::termination::TerminationCertificate;
use rwbuild_syntax::Code;
use rwbuild_term::Symbol;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

const FORMAT: u32 = 1;
/// How every such file starts.
const OPENING: &str = "{\"rwbuild_certificates\":";

#[derive(Serialize, Deserialize)]
struct Item {
    symbols: Vec<Symbol>,
    certificate: TerminationCertificate,
}

#[derive(Serialize, Deserialize)]
pub struct Certificates {
    rwbuild_certificates: u32,
    /// By module; sorted by symbols.
    modules: BTreeMap<String, Vec<Item>>,
    /// Those of the other properties, by module.
    #[serde(default)]
    analyses: BTreeMap<String, Vec<Evidence>>,
}

#[derive(Deserialize)]
struct Version {
    rwbuild_certificates: u32,
}

impl Certificates {
    pub(crate) fn of_build(build: &Build) -> Self {
        let mut modules = BTreeMap::new();
        let mut analyses = BTreeMap::new();
        for module in build.workspace.ids() {
            let evidence: Vec<_> = build
                .surveys
                .iter()
                .flat_map(|one| std::mem::take(&mut one.result(module).notes.evidence))
                .collect();
            analyses.extend(
                (!evidence.is_empty()).then(|| (build.workspace[module].name.clone(), evidence)),
            );
            let settled = std::mem::take(&mut build.state(module).settled);
            let items = settled
                .into_iter()
                .filter_map(|(goal, settled)| match settled.answer {
                    Answer::Accepted(accepted) => Some(Item {
                        symbols: goal.component.symbols,
                        certificate: accepted.certificate,
                    }),
                    _ => None,
                });
            let mut items: Vec<_> = items.collect();
            items.sort_by(|left, right| left.symbols.cmp(&right.symbols));
            modules
                .extend((!items.is_empty()).then(|| (build.workspace[module].name.clone(), items)));
        }
        Self {
            rwbuild_certificates: FORMAT,
            modules,
            analyses,
        }
    }

    /// Names may be overloaded, so there can be several.
    pub(crate) fn evidence<C: DeserializeOwned>(
        &self,
        module: &str,
        property: &str,
        subject: &[String],
    ) -> impl Iterator<Item = C> {
        let items = self.analyses.get(module).into_iter().flatten();
        let items = items.filter(move |item| item.property == property && item.subject == subject);
        items.filter_map(|item| C::deserialize(&item.certificate).ok())
    }

    pub(crate) fn of(&self, module: &str, symbols: &[Symbol]) -> Option<&TerminationCertificate> {
        let items = self.modules.get(module)?;
        items
            .binary_search_by(|item| item.symbols[..].cmp(symbols))
            .ok()
            .map(|index| &items[index].certificate)
    }

    pub fn read(path: &Path) -> Result<Self, Box<Diagnostic>> {
        let failed = |reason: &dyn std::fmt::Display| {
            let message = format!(
                "cannot read certificates from `{}`: {reason}",
                path.display()
            );
            Diagnostic::error(Code::Certificates, message)
                .help("`rwbuild check --certificates FILE` writes such a file")
        };
        let bytes = std::fs::read(path).map_err(|error| failed(&error))?;
        let version: Version = serde_json::from_slice(&bytes).map_err(|error| failed(&error))?;
        if version.rwbuild_certificates != FORMAT {
            return Err(failed(&"they were written by a later version of rwbuild").into());
        }
        let mut file: Self = serde_json::from_slice(&bytes).map_err(|error| failed(&error))?;
        file.modules
            .values_mut()
            .for_each(|items| items.sort_by(|left, right| left.symbols.cmp(&right.symbols)));
        Ok(file)
    }

    /// Replaces an earlier file of certificates, and no other file.
    pub(crate) fn write(&self, path: &Path) -> Result<(), Box<Diagnostic>> {
        let bytes = serde_json::to_vec(self).expect("plain data can be encoded");
        crate::output::replace(path, OPENING, &bytes).map_err(|error| {
            let message = format!("cannot write certificates to `{}`: {error}", path.display());
            Diagnostic::error(Code::Certificates, message).into()
        })
    }
}
