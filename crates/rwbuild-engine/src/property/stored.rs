//! The forms in which the cache holds what examinations have found.

use super::completeness::Gap;
use super::{Finding, FindingKind, Property, Warning};
use crate::cache::{Entry, Key, Section};
use crate::project::Location;
use crate::workspace::{ModuleId, Workspace};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use std::borrow::Borrow;
use std::ops::Range;
use std::sync::Arc;

/// The key of a claim of `property` whose `inputs` are all that it depends on.
pub(super) fn claim_key(property: Property, inputs: Key) -> Key {
    Key::of("claim", &(property.name(), inputs))
}

/// A certificate, or what a search left open, as a string of bytes. Its key says which.
pub(crate) struct Encoded<T>(pub(crate) T);

impl<T: Serialize + DeserializeOwned> Entry for Encoded<T> {
    const SECTION: Section = Section::Proofs;
    const TAG: u8 = 9;
}

impl<T: Serialize> Serialize for Encoded<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(&postcard::to_stdvec(&self.0).map_err(ser::Error::custom)?)
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Encoded<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let bytes = <&[u8]>::deserialize(from)?;
        postcard::from_bytes(bytes)
            .map(Self)
            .map_err(de::Error::custom)
    }
}

impl<T> From<T> for Encoded<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T> Borrow<T> for Encoded<T> {
    fn borrow(&self) -> &T {
        &self.0
    }
}

/// A [`Location`] by the name of its module, since keys do not cover paths.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Place {
    module: String,
    bytes: Range<usize>,
}

impl Place {
    /// Most places are in the module itself, which is `near`.
    fn of(location: &Location, workspace: &Workspace, near: ModuleId) -> Option<Self> {
        let mut modules = std::iter::once(near).chain(workspace.ids());
        let home =
            modules.find(|&module| Arc::ptr_eq(&workspace[module].source, &location.source))?;
        Some(Self {
            module: workspace[home].name.clone(),
            bytes: location.bytes(),
        })
    }

    fn locate(&self, workspace: &Workspace) -> Option<Location> {
        let module = workspace.find(&self.module)?;
        Some(Location::new(&workspace[module].source, self.bytes.clone()))
    }
}

impl<P> Warning<P> {
    fn map_places<Q>(&self, convert: impl Fn(&P) -> Option<Q>) -> Option<Warning<Q>> {
        match self {
            Self::HintMisfit(misfit) => misfit.map_places(convert).map(Warning::HintMisfit),
            Self::VacuousConjecture { place, sort } => Some(Warning::VacuousConjecture {
                place: convert(place)?,
                sort: sort.clone(),
            }),
            Self::UnusedHint(hint) => convert(hint).map(Warning::UnusedHint),
            Self::UnneededAssumption(place) => convert(place).map(Warning::UnneededAssumption),
            Self::InsufficientAssumption { place, recursive } => {
                Some(Warning::InsufficientAssumption {
                    place: convert(place)?,
                    recursive: recursive.clone(),
                })
            }
        }
    }
}

/// The findings and warnings of an examination, so that an unchanged module need not be resolved to
/// report them again.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredNotes {
    /// Each with its anchor.
    gaps: Vec<(Place, Gap<Place>)>,
    warnings: Vec<Warning<Place>>,
}

impl StoredNotes {
    /// Nothing if there is another finding than a certain gap. More effort may change such a
    /// finding, or else it is quickly made again from its certificate.
    pub(crate) fn of(
        findings: &[Finding],
        warnings: &[Warning],
        workspace: &Workspace,
        module: ModuleId,
    ) -> Option<Self> {
        let place = |location: &Location| Place::of(location, workspace, module);
        let gap = |finding: &Finding| match &finding.kind {
            FindingKind::Gap(gap) if gap.is_certain => {
                Some((place(&finding.anchor)?, gap.map_places(place)?))
            }
            _ => None,
        };
        Some(Self {
            gaps: findings.iter().map(gap).collect::<Option<_>>()?,
            warnings: warnings
                .iter()
                .map(|warning| warning.map_places(place))
                .collect::<Option<_>>()?,
        })
    }

    pub(crate) fn findings(&self, workspace: &Workspace) -> Option<Vec<Finding>> {
        let finding = |(anchor, gap): &(Place, Gap<Place>)| {
            let gap = gap.map_places(|place| place.locate(workspace))?;
            let functions = vec![gap.operation.clone()];
            Some(Finding::new(
                functions,
                anchor.locate(workspace)?,
                FindingKind::Gap(gap.into()),
            ))
        };
        self.gaps.iter().map(finding).collect()
    }

    pub(crate) fn warnings(&self, workspace: &Workspace) -> Option<Vec<Warning>> {
        let locate = |place: &Place| place.locate(workspace);
        self.warnings
            .iter()
            .map(|warning| warning.map_places(locate))
            .collect()
    }
}
