//! Models that need the linear relaxation, against dynamic programming.

use fastrand::Rng;
use tidewise::model::{Constraint, Expr};
use tidewise::{Model, Options, Status};

#[test]
fn a_knapsack_is_proved_as_it_shrinks_and_under_an_assumption() {
    let mut rng = Rng::with_seed(1);
    let weights: Vec<usize> = (0..60).map(|_| rng.usize(20..200)).collect();
    let values: Vec<i64> = weights.iter().map(|&it| it as i64 + rng.i64(-15..15)).collect();
    let mut best = vec![0; 3001];
    for (&weight, value) in weights.iter().zip(&values) {
        (weight..best.len())
            .rev()
            .for_each(|room| best[room] = best[room].max(best[room - weight] + value));
    }
    let mut model = Model::new();
    let (packed, is_small) = (model.bools(60), model.bool());
    let load = Expr::sum(packed.iter().zip(&weights).map(|(&it, &weight)| it * weight as i64));
    model.maximize(Expr::sum(packed.iter().zip(&values).map(|(&it, &value)| it * value)));
    model.require(is_small.implies(load.clone().at_most(1500)));
    for (capacity, assumed, threads) in [(3000, &[is_small][..], 1), (3000, &[], 1), (2200, &[], 2)]
    {
        model.require(load.clone().at_most(capacity));
        let outcome = model.solve_assuming(assumed, &Options::new().threads(threads)).unwrap();
        let expected = best[if assumed.is_empty() { capacity as usize } else { 1500 }];
        assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(expected)));
    }
}

#[test]
fn a_tour_of_clustered_cities_is_as_short_as_held_and_karp_find() {
    const CITIES: usize = 13;
    for seed in 0..2 {
        let mut rng = Rng::with_seed(seed);
        let mut distance =
            |from: usize, to: usize| rng.i64(1..40) + if from % 4 == to % 4 { 0 } else { 100 };
        let distances: Vec<Vec<i64>> =
            (0..CITIES).map(|from| (0..CITIES).map(|to| distance(from, to)).collect()).collect();
        // By the cities visited and the last of them, the shortest way there from city 0.
        let mut shortest = vec![[i64::MAX / 2; CITIES]; 1 << CITIES];
        shortest[0][0] = 0;
        for visited in 0..1usize << CITIES {
            for to in (0..CITIES).filter(|to| visited >> to & 1 == 0) {
                let ways = (0..CITIES).map(|from| shortest[visited][from] + distances[from][to]);
                let way = ways.min().filter(|_| to != 0 || visited == (1 << CITIES) - 2);
                shortest[visited | 1 << to][to] = way.unwrap_or(i64::MAX / 2);
            }
        }
        let mut model = Model::new();
        let next = model.ints(CITIES, 0..CITIES as i64);
        model.require(Constraint::circuit(&next));
        model.minimize(Expr::sum(
            distances.iter().zip(&next).map(|(row, to)| Expr::element(row, to)),
        ));
        let outcome = model.solve(&Options::new().threads(1)).unwrap();
        assert_eq!(
            (outcome.status, outcome.objective),
            (Status::Optimal, Some(shortest[(1 << CITIES) - 1][0]))
        );
    }
}

#[test]
fn lot_sizes_with_a_big_m_cost_what_wagner_and_whitin_find() {
    const WEEKS: usize = 14;
    let (mut rng, mut model) = (Rng::with_seed(2), Model::new());
    let (mut costs, mut expected) = (Vec::new(), 0);
    for _product in 0..4 {
        let demands: Vec<i64> = (0..WEEKS).map(|_| rng.i64(200..900)).collect();
        let (setup, holding) = (rng.i64(2000..6000), rng.i64(1..4));
        let mut stock = Expr::from(0);
        for &demand in &demands {
            let (batch, is_made, left) =
                (model.int(0..=20_000), model.bool(), model.int(0..=20_000));
            model.require(batch.at_most(is_made * 20_000));
            model.require((stock + batch - demand).equals(left));
            costs.extend([is_made * setup, left * holding]);
            stock = left.into();
        }
        // By week, the least cost of the weeks before it. A batch covers whole weeks.
        let mut least = vec![0];
        for end in 1..=WEEKS {
            let kept = |from: usize| {
                (0..).zip(&demands[from..end]).map(|(wait, it)| wait * it).sum::<i64>()
            };
            least.push(
                (0..end).map(|from| least[from] + setup + holding * kept(from)).min().unwrap(),
            );
        }
        expected += least[WEEKS];
    }
    model.minimize(Expr::sum(costs));
    let outcome = model.solve(&Options::new().threads(1)).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(expected)));
}
