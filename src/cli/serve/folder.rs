//! The files that `serve` works with: originals, which it only reads, and their journals.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::Error;
use crate::formats::schedule::journal::Journal;
use crate::formats::{Format, Source};

const JOURNAL_SUFFIX: &str = ".tidewise.json";
/// With the suffix, a name must stay within the 255 bytes of most file systems.
const LONGEST_STEM: usize = 150;

/// An original, as it was when it was last read.
#[derive(Clone)]
pub(super) struct File {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub stamp: Stamp,
}

/// It changes when a file does. A file that is not there has none.
pub(super) type Stamp = Option<(SystemTime, u64)>;

pub(super) fn stamp_of(path: &Path) -> Stamp {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl File {
    /// A journal's path stands for its original.
    pub fn read(path: &Path) -> Result<File, Error> {
        let original = path.to_str().and_then(|path| path.strip_suffix(JOURNAL_SUFFIX));
        let path = original.map_or(path, Path::new).to_owned();
        let stamp = stamp_of(&path);
        Ok(File { bytes: Source::bytes_of(&path)?, path, stamp })
    }

    pub fn name(&self) -> String {
        name_of(&self.path)
    }

    /// Writes a dropped file into its folder, unless it is there already. It replaces nothing.
    pub fn put_down(&mut self) -> Result<(), Error> {
        if self.stamp.is_none() {
            let write = |mut file: fs::File| file.write_all(&self.bytes).and(file.sync_all());
            fs::File::create_new(&self.path).and_then(write).map_err(|cause| {
                Error::io(format!("cannot keep a copy as `{}`: {cause}", self.path.display()))
            })?;
            self.stamp = stamp_of(&self.path);
        }
        Ok(())
    }
}

pub(super) fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub(super) fn journal_path(original: &Path) -> PathBuf {
    let mut path = original.as_os_str().to_owned();
    path.push(JOURNAL_SUFFIX);
    path.into()
}

/// The journal beside `original`, if there is one.
pub(super) fn read_journal(original: &Path) -> Result<Option<Journal>, Error> {
    let path = journal_path(original);
    let read = || {
        Journal::parse(Source::read(&path, None)?.plain_text()?).map_err(|error| {
            let message = format!("the saved changes cannot be read: {}", error.message());
            let help = format!("to start afresh, move `{}` away", name_of(&path));
            Error::input(message).in_file(path.display().to_string()).with_help(help)
        })
    };
    path.exists().then(read).transpose()
}

/// The names of the originals in `folder` that have a journal, the one changed last first.
pub(super) fn plans_in(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.file_name());
    let names =
        names.filter_map(|name| Some(name.to_str()?.strip_suffix(JOURNAL_SUFFIX)?.to_owned()));
    let mut names: Vec<_> = names.filter(|name| folder.join(name).is_file()).collect();
    names.sort_by_cached_key(|name| std::cmp::Reverse(stamp_of(&journal_path(&folder.join(name)))));
    names
}

/// Finds a place in `folder` for a dropped file: a file there with its name and its bytes, or else
/// a free name such as `orders (2).xlsx`. It also gives the last such namesake with a journal.
pub(super) fn place_for(folder: &Path, name: &str, bytes: Vec<u8>) -> (File, Option<PathBuf>) {
    let (stem, extension) = safe_name(name);
    let mut namesake = None;
    for number in 1.. {
        let number = if number > 1 { format!(" ({number})") } else { String::new() };
        let path = folder.join(format!("{stem}{number}.{extension}"));
        let (stamp, has_journal) = (stamp_of(&path), journal_path(&path).exists());
        let is_free = path.symlink_metadata().is_err() && !has_journal;
        let is_same = stamp.is_some_and(|it| it.1 == bytes.len() as u64)
            && fs::read(&path).is_ok_and(|old| old == bytes);
        if is_free || is_same {
            return (File { path, bytes, stamp }, namesake.filter(|_| !has_journal));
        }
        namesake = has_journal.then_some(path).or(namesake);
    }
    unreachable!("a folder has only so many files")
}

/// The name comes from the browser. It may not lead out of the folder, nor make a hidden file, a
/// journal or a program.
fn safe_name(name: &str) -> (String, String) {
    let name = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let name = name.replace(|it: char| it.is_control() || "<>:\"|?*".contains(it), "_");
    let is_known = |extension: &str| {
        ["json", "txt", "mpp"].contains(&&*extension.to_lowercase())
            || Format::from_extension(Path::new(&name)).is_some()
    };
    let (stem, extension) =
        name.rsplit_once('.').filter(|it| is_known(it.1)).unwrap_or((&name, "txt"));
    let stem = stem.trim_matches(['.', ' ']).replace(".tidewise", " tidewise");
    let end = (0..=LONGEST_STEM.min(stem.len())).rfind(|&end| stem.is_char_boundary(end));
    let stem = Some(&stem[..end.unwrap_or(0)]).filter(|stem| !stem.is_empty());
    (stem.unwrap_or("plan").into(), extension.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dropped_name_is_made_plain() {
        for (given, safe) in [
            ("Week 9.XLSX", "Week 9.XLSX"),
            ("../../up.csv", "up.csv"),
            ("C:\\plans\\a:b.csv", "a_b.csv"),
            (".profile", "profile.txt"),
            ("run.sh", "run.sh.txt"),
            ("a.csv.tidewise.json", "a.csv tidewise.json"),
            ("..", "plan.txt"),
        ] {
            let (stem, extension) = safe_name(given);
            assert_eq!(format!("{stem}.{extension}"), safe);
        }
    }
}
