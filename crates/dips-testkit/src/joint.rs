//! The check that inclusions are independent and have the right probabilities.

use crate::fit::{
    MIN_EXPECTED, Outcome, check_chi_square, check_counts, check_mean, check_rare,
    count_distribution,
};

/// The elements are cut by probability into this many groups of equal variance.
const GROUPS: usize = 5;
/// All subsets of this many elements are counted.
const WATCHED: usize = 10;

/// Checks a sampler against independent inclusions with given probabilities.
///
/// It looks at single frequencies; all subsets of up to ten elements; the sample size; the joint
/// counts of every two groups of like probability, which sees pairs within and across buckets;
/// pairs of neighbours; and each sample against the next.
pub struct Joint {
    probabilities: Vec<f64>,
    /// The elements whose inclusion is uncertain, least probable first.
    order: Vec<usize>,
    group: Vec<usize>,
}

/// A count with its exact distribution.
struct Counter {
    law: Vec<f64>,
    seen: Vec<u64>,
}

impl Counter {
    fn new(law: Vec<f64>) -> Self {
        Self { seen: vec![0; law.len()], law }
    }

    /// For the pair of two independent counts; see [`Self::note_pair`].
    fn product(a: &[f64], b: &[f64]) -> Self {
        Self::new(a.iter().flat_map(|p| b.iter().map(move |q| p * q)).collect())
    }

    fn note(&mut self, value: usize) {
        self.seen[value.min(self.law.len() - 1)] += 1;
    }

    fn note_pair(&mut self, a: usize, b: usize, b_values: usize) {
        self.note(a * b_values + b.min(b_values - 1));
    }

    fn check(&self, what: &str) -> Outcome {
        check_counts(what, &self.seen, &self.law)
    }
}

impl Joint {
    /// For the elements `0..n` with these inclusion probabilities.
    pub fn new(probabilities: &[f64]) -> Self {
        let p = probabilities;
        let mut order: Vec<usize> = (0..p.len()).filter(|&id| p[id] > 0.0 && p[id] < 1.0).collect();
        order.sort_by(|&a, &b| p[a].total_cmp(&p[b]));
        let variance = |id: usize| p[id] * (1.0 - p[id]);
        let total: f64 = order.iter().map(|&id| variance(id)).sum();
        let mut group = vec![0; p.len()];
        let mut before = 0.0;
        for &id in &order {
            group[id] = ((before / total * GROUPS as f64) as usize).min(GROUPS - 1);
            before += variance(id);
        }
        Self { probabilities: p.to_vec(), order, group }
    }

    /// Puts `ids` in a group of their own, for elements that are too rare to stand out otherwise.
    #[must_use]
    pub fn with_group(mut self, ids: impl IntoIterator<Item = usize>) -> Self {
        ids.into_iter().for_each(|id| self.group[id] = GROUPS);
        self
    }

