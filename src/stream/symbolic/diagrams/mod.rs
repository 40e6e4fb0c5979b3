//! Binary decision diagrams, on the OxiDD crate, that grow and reorder as they are used.
//!
//! OxiDD neither resizes a manager nor looks for an order. Both are done here by moving house:
//! the live diagrams are copied out, sifted, and built again. An operation that fills its manager
//! is then tried again, so a poor order is mended before it has cost much.

mod managers;
mod outline;
mod sift;

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use hashbrown::HashMap;
use oxidd::bcdd::{BCDDFunction as Raw, BCDDManagerRef};
use oxidd::util::AllocResult;
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, HasLevel, Manager,
    ManagerRef, Node,
};

pub(super) use managers::spawn;
pub(super) use outline::Outline;

use self::managers::SMALLEST;
use self::outline::Decision;
use self::sift::Sifter;
use crate::Error;
use crate::stream::logic::Bit;
use crate::stream::settings::Budget;

/// What a place for a node costs, with its share of the tables and of a copy for sifting.
const BYTES_PER_NODE: usize = 64;
/// Fewer live nodes are not worth sifting.
const FIRST_SIFT: usize = 4000;
/// Work is counted in nodes made. An operation counts as this many, however few it makes.
const WORK_PER_OPERATION: usize = 2;
/// A node takes as long to make as this many take to visit in sifting.
const VISITS_PER_WORK: usize = 16;

/// A Boolean function. It stays valid when its diagram moves.
#[derive(Clone, PartialEq)]
pub(super) struct Bdd(Rc<RefCell<Raw>>);

impl Bdd {
    pub fn is_false(&self) -> bool {
        !self.0.borrow().satisfiable()
    }

    pub fn is_true(&self) -> bool {
        self.0.borrow().valid()
    }

    fn raw(&self) -> std::cell::Ref<'_, Raw> {
        self.0.borrow()
    }
}

pub(super) struct Diagrams<'a> {
    pub budget: &'a Budget,
    home: RefCell<Home>,
}

struct Home {
    manager: BCDDManagerRef,
    capacity: usize,
    /// The variable at each level, and the level of each variable.
    order: Vec<u32>,
    levels: Vec<u32>,
    handles: Vec<Weak<RefCell<Raw>>>,
    /// The nodes in the manager, dead ones too, and its collections, when last looked at.
    nodes: usize,
    collections: u64,
    /// The live nodes at which sifting is due.
    next_sift: usize,
    work: usize,
    work_limit: usize,
    next_poll: usize,
}

impl<'a> Diagrams<'a> {
    /// `order` has each of the variables 0, 1, … once, from the top down.
    pub fn new(order: Vec<u32>, budget: &'a Budget) -> Result<Self, Error> {
        if budget.memory < SMALLEST * BYTES_PER_NODE {
            return Err(budget.out_of_memory());
        }
        let mut home = Home {
            manager: managers::take(SMALLEST, order.len()),
            capacity: SMALLEST,
            order: Vec::new(),
            levels: Vec::new(),
            handles: Vec::new(),
            nodes: 0,
            collections: 0,
            next_sift: FIRST_SIFT,
            work: 0,
            work_limit: usize::MAX,
            next_poll: 0,
        };
        home.arrange(order);
        (home.nodes, home.collections) = home.census();
        Ok(Diagrams { budget, home: RefCell::new(home) })
    }

    /// From now on, fails after about this much more work.
    pub fn allow(&self, work: usize) {
        let home = &mut *self.home.borrow_mut();
        home.work_limit = home.work.saturating_add(work);
    }

    pub fn level(&self, variable: usize) -> u32 {
        self.home.borrow().levels[variable]
    }

    fn run(&self, operation: impl Fn(&Home) -> AllocResult<Raw>) -> Result<Bdd, Error> {
        let home = &mut *self.home.borrow_mut();
        let mut has_failed_at_largest = false;
        loop {
            let result = operation(home);
            let (nodes, collections) = home.census();
            // Near its capacity a manager starts to collect on another thread. Whether that
            // saves the operation is a race, so for a repeatable run it always counts as failed.
            let is_full = collections != home.collections || nodes > home.capacity / 10 * 9;
            let result = result.ok().filter(|_| !is_full);
            let nodes = if result.is_some() { nodes } else { home.capacity };
            home.spend(nodes.saturating_sub(home.nodes) + WORK_PER_OPERATION, self.budget)?;
            home.nodes = nodes;
            if let Some(function) = result {
                let handle = home.register(function);
                if nodes > home.capacity / 2 {
                    home.tidy(false, self.budget)?;
                }
                return Ok(handle);
            }
            let is_largest = home.capacity == largest(self.budget);
            if is_largest && std::mem::replace(&mut has_failed_at_largest, true) {
                return Err(home.out_of_room(self.budget));
            }
            home.tidy(true, self.budget)?;
        }
    }

