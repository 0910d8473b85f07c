"""Times the peers on the workloads of benches/control.

Ipopt's and Fatrop's times leave out their function evaluations, and so are lower bounds on any compiled run. The
exception is the network, whose functions are most of its cost: those are compiled and counted. acados takes one
Gauss-Newton real-time iteration for each sample, with everything counted.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import acados_loops
from builder import Run, Symbolic, mean
from control import arm, batch, column, learned, racer, rope, rover, shuttle, springs
from control.problem import Problem, flat
from control.real_time import RealTime

REPEATS = 3
# acados takes this many steps on the first state, so that its loop also begins from a solution.
SETTLING_STEPS = 30

SOLVED: dict[str, Callable[[], Problem]] = {
    "rope21": partial(rope.problem, 21),
    "rope21_loop": partial(rope.problem, 21),
    "rope39": partial(rope.problem, 39),
    "rope39_loop": partial(rope.problem, 39),
    "racer": racer.problem,
    "racer_loop": racer.problem,
    "arm": arm.problem,
    "arm_loop": arm.problem,
    "column": column.problem,
    "column_loop": column.problem,
    "shuttle50": partial(shuttle.problem, 50),
    "batch_shifted": batch.problem,
    "springs12_loop": partial(springs.problem, 12),
    "springs60_loop": partial(springs.problem, 60),
    "learned64_loop": partial(learned.problem, 64),
    "learned128_loop": partial(learned.problem, 128),
    "paddedrover_loop": rover.problem,
}
STEPPED: dict[str, Callable[[], RealTime]] = {
    "rope21_step": partial(rope.real_time, 21, is_implicit=False),
    "rope39_step": partial(rope.real_time, 39, is_implicit=False),
    "roperadau21_step": partial(rope.real_time, 21, is_implicit=True),
    "columnradau_step": column.real_time,
    "arm_step": arm.real_time,
    "springs12_step": partial(springs.real_time, 12),
    "springs60_step": partial(springs.real_time, 60),
}
WORKLOADS = [*SOLVED, *STEPPED]


def slack(workload: str) -> float:
    """The share by which two right objectives may differ. The rover may pass an obstacle on either side."""
    return 0.02 if workload in STEPPED else 0.1 if SOLVED[workload] is rover.problem else 1e-4


def closed_loop(problem: Problem, solver: Symbolic, result: Symbolic, is_shifted: bool) -> Run:
    now, runs = flat(problem.now), []
    for sample in range(problem.samples):
        now = problem.advance(now, flat(result["x"]), sample)
        start = {"x0": result["x"], "lam_x0": result["lam_x"], "lam_g0": result["lam_g"]}
        result, run = problem.timed(solver, p=now, **(problem.shifted(start) if is_shifted else start))
        runs.append(run)
    return mean(runs)


def faster_loop(problem: Problem, solver: Symbolic, first: Symbolic) -> Run:
    """A loop is run from the last solution as it is and shifted by one stage, and the faster counts."""
    return min(closed_loop(problem, solver, first, is_shifted) for is_shifted in (False, True))


def solved(problem: Problem, is_loop: bool) -> Run:
    cold = problem.solver(problem.peer, warm=False)
    if not is_loop:
        return min(problem.timed(cold)[1] for _ in range(REPEATS))
    return faster_loop(problem, problem.solver(problem.peer, warm=True), problem.timed(cold)[0])


def real_time_loop(controller: RealTime, solver: Any) -> Run:
    """The objective is the mean cost that the loop incurs."""
    problem, states, stages = controller.problem, controller.states, controller.ocp.dims.N + 1
    now, push, runs = flat(problem.now), controller.start[states:], []
    acados_loops.restart(solver, [controller.start] * stages, states)
    for sample in range(-SETTLING_STEPS, problem.samples):
        if sample >= 0:
            now = problem.advance(now, np.r_[now[:states], push], sample)
            acados_loops.shift(solver, stages - 1)
        if len(now) > states:
            for k in range(stages):
                solver.set(k, "p", now[states:])
        incurred = controller.incurred(now, push)
        seconds, push = acados_loops.solve_from(solver, now[:states])
        runs.append(Run(seconds, 1, incurred))
    return mean(runs[SETTLING_STEPS:])


def stepped(workload: str, stages_per_block: int) -> Run:
    controller = STEPPED[workload]()
    solver = controller.solver(workload, stages_per_block)
    return min(real_time_loop(controller, solver) for _ in range(REPEATS))


def measure(workload: str) -> tuple[str, Run]:
    """The peer's name and its best run. acados runs with and without partial condensing."""
    if workload in STEPPED:
        peer, run = "acados", min(stepped(workload, stages_per_block) for stages_per_block in (1, 5))
    else:
        problem = SOLVED[workload]()
        peer, run = problem.peer, solved(problem, is_loop="_" in workload)
    if math.isinf(run.seconds):
        raise SystemExit(f"{workload}: {peer} failed in every setting")
    return peer, run
