//! Guesses which known name was meant by one that is unknown.

/// The `candidates` in order of their likeness to `name`, each with its number of slips: the
/// letters that must be added, dropped, changed or swapped. Case, underscores and final primes only
/// break ties.
pub fn by_likeness<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Vec<(usize, &'a str)> {
    let plain = |name: &str| name.trim_end_matches('\'').replace('_', "").to_lowercase();
    let wanted = plain(name);
    let mut scored: Vec<_> =
        candidates.map(|other| (strsim::osa_distance(&wanted, &plain(other)), other)).collect();
    scored.sort_by_cached_key(|&(slips, other)| (slips, strsim::osa_distance(name, other), other));
    scored.dedup();
    scored
}

/// The name in a program that `name` is most likely a slip for, if any is near enough.
pub fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    const MOST_SLIPS: usize = 3;
    /// Comparing two names takes the product of their lengths.
    const LONGEST_NAME: usize = 64;
    if name.len() > LONGEST_NAME {
        return None;
    }
    let near = candidates
        .filter(|other| !other.is_empty() && other.len().abs_diff(name.len()) <= MOST_SLIPS);
    let &(slips, best) = by_likeness(name, near).first()?;
    (slips <= (name.len() / 3).min(MOST_SLIPS)).then(|| best.to_owned())
}

/// Whether `name` is the `qualified` name, with or without some of the structures around it.
pub fn is_named_by(qualified: &str, name: &str) -> bool {
    qualified.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}
