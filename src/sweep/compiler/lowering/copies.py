"""Any regular rearrangement of bytes, as the loops of one copy kernel."""

from dataclasses import dataclass

import numpy as np

from sweep.compiler.graph import Array, Kernel


@dataclass(frozen=True)
class Loop:
    """One level of a copy: `count` turns, each `step` bytes further into the input."""

    count: int
    step: int


ONCE = Loop(1, 0)


def copy_kernel(
    run_bytes: int,
    runs: Loop,
    in_step: int,
    out_step: int,
    *,
    out_run_step: int | None = None,
    lanes: Loop = ONCE,
) -> Kernel:
    """The loops give the steps in the input. See `sw_copy_params`."""
    fields = {
        "lanes": lanes.count,
        "in_lane_step": lanes.step,
        "runs": runs.count,
        "run_bytes": run_bytes,
        "in_run_step": runs.step,
        "out_run_step": run_bytes if out_run_step is None else out_run_step,
        "in_step": in_step,
        "out_step": out_step,
    }
    per_run = 5 if run_bytes == 1 else 20 + run_bytes
    return Kernel("copy", "copy", "copy", fields, 8 + lanes.count * (8 + runs.count * per_run))


def find_loops(indices: Array, depth: int) -> list[Loop] | None:
    """`depth` nested loops that visit the indices in order: the innermost, with step 1, first."""
    loops: list[Loop] = []
    for level in range(depth):
        steps = np.diff(indices)
        step = 1 if level == 0 or not steps.size else int(steps[0])
        # A run may happen to continue into the next, so its length is the gcd of all the breaks.
        count = int(np.gcd.reduce(np.append(np.flatnonzero(steps != step) + 1, indices.size)))
        loops.append(Loop(count, step))
        indices = indices[::count]
    return loops if indices.size == 1 else None
