//! Finding the files to format, and replacing them.

use super::discover::{files_under, modules_of};
use super::source::unreadable;
use super::{Diagnostic, Overlays, Project, Source, is_module_path, relative};
use rustc_hash::FxHashSet;
use rwbuild_syntax::{Code, Dialect, decode, format_file, limits};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// A `.rw` file that is to be formatted.
pub struct ModuleFile {
    /// Its path as messages show it.
    pub shown: String,
    /// With all links followed.
    path: PathBuf,
}

/// A file whose layout is not the standard one.
pub struct Reformatting<'a> {
    file: &'a ModuleFile,
    old: Vec<u8>,
    new: Vec<u8>,
}

fn is_formattable(path: &Path) -> bool {
    Dialect::of_path(path) == Some(Dialect::Rw)
}

/// Takes paths with the way to show them. A file that several of them lead to is listed once.
fn distinct(files: Vec<(PathBuf, String)>, diagnostics: &mut Vec<Diagnostic>) -> Vec<ModuleFile> {
    let mut seen = FxHashSet::default();
    let mut distinct = Vec::new();
    for (path, shown) in files {
        match path.canonicalize() {
            Ok(path) if seen.insert(path.clone()) => distinct.push(ModuleFile { shown, path }),
            Ok(_) => {}
            Err(error) => diagnostics.push(unreadable(&shown, &error)),
        }
    }
    distinct
}

impl ModuleFile {
    /// The project's own, without those of its dependencies.
    pub fn of_project(project: &Project, diagnostics: &mut Vec<Diagnostic>) -> Vec<Self> {
        let modules = modules_of(project, 0, &Overlays::new(), diagnostics).into_iter();
        let mut files: Vec<_> = modules.map(|found| (found.path, found.shown)).collect();
        files.retain(|(path, _)| is_formattable(path));
        files.sort_unstable();
        distinct(files, diagnostics)
    }

    /// These files, and those that a search for modules finds in these folders.
    pub fn at(paths: &[PathBuf], diagnostics: &mut Vec<Diagnostic>) -> Vec<Self> {
        let here = std::env::current_dir().unwrap_or_default();
        let mut files = Vec::new();
        for path in paths {
            let shown = path.display().to_string();
            let refusal = match fs::metadata(path) {
                Err(error) => unreadable(&shown, &error),
                Ok(found) if found.is_dir() => {
                    let folder = here.join(path);
                    let mut inner = files_under(&folder, &here, diagnostics);
                    inner.retain(|file| is_module_path(file) && is_formattable(file));
                    inner.sort_unstable();
                    for file in inner {
                        let shown = path.join(relative(&folder, &file)).display().to_string();
                        files.push((file, shown));
                    }
                    continue;
                }
                Ok(found) if found.is_file() && is_formattable(path) => {
                    files.push((path.clone(), shown));
                    continue;
                }
                Ok(_) => Diagnostic::error(Code::Selection, format!("`{shown}` is no `.rw` file"))
                    .help("only `.rw` files, and folders of them, can be formatted"),
            };
            diagnostics.push(refusal);
        }
        distinct(files, diagnostics)
    }

    fn read(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(&self.path)?
            .take(limits::FILE_SIZE + 1)
            .read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Writes nothing. Returns nothing if the file is formatted already.
    pub fn format(&self) -> Result<Option<Reformatting<'_>>, Vec<Diagnostic>> {
        let old = self
            .read()
            .map_err(|error| vec![unreadable(&self.shown, &error)])?;
        match format_file(&old) {
            Ok(new) if new == old => Ok(None),
            Ok(new) => Ok(Some(Reformatting {
                file: self,
                old,
                new,
            })),
            Err(mistakes) => {
                let source = Source::new(&self.shown, decode(&old).unwrap_or_default());
                let locate = |mistake| Diagnostic::of_syntax(&source, mistake);
                Err(mistakes.iter().map(locate).collect())
            }
        }
    }
}

impl Reformatting<'_> {
    /// Replaces the file in one step, so that it never holds a part of its text.
    pub fn save(&self) -> Result<(), Vec<Diagnostic>> {
        self.replace().map_err(|error| {
            let message = format!("cannot write `{}`: {error}", self.file.shown);
            vec![Diagnostic::error(Code::Io, message).note("it is left as it was")]
        })
    }

    fn replace(&self) -> io::Result<()> {
        let path = &self.file.path;
        let metadata = fs::metadata(path)?;
        if metadata.permissions().readonly() {
            return Err(io::Error::other("the file is read-only"));
        }
        // Renaming asks only for the folder's permission.
        File::options().write(true).open(path)?;

        let mut copy = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
        copy.write_all(&self.new)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Each succeeds only for a user who may give files away like that.
            let _ = fchown(copy.as_file(), None, Some(metadata.gid()));
            let _ = fchown(copy.as_file(), Some(metadata.uid()), None);
        }
        copy.as_file().set_permissions(metadata.permissions())?;
        copy.as_file().sync_all()?;
        if self.file.read()? != self.old {
            return Err(io::Error::other("another program has just changed it"));
        }
        copy.persist(path)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_saved_meanwhile_is_not_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.rw");
        fs::write(&path, "sort  A").unwrap();
        let files = ModuleFile::at(std::slice::from_ref(&path), &mut Vec::new());
        let reformatting = files[0].format().unwrap().unwrap();
        fs::write(&path, "sort  B").unwrap();
        assert!(reformatting.save().is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "sort  B");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
