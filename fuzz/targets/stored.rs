//! Damaged stored data is refused, or gives an index that works and is stored again unchanged.

#![no_main]

use dips::{PpsIndex, PpsMap};
use rand::SeedableRng;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut rng = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(0);
    if let Ok(index) = postcard::from_bytes::<PpsIndex>(bytes) {
        assert!(index.draw(&mut rng).is_none_or(|id| index.weight(id) > Some(0.0)));
        assert_eq!(postcard::from_bytes(&postcard::to_allocvec(&index).unwrap()), Ok(index));
    }
    if let Ok(map) = postcard::from_bytes::<PpsMap<u16>>(bytes) {
        assert!(map.draw(&mut rng).is_none_or(|key| map.get(key) > Some(0.0)));
        assert_eq!(postcard::from_bytes(&postcard::to_allocvec(&map).unwrap()), Ok(map));
    }
});
