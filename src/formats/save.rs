//! Writing a file so that a crash or a full disk never leaves half of it.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;

/// Replaces `path` with what `write` produces, only once that is whole.
pub(crate) fn save(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let attempt = || {
        let (target, draft) = draft_for(path)?;
        let mut out = BufWriter::new(draft);
        write(&mut out)?;
        let draft = out.into_inner()?;
        if let Ok(old) = fs::metadata(&target) {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(target)?;
        Ok(())
    };
    attempt().map_err(|cause| cannot_write(path, &cause))
}

/// What `write` produces, for a writer that fails only when its output does.
pub(crate) fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut text = Vec::new();
    write(&mut text).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&text).into_owned()
}

/// Fails now if [`save`] is sure to fail later, so that no long solve is wasted.
pub(crate) fn ensure_writable(path: &Path) -> Result<(), Error> {
    draft_for(path).map(drop).map_err(|cause| cannot_write(path, &cause))
}

/// The extension of `path` in lower case, provided that it is one of `known`.
pub(crate) fn export_extension(path: &Path, known: &[&str]) -> Result<String, Error> {
    let extension = super::format::extension_of(path);
    if known.contains(&&*extension) {
        return Ok(extension);
    }
    let error = Error::input(format!("cannot tell what to export to `{}`", path.display()));
    Err(error.with_help(match known {
        [] => "this kind of problem has no exports".to_owned(),
        _ => format!("end the name with one of .{}", known.join(", .")),
    }))
}

/// The file that `path` stands for once links are followed, and a temporary file beside it.
fn draft_for(path: &Path) -> io::Result<(PathBuf, NamedTempFile)> {
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    if let Ok(old) = fs::metadata(&target) {
        if !old.is_file() {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        if old.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
    }
    let folder = target.parent().filter(|folder| folder.is_dir());
    let folder = folder.ok_or_else(|| io::Error::other("its folder does not exist"))?;
    // Made like any new file: a temporary file's usual mode would hide it from other users.
    let create = |name: &Path| fs::File::create_new(name);
    let draft = tempfile::Builder::new().prefix(".tidewise-").make_in(folder, create)?;
    Ok((target, draft))
}

fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::io(format!("cannot write `{}`: {cause}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.csv");
        save(&path, |out| write!(out, "old")).unwrap();
        let failure = save(&path, |out| write!(out, "new").and(Err(io::Error::other("disk full"))));
        assert!(failure.unwrap_err().message().ends_with("disk full"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
