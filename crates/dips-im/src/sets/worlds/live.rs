//! The live arcs of a graph of probabilities, in time that follows their number.

use dips::internal::{Coin, fraction, push_if};
use rand::{Rng, RngExt};
use rand_distr::Exp1;

use crate::options::Generator;
use crate::{Graph, Node};

/// Class `i` holds probabilities below 2^(1−i), and but for the last class from 2^(−i) up.
const CLASSES: usize = 32;
/// Above this probability, a coin for each arc is quicker than skips.
const DENSE: f64 = 0.4;

/// A source and a target.
pub(crate) type Arc = (Node, Node);

/// All arcs, in classes of like probability.
pub(crate) struct ArcClasses {
    classes: Vec<Class>,
    /// Whether each arc has a reverse of the same probability. Only one of the two is then listed:
    /// a cascade tries at most one of them, so they can share a coin.
    pub(crate) is_symmetric: bool,
    /// For each node, the expected number of its live out-arcs.
    pub(crate) strengths: Vec<f32>,
    /// The expected number of live arcs among the listed ones.
    pub(crate) live: f64,
}

#[derive(Clone)]
struct Class {
    arcs: Vec<Arc>,
    least: f64,
    most: f64,
    /// Empty if all are equal.
    probabilities: Vec<f64>,
}

#[inline]
fn class_of(probability: f64) -> usize {
    (1023 - (probability.to_bits() >> 52) as usize).min(CLASSES - 1)
}

#[inline]
fn fingerprint(key: u64, (source, target): Arc, probability: f64) -> u64 {
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let ends = fold((u64::from(source) << 32 | u64::from(target)) ^ key, 0x9e37_79b9_7f4a_7c15);
    fold(ends ^ probability.to_bits(), 0xd1b5_4a32_d192_ed03)
}

impl ArcClasses {
    /// Symmetry is found by comparing two sums of fingerprints under the random `key`.
    pub(crate) fn new(graph: &Graph, key: u64) -> Self {
        let empty = Class { arcs: Vec::new(), least: 1.0, most: 0.0, probabilities: Vec::new() };
        let (mut classes, mut sizes) = (vec![empty; CLASSES], [0; CLASSES]);
        let (mut strengths, mut imbalance) = (vec![0.0; graph.in_arcs.len()], 0u64);
        let arcs = || graph.arcs().filter(|arc| arc.2 > 0.0);
        arcs().for_each(|(source, target, p)| {
            let class = &mut classes[class_of(p)];
            if p < class.least || p > class.most {
                (class.least, class.most) = (class.least.min(p), class.most.max(p));
            }
            sizes[class_of(p)] += 1;
            strengths[source as usize] += p as f32;
            let print = fingerprint(key, (source.min(target), source.max(target)), p);
            imbalance =
                imbalance.wrapping_add(if source < target { print } else { print.wrapping_neg() });
        });
        let is_symmetric = imbalance == 0;
        for (class, size) in classes.iter_mut().zip(sizes) {
            let size = size >> usize::from(is_symmetric);
            class.arcs.reserve_exact(size + 1);
            class.probabilities.reserve_exact(if class.least < class.most { size + 1 } else { 0 });
        }
        arcs().for_each(|(source, target, p)| {
            let (class, is_listed) = (&mut classes[class_of(p)], !is_symmetric | (source < target));
            push_if(&mut class.arcs, (source, target), is_listed);
            if class.least < class.most {
                push_if(&mut class.probabilities, p, is_listed);
            }
        });
        classes.retain(|class| !class.arcs.is_empty());
        let live = classes.iter().map(|class| class.most * class.arcs.len() as f64).sum();
        Self { classes, is_symmetric, strengths, live }
    }

    /// Appends the live arcs of a new world.
    pub(crate) fn draw(&self, rng: &mut Generator, live: &mut Vec<Arc>) {
        // A copy of the generator can stay in registers.
        let mut local = rng.clone();
        self.classes.iter().for_each(|class| class.draw(&mut local, live));
        *rng = local;
    }
}

impl Class {
    #[inline]
    fn draw(&self, rng: &mut Generator, live: &mut Vec<Arc>) {
        if self.most > DENSE {
            for (at, &arc) in self.arcs.iter().enumerate() {
                let p = self.probabilities.get(at).unwrap_or(&self.most);
                push_if(live, arc, Coin::new(*p).toss(rng));
            }
            return;
        }
        let (scale, mut at) = (-1.0 / (-self.most).ln_1p(), 0usize);
        loop {
            let skip = (rng.sample::<f64, _>(Exp1) * scale).min(self.arcs.len() as f64);
            at += skip as i64 as usize;
            let Some(&arc) = self.arcs.get(at) else { return };
            match self.probabilities.get(at) {
                Some(&p) => push_if(live, arc, fraction(rng.next_u64()) * self.most < p),
                None => live.push(arc),
            }
            at += 1;
        }
    }
}
