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
    let mut near = Vec::new();
    for candidate in candidates {
        if candidate == written || candidate.chars().count().abs_diff(length) > tolerance {
            continue;
        }
        let distance = strsim::osa_distance(&lower, &candidate.to_lowercase());
        if distance <= tolerance {
            near.push((distance, candidate));
        }
    }
    near.into_iter().min().map(|(_, candidate)| candidate)
}
