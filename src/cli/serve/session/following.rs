//! Keeps a session true to its files when something else writes to them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Session;
use crate::Error;
use crate::cli::serve::folder::{self, File};
use crate::formats::schedule::journal::Journal;

/// A file must stay the same for this long before it is read again, as it may be half written.
const SETTLE: Duration = Duration::from_millis(300);

impl Session {
    /// Takes over what another server has saved for the same file, so as not to write over it.
    pub(super) fn follow_journal(&mut self) -> bool {
        let stamp = folder::stamp_of(&self.journal_path());
        if stamp.is_none() || stamp == std::mem::replace(&mut self.journal_stamp, stamp) {
            return false;
        }
        let reopen = |journal: Journal| {
            let file = File::read(&self.file.path)?;
            let original = journal.reading.read(&file.name(), &file.bytes)?;
            Ok((journal.replay(&original, journal.current)?, file, original, journal))
        };
        match folder::read_journal(&self.file.path).and_then(|it| it.map(reopen).transpose()) {
            Ok(Some((step, file, original, journal))) => {
                (self.step, self.file, self.original, self.journal) =
                    (Arc::new(step), file, original, journal);
                self.enter_step();
            }
            Ok(None) => {}
            Err(error) => self.save_fault = Some(error),
        }
        true
    }

    /// Reads the original again once it has been edited.
    pub(super) fn follow_original(&mut self) -> bool {
        let stamp = folder::stamp_of(&self.file.path);
        if stamp.is_none() || stamp == self.file.stamp {
            return false;
        }
        let (_, since) = *self
            .edit
            .insert(self.edit.filter(|it| it.0 == stamp).unwrap_or((stamp, Instant::now())));
        if since.elapsed() < SETTLE {
            return false;
        }
        self.file.stamp = stamp;
        self.file_fault = self.reread().err();
        true
    }

    fn reread(&mut self) -> Result<(), Error> {
        let (file, reading) = (File::read(&self.file.path)?, self.journal.reading.clone());
        if file.bytes != self.file.bytes {
            let original = reading.read(&file.name(), &file.bytes)?;
            self.end_search();
            let journal = Some(self.journal.clone());
            *self = Session::open(file, original, reading, journal, self.options.clone())?;
        }
        Ok(())
    }
}
