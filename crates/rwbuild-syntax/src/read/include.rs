//! The other files that a REC file needs. This is the only part of the crate that reads from disk.

use super::{rec, without_errors};
use crate::cursor::Token;
use crate::diagnostic::quoted;
use crate::{
    Ast, Code, Diagnostic, Dialect, Import, Library, Module, Severity, Span, decode, limits,
    normalize_name, parse_module, resolve,
};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs;
use std::path::Path;

/// Why a file is not taken in.
enum Failure {
    Unreadable(String),
    Limit,
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Unreadable(error.to_string())
    }
}

fn unreadable<T>(cause: &str) -> Result<T, Failure> {
    Err(Failure::Unreadable(cause.into()))
}

/// The form in which file names are compared.
fn folded(file: &str) -> String {
    normalize_name(file).to_lowercase()
}

/// The text of a `.rec` file of `folder`, whatever the case of its name and the form of its
/// accents. No other file can be reached.
fn read(folder: &Path, file: &str) -> Result<String, Failure> {
    if Path::new(file).file_name() != Some(OsStr::new(file))
        || Dialect::of_path(file.as_ref()) != Some(Dialect::Rec)
    {
        return unreadable("it is not a `.rec` file in the same folder");
    }
    let folder = if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    };
    let exact = Some(folder.join(file)).filter(|path| path.is_file());
    let in_any_case = || {
        let entries = fs::read_dir(folder)
            .ok()?
            .flatten()
            .filter(|entry| entry.file_name().to_str().map(folded) == Some(folded(file)));
        entries
            .map(|entry| entry.path())
            .filter(|path| path.is_file())
            .min()
    };
    let Some(path) = exact.or_else(in_any_case) else {
        return unreadable("there is no such file in the same folder");
    };
    if fs::metadata(&path)?.len() > limits::FILE_SIZE {
        return Err(Failure::Limit);
    }
    match decode(&fs::read(&path)?) {
        Ok(text) => Ok(text.into_owned()),
        Err(error) => unreadable(&error.message),
    }
}

/// Replaces each `#include` inside a section of a REC file by the fragment in `folder` that it
/// names.
///
/// A fragment is put on a single line, so every line keeps its number. A directive that cannot be
/// followed stays, and the parser reports it.
pub fn splice_fragments<'a>(text: &'a str, folder: &Path) -> Cow<'a, str> {
    splice(text, folder).0
}

/// Where a fragment went.
struct Insertion {
    /// The `#include`, in the original text.
    directive: Span,
    /// What took its place, in the spliced text.
    fragment: Span,
}

/// Also returns where each fragment went.
fn splice<'a>(text: &'a str, folder: &Path) -> (Cow<'a, str>, Vec<Insertion>) {
    if !text.contains("#include") {
        return (text.into(), Vec::new());
    }
    let tokens = rec::tokens(text);
    let mut spliced = String::new();
    let mut copied = 0;
    let mut splicer = Splicer {
        folder,
        budget: limits::FRAGMENTS,
        open: Vec::new(),
    };
    let mut insertions = Vec::new();
    for Token { span, .. } in &tokens[rec::first_section(text, &tokens).unwrap_or(tokens.len())..] {
        let Some((file, _)) = rec::included_file(&text[span.range()]) else {
            continue;
        };
        spliced += &text[copied..span.start as usize];
        let start = spliced.len();
        if let Err(failure) = splicer.inline(file, &mut spliced) {
            splicer.open.clear();
            spliced.truncate(start);
            spliced += &text[span.range()];
            if matches!(failure, Failure::Limit) {
                spliced += rec::BEYOND_LIMIT;
            }
        }
        insertions.push(Insertion {
            directive: *span,
            fragment: Span::new(start, spliced.len()),
        });
        copied = span.end as usize;
    }
    ((spliced + &text[copied..]).into(), insertions)
}

struct Splicer<'a> {
    folder: &'a Path,
    /// How many more fragments may be taken in.
    budget: usize,
    /// The fragments that are being taken in, from the outside in.
    open: Vec<String>,
}

impl Splicer<'_> {
    fn inline(&mut self, file: &str, out: &mut String) -> Result<(), Failure> {
        if self.open.contains(&folded(file)) {
            return unreadable("it includes itself");
        }
        if self.budget == 0 || self.open.len() > limits::FRAGMENT_NESTING {
            return Err(Failure::Limit);
        }
        self.budget -= 1;
        let text = read(self.folder, file)?;
        if (out.len() + text.len()) as u64 > limits::FILE_SIZE {
            self.budget = 0;
            return Err(Failure::Limit);
        }
        self.open.push(folded(file));
        let mut previous = 0;
        for Token { span, .. } in rec::tokens(&text) {
            if span.start > previous || previous == 0 {
                out.push(' ');
            }
            let token = &text[span.range()];
            if let Some((inner, _)) = rec::included_file(token) {
                self.inline(inner, out)?;
            } else if rec::is_script(token) {
                // Its lines would move those after it, and only the warning needs it.
                *out += "META END-META";
            } else {
                *out += token;
            }
            previous = span.end;
        }
        out.push(' ');
        self.open.pop();
        Ok(())
    }
}

