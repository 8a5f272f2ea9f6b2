//! Numbers as people read them.

/// Four significant digits, with an exponent when the number is very small or large.
pub(crate) fn rounded(value: f64) -> String {
    let shortest: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if shortest == 0.0 || (1e-3..1e9).contains(&shortest.abs()) {
        shortest.to_string()
    } else {
        format!("{shortest:e}")
    }
}

/// A percentage down to 0.01%, and an exponent below that.
pub(crate) fn share(fraction: f64) -> String {
    if fraction >= 1e-4 { format!("{}%", rounded(100.0 * fraction)) } else { rounded(fraction) }
}

pub(crate) fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e3, "ms"), (1e6, "µs"), (1e9, "ns")];
    let (scale, unit) =
        units.into_iter().find(|(scale, _)| seconds * scale >= 1.0).unwrap_or(units[0]);
    format!("{} {unit}", rounded(seconds * scale))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_four_digits_at_any_scale() {
        assert_eq!([0.0, 0.216464, 9.99961e-7].map(share), ["0", "21.65%", "1e-6"]);
        assert_eq!([0.0, 23.0, 0.56, 1.5e-7].map(duration), ["0 s", "23 s", "560 ms", "150 ns"]);
    }
}
