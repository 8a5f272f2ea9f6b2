//! The stationary law of a dense chain by Grassmann-Taksar-Heyman elimination.
//!
//! Each pivot is the sum of the rest of its row, so nothing is subtracted and every entry of the
//! result has a small relative error. Diagonals are never read: a generator serves as well as a
//! transition matrix.

use crate::vector::{add_scaled, dispatch, normalise, scale, sum};

/// The stationary law of the `states` by `states` chain in `matrix`, which is overwritten.
///
/// The chain must have one closed class (see [`crate::graph`]); transient states get 0.
pub fn stationary(matrix: &mut [f64], states: usize) -> Vec<f64> {
    dispatch(
        #[inline(always)]
        || {
            let mut pivots = vec![0.0; states];
            let mut root = 0;
            for state in (1..states).rev() {
                let (above, row) = matrix.split_at_mut(state * states);
                let exits = &mut row[..state];
                pivots[state] = sum(exits);
                if pivots[state] == 0.0 {
                    // Nothing leads back to the states still to be eliminated: they are transient.
                    root = state;
                    break;
                }
                exits.iter_mut().for_each(|exit| *exit /= pivots[state]);
                for other in above.chunks_exact_mut(states) {
                    let entry = other[state];
                    if entry != 0.0 {
                        add_scaled(other, entry, exits);
                    }
                }
            }
            // Entries past `state` gather the flow into the states still to be weighed.
            let mut law = vec![0.0; states];
            for state in root..states {
                let weight =
                    if state == root { 1.0 } else { weigh(&mut law, state, pivots[state]) };
                law[state] = weight;
                let onward = &matrix[state * states + state + 1..(state + 1) * states];
                add_scaled(&mut law[state + 1..], weight, onward);
            }
            normalise(&mut law);
            law
        },
    )
}

/// `law[state] / pivot`, or 1 after shrinking all of `law`, so that no weight passes 1.
#[inline(always)]
fn weigh(law: &mut [f64], state: usize, pivot: f64) -> f64 {
    let inflow = law[state];
    if inflow <= pivot {
        return inflow / pivot;
    }
    scale(law, pivot / inflow);
    1.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn birth_and_death_weights_keep_their_digits_in_both_directions() {
        let states = 60;
        for (up, down) in [(1e-5, 1.0), (1.0, 1e-5), (1.0, 1e-9)] {
            let mut matrix = vec![0.0; states * states];
            for i in 1..states {
                matrix[(i - 1) * states + i] = up;
                matrix[i * states + i - 1] = down;
            }
            let mut law = stationary(&mut matrix, states);
            if up > down {
                law.reverse();
            }
            let ratio = f64::min(up / down, down / up);
            for (i, got) in law.iter().enumerate() {
                let want = (1.0 - ratio) * ratio.powi(i as i32);
                assert!(want < 1e-300 || (got / want - 1.0).abs() < 1e-12, "{i}: {got:e}");
            }
        }
    }

    #[test]
    fn transient_states_get_nothing() {
        let mut matrix = [0.0, 1.0, 0.0, 0.0, 0.5, 0.5, 0.0, 0.25, 0.75];
        assert_eq!(stationary(&mut matrix, 3), [0.0, 1.0 / 3.0, 2.0 / 3.0]);
    }
}
