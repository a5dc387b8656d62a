//! Enumerating all choices of one index for each place.

use std::collections::VecDeque;

/// All tuples of numbers below `bounds`, in lexicographic order.
pub fn tuples(bounds: Vec<usize>) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors(
        (!bounds.contains(&0)).then(|| vec![0; bounds.len()]),
        move |previous| {
            let place = (0..bounds.len()).rfind(|&place| previous[place] + 1 < bounds[place])?;
            let mut next = previous.clone();
            next[place] += 1;
            next[place + 1..].fill(0);
            Some(next)
        },
    )
}

/// All tuples of numbers below `bounds`, in the order of their sums.
pub fn tuples_by_sum(bounds: Vec<usize>) -> impl Iterator<Item = Vec<usize>> {
    // A tuple is raised only from the place of its last raise on, so that each is reached in one
    // way.
    let mut queue = VecDeque::new();
    if !bounds.contains(&0) {
        queue.push_back((vec![0; bounds.len()], 0));
    }
    std::iter::from_fn(move || {
        let (tuple, from) = queue.pop_front()?;
        for place in (from..bounds.len()).filter(|&place| tuple[place] + 1 < bounds[place]) {
            let mut next = tuple.clone();
            next[place] += 1;
            queue.push_back((next, place));
        }
        Some(tuple)
    })
}
