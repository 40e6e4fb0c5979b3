//! The free capacity of all resources over time, as a linked list of steps.
//!
//! Several resources share a 64-bit word, each in a field with a guard bit on top. Subtracting a
//! demand clears the guard bit of each field that falls short, so one subtraction tests them all.
//! The cost does not depend on the lengths of the durations.

/// A point where the free capacity may change. It stays valid until the profile is cleared.
pub(super) type Step = u32;

/// A mode's demands on the resources of one word.
#[derive(Clone, Copy)]
pub(super) struct Need {
    word: usize,
    amounts: u64,
    guards: u64,
}

/// Where each resource's field lies.
pub(super) struct Layout {
    /// For each resource: its word, its lowest bit and its guard bit.
    fields: Vec<(usize, u32, u32)>,
    /// The words with all capacity free and all guard bits set.
    idle: Vec<u64>,
}

impl Layout {
    pub fn new(capacities: &[i64]) -> Self {
        let (mut fields, mut idle, mut low) = (Vec::new(), vec![0], 0);
        for &capacity in capacities {
            let width = i64::BITS - capacity.leading_zeros();
            if low + width >= u64::BITS {
                idle.push(0);
                low = 0;
            }
            let word = idle.len() - 1;
            idle[word] |= (capacity as u64 | 1 << width) << low;
            fields.push((word, low, low + width));
            low += width + 1;
        }
        Layout { fields, idle }
    }

    fn words(&self) -> usize {
        self.idle.len()
    }

    pub fn pack(&self, demands: impl Iterator<Item = (usize, i64)>) -> Vec<Need> {
        let mut needs: Vec<Need> = Vec::new();
        for (resource, amount) in demands {
            let (word, low, guard) = self.fields[resource];
            let (amounts, guards) = ((amount as u64) << low, 1 << guard);
            match needs.iter_mut().find(|need| need.word == word) {
                Some(need) => {
                    (need.amounts, need.guards) = (need.amounts | amounts, need.guards | guards)
                }
                None => needs.push(Need { word, amounts, guards }),
            }
        }
        needs
    }
}

pub(super) struct Profile {
    layout: Layout,
    /// Each step's time, and the step after it.
    steps: Vec<(i64, Step)>,
    /// The words of each step in turn.
    free: Vec<u64>,
    /// Steps looked at, as a measure of work.
    pub visits: usize,
}

impl Profile {
    pub const START: Step = 0;
    const END: Step = 1;

    pub fn new(layout: Layout) -> Self {
        Profile { layout, steps: Vec::new(), free: Vec::new(), visits: 0 }
    }

    /// Frees all capacity.
    pub fn clear(&mut self) {
        self.steps.clear();
        self.steps.extend([(0, Self::END), (i64::MAX, Self::END)]);
        self.free.clear();
        self.free.extend(self.layout.idle.iter().chain(&self.layout.idle));
    }

    pub fn time(&self, step: Step) -> i64 {
        self.steps[step as usize].0
    }

    fn next(&self, step: Step) -> Step {
        self.steps[step as usize].1
    }

    /// The first step, `from` or later, at which `needs` are free for `duration`.
    pub fn first_fit(&mut self, from: Step, duration: i64, needs: &[Need]) -> Step {
        let words = self.layout.words();
        let holds = |need: &Need, step: Step| {
            (self.free[step as usize * words + need.word] - need.amounts) & need.guards
                == need.guards
        };
        let (start, visits) = match needs {
            [] => (from, 0),
            [need] => self.scan(from, duration, |step| holds(need, step)),
            _ => self.scan(from, duration, |step| needs.iter().all(|need| holds(need, step))),
        };
        self.visits += visits;
        start
    }

    fn scan(&self, from: Step, duration: i64, fits: impl Fn(Step) -> bool) -> (Step, usize) {
        let (mut start, mut step, mut visits) = (from, from, 0);
        while self.time(step) - self.time(start) < duration {
            let next = self.next(step);
            start = std::hint::select_unpredictable(fits(step), start, next);
            step = next;
            visits += 1;
        }
        (start, visits)
    }

    /// Takes `needs` from `start` until the time `end`, and returns the step at that time.
    pub fn reserve(&mut self, start: Step, end: i64, needs: &[Need]) -> Step {
        let words = self.layout.words();
        let mut step = start;
        while self.time(step) < end {
            if self.time(self.next(step)) > end {
                self.split(step, end);
            }
            for need in needs {
                self.free[step as usize * words + need.word] -= need.amounts;
            }
            step = self.next(step);
            self.visits += 1;
        }
        step
    }

    /// Gives back what [`reserve`](Self::reserve) took.
    pub fn release(&mut self, start: Step, end: i64, needs: &[Need]) {
        let (words, mut step) = (self.layout.words(), start);
        while self.time(step) < end {
            for need in needs {
                self.free[step as usize * words + need.word] += need.amounts;
            }
            step = self.next(step);
            self.visits += 1;
        }
    }

    /// The step at `time`, which is not before `from`.
    #[inline]
    pub fn step_at(&mut self, from: Step, time: i64) -> Step {
        if self.time(from) == time { from } else { self.reserve(from, time, &[]) }
    }

    fn split(&mut self, step: Step, time: i64) {
        let (index, words) = (step as usize, self.layout.words());
        self.steps.push((time, self.next(step)));
        self.steps[index].1 = self.steps.len() as Step - 1;
        for word in index * words..(index + 1) * words {
            self.free.push(self.free[word]);
        }
    }
}