    pub fn constant(&self, value: bool) -> Bdd {
        let home = &mut *self.home.borrow_mut();
        let constant =
            home.manager.with_manager_shared(|it| if value { Raw::t(it) } else { Raw::f(it) });
        home.register(constant)
    }

    pub fn variable(&self, variable: usize) -> Result<Bdd, Error> {
        self.run(|home| home.manager.with_manager_shared(|it| Raw::var(it, home.levels[variable])))
    }

    pub fn not(&self, f: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| f.raw().not())
    }

    pub fn and(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| f.raw().and(&g.raw()))
    }

    /// The "and" of two functions, each negated if its flag says so.
    pub fn gate(&self, operands: [(&Bdd, bool); 2]) -> Result<Bdd, Error> {
        let [f, g] = operands;
        self.run(|_| signed(&f.0.raw(), f.1)?.and(&signed(&g.0.raw(), g.1)?))
    }

    pub fn without(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Error> {
        self.gate([(f, false), (g, true)])
    }

    pub fn or(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| f.raw().or(&g.raw()))
    }

    pub fn xor(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| f.raw().xor(&g.raw()))
    }

    pub fn iff(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| f.raw().equiv(&g.raw()))
    }

    pub fn choose(&self, test: &Bdd, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| test.raw().ite(&then.raw(), &otherwise.raw()))
    }

    /// Joins neighbours first, which keeps what lies between small.
    pub fn all(&self, mut parts: Vec<Bdd>) -> Result<Bdd, Error> {
        while parts.len() > 1 {
            let join = |pair: &[Bdd]| self.and(&pair[0], &pair[pair.len() - 1]);
            parts = parts.chunks(2).map(join).collect::<Result<_, _>>()?;
        }
        Ok(parts.pop().unwrap_or_else(|| self.constant(true)))
    }

    /// True where each of `variables` has its value. With all true, it is a set to quantify over.
    pub fn cube(&self, variables: &[usize], value: impl Fn(usize) -> bool) -> Result<Bdd, Error> {
        self.run(|home| {
            let mut upwards = variables.to_vec();
            upwards.sort_unstable_by_key(|&variable| std::cmp::Reverse(home.levels[variable]));
            home.manager.with_manager_shared(|manager| {
                upwards.iter().try_fold(Raw::t(manager), |below, &variable| {
                    signed(&Raw::var(manager, home.levels[variable])?, !value(variable))?
                        .and(&below)
                })
            })
        })
    }

    pub fn exists(&self, variables: &Bdd, f: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| f.raw().exists(&variables.raw()))
    }

    pub fn forall(&self, variables: &Bdd, f: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| f.raw().forall(&variables.raw()))
    }

    /// Where some setting of `variables` makes both true, without building their "and".
    pub fn exists_both(&self, variables: &Bdd, f: &Bdd, g: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| f.raw().apply_exists(BooleanOperator::And, &g.raw(), &variables.raw()))
    }

    /// Where each setting of `variables` that makes `f` true makes `g` true.
    pub fn forall_implies(&self, variables: &Bdd, f: &Bdd, g: &Bdd) -> Result<Bdd, Error> {
        self.not(&self.exists_both(variables, f, &self.not(g)?)?)
    }

    /// `f` with each variable replaced by the function that `image` gives it.
    ///
    /// It goes one decision at a time, so that sifting can step in, and sees what grows.
    pub fn compose(
        &self,
        f: &Bdd,
        image: impl Fn(usize) -> Result<Bdd, Error>,
    ) -> Result<Bdd, Error> {
        let Outline { decisions, roots } = self.outline(f);
        let mut last_use = vec![usize::MAX; decisions.len()];
        for (node, decision) in decisions.iter().enumerate() {
            [decision.high, decision.low].iter().for_each(|edge| last_use[edge.node()] = node);
        }
        let top = self.constant(true);
        let mut results = vec![top.clone()];
        for (node, &Decision { variable, high, low }) in decisions.iter().enumerate().skip(1) {
            let test = image(variable as usize)?;
            let (then, otherwise) = (&results[high.node()], &results[low.node()]);
            let result = self.run(|_| {
                test.raw().ite(&then.raw(), &signed(&otherwise.raw(), low.is_negated())?)
            })?;
            results.push(result);
            for used in [high.node(), low.node()].into_iter().filter(|&it| last_use[it] == node) {
                results[used] = top.clone();
            }
        }
        self.run(|_| signed(&results[roots[0].node()].raw(), roots[0].is_negated()))
    }

    /// A function, usually smaller, that equals `f` wherever `care` is true.
    pub fn simplify(&self, f: &Bdd, care: &Bdd) -> Result<Bdd, Error> {
        self.run(|_| restrict(&f.raw(), &care.raw(), &mut HashMap::new()))
    }

    pub fn outline(&self, f: &Bdd) -> Outline {
        let home = &mut *self.home.borrow_mut();
        let outline = Outline::new(std::slice::from_ref(&f.raw()), &home.order);
        home.work += outline.size() / 4;
        outline
    }

    pub fn holds(&self, f: &Bdd, values: &[bool]) -> bool {
        let order = &self.home.borrow().order;
        f.raw().eval((0..).zip(order).map(|(level, &variable)| (level, values[variable as usize])))
    }
}

