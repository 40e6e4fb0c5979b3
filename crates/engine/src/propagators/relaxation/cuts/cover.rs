//! Cover cuts: of some items that together overfill a knapsack, one must stay out. The other items
//! are lifted as by Balas (1975): each counts for as many of the heaviest as it outweighs.

use super::super::program::Row;
use super::Point;

/// A two-valued column, which is packed at its maximum if its factor is positive.
struct Item {
    column: usize,
    weight: i64,
    sign: i64,
    packed: f64,
}

/// Adds cuts for both sides of `row`. Its wider columns are taken at their lightest.
pub(super) fn separate(point: &Point, row: &Row, cuts: &mut Vec<Row>) {
    let (least, most) = row.reach(|column| point.bounds[column]);
    for (side, capacity) in [(1, row.max - least), (-1, most - row.min)] {
        let item = |&(column, factor): &(usize, i64)| {
            let ((min, max), sign) = (point.bounds[column], (side * factor).signum());
            let packed = (point.values[column] - if sign > 0 { min } else { max } as f64).abs();
            (max - min == 1).then_some(Item { column, weight: factor.abs(), sign, packed })
        };
        let mut items: Vec<Item> = row.terms.iter().filter_map(item).collect();
        // The lightest items give the bound on how many fit at all.
        items.sort_by_key(|item| item.weight);
        cuts.extend(lifted(point, &items, capacity));
        let missing = |item: &Item| (1.0 - item.packed) / item.weight as f64;
        items.sort_by(|one, other| missing(one).total_cmp(&missing(other)));
        cuts.extend(lifted(point, &items, capacity));
    }
}

/// The cut for the shortest prefix of `items` that overfills `capacity`.
fn lifted(point: &Point, items: &[Item], capacity: i64) -> Option<Row> {
    let mut total = 0;
    let size = 1 + items.iter().position(|item| {
        total += item.weight;
        total > capacity
    })?;
    let mut heaviest: Vec<i64> = items[..size].iter().map(|item| item.weight).collect();
    heaviest.sort_unstable_by(|one, other| other.cmp(one));
    (1..size).for_each(|at| heaviest[at] += heaviest[at - 1]);
    let (mut terms, mut limit) = (Vec::new(), size as i128 - 1);
    for (at, item) in items.iter().enumerate() {
        let count = if at < size { 1 } else { heaviest.partition_point(|&sum| sum <= item.weight) };
        let ((min, max), factor) =
            (point.bounds[item.column], count as i128 * i128::from(item.sign));
        terms.push((item.column, factor));
        limit += factor * i128::from(if item.sign > 0 { min } else { max });
    }
    point.at_most(terms, limit)
}
