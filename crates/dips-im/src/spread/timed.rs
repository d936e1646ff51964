//! One cascade that keeps each node's step, and its live arcs. A seed that is added later can then
//! bring nodes nearer, with no coin tossed twice.

use std::ops::Range;

use super::simulator::Coins;
use crate::forward::Forward;
use crate::options::Generator;
use crate::{Node, Options};

const NEVER: u32 = u32::MAX;

pub(crate) struct Timed {
    /// The step at which each node is reached. It is 0 for a blocked one, which so never comes nearer.
    pub(super) steps: Vec<u32>,
    pub(crate) reached: Vec<Node>,
    /// Where each node's live targets are, once they have been drawn.
    spans: Vec<Option<Range<u32>>>,
    live: Vec<Node>,
    queue: Vec<Node>,
    coins: Coins,
}

impl Timed {
    pub(crate) fn new(id_bound: usize, options: &Options<'_>) -> Self {
        let (mut steps, coins) = (vec![NEVER; id_bound], Coins::new(id_bound, options.model));
        options.blocked.iter().for_each(|&node| steps[node as usize] = 0);
        let (reached, live, queue) = Default::default();
        Self { steps, reached, spans: vec![None; id_bound], live, queue, coins }
    }

    /// Begins another cascade.
    pub(crate) fn reset(&mut self) {
        for node in self.reached.drain(..) {
            (self.steps[node as usize], self.spans[node as usize]) = (NEVER, None);
        }
        self.live.clear();
        self.coins.reset();
    }

    #[inline]
    fn reach(&mut self, node: Node, step: u32) {
        let before = self.steps[node as usize];
        if step < before {
            self.steps[node as usize] = step;
            self.queue.push(node);
            self.reached.extend((before == NEVER).then_some(node));
        }
    }

    /// Adds `seeds` to the cascade, and returns the work.
    pub(crate) fn go_on(
        &mut self,
        graph: &Forward,
        seeds: &[Node],
        options: &Options<'_>,
        rng: &mut Generator,
    ) -> u64 {
        let (last, mut next, mut work) = (options.steps.unwrap_or(NEVER), 0, 1 + seeds.len());
        self.queue.clear();
        seeds.iter().for_each(|&seed| self.reach(seed, 0));
        while let Some(&node) = self.queue.get(next)
            && self.steps[node as usize] < last
        {
            let span = self.spans[node as usize].get_or_insert_with(|| {
                let start = self.live.len() as u32;
                let take = |target, is_live: bool| self.live.extend(is_live.then_some(target));
                work += self.coins.toss(graph.out_arcs(node), rng, take);
                start..self.live.len() as u32
            });
            for at in span.clone() {
                self.reach(self.live[at as usize], self.steps[node as usize] + 1);
            }
            next += 1;
        }
        work as u64
    }
}