impl Drop for Diagrams<'_> {
    fn drop(&mut self) {
        let home = self.home.get_mut();
        let is_free = home.handles.iter().all(|handle| handle.strong_count() == 0);
        if home.capacity == SMALLEST && is_free && home.census().0 <= SMALLEST / 10 * 9 {
            managers::give_back(home.manager.clone());
        }
    }
}

fn largest(budget: &Budget) -> usize {
    1 << (budget.memory / BYTES_PER_NODE).ilog2().min(30)
}

impl Home {
    fn census(&self) -> (usize, u64) {
        self.manager.with_manager_shared(|it| (it.approx_num_inner_nodes(), it.gc_count()))
    }

    fn arrange(&mut self, order: Vec<u32>) {
        self.levels = vec![0; order.len()];
        (0..).zip(&order).for_each(|(level, &variable)| self.levels[variable as usize] = level);
        self.order = order;
    }

    fn register(&mut self, function: Raw) -> Bdd {
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            self.handles.reserve(self.handles.len() + 64);
        }
        let handle = Rc::new(RefCell::new(function));
        self.handles.push(Rc::downgrade(&handle));
        Bdd(handle)
    }

    fn spend(&mut self, work: usize, budget: &Budget) -> Result<(), Error> {
        self.work += work;
        if self.work > self.work_limit {
            return Err(Error::limit("the decision diagrams took too much work"));
        }
        if self.work >= self.next_poll {
            self.next_poll = self.work + 1000;
            budget.check_time()?;
        }
        Ok(())
    }

    fn out_of_room(&self, budget: &Budget) -> Error {
        let message = budget.out_of_memory().message().to_owned();
        Error::limit(format!("{message}, for decision diagrams of {} nodes", self.capacity))
            .with_help("raise `--memory-limit`, or narrow the streams' ranges")
    }

    /// Collects the dead nodes, sifts if the live ones have doubled, and moves to a manager with
    /// room to spare. One that `overflowed` is always left.
    fn tidy(&mut self, overflowed: bool, budget: &Budget) -> Result<(), Error> {
        if !overflowed {
            self.manager.with_manager_shared(|manager| manager.gc());
            (self.nodes, self.collections) = self.census();
            if self.nodes < self.next_sift && self.nodes <= self.capacity / 5 {
                return Ok(());
            }
        }
        let handles: Vec<_> = self.handles.iter().filter_map(Weak::upgrade).collect();
        let functions: Vec<Raw> = handles.iter().map(|handle| handle.borrow().clone()).collect();
        let mut outline = Outline::new(&functions, &self.order);
        drop(functions);
        if outline.size() >= self.next_sift {
            outline = self.sift(outline, budget)?;
        }
        let wanted = (8 * outline.size()).next_power_of_two();
        let capacity = wanted.max(self.capacity << u8::from(overflowed)).min(largest(budget));
        if outline.size() > capacity / 5 * 2 {
            return Err(self.out_of_room(budget));
        }
        let new = managers::take(capacity, self.order.len());
        let functions = self.build(&new, &outline).map_err(|_| self.out_of_room(budget))?;
        handles.iter().zip(functions).for_each(|(handle, moved)| *handle.borrow_mut() = moved);
        let old = std::mem::replace(&mut self.manager, new);
        if std::mem::replace(&mut self.capacity, capacity) == SMALLEST && !overflowed {
            managers::give_back(old);
        }
        (self.nodes, self.collections) = self.census();
        self.spend(outline.size(), budget)
    }

    fn sift(&mut self, outline: Outline, budget: &Budget) -> Result<Outline, Error> {
        let before = outline.size();
        let mut sifter = Sifter::new(outline, &self.order, self.order.len());
        // Where there is a limit on work, most of it is kept for the work itself.
        let allowed =
            (self.work_limit.saturating_sub(self.work) / 3).saturating_mul(VISITS_PER_WORK);
        sifter.sift(|visits| visits < allowed && !budget.deadline.has_passed());
        self.spend(sifter.work / VISITS_PER_WORK, budget)?;
        let outline = sifter.outline();
        // A variable that does not occur yet stays behind the one that it followed.
        let mut ranks = vec![None; self.order.len()];
        (1..).zip(&sifter.order).for_each(|(rank, &it)| ranks[it as usize] = Some(rank));
        let mut last = 0;
        for &variable in &self.order {
            last = *ranks[variable as usize].get_or_insert(last);
        }
        let mut order = std::mem::take(&mut self.order);
        order.sort_by_key(|&variable| ranks[variable as usize]);
        self.arrange(order);
        let was_in_vain = outline.size() > before / 4 * 3;
        self.next_sift = FIRST_SIFT.max(outline.size() * if was_in_vain { 4 } else { 2 });
        Ok(outline)
    }

    fn build(&self, manager: &BCDDManagerRef, outline: &Outline) -> AllocResult<Vec<Raw>> {
        manager.with_manager_shared(|manager| {
            let mut built = vec![Raw::t(manager)];
            let read = |built: &[Raw], edge: Bit| signed(&built[edge.node()], edge.is_negated());
            for &Decision { variable, high, low } in &outline.decisions[1..] {
                let test = Raw::var(manager, self.levels[variable as usize])?;
                built.push(test.ite(&built[high.node()], &read(&built, low)?)?);
            }
            outline.roots.iter().map(|&root| read(&built, root)).collect()
        })
    }
}

