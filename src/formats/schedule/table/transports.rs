//! Reads the times that work takes from one machine to another, as rows or as a matrix.

use std::collections::BTreeMap;

use super::Builder;
use super::blocks::Blocks;
use super::layouts::TRANSPORTS;
use super::names::list;
use super::setups::means_any;
use crate::Error;
use crate::formats::sheet::Cell;
use crate::schedule::{Origin, ResourceId, ResourceKind, Transport};

/// The most pairs of machines that a table's transports may stand for.
const MAX_PAIRS: usize = 1_000_000;

impl Builder {
    /// A time holds for the way back too, unless that has its own. A row that names more of its
    /// two ends overrules one that says `any`.
    pub(super) fn read_transports(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        let mut stated = Vec::new();
        for matrix in blocks.matrices.iter().filter(|it| it.is_of_transport()) {
            for &[from, to, cell] in &matrix.entries {
                stated.push(([from, to], cell, self.values.ticks_in(matrix.timed(cell))?));
            }
        }
        for record in blocks.records(&TRANSPORTS) {
            let ends = [record.require("from")?, record.require("to")?];
            stated.push((
                ends,
                record.require("transport")?,
                self.values.required_time(record, "transport")?,
            ));
        }
        let Some(&(_, first, _)) = stated.first() else { return Ok(()) };
        if self.working_time.is_some() {
            return Err(first
                .error("a project list with dates has no transport times")
                .with_help("give the links lags, or add `job` and `machine` columns"));
        }
        let (mut routes, mut count) = (BTreeMap::new(), 0);
        let mut all = self.true_machines(blocks);
        all.extend(
            self.problem.resources().filter(|it| it.1.kind == ResourceKind::Batch).map(|it| it.0),
        );
        for (ends, cell, time) in stated {
            let [from, to] = ends.map(|end| self.sites_in(end));
            let named = usize::from(from.is_some()) + usize::from(to.is_some());
            let [from, to] = [&from, &to].map(|sites| sites.as_ref().unwrap_or(&all));
            count += from.len() * to.len();
            if count > MAX_PAIRS {
                return Err(cell.error(format!(
                    "the transports cover more than {MAX_PAIRS} pairs of machines"
                )));
            }
            let pairs = from.iter().flat_map(|&from| to.iter().map(move |&to| (from, to)));
            // Work that stays where it is has no way to go, unless a row says so in so many words.
            for (one, other) in pairs.filter(|pair| pair.0 != pair.1 || from.len() * to.len() == 1)
            {
                for (pair, is_direct) in [((one, other), true), ((other, one), false)] {
                    let own = ((named, is_direct), time, cell);
                    let known = routes.entry(pair).or_insert(own);
                    if known.0 == own.0 && known.1 != time && named == 2 {
                        return Err(cell
                            .refuse(format!("differs from {} for the same way", known.2.name())));
                    } else if (own.0, own.1) > (known.0, known.1) {
                        *known = own;
                    }
                }
            }
        }
        for ((from, to), (_, time, cell)) in routes.into_iter().filter(|route| route.1.1 > 0) {
            let origin = Origin { name: None, line: cell.line() };
            self.problem.transports.push(Transport { from, to, time, origin });
        }
        Ok(())
    }

    /// The machines that `cell` lists, or `None` if it stands for all of them.
    fn sites_in(&mut self, cell: Cell<'_>) -> Option<Vec<ResourceId>> {
        let is_known = |name: &str| self.resources.get(name).is_some();
        let names =
            (is_known(cell.text()) || !means_any(cell)).then(|| list(cell.text(), is_known))?;
        let known = |name| {
            let site = self.resources.get(name);
            site.is_none().then(|| self.warn(format!("{}: no task uses `{name}`", cell.name())));
            site
        };
        Some(names.into_iter().filter_map(known).collect())
    }
}
