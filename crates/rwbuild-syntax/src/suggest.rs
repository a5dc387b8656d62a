//! Guessing what a misspelt name should have been.

/// The candidate that `written` most plausibly misspells, if any is near enough.
pub fn closest<'a>(
    written: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let length = written.chars().count();
    let tolerance = if length < 3 { 0 } else { length / 3 };
    if length > 100 {
        return None;
    }
    let lower = written.to_lowercase();
    (candidates.into_iter())
        .filter(|&candidate| {
            candidate != written && candidate.chars().count().abs_diff(length) <= tolerance
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
