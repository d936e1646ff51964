//! Asking for memory before a step that would abort without it.

/// Whether this process may have so many `bytes` of addresses. Nothing is touched.
pub fn is_granted(bytes: u64) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = usize::try_from(bytes).is_ok_and(|len| trial.try_reserve_exact(len).is_ok());
    std::hint::black_box(trial);
    is_granted
}
