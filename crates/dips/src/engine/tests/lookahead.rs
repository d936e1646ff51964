//! A generator that looks ahead, with updates between its draws.

use dips_testkit::{Joint, reference_probabilities};
use rand::{Rng, RngExt};

use super::{exponential, index, log_normal, rng, size};
use crate::engine::{Hints, Queries};
use crate::{Lookahead, PpsMap};

#[test]
fn it_gives_what_the_plain_generator_does_whatever_comes_between() {
    let mut indexes =
        [index(exponential(70_000)), index(exponential(80_000)), index(exponential(50))];
    let mut map = PpsMap::from_weights(exponential(70_000).into_iter().enumerate()).unwrap();
    assert!(
        Hints::new(Queries(&indexes[0].engine)).is_some()
            && Hints::new(Queries(&map.engine)).is_some()
    );
    let (mut ahead, mut plain, mut other) = (Lookahead::new(rng(1)), rng(1), rng(2));
    let mut ids = Vec::new();
    for step in 0..300_000 {
        let index = &mut indexes[step / 100 % 3];
        let id = ahead.draw(&*index).unwrap();
        assert_eq!(Some(id), index.draw(&mut plain));
        index.set(id, log_normal(1.0, &mut other)).unwrap();
        let design = size([1.0, 0.2, 30.0][other.random_range(0..3)]);
        ahead.sample_into(&*index, design, &mut ids);
        assert_eq!(ids, index.sample(design, &mut plain));
        assert_eq!(ahead.next_u64(), plain.next_u64());

        let (key, mut keys) = (*ahead.draw(&map).unwrap(), Vec::new());
        assert_eq!(Some(&key), map.draw(&mut plain));
        map.remove(&key);
        map.insert(100_000 + step, log_normal(1.0, &mut other)).unwrap();
        ahead.sample_into(&map, size(1.0), &mut keys);
        assert_eq!(keys, map.sample(size(1.0), &mut plain));
    }
    assert_eq!(ahead.rng(), &plain);
}

#[test]
fn its_samples_have_the_joint_law_with_updates_between_them() {
    let weights = exponential(70_000);
    let (mut index, mut ahead) = (index(weights.iter().copied()), Lookahead::new(rng(3)));
    let outcome = Joint::new(&reference_probabilities(&weights, 1.0)).check(2_000_000, |out| {
        let id = ahead.draw(&index).unwrap();
        index.set(id, ahead.random_range(0.0..9.0)).unwrap();
        index.set(id, weights[id]).unwrap();
        ahead.sample_into(&index, size(1.0), out);
    });
    outcome.unwrap();
}
