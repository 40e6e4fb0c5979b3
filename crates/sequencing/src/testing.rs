//! For the tests of front ends, which hold every walk to their own checker.

use crate::context::{Context, Goal};
use crate::walks::{self, Dispatcher};
use crate::{Instance, Plan};

/// Runs each kind of walk by itself from a first plan, and shows `inspect` the best after each turn.
pub fn each_walk(
    instance: &Instance,
    seed: u64,
    turns: usize,
    mut inspect: impl FnMut(&str, &Plan),
) {
    let start = || {
        let mut context = Context::new(instance, seed, Default::default());
        Dispatcher::try_rule(&mut context);
        context
    };
    let goal = Goal::new(
        instance,
        seed as usize % instance.objectives.len(),
        &start().best.cost.objectives,
    );
    for (kind, _) in walks::suited_to(instance, &goal) {
        let (mut context, name) = (start(), format!("{kind:?}"));
        inspect(&name, &context.best);
        let mut walk = kind.start(&mut context, goal);
        for _ in 0..turns {
            context.effort.limit = context.effort.spent + 1000 * instance.tasks.len() as u64;
            walk.take_turn(&mut context);
            inspect(&name, &context.best);
        }
    }
}
