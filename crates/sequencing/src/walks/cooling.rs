//! The temperature of an annealing walk.
//!
//! What a move costs differs a thousandfold between problems, so the schedule is not one of
//! temperatures but of the share of worsening moves that are accepted, and feedback finds the
//! temperature for it (Lam and Delosme 1988). The time available is unknown, so the walk cools
//! again and again, in *cycles* that grow longer.

use fastrand::Rng;

use tidewise_engine::search::portfolio::Seat;

/// The logarithm of the temperature falls by about this much for each worsening move accepted.
const FEEDBACK: f64 = 0.02;

/// Each cycle is this many times as long as the one before.
const GROWTH: f64 = 1.8;

/// A cycle that is less than this many times as long as the first is cooler in proportion, for it
/// would not have the time to recover from more heat.
const MATURITY: f64 = 10.0;

/// Factors on the share at the start. A cycle that finds nothing better is followed by the next.
const HEATS: [f64; 4] = [1.0, 3.0, 0.3, 6.0];

/// The shares of worsening moves to accept at the start of a cycle and at its end.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub hot: f64,
    pub cold: f64,
    /// The ticks of the first cycle.
    pub first_length: f64,
}

#[derive(Clone)]
pub(super) struct Cooling {
    schedule: Schedule,
    temperature: f64,
    /// The temperature stays within a wide range around this.
    scale: f64,
    /// The present cycle's ticks, and how many of them are done.
    length: f64,
    done: f64,
    growth: f64,
    /// The worsening moves since the temperature last changed, and how many were accepted.
    tried: u32,
    accepted: u32,
    heat: usize,
    /// Whether this cycle has found something better.
    pub is_fruitful: bool,
}

impl Cooling {
    /// `scale` is the cost of a typical small change.
    ///
    /// The walks of several threads take the lengths of cycle in turn, so that they reach the long
    /// cycles sooner than one would, and do not all end a cycle at once.
    pub fn new(schedule: Schedule, scale: f64, seat: Seat) -> Self {
        let growth = if seat.count == 1 { GROWTH } else { GROWTH * GROWTH };
        let length = schedule.first_length * growth.powf(seat.index as f64 / seat.count as f64);
        Cooling {
            schedule,
            temperature: 0.1 * scale,
            scale,
            length,
            growth,
            done: 0.0,
            tried: 0,
            accepted: 0,
            heat: 0,
            is_fruitful: false,
        }
    }

    /// The most by which the next move may raise the cost.
    pub fn threshold(&self, rng: &mut Rng) -> f64 {
        -self.temperature * f64::from((1.0 - rng.f32()).ln())
    }

    /// Counts a move by its rise in cost, or `None` if it was refused.
    pub fn count(&mut self, rise: Option<f64>) {
        self.tried += u32::from(rise.is_none_or(|rise| rise > 0.0));
        self.accepted += u32::from(rise.is_some_and(|rise| rise > 0.0));
    }

    pub fn count_refused(&mut self, moves: u32) {
        self.tried += moves;
    }

    /// Moves on by some ticks, and says whether that ends a cycle.
    pub fn advance(&mut self, work: u64) -> bool {
        let (hot, cold) = (self.schedule.hot * HEATS[self.heat], self.schedule.cold);
        let maturity = (self.length / (MATURITY * self.schedule.first_length)).min(1.0);
        let share = maturity * hot * (cold / hot).powf(self.done / self.length);
        let shortfall = share * f64::from(self.tried) - f64::from(self.accepted);
        self.temperature *= (FEEDBACK * shortfall).exp();
        self.temperature = self.temperature.clamp(1e-4 * self.scale, 1e3 * self.scale);
        (self.tried, self.accepted, self.done) = (0, 0, self.done + work as f64);
        let is_over = self.done > self.length;
        if is_over {
            (self.done, self.length) = (0.0, self.growth * self.length);
            self.heat =
                (self.heat + usize::from(!std::mem::take(&mut self.is_fruitful))) % HEATS.len();
        }
        is_over
    }
}
