//! What a driver and its workers say to each other.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::kernel::Lit;
use crate::search::link::{Desk, Packed};
use crate::search::portfolio::{Fingerprint, SharedClause};
use crate::{Error, Statistics};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The most literals that the clauses of one message have in all.
const MAX_LITERALS: usize = 60_000;

/// How far one side has come in a round.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Standing {
    /// The values of the earlier objectives, which tell one round from another.
    pub reached: Vec<i64>,
    pub objective: Option<i64>,
    /// The best answer, unless the other side is known to have one as good.
    pub answer: Option<Packed>,
    pub bound: i64,
}

impl Standing {
    /// Call it last. Clauses, cores and the bound rest on the best answer of their time, so the
    /// answer that goes with them must be no older.
    pub fn at(desk: &dyn Desk) -> Self {
        let bound = desk.bound();
        let (objective, answer) = desk.best().unzip();
        Standing { reached: desk.reached().to_vec(), objective, answer, bound }
    }

    /// Posts the answer and the bound, and says whether it did. A bound counts only with an answer
    /// that passes the checker and is as good as was claimed.
    pub fn post(&self, desk: &dyn Desk) -> bool {
        let is_valid = self.answer.as_ref().is_none_or(|answer| desk.offer(answer))
            && !is_better(self.objective, desk.objective());
        if is_valid {
            desk.prove(self.bound);
        }
        is_valid
    }
}

/// No answer at all is worse than any.
pub(super) fn is_better(one: Option<i64>, other: Option<i64>) -> bool {
    one.is_some_and(|one| other.is_none_or(|other| one < other))
}

#[derive(Serialize, Deserialize)]
pub(super) struct Order {
    /// How each earlier round ended.
    pub past: Vec<Standing>,
    pub standing: Standing,
    /// See [`Outpost::ceiling`](crate::search::portfolio::Outpost::ceiling).
    pub ceiling: Option<i64>,
    /// Of the engine that `cube` and `clauses` speak of. There is none until a worker has built one.
    pub fingerprint: Option<Fingerprint>,
    pub cube: Vec<Lit>,
    pub clauses: Vec<SharedClause>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Report {
    pub round: usize,
    pub standing: Standing,
    pub fingerprint: Option<Fingerprint>,
    /// These three are as in [`Confinement`](crate::search::portfolio::Confinement).
    pub cube: Vec<Lit>,
    pub core: Option<Vec<Lit>>,
    pub cut: Vec<Lit>,
    pub clauses: Vec<SharedClause>,
    /// The length of the spell, and the work done in it.
    pub seconds: f64,
    pub statistics: Statistics,
}

/// Those of `clauses` that fit in a message, lowest glue first.
pub(super) fn best_of(mut clauses: Vec<Arc<SharedClause>>) -> Vec<SharedClause> {
    clauses.sort_by_key(|clause| (clause.glue, clause.lits.len()));
    let mut literals = 0;
    let fitting = clauses.into_iter().take_while(|clause| {
        literals += clause.lits.len();
        literals <= MAX_LITERALS
    });
    fitting.map(Arc::unwrap_or_clone).collect()
}

/// The version of Tidewise, a space, and JSON.
pub(super) fn write(message: &impl Serialize) -> String {
    format!("{VERSION} {}", serde_json::to_string(message).expect("a message is plain data"))
}

/// A message from `sender`, such as "the driver".
pub(super) fn read<M: DeserializeOwned>(text: &str, sender: &str) -> Result<M, Error> {
    let garbled = |cause: &dyn std::fmt::Display| {
        Error::input(format!("a message from {sender} is garbled: {cause}"))
    };
    match text.split_once(" {") {
        Some((VERSION, _)) => {
            serde_json::from_str(&text[VERSION.len()..]).map_err(|cause| garbled(&cause))
        }
        Some((other, _)) if other.len() <= 32 => {
            Err(Error::input(format!("{sender} has Tidewise {other}, and this is {VERSION}"))
                .with_help("install the same version on every machine"))
        }
        _ => Err(garbled(&"it names no version")),
    }
}
