//! One diagnostic as terminal text, with excerpts of the source.

use crate::text::{one_line, printable};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use rwbuild_engine::{Diagnostic, Label, Severity};

/// Whether text carries ANSI styles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colors {
    On,
    Off,
}

/// The lines that `labels` lie on. They are all in one file, and `primary` may be one of them.
fn snippet<'a>(
    labels: &[&'a Label],
    primary: &Label,
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let source = &labels[0].location.source;
    let first = labels
        .iter()
        .map(|label| label.location.start().0)
        .min()
        .unwrap_or(1);
    let last = labels
        .iter()
        .map(|label| label.location.end().0)
        .max()
        .unwrap_or(1);
    let lines = source.lines(first, last);
    let text = source.text[lines.clone()].trim_end_matches('\r');
    let inside = |offset: usize| (offset - lines.start).min(text.len());
    let annotation = |label: &&'a Label| {
        let kind = if std::ptr::eq(*label, primary) {
            AnnotationKind::Primary
        } else {
            AnnotationKind::Context
        };
        let bytes = label.location.bytes();
        let remark = Some(one_line(&label.text)).filter(|remark| !remark.is_empty());
        kind.span(inside(bytes.start)..inside(bytes.end))
            .label(remark)
    };
    let snippet = Snippet::source(text)
        .line_start(first)
        .path(one_line(&source.path));
    snippet.annotations(labels.iter().map(annotation))
}

pub(crate) fn render(diagnostic: &Diagnostic, colors: Colors) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let mut group = Group::with_title(
        level
            .primary_title(one_line(&diagnostic.message))
            .id(diagnostic.code.name()),
    );
    let mut files: Vec<Vec<&Label>> = Vec::new();
    for label in &diagnostic.labels {
        match files
            .iter_mut()
            .find(|file| file[0].location.source.path == label.location.source.path)
        {
            Some(file) => file.push(label),
            None => files.push(vec![label]),
        }
    }
    for labels in &files {
        let source = &labels[0].location.source;
        // A file that could not be read has no lines to show.
        group = if source.text.is_empty() {
            group.element(Origin::path(one_line(&source.path)))
        } else {
            group.element(snippet(labels, &diagnostic.labels[0]))
        };
    }
    group = group.elements(
        diagnostic
            .notes
            .iter()
            .map(|note| Level::NOTE.no_name().message(printable(note))),
    );
    group = group.elements(
        diagnostic
            .help
            .iter()
            .map(|help| Level::HELP.message(printable(help))),
    );
    match colors {
        // The renderer lets some control characters of the source through, and only its own escapes
        // may stay.
        Colors::On => {
            let text = Renderer::styled().render(&[group]);
            text.split('\x1b')
                .map(printable)
                .collect::<Vec<_>>()
                .join("\x1b")
        }
        Colors::Off => printable(&Renderer::plain().render(&[group])).into_owned(),
    }
}

/// The message with its notes and help, for formats that show the source themselves.
pub(crate) fn prose(diagnostic: &Diagnostic) -> String {
    let labels = diagnostic
        .labels
        .iter()
        .filter(|label| !label.text.is_empty());
    let lines = std::iter::once(diagnostic.message.clone())
        .chain(labels.map(|label| format!("{}: {}", label.location, label.text)))
        .chain(diagnostic.notes.iter().cloned())
        .chain(diagnostic.help.iter().map(|help| format!("help: {help}")));
    printable(&lines.collect::<Vec<_>>().join("\n")).into_owned()
}
