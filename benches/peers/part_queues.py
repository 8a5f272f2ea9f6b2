"""Finite queues: M/D/1/K beside line-solver, and the growth of cost with the buffer."""

import math
from itertools import pairwise

from line_solver.api.qsys import qsys_mapg1k

from harness import at_least, at_most, best_seconds, rust

# M/D/1/1000 at load 0.8, from the textbook recursion at 400 digits.
EXACT = 2.05808298540856e-188
CAPACITIES = (1000, 10_000, 100_000)


def peer_loss(capacity: int) -> float:
    solution = qsys_mapg1k([[-0.8]], [[0.8]], {"type": "det", "d": 1.0}, capacity)
    return float(solution["lossProbability"])


def run() -> None:
    ours = rust("time_queues")
    # The peer has no digits left at 1000 places, so the two are compared at 10.
    if not math.isclose(ours["loss 10"], peer_loss(10), rel_tol=1e-9):
        raise RuntimeError("the two sides solve different queues")
    if not math.isclose(ours["loss 1000"], EXACT, rel_tol=1e-9):
        raise RuntimeError(f"M/D/1/1000 gave {ours['loss 1000']}, not {EXACT}")
    seconds, theirs = best_seconds(lambda: peer_loss(1000))
    detail = f"{ours['seconds'] * 1e6:.1f} us for {ours['loss 1000']:.6e}"
    detail += f", against {seconds:.2f} s for {theirs:.1e}"
    at_least("M/D/1/1000 at load 0.8, against line-solver", seconds / ours["seconds"], 1e4, detail)

    for case in dict.fromkeys(name.split(",")[0] for name in ours if "," in name):
        for load in ("1", "1.25"):
            times = [ours[f"{case},{load},{capacity}"] for capacity in CAPACITIES]
            label = f"{case}, load {load}: time for 10 times the buffer"
            at_most(label, steepest(times), 12, f"{times[-1] * 1e3:.3g} ms at 1e5")
        peaks = [rust("time_queues", case, str(size))["kilobytes"] for size in CAPACITIES]
        label = f"{case}, load 1: peak memory for 10 times the buffer"
        at_most(label, steepest(peaks), 12, f"{peaks[-1] / 1024:.1f} MiB at 1e5")


def steepest(costs: list[float]) -> float:
    return max(after / before for before, after in pairwise(costs))
