//! The stored form. The fixtures are what users have on disk: add new ones, never change these.

use dips::{Design, PpsIndex, PpsMap};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Generator;

#[test]
fn version_1_opens_whole() {
    let text = include_str!("fixtures/index-v1.json").trim();
    let mut index: PpsIndex = serde_json::from_str(text).unwrap();
    assert_eq!(index.iter().collect::<Vec<_>>(), [(0, 2.5), (3, 0.0), (4, 5e-324), (39990, 0.1)]);
    assert_eq!(serde_json::to_string(&index).unwrap(), text);
    assert_eq!(index.push(1.0), Ok(40000));
    index.set(20000, 0.4).unwrap();
    assert_eq!(index.total_weight(), 4.0);

    let text = include_str!("fixtures/map-v1.json").trim();
    let map: PpsMap<String> = serde_json::from_str(text).unwrap();
    let pairs: Vec<_> = map.iter().map(|(key, weight)| (key.as_str(), weight)).collect();
    assert_eq!(pairs, [("b", 2.5), ("Doña", 0.0), ("a", f64::MAX)]);
    assert_eq!(serde_json::to_string(&map).unwrap(), text);
}

#[test]
fn a_copy_samples_like_the_original_after_shrink_to_fit() {
    let mut index = PpsIndex::from_weights((1..50_000).map(|i| f64::from(i).sqrt())).unwrap();
    let mut map = PpsMap::from_weights(index.iter()).unwrap();
    for id in (0..40_000).filter(|id| id % 3 == 0 || *id > 10_000) {
        assert_eq!(index.remove(id), map.remove(&id));
    }
    let bytes = postcard::to_allocvec(&(&index, &map)).unwrap();
    let (index_copy, map_copy): (PpsIndex, PpsMap<usize>) = postcard::from_bytes(&bytes).unwrap();
    assert!(index_copy == index && map_copy == map);

    index.shrink_to_fit();
    map.shrink_to_fit();
    let (design, rng) = (Design::expected_size(9.0).unwrap(), || Generator::seed_from_u64(1));
    assert_eq!(index_copy.sample(design, &mut rng()), index.sample(design, &mut rng()));
    assert_eq!(map_copy.sample(design, &mut rng()), map.sample(design, &mut rng()));
}

#[test]
fn damaged_content_is_refused_with_the_cause() {
    let index_error = |text| serde_json::from_str::<PpsIndex>(text).unwrap_err().to_string();
    for (text, cause) in [
        (r#"{"version":2,"pages":[]}"#, "version 2 is unknown"),
        (r#"{"next_id":0,"elements":[]}"#, "missing field `version`"),
        (r#"{"version":1,"next_id":1,"elements":[[0,-1]]}"#, "element 0 cannot have weight -1"),
        (r#"{"version":1,"next_id":1,"elements":[[1,1]]}"#, "id 1 is out of order"),
        (r#"{"version":1,"next_id":5,"elements":[[1,1],[1,1]]}"#, "id 1 is out of order"),
        (r#"{"version":1,"next_id":1000000000000,"elements":[]}"#, "ids are taken"),
    ] {
        assert!(index_error(text).contains(cause), "{}", index_error(text));
    }
    let repeated = r#"{"version":1,"elements":[["a",1],["a",2]]}"#;
    let error = serde_json::from_str::<PpsMap<String>>(repeated).unwrap_err();
    assert!(error.to_string().contains("element 1 repeats a key"));
}

#[test]
fn the_last_id_can_be_pushed_and_no_more() {
    let text = r#"{"version":1,"next_id":4294967292,"elements":[[0,1],[1,1]]}"#;
    let mut index: PpsIndex = serde_json::from_str(text).unwrap();
    let ids: Vec<_> = (0..4).map(|_| index.push(1.0).ok()).collect();
    assert_eq!(ids, [Some(4294967292), Some(4294967293), Some(4294967294), None]);
    assert_eq!(index.total_weight(), 5.0);
}
