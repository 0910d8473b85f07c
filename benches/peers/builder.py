"""Collects a CasADi model, and compiles it for Ipopt or Fatrop with its derivatives as optimised C."""

import hashlib
import math
import pathlib
import statistics
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

Symbolic = Any
"""A CasADi expression or function, or the numbers that stand in for one."""

HERE = pathlib.Path(__file__).resolve().parent
GENERATORS = [HERE / "builder.py", HERE / "models.py", HERE / "acados_loops.py", *sorted(HERE.glob("control/*.py"))]
SOURCES = b"".join(path.read_bytes() for path in GENERATORS)
CACHE = HERE.parents[1] / "target/peers" / hashlib.sha1(SOURCES).hexdigest()[:12]
TOLERANCE = 1e-8
STEPS = 50
TIMED = {"print_time": False, "record_time": True}
COMPILED = {
    "jit": True,
    "jit_serialize": "embed",
    "compiler": "shell",
    "jit_options": {"flags": ["-O3", "-march=native"]},
}


class Run(NamedTuple):
    """One solve, or the mean of a closed loop's. A solve that failed took for ever."""

    seconds: float
    iterations: float
    objective: float


def mean(runs: list[Run]) -> Run:
    return Run(*map(statistics.fmean, zip(*runs, strict=True)))


class Stages(NamedTuple):
    """A controller's horizon: its inputs at rest and their limits, its weights, and the row on each state."""

    horizon: int
    rest: list[float]
    limits: tuple[float, float]
    weights: list[float]
    effort: float
    path: Callable[[Symbolic], tuple[Symbolic, float, float]]


class Builder:
    """Keeps variables and rows in the order given, which for Fatrop must be stage by stage."""

    def __init__(self, name: str) -> None:
        self.name = name
        # Functions that are not compiled are interpreted, and their time is not counted.
        self.is_compiled = True
        self.variables: list[Symbolic] = []
        self.constraints: list[Symbolic] = []
        self.objective: Symbolic = 0
        self.data: dict[str, list[float]] = {key: [] for key in ("x0", "lbx", "ubx", "lbg", "ubg")}
        # A controller also has a measured state, its value, the plant's step and the place of its first input.
        self.parameter: Symbolic = ca.MX(0, 1)
        self.now: list[float] = []
        self.step: Symbolic = None
        self.first_input = slice(0)
        self.stages: Stages | None = None

    def extend(self, size: int, **values: Any) -> None:
        for key, value in values.items():
            self.data[key] += np.broadcast_to(value, size).tolist()

    def var(self, size: int, start: Any = 0.0, lower: Any = -np.inf, upper: Any = np.inf) -> Symbolic:
        self.variables.append(ca.MX.sym("v", size))
        self.extend(size, x0=start, lbx=lower, ubx=upper)
        return self.variables[-1]

    def rows(self, values: Symbolic, lower: Any = 0.0, upper: Any = 0.0) -> None:
        self.constraints.append(values)
        self.extend(values.shape[0], lbg=lower, ubg=upper)

    def solver(self, peer: str, warm: bool) -> Symbolic:
        if not self.is_compiled:
            return self.compile(peer, warm)
        saved = CACHE / f"{self.name}-{peer}-{warm}.casadi"
        if not saved.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            self.compile(peer, warm).save(str(saved))
        return ca.Function.load(str(saved))

    def compile(self, peer: str, warm: bool) -> Symbolic:
        x, g = ca.vertcat(*self.variables), ca.vertcat(*self.constraints)
        nlp = {"x": x, "p": self.parameter, "f": self.objective, "g": g}
        options: dict[str, Any] = {"print_level": 0, "tol": TOLERANCE, **({"mu_init": 1e-5} if warm else {})}
        common = TIMED | COMPILED if self.is_compiled else TIMED
        if peer == "ipopt":
            options |= {"sb": "yes", **({"warm_start_init_point": "yes"} if warm else {})}
            return ca.nlpsol("s", peer, nlp, {**common, "ipopt": options})
        equality = [lower == upper for lower, upper in zip(self.data["lbg"], self.data["ubg"], strict=True)]
        structure = {"structure_detection": "auto", "equality": equality}
        return ca.nlpsol("s", peer, nlp, {**common, **structure, "fatrop": options})

    def timed(self, solver: Symbolic, **changes: Symbolic) -> tuple[Symbolic, Run]:
        """Solves with these changes to the start and the parameter. The time is the solver's own, without Python's."""
        result, stats = solver(**{"p": self.now, **self.data, **changes}), solver.stats()
        seconds = stats["t_wall_total"] if stats["success"] else math.inf
        if not self.is_compiled:
            seconds -= sum(value for key, value in stats.items() if key.startswith("t_wall_nlp_"))
        return result, Run(seconds, stats["iter_count"], float(result["f"]))


def disturbed(model: Builder, now: Symbolic, push: Symbolic, sample: int) -> Symbolic:
    """The plant's next state."""
    state = model.step(now, push).full().ravel()
    state[-1] += 0.02 * math.sin(0.7 * sample)
    return state


def function(body: Callable[..., Symbolic], *sizes: int) -> Symbolic:
    """A scalar-expanded function with common subexpressions removed, in its derivatives too."""
    inputs = [ca.SX.sym("a", size) for size in sizes]
    options = {"cse": True}
    return ca.Function("stage", inputs, [body(*inputs)], {**options, "der_options": options})
