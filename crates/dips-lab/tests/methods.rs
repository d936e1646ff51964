//! All methods pass the same tests of the joint distribution, of updates, and as in-arc samplers.

use dips_im::{Arcs, Graph, Options, Weights};
use dips_lab::{BruteForce, Generator, Method, Paper, Product, RBss, RHss, ROdss, SampledGraph};
use dips_testkit::{Joint, check_mean};
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};

fn rng(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

#[track_caller]
fn check<M: Method>(method: &mut M, weights: &[f64], c: f64, group: std::ops::Range<usize>) {
    let total = weights.iter().sum::<f64>().max(1e-300);
    let joint = Joint::new(&weights.iter().map(|weight| c * weight / total).collect::<Vec<_>>())
        .with_group(group);
    let trials =
        if M::NAME == BruteForce::NAME { 100_000_000 / weights.len().max(200) } else { 600_000 };
    let mut rng = rng(1);
    method.set_size(c);
    joint.check(trials, |ids| method.sample(&mut rng, ids)).unwrap();
}

fn small_sets<M: Method>() {
    let sets: [&[f64]; 6] = [
        &[1.0, 1.0, 8.0, 8.0],
        &[2.9, 7.0, 3.1, 4.7, 0.0, 0.3, 16.0, 4.0, 1.0],
        &[4.001],
        &[1e-250, 3e-250],
        &[0.0],
        &[],
    ];
    for (weights, c) in sets.into_iter().flat_map(|weights| [(weights, 1.0), (weights, 0.4)]) {
        check(&mut M::build(weights), weights, c, 0..0);
    }
}

fn large_sets<M: Method>() {
    let mut rng = rng(2);
    let exponential: Vec<f64> = (0..20_000).map(|_| rng.sample(Exp1)).collect();
    let skewed: Vec<f64> =
        (0..3000).map(|_| (4.0 * rng.sample::<f64, _>(StandardNormal)).exp()).collect();
    let wide: Vec<f64> = (0..3000).map(|_| 10f64.powf(rng.random_range(-270.0..270.0))).collect();
    for (weights, c) in [(exponential, 1.0), (skewed, 0.8), (wide, 1.0)] {
        check(&mut M::build(&weights), &weights, c, 0..0);
    }
}

/// With four elements and b = 4, the three light ones lie just below the significant chunks. With
/// many, it is their bucket that lies below those of the second level.
fn subcritical_weights<M: Method>() {
    let few = [0.9, 1.0, 0.2, 16.5];
    check(&mut M::build(&few), &few, 1.0, 0..3);
    let many: Vec<f64> = [1.5, 1.9].into_iter().chain([17.0; 62]).collect();
    check(&mut M::build(&many), &many, 1.0, 0..2);
}

fn updates<M: Method>() {
    let (mut method, mut weights, mut rng) = (M::build(&[]), Vec::<f64>::new(), rng(3));
    // Growing and shrinking pass through several rebuilds.
    for size in [700, 9, 150] {
        let mut present = weights.iter().filter(|&&weight| weight > 0.0).count();
        for _ in 0..6000 {
            let id = rng.random_range(0..=weights.len() + weights.len() / 4).min(weights.len());
            let is_there = weights.get(id).is_some_and(|&weight| weight > 0.0);
            if is_there && present > size {
                method.remove(id);
                (weights[id], present) = (0.0, present - 1);
            } else if is_there || present < size {
                weights.resize(weights.len().max(id + 1), 0.0);
                weights[id] = (1.5 * rng.sample::<f64, _>(StandardNormal)).exp();
                // A weight that would wipe out a running sum.
                method.set(id, 1e30);
                method.set(id, weights[id]);
                present += usize::from(!is_there);
            }
        }
        assert!(present < size + 20 && present >= size);
        check(&mut method, &weights, 1.0, 0..0);
    }
}

fn as_in_arc_sampler<M: Method>() {
    let mut rng = rng(4);
    let mut node = || (rng.random::<f64>().powi(2) * 300.0) as u32;
    let (sources, targets, weights) =
        (0..3000).map(|_| (node(), node(), f64::from(1 + node()))).collect();
    let (mut graph, _) =
        Graph::from_arcs(Arcs::new(310, sources, targets).weighted(Weights::Relative, weights))
            .unwrap();
    let mut sampled = SampledGraph::<M>::new(&graph);
    let arcs: Vec<_> = graph.arcs().collect();
    for arcs in arcs.chunk_by(|a, b| a.1 == b.1) {
        for (position, &(source, target, weight)) in arcs.iter().enumerate() {
            sampled.remove(target, position);
            match source < 20 {
                true => _ = graph.remove_arc(source, target),
                false => sampled.restore(target, position, weight),
            }
        }
    }
    let found = sampled.select_seeds(5, &Options::new(1)).unwrap();
    let simulated = graph.spread(&found.seeds, &Options::new(2)).unwrap();
    let variance = found.standard_error.powi(2) + simulated.standard_error.powi(2);
    check_mean("spread", found.spread, simulated.mean, variance).unwrap();
    assert!(simulated.mean > 0.96 * graph.select_seeds(5, &Options::new(3)).unwrap().spread);
}

macro_rules! suite {
    ($($module:ident: $method:ty),*) => {$(
        mod $module {
            use super::*;
            suite!(@ $method: small_sets, large_sets, subcritical_weights, updates, as_in_arc_sampler);
        }
    )*};
    (@ $method:ty: $($test:ident),*) => {$(
        #[test]
        fn $test() {
            super::$test::<$method>();
        }
    )*};
}

suite!(product: Product, paper: Paper, paper_base_2: Paper<2>, paper_base_3: Paper<3>, r_odss: ROdss, r_bss: RBss, r_hss: RHss, brute_force: BruteForce);

#[test]
fn the_papers_layout_makes_rows_of_its_table_as_they_are_needed() {
    let mut paper = <Paper>::build(&[1.5; 1000]);
    let before = paper.table_rows();
    (0..400).for_each(|id| paper.set(id, 5.0));
    assert!(before >= 1 && paper.table_rows() > before);
}
