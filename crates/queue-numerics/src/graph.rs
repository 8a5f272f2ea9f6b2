//! Which states of a dense chain are recurrent.

/// Marks the states of the chain's one closed class, in `O(states^2)` calls of `moves`.
///
/// # Errors
/// A pair `(from, to)` such that `to` is recurrent and cannot be reached from `from`: the chain has
/// several closed classes, and so no single steady state.
pub fn closed_class(
    states: usize,
    moves: impl Fn(usize, usize) -> bool,
) -> Result<Vec<bool>, (usize, usize)> {
    let backwards = |from: usize, to: usize| moves(to, from);
    // The last start of a backward search leads only to states that lead back to it.
    let mut seen = vec![false; states];
    let mut recurrent = 0;
    for start in 0..states {
        if !seen[start] {
            recurrent = start;
            mark_reachable(&mut seen, start, backwards);
        }
    }
    seen.fill(false);
    mark_reachable(&mut seen, recurrent, backwards);
    if let Some(stranded) = seen.iter().position(|leads_there| !leads_there) {
        return Err((stranded, recurrent));
    }
    seen.fill(false);
    mark_reachable(&mut seen, recurrent, &moves);
    Ok(seen)
}

/// Marks `start` and the states that it reaches through states not yet marked.
pub fn mark_reachable(seen: &mut [bool], start: usize, moves: impl Fn(usize, usize) -> bool) {
    let mut pending = vec![start];
    seen[start] = true;
    while let Some(from) = pending.pop() {
        for (to, seen) in seen.iter_mut().enumerate() {
            if !*seen && moves(from, to) {
                *seen = true;
                pending.push(to);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_transient_states_from_a_second_class() {
        let edges = [(0, 1), (1, 2), (2, 1), (3, 2)];
        assert_eq!(
            closed_class(4, |i, j| edges.contains(&(i, j))),
            Ok(vec![false, true, true, false])
        );
        assert_eq!(closed_class(5, |i, j| edges.contains(&(i, j))), Err((0, 4)));
    }
}
