"""The diffusion estimate against sums over all counts of active sources, both in Rust."""

import math

from harness import at_least, rust


def run() -> None:
    figures = rust("time_analytic")
    ours = figures["two_seconds"]
    baselines = [("pairs", "log-gamma terms for all pairs", 100), ("tables", "tabulated terms", 1)]
    for name, label, target in baselines:
        if not math.isclose(figures[f"{name}_loss"], figures["two_loss"], rel_tol=1e-9):
            raise RuntimeError(f"the baseline with {label} gives another loss")
        theirs = figures[f"{name}_seconds"]
        detail = f"{ours * 1e6:.1f} us against {theirs * 1e3:.2f} ms"
        at_least(f"diffusion, 2 x 1000 sources, against {label}", theirs / ours, target, detail)

    # Nobody can run this sum, so it is charged what the tabulated one takes for a pair.
    enumeration = 201**5 * figures["tables_seconds"] / 1001**2
    for peaks in ("lattice", "irrational"):
        ours = figures[f"{peaks}_seconds"]
        detail = f"{ours * 1e3:.2f} ms against {enumeration:.0f} s, extrapolated"
        label = f"diffusion, 5 x 200 sources, {peaks} peaks, against 201^5 terms"
        at_least(label, enumeration / ours, 1000, detail)
