//! What the planner has in front of them: nothing yet, a file to check, or a plan.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::folder::{self, File};
use super::review::Review;
use super::session::Session;
use crate::formats::schedule::journal::{Change, Reading};
use crate::{Error, Options};

pub(super) struct Desk {
    /// Where dropped files go.
    folder: PathBuf,
    /// How the command line says to read a file.
    flags: Reading,
    options: Options,
    session: Option<Session>,
    /// It hides the session until it is accepted or cancelled.
    review: Option<Review>,
}

/// What the page can ask for.
#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Action {
    /// One of the folder's plans.
    Open {
        name: String,
    },
    /// Puts the plan away, to choose another.
    Close,
    /// Tries a reading of the file under review, or else reviews the plan's own file.
    Review {
        reading: Option<Reading>,
    },
    /// With `carry`, the changes to the file's namesake apply to it too.
    Accept {
        carry: bool,
    },
    Cancel,
    Change {
        change: Change,
        now: Option<String>,
    },
    /// Undoes or redoes as far as this step.
    GoTo {
        step: usize,
    },
    Stop,
}

impl Desk {
    /// `path` is a problem to open, or just the folder.
    pub fn new(path: &Path, flags: Reading, options: Options) -> Result<Desk, Error> {
        let whole = std::path::absolute(path)
            .map_err(|cause| Error::io(format!("cannot read `{}`: {cause}", path.display())))?;
        let folder = if path.is_dir() { &whole } else { whole.parent().unwrap_or(&whole) };
        let mut desk = Desk { folder: folder.into(), flags, options, session: None, review: None };
        if !path.is_dir() {
            desk.open(File::read(&whole)?)?;
        }
        Ok(desk)
    }

    /// What the terminal says under the address.
    pub fn greeting(&self) -> String {
        let place = match (&self.review, &self.session) {
            (Some(review), _) => format!("The page has a question about {}.", review.file.name()),
            (_, Some(session)) => {
                format!("Changes are saved in {}.", session.journal_path().display())
            }
            _ => format!("Dropped files and their changes are saved in {}.", self.folder.display()),
        };
        format!("{place} Press Ctrl-C to stop.")
    }

    fn reading_for(&self, original: &Path) -> Result<Reading, Error> {
        let saved = folder::read_journal(original)?.map(|journal| journal.reading);
        Ok(self.flags.clone().or(&saved.unwrap_or_default()))
    }

    /// A table that cannot be read as it stands goes to review.
    fn open(&mut self, file: File) -> Result<(), Error> {
        let reading = self.reading_for(&file.path)?;
        match reading.read(&file.name(), &file.bytes) {
            Ok(original) => {
                let journal = folder::read_journal(&file.path)?;
                self.session =
                    Some(Session::open(file, original, reading, journal, self.options.clone())?);
            }
            Err(error) => {
                let review = Review::new(file, reading, None);
                self.review = Some(Some(review).filter(Review::is_table).ok_or(error)?);
            }
        }
        Ok(())
    }

    /// Takes a dropped file. Nothing is written until the planner accepts it.
    pub fn receive(&mut self, name: &str, bytes: Vec<u8>) -> Result<(), Error> {
        let (file, namesake) = folder::place_for(&self.folder, name, bytes);
        let reading = self.reading_for(namesake.as_ref().unwrap_or(&file.path))?;
        self.review = Some(Review::new(file, reading, namesake));
        Ok(())
    }

    fn accept(&mut self, carry: bool) -> Result<(), Error> {
        self.put_away();
        let Review { file, reading, namesake, .. } =
            self.review.as_mut().ok_or_else(nothing_open)?;
        let original = reading.read(&file.name(), &file.bytes)?;
        let journal =
            folder::read_journal(namesake.as_ref().filter(|_| carry).unwrap_or(&file.path))?;
        file.put_down()?;
        let session =
            Session::open(file.clone(), original, reading.clone(), journal, self.options.clone())?;
        (self.session, self.review) = (Some(session), None);
        Ok(())
    }

    pub fn act(&mut self, action: Action) -> Result<(), Error> {
        match action {
            Action::Open { name } if folder::plans_in(&self.folder).contains(&name) => {
                self.put_away();
                self.open(File::read(&self.folder.join(name))?)?;
            }
            Action::Open { name } => {
                return Err(Error::input(format!("there is no plan `{name}`")));
            }
            Action::Close => {
                self.put_away();
                (self.session, self.review) = (None, None);
                self.flags = Reading::default();
            }
            Action::Review { reading } => {
                let (file, old, namesake) = match self.review.take() {
                    Some(Review { file, reading, namesake, .. }) => (file, reading, namesake),
                    None => {
                        let session = self.session()?;
                        (session.file.clone(), session.journal.reading.clone(), None)
                    }
                };
                self.review = Some(Review::new(file, reading.unwrap_or(old), namesake));
            }
            Action::Accept { carry } => self.accept(carry)?,
            Action::Cancel => self.review = None,
            Action::Change { change, now } => self.session()?.change(change, now)?,
            Action::GoTo { step } => self.session()?.go_to(step)?,
            Action::Stop => self.session()?.stop(),
        }
        Ok(())
    }

    pub fn session(&mut self) -> Result<&mut Session, Error> {
        self.session.as_mut().ok_or_else(nothing_open)
    }

    /// Takes in what searches have found and what has happened to the files, and says if any has.
    pub fn tick(&mut self) -> bool {
        let is_edited = |review: &mut Review| {
            let stamp = review.file.stamp.and(folder::stamp_of(&review.file.path));
            stamp.is_some() && stamp != review.file.stamp
        };
        let edited = self.review.take_if(is_edited);
        let has_news = edited.is_some();
        if let Some(Review { file, reading, namesake, .. }) = edited {
            let file = File::read(&file.path)
                .unwrap_or(File { stamp: folder::stamp_of(&file.path), ..file });
            self.review = Some(Review::new(file, reading, namesake));
        }
        self.session.as_mut().is_some_and(Session::tick) || has_news
    }

    /// Ends any search, and saves the best that it found.
    pub fn put_away(&mut self) {
        self.session.iter_mut().for_each(Session::end_search);
    }

    pub fn view(&self) -> Value {
        match (&self.review, &self.session) {
            (Some(review), _) => json!({"screen": "review", "review": review.view}),
            (_, Some(session)) => json!({"screen": "plan", "plan": session.view()}),
            _ => json!({
                "screen": "welcome",
                "folder": self.folder.display().to_string(),
                "plans": folder::plans_in(&self.folder),
            }),
        }
    }
}

fn nothing_open() -> Error {
    Error::input("no plan is open")
}
