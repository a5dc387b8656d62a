//! One diagnostic as terminal text, with excerpts of the source.

use crate::text::{one_line, printable};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use rwbuild_engine::{Diagnostic, Label, Severity};
use rwbuild_term::OrderedMap;

/// Whether text carries ANSI styles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colors {
    /// For a terminal.
    On,
    /// For a file or a pipe.
    Off,
}

/// The lines that `labels` lie on. They are all in one file, and `primary` may be one of them.
fn snippet<'a>(labels: &[&'a Label], primary: &Label) -> Snippet<'a, Annotation<'a>> {
    let source = &labels[0].location.source;
    let first_lines = labels.iter().map(|label| label.location.start().0);
    let last_lines = labels.iter().map(|label| label.location.end().0);
    let first = first_lines.min().unwrap_or(1);
    let last = last_lines.max().unwrap_or(1);
    let lines = source.lines(first, last);
    let text = source.text[lines.clone()].trim_end_matches('\r');
    let inside = |offset: usize| (offset - lines.start).min(text.len());
    let mut snippet = Snippet::source(text)
        .line_start(first)
        .path(one_line(&source.path));
    for &label in labels {
        let kind = if std::ptr::eq(label, primary) {
            AnnotationKind::Primary
        } else {
            AnnotationKind::Context
        };
        let bytes = label.location.bytes();
        let mut annotation = kind.span(inside(bytes.start)..inside(bytes.end));
        if !label.text.is_empty() {
            annotation = annotation.label(one_line(&label.text));
        }
        snippet = snippet.annotation(annotation);
    }
    snippet
}

fn group(diagnostic: &Diagnostic) -> Group<'_> {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let title = level.primary_title(one_line(&diagnostic.message));
    let mut group = Group::with_title(title.id(diagnostic.code.name()));
    let mut files: OrderedMap<&str, Vec<&Label>> = OrderedMap::default();
    for label in &diagnostic.labels {
        let path = &label.location.source.path;
        files.entry(path).or_default().push(label);
    }
    for (path, labels) in files {
        // A file that could not be read has no lines to show.
        if labels[0].location.source.text.is_empty() {
            group = group.element(Origin::path(one_line(path)));
        } else {
            group = group.element(snippet(&labels, &diagnostic.labels[0]));
        }
    }
    for note in &diagnostic.notes {
        group = group.element(Level::NOTE.no_name().message(printable(note)));
    }
    let helps = diagnostic.help.iter();
    group.elements(helps.map(|help| Level::HELP.message(printable(help))))
}

pub(crate) fn render(diagnostic: &Diagnostic, colors: Colors) -> String {
    let groups = [group(diagnostic)];
    // The renderer lets some control characters of the source through, and only its own escapes
    // may stay.
    match colors {
        Colors::On => {
            let text = Renderer::styled().render(&groups);
            let pieces: Vec<_> = text.split('\x1b').map(printable).collect();
            pieces.join("\x1b")
        }
        Colors::Off => printable(&Renderer::plain().render(&groups)).into_owned(),
    }
}

/// The message with its notes and help, for formats that show the source themselves.
pub(crate) fn prose(diagnostic: &Diagnostic) -> String {
    let mut lines = vec![diagnostic.message.clone()];
    for label in &diagnostic.labels {
        if !label.text.is_empty() {
            lines.push(format!("{}: {}", label.location, label.text));
        }
    }
    lines.extend(diagnostic.notes.iter().cloned());
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    printable(&lines.join("\n")).into_owned()
}