/// The span in the original text for one in the spliced text. Whatever is in a fragment maps to its
/// directive.
fn original(span: Span, insertions: &[Insertion]) -> Span {
    let offset = |at: u32, is_end: bool| {
        let passed = insertions.partition_point(|one| one.fragment.start + u32::from(is_end) <= at);
        let Some(Insertion {
            directive,
            fragment,
        }) = insertions[..passed].last()
        else {
            return at;
        };
        if at >= fragment.end {
            directive.end + (at - fragment.end)
        } else if is_end {
            directive.end
        } else {
            directive.start
        }
    };
    let start = offset(span.start, false);
    Span {
        start,
        end: offset(span.end, true).max(start),
    }
}

/// A file whose imports are being loaded.
struct Loading {
    name: String,
    text: String,
    insertions: Vec<Insertion>,
    ast: Ast,
    diagnostics: Vec<Diagnostic>,
    imports: std::vec::IntoIter<Import>,
    /// The import of the main file that led here; `None` for the main file itself.
    origin: Option<Span>,
}

impl Loading {
    fn new(name: &str, text: &str, folder: Option<&Path>, origin: Option<Span>) -> Self {
        let (text, insertions) =
            folder.map_or((text.into(), Vec::new()), |folder| splice(text, folder));
        let (ast, diagnostics) = parse_module(&text, Dialect::Rec);
        let imports = ast.imports.clone().into_iter();
        Self {
            name: name.into(),
            text: text.into(),
            insertions,
            ast,
            diagnostics,
            imports,
            origin,
        }
    }

    fn place(&self, span: Span) -> Span {
        self.origin
            .unwrap_or_else(|| original(span, &self.insertions))
    }

    /// The diagnostics so far, pointing into the main file.
    fn report(&mut self) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        let mut diagnostics = std::mem::take(&mut self.diagnostics);
        for diagnostic in &mut diagnostics {
            // An answer that left out its rules would be wrong.
            if diagnostic.code == Code::Fragment {
                diagnostic.severity = Severity::Error;
            }
            if self.origin.is_some() {
                let (line, _) = diagnostic.primary.span.line_and_column(&self.text);
                diagnostic.message =
                    format!("{}.rec, line {line}: {}", self.name, diagnostic.message);
                diagnostic.primary.message = "imported here".into();
                diagnostic.secondary.clear();
            }
            if self.origin.is_some() || !self.insertions.is_empty() {
                diagnostic.replacement = None;
            }
            for label in diagnostic
                .secondary
                .iter_mut()
                .chain([&mut diagnostic.primary])
            {
                label.span = self.place(label.span);
            }
        }
        without_errors(diagnostics)
    }

    fn add_to(&self, all: &mut Module, mut module: Module) {
        for declaration in &mut module.symbols {
            declaration.span = self.place(declaration.span);
        }
        for source in &mut module.rules {
            source.span = self.place(source.span);
            if self.origin.is_some() {
                source.sites.clear();
            }
            for site in &mut source.sites {
                site.whole = self.place(site.whole);
                site.name = self.place(site.name);
            }
        }
        all.sorts.append(&mut module.sorts);
        all.symbols.append(&mut module.symbols);
        all.rules.append(&mut module.rules);
        all.evaluations = module.evaluations;
    }
}

/// A REC file with everything it imports, as one module. Only its own `EVAL` terms are kept.
pub(super) fn flatten(
    text: &str,
    folder: Option<&Path>,
) -> Result<(Module, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut all = Module::default();
    let mut library = Library::default();
    let mut notes = Vec::new();
    let mut finished: FxHashMap<String, bool> = FxHashMap::default();
    let mut stack = vec![Loading::new("", text, folder, None)];
    while let Some(mut file) = stack.pop() {
        notes.extend(file.report()?);
        let Some(Import { module: name, span }) = file.imports.next() else {
            let (module, diagnostics) = resolve(&file.ast, &file.name, &library);
            file.diagnostics = diagnostics;
            notes.extend(file.report()?);
            library.add(&module);
            file.add_to(&mut all, module);
            finished.insert(file.name, true);
            continue;
        };
        let text = match (finished.get(&name), folder) {
            (Some(true), _) => {
                stack.push(file);
                continue;
            }
            (Some(false), _) => unreadable("the imports form a cycle"),
            (None, None) => unreadable("this input has no folder to look in"),
            (None, Some(folder)) => read(folder, &format!("{name}.rec")),
        };
        let imported = text.map(|text| Loading::new(&name, &text, folder, Some(file.place(span))));
        if let Err(failure) = &imported {
            let (code, cause) = match failure {
                Failure::Unreadable(cause) => (Code::Import, cause.as_str()),
                Failure::Limit => (Code::Limit, "it is larger than the limit on a file"),
            };
            let message = format!("cannot import {}: {cause}", quoted(&format!("{name}.rec")));
            file.diagnostics
                .push(Diagnostic::error(code, span, message));
        }
        finished.insert(name, false);
        stack.push(file);
        stack.extend(imported);
    }
    Ok((all, notes))
}
