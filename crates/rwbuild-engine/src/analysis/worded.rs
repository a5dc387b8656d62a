//! Missing cases as they were reported, so that an unchanged module need not be resolved to report
//! them again.

use crate::gaps::{Gap, MissingCase};
use crate::graph::ModuleId;
use crate::outcome::{Finding, Trouble};
use crate::source::{Diagnostic, Location};
use crate::workspace::Workspace;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// A certain [`Gap`]. Its places are given by module, as the key does not cover paths.
#[derive(Serialize, Deserialize)]
pub(crate) struct WordedGap {
    operation: String,
    /// The pattern, the conditions, the rule and the witness.
    cases: Vec<(String, Vec<String>, String, Option<String>)>,
    is_partial_list: bool,
    declarations: Vec<String>,
    insertion: Range<usize>,
    code: rwbuild_syntax::Code,
    message: String,
    labels: Vec<(String, Range<usize>, String)>,
    notes: Vec<String>,
    help: Vec<String>,
}

impl WordedGap {
    /// Nothing for any other finding: its words may hold paths, or more effort may change it.
    pub(super) fn of(finding: &Finding, workspace: &Workspace, module: ModuleId) -> Option<Self> {
        let Trouble::Gap(gap) = &finding.trouble else {
            return None;
        };
        let Gap {
            operation,
            is_certain,
            cases,
            is_partial_list,
            declarations,
            insertion,
            diagnostic,
        } = (**gap).clone();
        let Diagnostic {
            code,
            message,
            labels,
            notes,
            help,
            ..
        } = diagnostic;
        let labels = labels.into_iter().map(|label| {
            let mut modules = std::iter::once(module).chain(workspace.ids());
            let home =
                modules.find(|&id| Arc::ptr_eq(&workspace[id].source, &label.location.source))?;
            Some((
                workspace[home].name.clone(),
                label.location.bytes(),
                label.text,
            ))
        });
        let labels = labels.collect::<Option<_>>()?;
        let insertion = insertion.bytes();
        let cases = cases
            .into_iter()
            .map(|case| (case.pattern, case.conditions, case.rule, case.witness))
            .collect();
        is_certain.then_some(Self {
            operation,
            cases,
            is_partial_list,
            declarations,
            insertion,
            code,
            message,
            labels,
            notes,
            help,
        })
    }

    pub(super) fn finding(self, workspace: &Workspace, module: ModuleId) -> Option<Finding> {
        let Self {
            operation,
            cases,
            is_partial_list,
            declarations,
            insertion,
            code,
            message,
            labels,
            notes,
            help,
        } = self;
        let mut diagnostic = Diagnostic {
            notes,
            help,
            ..Diagnostic::error(code, message)
        };
        for (home, bytes, text) in labels {
            diagnostic = diagnostic.label(
                Location::new(&workspace[workspace.find(&home)?].source, bytes),
                text,
            );
        }
        let case = |(pattern, conditions, rule, witness)| MissingCase {
            pattern,
            conditions,
            rule,
            witness,
        };
        let cases = cases.into_iter().map(case).collect();
        let insertion = Location::new(&workspace[module].source, insertion);
        let functions = vec![operation.clone()];
        let anchor = diagnostic.location()?.clone();
        let gap = Gap {
            operation,
            is_certain: true,
            cases,
            is_partial_list,
            declarations,
            insertion,
            diagnostic,
        };
        Some(Finding {
            functions,
            anchor,
            reopened: false,
            trouble: Trouble::Gap(gap.into()),
        })
    }
}
