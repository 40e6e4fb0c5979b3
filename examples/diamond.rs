//! abs(x) + abs(y) = 10, once built from parts and once as a propagator of your own. Both have
//! the same solutions, but only the propagator sees the holes that one domain makes in the other.

use tidewise::model::{Constraint, IntVar, Propagator, Pruning, Wipeout};
use tidewise::{Error, Model, Options};

struct Diamond {
    radius: i64,
}

impl Propagator for Diamond {
    fn holds(&self, values: &[i64]) -> bool {
        values[0].abs() + values[1].abs() == self.radius
    }

    fn propagate(&self, domains: &mut Pruning) -> Result<(), Wipeout> {
        for (one, other) in [(0, 1), (1, 0)] {
            domains.set_min(one, -self.radius)?;
            domains.set_max(one, self.radius)?;
            for value in domains.values(one) {
                let rest = self.radius - value.abs();
                if !domains.contains(other, rest) && !domains.contains(other, -rest) {
                    domains.remove(one, value)?;
                }
            }
        }
        Ok(())
    }
}

fn report(title: &str, state: impl Fn(IntVar, IntVar) -> Constraint) -> Result<(), Error> {
    let mut model = Model::new();
    let (x, y) = (model.int(-20..=20), model.int_in([-7, 1, 2]));
    model.require(state(x, y));

    let fixpoint = model.propagate(&Options::new())?.expect("there are solutions");
    let count = model.solutions(&Options::new())?.collect::<Result<Vec<_>, _>>()?.len();
    assert_eq!(count, 6);
    println!("{title}: x in {:?}, {count} solutions", fixpoint.domain(x)?);
    Ok(())
}

/// Prints what each form leaves of the domain of x.
pub fn main() -> Result<(), Error> {
    report("decomposed", |x, y| (x.abs() + y.abs()).equals(10))?;
    report("direct", |x, y| Constraint::custom([x, y], Diamond { radius: 10 }))
}
