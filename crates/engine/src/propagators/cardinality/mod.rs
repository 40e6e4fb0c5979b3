//! How many items take each value, or how much they weigh: count, global cardinality and bin packing.
//!
//! Each tally is a sum over the literals `item = value`, which learned clauses can speak of. Redundant
//! propagators then look at all the values at once.

mod flow;
mod packing;

use self::flow::Flow;
use self::packing::Packing;
use super::{Consistency, Post, Relation, WORK_LIMIT};
use crate::Error;
use crate::kernel::{Branching, Lit, MAX_VALUE, State, ValueSet, View};

/// The items that take `value` weigh from `least` to `most`. The two may be one view.
#[derive(Clone, Copy, Debug)]
pub struct Quota {
    pub value: i64,
    pub least: View,
    pub most: View,
}

/// An item's weight, and the positions of the quotas that it may count toward, each with the
/// literal that says it does. The position past the last quota stands for any other value.
#[derive(Clone)]
struct Item {
    weight: i64,
    options: Vec<(usize, Lit)>,
}

impl Post<'_> {
    /// Requires that `count` of `items` equal `value`.
    pub fn count(&mut self, value: View, items: &[View], count: View) -> Result<(), Error> {
        self.over_views(&[items, &[value, count]].concat(), |post| {
            post.within(count, 0, items.len() as i64);
            if post.engine.size(value).saturating_mul(items.len().max(1) as u64) > WORK_LIMIT
                && post.engine.fixed(value).is_none()
            {
                return post.count_by_comparing(value, items, count);
            }
            post.choices(value).into_iter().try_for_each(|(value, is_wanted)| {
                let takers = items.iter().map(|&item| (1, post.engine.equals(item, value)));
                let takers: Vec<(i64, Lit)> = takers.collect();
                post.provided(is_wanted, |post| post.tally(&takers, count, count))
            })
        })
    }

    fn count_by_comparing(
        &mut self,
        value: View,
        items: &[View],
        count: View,
    ) -> Result<(), Error> {
        let mut matches = Vec::new();
        for &item in items {
            matches.push((1, self.linear_literal(&[(1, item), (-1, value)], Relation::Equal, 0)?));
        }
        self.tally(&matches, count, count)
    }

    /// Requires that `items`, each with its weight, meet `quotas`. Other values are free.
    pub fn cardinality(&mut self, items: &[(View, i64)], quotas: &[Quota]) -> Result<(), Error> {
        let bounds = quotas.iter().flat_map(|quota| [quota.least, quota.most]);
        let views: Vec<View> = items.iter().map(|item| item.0).chain(bounds).collect();
        self.over_views(&views, |post| {
            let mut quotas = quotas.to_vec();
            quotas.sort_by_key(|quota| quota.value);
            // The reasoning over all values needs each once, so a repeat is posted by itself.
            let mut repeats = Vec::new();
            quotas.dedup_by(|next, kept| {
                repeats.extend((next.value == kept.value).then_some(*next));
                next.value == kept.value
            });
            repeats.into_iter().try_for_each(|quota| post.meet_quotas(items, vec![quota]))?;
            post.meet_quotas(items, quotas)
        })
    }

    /// The values of `quotas` increase.
    fn meet_quotas(&mut self, items: &[(View, i64)], mut quotas: Vec<Quota>) -> Result<(), Error> {
        let Some(values) = ValueSet::from_values(quotas.iter().map(|quota| quota.value)) else {
            return Ok(());
        };
        let mut takers = vec![Vec::new(); quotas.len() + 1];
        let mut listed = Vec::with_capacity(items.len());
        for &(view, weight) in items.iter().filter(|item| item.1 != 0) {
            if self.is_late() {
                return Ok(());
            }
            let options = self.options(view, &quotas, &values);
            options.iter().for_each(|&(place, taken)| takers[place].push((weight, taken)));
            listed.push(Item { weight, options });
        }
        let total = listed.iter().map(|item| i128::from(item.weight)).sum::<i128>();
        let is_counting = listed.iter().all(|item| item.weight == 1);
        let is_packing =
            !is_counting && total <= MAX_VALUE.into() && listed.iter().all(|item| item.weight > 0);
        for (quota, takers) in quotas.iter_mut().zip(&takers) {
            if is_packing && quota.least != quota.most {
                *quota = self.with_load(*quota, total as i64);
            }
            self.tally(takers, quota.least, quota.most)?;
        }
        if quotas.len() == 1 || !is_counting && !is_packing {
            return Ok(());
        }
        self.add_up(&quotas, &takers[quotas.len()], total as i64)?;
        if is_packing {
            self.install(Packing::new(listed, quotas.iter().map(|quota| quota.most).collect()));
        } else if matches!(self.level, Consistency::Automatic | Consistency::Domain) {
            self.install(Flow::new(listed, quotas, self.level == Consistency::Domain));
        }
        Ok(())
    }

    fn options(&mut self, view: View, quotas: &[Quota], values: &ValueSet) -> Vec<(usize, Lit)> {
        let (min, max) = (self.engine.min(view), self.engine.max(view));
        let first = quotas.partition_point(|quota| quota.value < min);
        let mut options = Vec::new();
        for (place, quota) in quotas.iter().enumerate().skip(first) {
            if quota.value > max {
                break;
            } else if self.engine.contains(view, quota.value) {
                options.push((place, self.engine.equals(view, quota.value)));
            }
        }
        let others = self.engine.size(view) - options.len() as u64;
        if quotas.len() > 1 && others > 0 {
            let is_other = self.other_value(view, values, others, options.is_empty());
            options.push((quotas.len(), is_other));
        }
        options
    }

    /// A literal that says `view` takes one of the `others` values that it has outside `values`.
    fn other_value(&mut self, view: View, values: &ValueSet, others: u64, is_sure: bool) -> Lit {
        if is_sure {
            return Lit::TRUE;
        }
        let only = (others == 1).then(|| self.engine.values(view).find(|&it| !values.contains(it)));
        if let Some(value) = only.flatten() {
            return self.engine.equals(view, value);
        }
        let is_listed = self.engine.new_bool();
        self.member_reified(is_listed, view, values);
        !is_listed
    }

    /// Names a bin's load. The total then shows at once when too much room has been wasted.
    fn with_load(&mut self, quota: Quota, total: i64) -> Quota {
        let most = self.engine.max(quota.most).clamp(0, total);
        let load = View::from(self.engine.new_int(0, most));
        self.engine.set_branching(load.var(), Branching::Last);
        self.compare(quota.least, Relation::AtMost, load);
        self.compare(load, Relation::AtMost, quota.most);
        Quota { least: load, most: load, ..quota }
    }

    /// The weights of the true literals add up to something from `least` to `most`.
    fn tally(&mut self, takers: &[(i64, Lit)], least: View, most: View) -> Result<(), Error> {
        let terms = self.weighted(takers);
        self.sum_between(&terms, &[least], &[most], 0)
    }

    /// The quotas and the items that take `other` values make up the `total` weight.
    fn add_up(&mut self, quotas: &[Quota], other: &[(i64, Lit)], total: i64) -> Result<(), Error> {
        let terms: Vec<_> = self.weighted(other).into_iter().map(|it| (it.0, -it.1)).collect();
        let (least, most): (Vec<_>, Vec<_>) = quotas.iter().map(|it| (it.least, it.most)).unzip();
        self.sum_between(&terms, &least, &most, total)
    }

    fn weighted(&mut self, lits: &[(i64, Lit)]) -> Vec<(i64, View)> {
        lits.iter().map(|&(weight, lit)| (weight, self.indicator(lit))).collect()
    }

    /// `sum(least) <= sum(terms) + constant <= sum(most)`.
    fn sum_between(
        &mut self,
        terms: &[(i64, View)],
        least: &[View],
        most: &[View],
        constant: i64,
    ) -> Result<(), Error> {
        let excess_over = |limits: &[View]| -> Vec<(i64, View)> {
            terms.iter().copied().chain(limits.iter().map(|&limit| (-1, limit))).collect()
        };
        // A level is for the constraint as a whole, and would make an equation try combinations.
        let level = std::mem::replace(&mut self.level, Consistency::Automatic);
        let posted = if least == most {
            self.linear(&excess_over(most), Relation::Equal, -constant)
        } else {
            let shortfall: Vec<_> = excess_over(least).iter().map(|it| (it.0, -it.1)).collect();
            self.linear(&excess_over(most), Relation::AtMost, -constant).and(self.linear(
                &shortfall,
                Relation::AtMost,
                constant,
            ))
        };
        self.level = level;
        posted
    }
}
