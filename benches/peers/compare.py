"""Times each workload with inlp, Ipopt and Fatrop, and prints a Markdown table. Run it through benches/compare."""

import contextlib
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import NamedTuple

import models
from builder import HERE, Builder, Symbolic

ROUNDS = 3
STEPS = 50
BUILDS = {"inlp": "", "inlp, native": "-C target-cpu=native"}


class Run(NamedTuple):
    """One solve, or the mean of a closed loop's. A solve that failed took for ever."""

    seconds: float
    iterations: float
    objective: float


def timed(solver: Symbolic, **arguments: Symbolic) -> tuple[Symbolic, Run]:
    """The time is the solver's own, without Python's."""
    result, stats = solver(**arguments), solver.stats()
    return result, Run(stats["t_wall_total"] if stats["success"] else math.inf, stats["iter_count"], float(result["f"]))


def cold(model: Builder, peer: str, repeats: int) -> list[Run]:
    solver = model.solver(peer, warm=False)
    return [timed(solver, p=model.now, **model.data)[1] for _ in range(repeats)]


def closed_loop(model: Builder, peer: str, repeats: int) -> list[Run]:
    first = timed(model.solver(peer, warm=False), p=model.now, **model.data)[0]
    solver, means = model.solver(peer, warm=True), []
    for _ in range(repeats):
        result, now, runs = first, model.now, []
        for step in range(STEPS):
            now = model.step(now, result["x"][model.first_input]).full().ravel()
            now[-1] += 0.02 * math.sin(0.7 * step)
            start = {"x0": result["x"], "lam_x0": result["lam_x"], "lam_g0": result["lam_g"]}
            result, run = timed(solver, p=now, **{**model.data, **start})
            runs.append(run)
        means.append(Run(*map(statistics.fmean, zip(*runs, strict=True))))
    return means


BOTH = ["ipopt", "fatrop"]
WORKLOADS: dict[str, tuple[Callable[[], Builder], Callable[[Builder, str, int], list[Run]], list[str], int]] = {
    "hs071": (models.hs071, cold, ["ipopt"], 101),
    "cartpole": (models.cartpole, cold, BOTH, 31),
    "cartpole_loop": (models.cartpole, closed_loop, BOTH, 3),
    "quadrotor": (models.quadrotor, cold, BOTH, 11),
    "quadrotor_loop": (models.quadrotor, closed_loop, BOTH, 3),
    "mhe": (models.mhe, cold, BOTH, 31),
    "chain": (models.chain, cold, ["ipopt"], 3),
    "heat": (models.heat, cold, ["ipopt"], 3),
    "power_flow": (models.power_flow, cold, ["ipopt"], 3),
}


def ours(workload: str, flags: str) -> Run:
    target = ["--target-dir", "target/native"] if flags else []
    command = ["cargo", "bench", "--quiet", "--package", "inlp", "--bench", "workloads", *target, "--", workload]
    output = subprocess.check_output(command, cwd=HERE.parents[1], env={**os.environ, "RUSTFLAGS": flags})
    line = json.loads(output)
    return Run(line["seconds"], line["iterations"], line["objective"])


def table_row(workload: str) -> str:
    """Each side's figure is the best, over the rounds, of the median of its repeats."""
    build, measure, peers, repeats = WORKLOADS[workload]
    model = build()
    runs = {name: min(ours(workload, flags) for _ in range(ROUNDS)) for name, flags in BUILDS.items()}
    runs |= {peer: min(sorted(measure(model, peer, repeats))[repeats // 2] for _ in range(ROUNDS)) for peer in peers}
    fastest = min(runs[peer] for peer in peers)
    if any(runs[name].objective > fastest.objective + 1e-5 * abs(fastest.objective) for name in BUILDS):
        sys.exit(f"{workload}: a peer found a better objective: {runs}")
    columns = [runs.get(name) for name in [*BUILDS, *BOTH]]
    cells = [f"{1e3 * run.seconds:.4g} ({run.iterations:.3g})" if run else "" for run in columns]
    ratios = ", ".join(f"{fastest.seconds / runs[name].seconds:.1f}" for name in BUILDS)
    return f"| {' | '.join([workload, *cells, ratios])} |"


def main(workloads: list[str]) -> None:
    if unknown := set(workloads) - set(WORKLOADS):
        sys.exit(f"no workload is named {', '.join(unknown)}: choose from {', '.join(WORKLOADS)}")
    print("Milliseconds per solve (iterations)\n")
    print(f"| workload | {' | '.join(BUILDS)} | Ipopt | Fatrop | times the faster peer |\n{'|---' * 6}|")
    # CasADi leaves its generated C in the working directory.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for workload in workloads or WORKLOADS:
            print(table_row(workload), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
