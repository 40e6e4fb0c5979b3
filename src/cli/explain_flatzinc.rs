//! `tidewise explain` for FlatZinc: a minimal set of its constraint items that conflict.

use super::run::Run;
use super::{Exit, explain};
use crate::Error;
use crate::formats::flatzinc::FlatZinc;
use crate::formats::{Kind, Source};
use crate::model::solver::Solver;
use crate::schedule::{Cause, Explanation};

pub(super) fn explain(source: &Source, run: &Run) -> Result<Exit, Error> {
    let FlatZinc { flat, origins, .. } =
        run.within_limit(Kind::FlatZinc, || FlatZinc::read(source))?;
    let found = Solver::new(flat).explain(&origins.owners(), &run.options());
    let found = found.map_err(|refusal| origins.blame(source, refusal))?;
    let cause = |(line, text): (usize, &str)| Cause {
        text: text.split_whitespace().collect::<Vec<_>>().join(" "),
        line: Some(line),
    };
    let explanation = Explanation {
        status: found.status,
        minimal: found.is_minimal,
        conflict: origins.quote(source, &found.owners).into_iter().map(cause).collect(),
        statistics: found.statistics,
    };
    explain::print(&explanation, "solution", run)
}