    /// Checks `trials` samples, which `next` writes one by one into an empty vector.
    pub fn check(&self, trials: usize, mut next: impl FnMut(&mut Vec<usize>)) -> Outcome {
        let p = &self.probabilities;
        let law_of = |ids: &mut dyn Iterator<Item = usize>| {
            count_distribution(&ids.map(|id| p[id]).collect::<Vec<_>>())
        };
        let laws: Vec<Vec<f64>> = (0..=GROUPS)
            .map(|g| law_of(&mut self.order.iter().copied().filter(|&id| self.group[id] == g)))
            .collect();
        let mut pairs: Vec<(usize, usize, Counter)> = (0..=GROUPS)
            .flat_map(|g| (0..g).map(move |h| (g, h)))
            .map(|(g, h)| (g, h, Counter::product(&laws[g], &laws[h])))
            .collect();
        let mut groups: Vec<Counter> = laws.iter().cloned().map(Counter::new).collect();
        let mut size = Counter::new(law_of(&mut self.order.iter().copied()));
        let mut sizes = Counter::product(&size.law, &size.law);
        let squares: Vec<f64> = self.order.iter().map(|&id| p[id] * p[id]).collect();
        let mut overlap = Counter::new(count_distribution(&squares));
        let (bits, mut subsets) = self.watched();
        let (partner, both) = self.neighbours();
        let mut neighbours = Counter::new(count_distribution(&both));

        let certain = p.iter().filter(|&&p| p >= 1.0).count();
        let mut singles = vec![0u64; p.len()];
        let mut last_seen = vec![usize::MAX; p.len()];
        let (mut sample, mut last_size) = (Vec::new(), 0);
        for trial in 0..trials {
            sample.clear();
            next(&mut sample);
            let (mut counts, mut subset, mut shared, mut together) = ([0; GROUPS + 1], 0, 0, 0);
            for &id in &sample {
                if p.get(id).is_none_or(|&p| p == 0.0) || last_seen[id] == trial {
                    return Err(format!("element {id} is impossible or repeated in {sample:?}"));
                }
                if p[id] < 1.0 {
                    counts[self.group[id]] += 1;
                    subset |= bits[id];
                    shared += usize::from(last_seen[id].wrapping_add(1) == trial);
                    together += usize::from(last_seen[partner[id]] == trial);
                }
                singles[id] += 1;
                last_seen[id] = trial;
            }
            let uncertain: usize = counts.iter().sum();
            if sample.len() != certain + uncertain {
                return Err(format!("a take-all element is missing from {sample:?}"));
            }
            size.note(uncertain);
            subsets.note(subset);
            neighbours.note(together);
            groups.iter_mut().zip(counts).for_each(|(group, count)| group.note(count));
            for (g, h, pair) in &mut pairs {
                pair.note_pair(counts[*g], counts[*h], laws[*h].len());
            }
            if trial % 2 == 1 {
                sizes.note_pair(last_size, uncertain, size.law.len());
                overlap.note(shared);
            }
            last_size = uncertain;
        }

        self.check_singles(&singles, trials as f64)?;
        subsets.check("subsets")?;
        size.check("sample size")?;
        for (g, group) in groups.iter().enumerate() {
            group.check(&format!("pairs within group {g}"))?;
        }
        for (g, h, pair) in &pairs {
            pair.check(&format!("pairs across groups {g} and {h}"))?;
        }
        neighbours.check("pairs of neighbours")?;
        sizes.check("the sizes of a sample and the next")?;
        overlap.check("the overlap of a sample and the next")
    }

    /// A bit for each watched element, and the counter of their subsets. They are the most
    /// probable few and some spread over the rest, or all if there are few.
    fn watched(&self) -> (Vec<usize>, Counter) {
        let (rest, top) = self.order.split_at(self.order.len().saturating_sub(WATCHED / 2));
        let spread = rest.iter().rev().step_by(rest.len().div_ceil(WATCHED / 2).max(1));
        let mut bits = vec![0; self.probabilities.len()];
        let mut law = vec![1.0];
        for &id in top.iter().chain(spread) {
            let p = self.probabilities[id];
            bits[id] = law.len();
            law = [1.0 - p, p].iter().flat_map(|x| law.iter().map(move |y| x * y)).collect();
        }
        (bits, Counter::new(law))
    }

    /// Pairs off elements of like probability and near ids, as a bucket would hold them. Returns
    /// each one's partner (itself if it has none), and each pair's probability.
    fn neighbours(&self) -> (Vec<usize>, Vec<f64>) {
        let p = &self.probabilities;
        let mut order = self.order.clone();
        order.sort_by_key(|&id| (p[id].to_bits() >> 50, id));
        let mut partner: Vec<usize> = (0..p.len()).collect();
        let both = order.as_chunks().0.iter().map(|&[a, b]| {
            partner.swap(a, b);
            p[a] * p[b]
        });
        let both = both.collect();
        (partner, both)
    }

    fn check_singles(&self, counts: &[u64], trials: f64) -> Outcome {
        let (mut statistic, mut freedom) = (0.0, 0);
        let (mut excess, mut variance) = (0.0, 0.0);
        let mut whole = [0.0; 3];
        for &id in &self.order {
            let (p, count) = (self.probabilities[id], counts[id] as f64);
            let (mean, spread) = (trials * p, trials * p * (1.0 - p));
            check_rare(&format!("element {id}"), count, mean, counts.len())?;
            check_rare(
                &format!("absences of element {id}"),
                trials - count,
                trials - mean,
                counts.len(),
            )?;
            whole = [whole[0] + count, whole[1] + mean, whole[2] + spread];
            (excess, variance) = (excess + count - mean, variance + spread);
            if variance >= MIN_EXPECTED {
                (statistic, freedom) = (statistic + excess * excess / variance, freedom + 1);
                (excess, variance) = (0.0, 0.0);
            }
        }
        if whole[2] >= MIN_EXPECTED {
            check_mean("inclusions in all", whole[0], whole[1], whole[2])?;
        }
        check_chi_square("single frequencies", statistic, freedom)
    }
}
