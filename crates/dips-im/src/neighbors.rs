//! A Poisson πps sample of each node's in-arcs, of any expected size.

use dips::Design;
use dips::internal::prefetch;
use rand::SeedableRng;

use crate::options::Generator;
use crate::{Error, Graph, Node};

/// A node's first arcs are asked for this many nodes ahead, and the node twice as many.
const LEAD: usize = 6;

impl Graph {
    /// A sample of the in-neighbours of each of `nodes`, as the sources and `nodes.len() + 1`
    /// offsets: that of `nodes[i]` is `sources[offsets[i]..offsets[i + 1]]`, in no order.
    ///
    /// A node's in-arcs enter its sample independently, in proportion to weight, and `size` of
    /// them on average, as under [`Design::expected_size`]. So a node with no more than `size` arcs
    /// of positive weight gives them all. The samples are independent, those of a repeated node too.
    ///
    /// # Performance
    ///
    /// O(1 + `size`) expected for a node, with exceptions where arcs are unequal. Up to 512 are
    /// summed first if they have probabilities, or if the take-all ones hold nearly all the weight.
    /// A larger node takes that time for each order of magnitude that its take-all arcs span, and
    /// O(arcs) if its weights are near the ends of the range of floats.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSize`] or [`Error::UnknownNode`].
    ///
    /// # Examples
    ///
    /// ```
    /// use dips_im::{Arcs, Graph};
    ///
    /// let graph = Graph::from_arcs(Arcs::new(3, vec![0, 0, 1], vec![1, 2, 2]))?.0;
    /// let (sources, offsets) = graph.sample_in_neighbors(&[1, 0, 2], 2.0, 1)?;
    /// assert_eq!(offsets, [0, 1, 1, 3]);
    /// assert_eq!(sources[0], 0);
    /// # Ok::<(), dips_im::Error>(())
    /// ```
    pub fn sample_in_neighbors(
        &self,
        nodes: &[Node],
        size: f64,
        random_seed: u64,
    ) -> Result<(Vec<Node>, Vec<usize>), Error> {
        Design::expected_size(size).map_err(|_| Error::InvalidSize(size))?;
        nodes.iter().try_for_each(|&node| self.require(node))?;
        let (mut rng, mut ids) = (Generator::seed_from_u64(random_seed), Vec::new());
        let (mut sources, mut offsets) = (Vec::new(), Vec::with_capacity(nodes.len() + 1));
        offsets.push(0);
        let in_arcs = |at: usize| nodes.get(at).map(|&node| &self.in_arcs[node as usize]);
        for (at, &node) in nodes.iter().enumerate() {
            in_arcs(at + 2 * LEAD).into_iter().for_each(prefetch);
            in_arcs(at + LEAD).into_iter().for_each(|arcs| arcs.prefetch());
            let arcs = &self.in_arcs[node as usize];
            arcs.sample(size, self.weights, &mut rng, &mut ids, &mut sources);
            offsets.push(sources.len());
        }
        Ok((sources, offsets))
    }
}
