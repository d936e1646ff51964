//! The stored form: a version and the logical content, never the layout.
//!
//! Version 1, shown as JSON:
//!
//! ```text
//! PpsIndex  {"version":1,"next_id":4,"elements":[[0,2.5],[3,1.0]]}    ids ascending
//! PpsMap    {"version":1,"elements":[["a",2.5],["b",1.0]]}            in order of iteration
//! ```

use std::hash::{BuildHasher, Hash};

use serde::de::Error as _;
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::engine::{Engine, MAX_IDS, Slot, Slots};
use crate::error::check_weight;
use crate::{Error, PpsIndex, PpsMap};

const VERSION: u32 = 1;

/// Refuses another version as soon as it is read, before the content can confuse the message.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
struct Version;

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        match version {
            VERSION => Ok(Self),
            _ => Err(format!("format version {version} is unknown: this dips reads {VERSION}")),
        }
    }
}

impl From<Version> for u32 {
    fn from(_: Version) -> Self {
        VERSION
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "PpsIndex")]
struct StoredIndex<E> {
    version: Version,
    next_id: usize,
    elements: E,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "PpsMap")]
struct StoredMap<E> {
    version: Version,
    elements: E,
}

/// Writes an iterator of known length as a sequence, without collecting it.
struct Sequence<I>(usize, I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Sequence<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut sequence = serializer.serialize_seq(Some(self.0))?;
        self.1.clone().try_for_each(|item| sequence.serialize_element(&item))?;
        sequence.end()
    }
}

impl Serialize for PpsIndex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let elements = Sequence(self.len(), self.iter());
        StoredIndex { version: Version, next_id: self.next_id(), elements }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PpsIndex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredIndex::<Vec<(usize, f64)>>::deserialize(deserializer)?;
        if stored.next_id > MAX_IDS {
            return Err(D::Error::custom(Error::TooManyElements));
        }
        if !Slots::have_room_for(stored.elements.iter().map(|element| element.0)) {
            return Err(D::Error::custom(
                "the ids are so scattered that they do not fit in memory",
            ));
        }
        let mut slots = Slots::default();
        for (id, weight) in stored.elements {
            if !(slots.next_id()..stored.next_id).contains(&id) {
                let message = format!("id {id} is out of order, repeated, or not below next_id");
                return Err(D::Error::custom(message));
            }
            slots.next_id = id;
            slots.push(Slot {
                weight: check_weight(id, weight).map_err(D::Error::custom)?,
                position: 0,
            });
        }
        slots.next_id = stored.next_id;
        Ok(Self { engine: Engine::of_slots(slots) })
    }
}

impl<K: Serialize, H> Serialize for PpsMap<K, H> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let elements = Sequence(self.len(), self.iter());
        StoredMap { version: Version, elements }.serialize(serializer)
    }
}

impl<'de, K, H> Deserialize<'de> for PpsMap<K, H>
where
    K: Deserialize<'de> + Hash + Eq,
    H: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredMap::<Vec<(K, f64)>>::deserialize(deserializer)?;
        let mut map = Self::with_capacity_and_hasher(stored.elements.len(), H::default());
        for (position, (key, weight)) in stored.elements.into_iter().enumerate() {
            let old = map.insert_at(position, key, weight);
            if old.map_err(|error| D::Error::custom(error.cause))?.is_some() {
                return Err(D::Error::custom(format!("element {position} repeats a key")));
            }
        }
        map.engine.rebuild();
        Ok(map)
    }
}
