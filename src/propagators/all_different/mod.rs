//! No two views take the same value. The stronger levels are added on top of the weakest.

mod bounds;
mod domain;
mod value;

use self::bounds::HallIntervals;
use self::domain::HallSets;
use self::value::FixedValues;
use super::{Consistency, Post, Relation, WORK_LIMIT};
use crate::kernel::{Lit, State, View};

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

    fn keep_apart(&mut self, views: &[View]) {
        views.iter().for_each(|&view| self.prepare_equalities(view));
        let fixed_values = FixedValues::new(self.engine, views);
        self.install(fixed_values);
        match self.level {
            Consistency::Value => {}
            Consistency::Automatic => {
                self.use_every_value(views);
                self.install(HallIntervals::new(views));
            }
            Consistency::BoundsReal | Consistency::BoundsInteger => {
                self.install(HallIntervals::new(views));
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
                let takers: Vec<Lit> =
                    views.iter().map(|&v| self.engine.equals(v, value)).collect();
                self.clause(&takers);
            }
        }
    }
}
