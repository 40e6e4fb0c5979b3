//! No two views take the same value. The stronger levels are added on top of the weakest.

mod bounds;
mod domain;
mod value;

use self::bounds::HallIntervals;
use self::domain::HallSets;
use self::value::FixedValues;
use super::backoff::Backoff;
use super::{Consistency, Post, Relation, WORK_LIMIT};
use crate::kernel::{Lit, State, ValueSet, View};

/// Unless a level is set, the bounds are looked at ever less often after this many runs in vain.
const IDLE_RUNS: u64 = 8;
const MAX_SKIPPED_RUNS: u64 = 256;

impl Post<'_> {
    pub fn all_different(&mut self, views: &[View]) {
        self.over_views(views, |post| {
            let mut sorted = views.to_vec();
            sorted.sort_unstable();
            if sorted.windows(2).any(|pair| pair[0] == pair[1]) {
                return post.clause(&[]);
            }
            match *views {
                [] | [_] => {}
                [one, other] => post.compare(one, Relation::NotEqual, other),
                _ => post.keep_apart(views),
            }
        });
    }

    /// Adds domain consistency among the members that are present, given each with its presence.
    /// Each has a stand-in that equals it while it is present, and otherwise takes a value of its
    /// own. They must be kept different by other means too, in case this falls back.
    pub fn all_different_when_present(&mut self, members: &[(View, Lit)]) {
        let sizes = members.iter().map(|&(view, _)| self.engine.size(view));
        if sizes.fold(0, u64::saturating_add) > WORK_LIMIT {
            self.fell_back = true;
            return;
        }
        let mut values: Vec<i64> =
            members.iter().flat_map(|&(view, _)| self.engine.values(view)).collect();
        values.sort_unstable();
        values.dedup();
        // Stand-ins take the ranks of the values, and a negative number for absence.
        let rank = |value: i64| values.partition_point(|&other| other < value) as i64;
        let mut stand_ins = Vec::new();
        for (index, &(view, present)) in members.iter().enumerate() {
            let (choices, absent) = (self.choices(view), -1 - index as i64);
            let ranks = choices.iter().map(|&(value, _)| rank(value)).chain([absent]);
            let Some(ranks) = ValueSet::from_values(ranks) else { continue };
            let stand_in = self.engine.new_int_in(ranks, Lit::TRUE);
            self.equivalent(present, stand_in.at_least(0));
            for (value, taken) in choices {
                let stands = self.engine.equals(stand_in, rank(value));
                self.clause(&[!present, !taken, stands]);
                self.clause(&[taken, !stands]);
            }
            stand_ins.push(stand_in.into());
        }
        self.level = Consistency::Domain;
        self.all_different(&stand_ins);
    }

    fn keep_apart(&mut self, views: &[View]) {
        views.iter().for_each(|&view| self.prepare_equalities(view));
        let fixed_values = FixedValues::new(self.engine, views);
        self.install(fixed_values);
        match self.level {
            Consistency::Value => {}
            Consistency::Automatic => {
                self.use_every_value(views);
                let backoff = Backoff::new(|in_vain| {
                    (in_vain.saturating_sub(IDLE_RUNS) / 2).min(MAX_SKIPPED_RUNS)
                });
                self.install(HallIntervals::new(views, backoff));
            }
            Consistency::BoundsReal | Consistency::BoundsInteger => {
                self.install(HallIntervals::new(views, Backoff::new(|_| 0)));
            }
            Consistency::Domain => {
                self.use_every_value(views);
                self.install(HallSets::new(views));
            }
        }
    }

    /// If there are only as many values as views, requires each value to be taken.
    fn use_every_value(&mut self, views: &[View]) {
        let count = views.len() as u64;
        if count * count > 10 * WORK_LIMIT
            || views.iter().any(|&view| self.engine.size(view) > count)
        {
            return;
        }
        let mut values: Vec<i64> =
            views.iter().flat_map(|&view| self.engine.values(view)).collect();
        values.sort_unstable();
        values.dedup();
        if values.len() == views.len() {
            for value in values {
                if self.is_late() {
                    return;
                }
                let takers: Vec<Lit> =
                    views.iter().map(|&v| self.engine.equals(v, value)).collect();
                self.clause(&takers);
            }
        }
    }
}
