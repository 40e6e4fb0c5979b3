//! Implied bounds: `sum(flows) <= M * is_open` says of each flow that it is at most its own maximum
//! times `is_open`, which is far stronger while that is fractional.

use super::super::program::Row;
use super::{MIN_EFFICACY, Point};

/// Adds the cuts for the heaviest fractional Boolean of `row`, on both of its sides.
pub(super) fn separate(point: &Point, row: &Row, cuts: &mut Vec<Row>) {
    let range = |column: usize| point.bounds[column].1 - point.bounds[column].0;
    let booleans = row.terms.iter().filter(|term| range(term.0) == 1);
    let fractional = booleans.filter(|term| point.fractionality(term.0) > MIN_EFFICACY);
    let Some(&(boolean, weight)) = fractional.max_by_key(|term| term.1.abs()) else { return };
    let (least, most) = row.reach(|column| point.bounds[column]);
    for (side, capacity) in [(1, row.max - least), (-1, most - row.min)] {
        // A column's *load* is `sign * (value - origin)`: how far it is from its lightest.
        let load = |column: usize, factor: i64| match side * factor > 0 {
            true => (1, point.bounds[column].0),
            false => (-1, point.bounds[column].1),
        };
        let (room, (own_sign, own_origin)) = (capacity - weight.abs(), load(boolean, weight));
        let own_load = own_sign as f64 * (point.values[boolean] - own_origin as f64);
        for &(column, factor) in row.terms.iter().filter(|term| term.0 != boolean && room >= 0) {
            // The cut is `load + lost * own_load <= range`.
            let ((sign, origin), lost) =
                (load(column, factor), range(column) - room / factor.abs());
            let sum = sign as f64 * (point.values[column] - origin as f64) + lost as f64 * own_load;
            if lost > 0 && sum > range(column) as f64 + MIN_EFFICACY {
                let own_factor = i128::from(lost * own_sign);
                let limit =
                    i128::from(range(column) + sign * origin) + own_factor * i128::from(own_origin);
                cuts.extend(
                    point.at_most(vec![(column, sign.into()), (boolean, own_factor)], limit),
                );
            }
        }
    }
}
