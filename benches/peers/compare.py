"""Times each workload beside Ipopt, Fatrop, acados or Ceres, and prints Markdown tables. Run it by benches/compare."""

import contextlib
import json
import os
import pathlib
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable

import acados_loops
import control_loops
import graphs
import models
from builder import HERE, Builder, Run
from control.problem import Problem

ROUNDS = 3
PEERS = {"ipopt": "Ipopt", "fatrop": "Fatrop", "acados": "acados"}


def cold(model: Builder, peer: str, repeats: int) -> list[Run]:
    solver = model.solver(peer, warm=False)
    return [model.timed(solver)[1] for _ in range(repeats)]


def closed_loop(model: Builder, peer: str, repeats: int) -> list[Run]:
    if peer == "acados":
        return acados_loops.best_setting(model, False, repeats)
    assert isinstance(model, Problem), "only a controller runs in a loop"
    first, solver = model.timed(model.solver(peer, warm=False))[0], model.solver(peer, warm=True)
    return [control_loops.faster_loop(model, solver, first) for _ in range(repeats)]


def real_time(model: Builder, _peer: str, repeats: int) -> list[Run]:
    return acados_loops.best_setting(model, True, repeats)


BOTH = ["ipopt", "fatrop"]
WORKLOADS: dict[str, tuple[Callable[[], Builder], Callable[[Builder, str, int], list[Run]], list[str], int]] = {
    "hs071": (models.hs071, cold, ["ipopt"], 101),
    "cartpole": (models.cartpole, cold, BOTH, 31),
    "cartpole_loop": (models.cartpole, closed_loop, [*PEERS], 3),
    "cartpole_step": (models.cartpole, real_time, ["acados"], 3),
    "quadrotor": (models.quadrotor, cold, BOTH, 11),
    "quadrotor_loop": (models.quadrotor, closed_loop, [*PEERS], 3),
    "quadrotor_step": (models.quadrotor, real_time, ["acados"], 3),
    "mhe": (models.mhe, cold, BOTH, 31),
    "chain": (models.chain, cold, ["ipopt"], 3),
    "heat": (models.heat, cold, ["ipopt"], 3),
    "power_flow": (models.power_flow, cold, ["ipopt"], 3),
}


def ours(bench: str, workload: str) -> Run:
    command = ["cargo", "bench", "--quiet", "--package", "inlp", "--bench", bench, "--", workload]
    done = subprocess.run(command, cwd=HERE.parents[1], stdout=subprocess.PIPE)
    if done.returncode != 0:
        sys.exit(done.returncode)
    line = json.loads(done.stdout)
    return Run(line["seconds"], line["iterations"], line["objective"])


def cell(run: Run) -> str:
    milliseconds = float(f"{1e3 * run.seconds:.3g}")
    return f"{milliseconds:,g} ({run.iterations:.3g})"


def table_row(workload: str) -> str:
    """Each side's figure is the best, over the rounds, of the median of its repeats."""
    build, measure, peers, repeats = WORKLOADS[workload]
    model = build()
    # The sides take turns, since a shared machine's speed drifts.
    rounds = [
        [ours("workloads", workload), *(sorted(measure(model, peer, repeats))[repeats // 2] for peer in peers)]
        for _ in range(ROUNDS)
    ]
    own, *others = (min(side) for side in zip(*rounds, strict=True))
    runs = dict(zip(peers, others, strict=True))
    slack = 0.02 if measure is real_time else 1e-5
    if any(own.objective > run.objective + slack * abs(run.objective) for run in runs.values()):
        sys.exit(f"{workload}: a peer found a better objective: {own} against {runs}")
    cells = {name: cell(run) for name, run in {"inlp": own, **runs}.items()}
    theirs = [f"{cells[peer]}, {runs[peer].seconds / own.seconds:.1f}×" if peer in runs else "" for peer in PEERS]
    return f"| {' | '.join([f'`{workload}`', cells['inlp'], *theirs])} |"


def first_table(workloads: list[str]) -> list[str]:
    caption = "Milliseconds per solve (iterations), and how many times as long as inlp\n"
    return [
        caption,
        f"| workload | inlp | {' | '.join(PEERS.values())} |",
        f"{'|---' * 5}|",
        *map(table_row, workloads),
    ]


def control_table(workloads: list[str]) -> list[str]:
    """Our figure is the better of two medians, taken before and after the peer's best run."""
    lines = [
        "Milliseconds per solve (iterations) on the control models, and how many times as long as inlp the peer takes.",
        "The times of Ipopt and Fatrop leave out their function evaluations, except on the networks.\n",
        "| workload | inlp | peer | its time | ratio |",
        f"{'|---' * 5}|",
    ]
    ratios, notes = {}, []
    for workload in workloads:
        before, (peer, theirs) = ours("control", workload), control_loops.measure(workload)
        own = min(before, ours("control", workload))
        ratios[workload] = theirs.seconds / own.seconds
        lines.append(f"| `{workload}` | {cell(own)} | {PEERS[peer]} | {cell(theirs)} | {ratios[workload]:.1f}× |")
        if own.objective > theirs.objective + control_loops.slack(workload) * abs(theirs.objective):
            notes.append(f"`{workload}`: the peer's objective is lower, {theirs.objective:g} against {own.objective:g}")
    worst = min(ratios, key=ratios.__getitem__)
    average = statistics.geometric_mean(ratios.values())
    return [*lines, f"\nGeometric mean {average:.1f}×, worst {ratios[worst]:.1f}× (`{worst}`)", *notes]


def graph_table(workloads: list[str]) -> list[str]:
    """Our figure is the better of two runs, taken before and after Ceres's."""
    lines = [
        "Milliseconds (iterations) to build and solve each pose graph with default options, and the final costs\n",
        "| graph | inlp | Ceres | ratio | our cost | Ceres's cost |",
        f"{'|---' * 6}|",
    ]
    graph = pathlib.Path("graph.txt").resolve()
    os.environ["PEER_INPUT"] = str(graph)
    for workload in workloads:
        before, theirs = ours("estimation", workload), graphs.ceres(graph)
        own = min(before, ours("estimation", workload))
        times = f"{cell(own)} | {cell(theirs)} | {theirs.seconds / own.seconds:.1f}×"
        lines.append(f"| `{pathlib.Path(workload).name}` | {times} | {own.objective:.6g} | {theirs.objective:.6g} |")
    return lines


def main(names: list[str]) -> None:
    known = [*WORKLOADS, "control", *control_loops.WORKLOADS, "estimation", *graphs.WORKLOADS]
    files = [name for name in names if name not in known]
    if unknown := [name for name in files if not os.path.isfile(name)]:
        sys.exit(f"no workload or file is named {', '.join(unknown)}: choose from {', '.join(known)}")
    first = [name for name in names or WORKLOADS if name in WORKLOADS]
    second = [name for name in control_loops.WORKLOADS if name in names or "control" in names]
    third = [name for name in graphs.WORKLOADS if name in names or "estimation" in names]
    choices = (first_table, first), (control_table, second), (graph_table, [*third, *map(os.path.abspath, files)])
    # CasADi leaves its generated C in the working directory. acados prints as it goes, so the tables come last.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        tables = [table(chosen) for table, chosen in choices if chosen]
    print("\n\n".join("\n".join(lines) for lines in tables))


if __name__ == "__main__":
    main(sys.argv[1:])
