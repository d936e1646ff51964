//! The trivalency model: each arc has one of three probabilities, by a hash of its ends' names.

use dips::internal::spread;
use siphasher::sip::SipHasher13;

/// The probability of the arc between the nodes of these names in the trivalency model: 0.1, 0.01
/// or 0.001. An `undirected` edge has one for both ways. It is the same in every release.
///
/// # Examples
///
/// ```
/// assert_eq!(dips_im::trivalency("a", "b", true), dips_im::trivalency("b", "a", true));
/// ```
pub fn trivalency(source: &str, target: &str, undirected: bool) -> f64 {
    pick(name_hash(source), name_hash(target), undirected)
}

pub(crate) fn name_hash(name: &str) -> u64 {
    SipHasher13::new().hash(name.as_bytes())
}

/// The probability for two hashes of names.
pub(crate) fn pick(source: u64, target: u64, undirected: bool) -> f64 {
    let (first, second) =
        if undirected && target < source { (target, source) } else { (source, target) };
    [0.1, 0.01, 0.001][spread(SipHasher13::new_with_keys(first, second).hash(&[]), 3).0 as usize]
}
