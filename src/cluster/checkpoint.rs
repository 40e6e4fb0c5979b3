//! What a driver stores, so that another can go on from there.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::messages::Standing;
use super::proof::Proof;
use crate::Error;
use crate::formats::save::save;

const FORMAT: &str = "tidewise-checkpoint";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint {
    format: String,
    version: u32,
    /// What the caller knows the problem by.
    problem: String,
    pub rounds: Vec<Round>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Round {
    #[serde(flatten)]
    pub standing: Standing,
    /// There is none while the driver still searches alone.
    pub proof: Option<Proof>,
}

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u32,
}

impl Checkpoint {
    pub fn new(problem: &str) -> Self {
        let (format, problem) = (FORMAT.to_owned(), problem.to_owned());
        Checkpoint { format, version: VERSION, problem, rounds: Vec::new() }
    }

    pub fn read(path: &Path, problem: &str) -> Result<Self, Error> {
        let refuse = |why: &str| {
            Error::input(why)
                .in_file(path.display().to_string())
                .with_help("name another file, or delete this one to start afresh")
        };
        let bytes = std::fs::read(path)
            .map_err(|cause| Error::io(format!("cannot read `{}`: {cause}", path.display())))?;
        let header = serde_json::from_slice::<Header>(&bytes).ok().filter(|it| it.format == FORMAT);
        match header.ok_or_else(|| refuse("this is not a whole checkpoint"))?.version {
            VERSION => {}
            later => {
                return Err(refuse(&format!("this checkpoint has version {later}"))
                    .with_help("upgrade Tidewise"));
            }
        }
        let checkpoint: Checkpoint = serde_json::from_slice(&bytes)
            .map_err(|cause| refuse(&format!("this checkpoint is damaged: {cause}")))?;
        match checkpoint.problem == problem {
            true => Ok(checkpoint),
            false => Err(refuse("this checkpoint is for another problem")),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("a checkpoint is plain data")
    }

    pub fn write(bytes: &[u8], path: &Path) -> Result<(), Error> {
        save(path, |out| out.write_all(bytes))
    }
}