fn signed(f: &Raw, negate: bool) -> AllocResult<Raw> {
    if negate { f.not() } else { Ok(f.clone()) }
}

/// Coudert and Madre's `restrict`: a branch that nobody cares about gives way to its sibling.
fn restrict(f: &Raw, care: &Raw, known: &mut HashMap<[Raw; 2], Raw>) -> AllocResult<Raw> {
    let level = |f: &Raw| {
        f.with_manager_shared(|manager, edge| match manager.get_node(edge) {
            Node::Inner(node) => node.level(),
            Node::Terminal(_) => u32::MAX,
        })
    };
    let (Some((high, low)), Some((care_high, care_low))) = (f.cofactors(), care.cofactors()) else {
        return Ok(f.clone());
    };
    let key = [f.clone(), care.clone()];
    if let Some(result) = known.get(&key) {
        return Ok(result.clone());
    }
    let (own, cares) = (level(f), level(care));
    let result = match if own == cares { [&care_high, &care_low] } else { [care; 2] } {
        _ if cares < own => restrict(f, &care_high.or(&care_low)?, known)?,
        [unused, care] if !unused.satisfiable() => restrict(&low, care, known)?,
        [care, unused] if !unused.satisfiable() => restrict(&high, care, known)?,
        [care_high, care_low] => {
            let (high, low) =
                (restrict(&high, care_high, known)?, restrict(&low, care_low, known)?);
            f.with_manager_shared(|manager, _| Raw::var(manager, own))?.ite(&high, &low)?
        }
    };
    known.insert(key, result.clone());
    Ok(result)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::stream::Settings;

    /// With one word above the other, equality has 2^24 nodes. Interleaved, it has 72.
    #[test]
    fn a_poor_order_is_mended_and_functions_keep_their_meaning() {
        let (sender, receiver) = std::sync::mpsc::channel();
        let work = move || {
            let budget = Settings::new().memory_limit(64 << 20).budget(&Options::new());
            let dd = Diagrams::new((0..48).collect(), &budget)?;
            let mut equal = dd.constant(true);
            for bit in 0..24 {
                equal = dd.and(&equal, &dd.iff(&dd.variable(bit)?, &dd.variable(24 + bit)?)?)?;
            }
            let mut values: Vec<bool> = (0..48).map(|it| it % 3 == 0).collect();
            let before = dd.holds(&equal, &values);
            values[7] ^= true;
            Ok::<_, Error>((dd.outline(&equal).count(48), before, dd.holds(&equal, &values)))
        };
        spawn(move || _ = sender.send(work())).unwrap();
        assert_eq!(receiver.recv().unwrap(), Ok(((1_u32 << 24).into(), true, false)));
    }
}
