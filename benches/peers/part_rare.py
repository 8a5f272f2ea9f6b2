"""Rare-event estimates for M/D/1/K at load 0.8. No peer has them, so the target is accuracy."""

from harness import at_most, rust

# From the embedded chain in 400-digit arithmetic.
EXACT = {50: 1.175540101108943e-10, 200: 1.007809171991931e-38}


def run() -> None:
    ours = rust("time_rare")
    for places, exact in EXACT.items():
        if abs(ours[f"exact_{places}"] / exact - 1) > 1e-9:
            raise RuntimeError(f"the exact loss with {places} places is not {exact}")
        label = f"{places} places, worst of 10 seeds"
        at_most(f"{label}: 95% half-width / loss", ours[f"width_{places}"], 0.05)
        at_most(f"{label}: relative error", ours[f"error_{places}"], 0.05, f"of {exact:.4e}")
        seconds = f"{ours[f'seconds_{places}']:.2f} s on one thread"
        at_most(f"{label}: millions of arrivals", ours[f"arrivals_{places}"] / 1e6, 10, seconds)
