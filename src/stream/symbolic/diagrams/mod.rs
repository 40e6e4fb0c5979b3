//! Binary decision diagrams, on the OxiDD crate, that grow and reorder as they are used.

mod home;
mod managers;
mod outline;
mod pace;
mod sift;

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;
use oxidd::bcdd::BCDDFunction as Raw;
use oxidd::util::AllocResult;
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, HasLevel, Manager,
    ManagerRef, Node,
};

#[cfg(feature = "cli")]
pub(crate) use managers::missing_environment;
pub(super) use managers::spawn;
pub(super) use outline::Outline;

use self::home::Home;
use self::outline::Decision;
use crate::Error;
use crate::stream::settings::Budget;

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

impl<'a> Diagrams<'a> {
    /// `order` has each of the variables 0, 1, … once, from the top down.
    pub fn new(order: Vec<u32>, budget: &'a Budget) -> Result<Self, Error> {
        Ok(Diagrams { budget, home: RefCell::new(Home::new(order, budget)?) })
    }

    /// From now on, fails after about this much more work.
    pub fn allow(&self, work: usize) {
        self.home.borrow_mut().allow(work);
    }

    /// The result of `task`, or `None` if it was broken off after about this much `work`.
    pub fn for_a_while<T>(
        &self,
        work: usize,
        task: impl FnOnce() -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.home.borrow_mut().pause_after(work);
        let result = task();
        self.home.borrow_mut().pause_after(usize::MAX);
        match result {
            Err(error) if error == home::paused() => Ok(None),
            result => result.map(Some),
        }
    }

    pub fn level(&self, variable: usize) -> u32 {
        self.home.borrow().levels[variable]
    }

    fn run(&self, operation: impl Fn(&Home) -> AllocResult<Raw>) -> Result<Bdd, Error> {
        self.home.borrow_mut().run(operation, self.budget)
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
    use crate::stream::{Bit, Settings};

    /// Sifting also checks each of its forecasts against the size that it then finds.
    #[test]
    fn sifting_keeps_random_functions() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..40 {
            let mut outline = Outline::empty();
            let mut known = HashMap::new();
            for variable in (0..8).rev() {
                let below = 2 * outline.size() as u32;
                for _ in 0..rng.usize(..12) {
                    let (high, low) = (Bit(rng.u32(..below) & !1), Bit(rng.u32(..below)));
                    if high != low && known.insert((variable, high, low), ()).is_none() {
                        outline.roots.push(Bit::of_node(outline.size()));
                        outline.decisions.push(Decision { variable, high, low });
                    }
                }
            }
            // Whatever no decision leads to must be a root.
            let led_to = Vec::from_iter(outline.decisions.iter().flat_map(|it| it.branches()));
            outline.roots.retain(|root| led_to.iter().all(|edge| edge.node() != root.node()));
            let (before, size) = (truth_tables(&outline), outline.size());
            let mut sifter = sift::Sifter::new(outline, &Vec::from_iter(0..8), 8);
            sifter.sift(|_| true);
            assert!(sifter.outline().size() <= size && truth_tables(&sifter.outline()) == before);
        }
    }

    fn truth_tables(Outline { decisions, roots }: &Outline) -> Vec<bool> {
        let row = |values: u32| {
            let mut nodes = vec![true];
            for &Decision { variable, high, low } in &decisions[1..] {
                nodes.push(if values >> variable & 1 == 1 { high } else { low }.value(&nodes));
            }
            roots.iter().map(move |root| root.value(&nodes))
        };
        (0..256).flat_map(row).collect()
    }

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
