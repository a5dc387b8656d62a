//! A file with all certificates of a project, which can be verified elsewhere without the cache.

use super::{Property, Subject};
use crate::project::{Diagnostic, output};
use rwbuild_kernel::Rejection;
use rwbuild_syntax::Code;
use rwbuild_term::Symbol;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::path::Path;

const FORMAT: u32 = 1;
/// How every such file starts.
const OPENING: &str = "{\"rwbuild_certificates\":";

#[derive(Serialize, Deserialize)]
pub(crate) struct ComponentItem {
    symbols: Vec<Symbol>,
    certificate: Box<RawValue>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NamedItem {
    property: String,
    subject: Vec<String>,
    certificate: Box<RawValue>,
}

impl NamedItem {
    fn claim(&self) -> (&str, &[String]) {
        (&self.property, &self.subject)
    }
}

/// One certificate on its way into the file.
pub(crate) enum Exported {
    Component(ComponentItem),
    Named(NamedItem),
}

impl Exported {
    pub(super) fn new(
        property: Property,
        subject: Subject,
        certificate: &impl Serialize,
    ) -> Option<Self> {
        let certificate =
            serde_json::value::to_raw_value(certificate).expect("plain data can be encoded");
        match subject {
            Subject::Component(symbols) => Some(Self::Component(ComponentItem {
                symbols: symbols.to_vec(),
                certificate,
            })),
            Subject::Named(names) => Some(Self::Named(NamedItem {
                property: property.name().to_owned(),
                subject: names.to_vec(),
                certificate,
            })),
            Subject::Aside => None,
        }
    }
}

/// The content of the file that `check --certificates` writes.
#[derive(Serialize, Deserialize)]
pub struct Certificates {
    rwbuild_certificates: u32,
    /// Those of termination, by module.
    modules: BTreeMap<String, Vec<ComponentItem>>,
    /// Those of the other properties, by module.
    #[serde(default)]
    analyses: BTreeMap<String, Vec<NamedItem>>,
}

#[derive(Deserialize)]
struct Version {
    rwbuild_certificates: u32,
}

impl Certificates {
    /// Takes each certificate with the name of its module.
    pub(crate) fn new<'a>(items: impl IntoIterator<Item = (&'a str, Exported)>) -> Self {
        let mut file = Self {
            rwbuild_certificates: FORMAT,
            modules: BTreeMap::new(),
            analyses: BTreeMap::new(),
        };
        for (module, item) in items {
            match item {
                Exported::Component(item) => file
                    .modules
                    .entry(module.to_owned())
                    .or_default()
                    .push(item),
                Exported::Named(item) => file
                    .analyses
                    .entry(module.to_owned())
                    .or_default()
                    .push(item),
            }
        }
        file.sort();
        file
    }

    fn sort(&mut self) {
        for items in self.modules.values_mut() {
            items.sort_by(|left, right| left.symbols.cmp(&right.symbols));
        }
        for items in self.analyses.values_mut() {
            items.sort_by(|left, right| left.claim().cmp(&right.claim()));
        }
    }

    /// The certificates that are meant for a claim of `module`.
    pub(super) fn find<C: DeserializeOwned>(
        &self,
        module: &str,
        property: Property,
        subject: Subject,
    ) -> impl Iterator<Item = Result<C, Rejection>> {
        let mut texts: Vec<&RawValue> = Vec::new();
        match subject {
            Subject::Component(symbols) => {
                let items = self.modules.get(module).map_or(&[][..], Vec::as_slice);
                let first = items.partition_point(|item| item.symbols[..] < *symbols);
                let found = items[first..]
                    .iter()
                    .take_while(|item| item.symbols == symbols);
                texts.extend(found.map(|item| &*item.certificate));
            }
            Subject::Named(names) => {
                let claim = (property.name(), names);
                let items = self.analyses.get(module).map_or(&[][..], Vec::as_slice);
                let first = items.partition_point(|item| item.claim() < claim);
                let found = items[first..]
                    .iter()
                    .take_while(|item| item.claim() == claim);
                texts.extend(found.map(|item| &*item.certificate));
            }
            Subject::Aside => {}
        }
        texts.into_iter().map(|text| {
            serde_json::from_str(text.get()).or(Err(Rejection::Malformed("it cannot be read")))
        })
    }

    /// Reads such a file. Each certificate in it is decoded when it is needed.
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
        file.sort();
        Ok(file)
    }

    /// Replaces an earlier file of certificates, and no other file.
    pub(crate) fn write(&self, path: &Path) -> Result<(), Box<Diagnostic>> {
        let bytes = serde_json::to_vec(self).expect("plain data can be encoded");
        output::replace(path, OPENING, &bytes).map_err(|error| {
            let message = format!("cannot write certificates to `{}`: {error}", path.display());
            Diagnostic::error(Code::Certificates, message).into()
        })
    }
}
