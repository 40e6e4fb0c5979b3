//! Bounds on the two measures that are a maximum: the makespan and the greatest tardiness.

use super::bottlenecks::{Bottleneck, Piece};
use super::jobs::weight_levels;
use super::{Relaxation, divide_up};

impl Relaxation<'_> {
    pub(super) fn makespan(&self) -> i128 {
        let tasks = self.problem.tasks.iter().zip(&self.paths.times);
        let paths = tasks.filter(|(task, _)| !task.optional).map(|(_, at)| at.end + at.tail);
        let mut bound = i128::from(paths.max().unwrap_or(0));
        for bottleneck in self.bottlenecks() {
            let tail = |task: usize| Some(self.paths.times[task].tail);
            bound = bound.max(self.latest_delivery(bottleneck, tail));
            if !bottleneck.machines.is_empty() {
                bound = bound.max(self.total_load(bottleneck)).max(self.pigeonhole(bottleneck));
            }
        }
        bound
    }

    pub(super) fn max_tardiness(&self) -> i128 {
        let jobs = &self.problem.jobs;
        let alone = jobs
            .iter()
            .zip(&self.paths.completions)
            .filter_map(|(job, &end)| Some(i128::from(job.weight) * i128::from(end? - job.due?)));
        let mut bound = alone.fold(0, i128::max);
        for weight in weight_levels(jobs.iter().map(|job| job.weight)) {
            let lateness = |task: usize| {
                let job = &self.problem[self.problem.tasks[task].job?];
                Some(self.paths.times[task].job_tail - job.due.filter(|_| job.weight >= weight)?)
            };
            for bottleneck in self.bottlenecks() {
                bound = bound.max(i128::from(weight) * self.latest_delivery(bottleneck, lateness));
            }
        }
        bound
    }

    /// The least that the greatest end plus `tail` can be, over the tasks that have one. Jackson's
    /// rule attains it: always work on the released piece with the longest tail.
    fn latest_delivery(&self, whole: &Bottleneck, tail: impl Fn(usize) -> Option<i64>) -> i128 {
        let delivery = |(task, end): (usize, i64)| i128::from(end + tail(task).unwrap_or(0));
        let runs = self.readings(whole).flat_map(|Bottleneck { supply, mut pieces, .. }| {
            pieces.retain(|piece| tail(piece.task).is_some());
            supply.run_preemptively(pieces, |task, _| -i128::from(tail(task).unwrap_or(0)))
        });
        runs.map(delivery).fold(0, i128::max)
    }

    /// The work and setups are shared out at best evenly, and each machine that is used at all
    /// idles for the head of one piece and the tail of one.
    fn total_load(&self, bottleneck: &Bottleneck) -> i128 {
        let Bottleneck { machines, pieces, .. } = bottleneck;
        let least = |part: &dyn Fn(&Piece) -> i64| {
            let mut values: Vec<i64> = pieces.iter().map(part).collect();
            values.sort_unstable();
            values.into_iter().take(machines.len())
        };
        let work: i128 = pieces.iter().map(|piece| piece.work).sum();
        let mut total = work + self.setups_on(bottleneck);
        let tails = least(&|piece| self.paths.times[piece.task].tail);
        let by_machines_used =
            least(&|piece| piece.head).zip(tails).zip(1..).map(|(idle, used)| {
                total += i128::from(idle.0 + idle.1);
                divide_up(total, used)
            });
        by_machines_used.min().unwrap_or(0)
    }

    /// Of the km + 1 longest pieces on m machines, some k + 1 share a machine.
    fn pigeonhole(&self, Bottleneck { machines, pieces, .. }: &Bottleneck) -> i128 {
        let mut works: Vec<i128> = pieces.iter().map(|piece| piece.work).collect();
        works.sort_unstable_by_key(|&work| -work);
        let mut sums = vec![0];
        works.iter().for_each(|work| sums.push(sums[sums.len() - 1] + work));
        let counts = (1..=works.len()).step_by(machines.len()).zip(1..);
        let load = counts.map(|(count, sharing)| sums[count] - sums[count - sharing]).max();
        let head = pieces.iter().map(|piece| piece.head).min();
        let tail = pieces.iter().map(|piece| self.paths.times[piece.task].tail).min();
        load.unwrap_or(0) + i128::from(head.unwrap_or(0) + tail.unwrap_or(0))
    }
}
