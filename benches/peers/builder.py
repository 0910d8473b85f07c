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
SOURCES = b"".join((HERE / name).read_bytes() for name in ("builder.py", "models.py", "acados_loops.py"))
CACHE = HERE.parents[1] / "target/peers" / hashlib.sha1(SOURCES).hexdigest()[:12]
TOLERANCE = 1e-8
STEPS = 50
COMMON = {
    "jit": True,
    "jit_serialize": "embed",
    "compiler": "shell",
    "jit_options": {"flags": ["-O3", "-march=native"]},
    "print_time": False,
    "record_time": True,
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
        saved = CACHE / f"{self.name}-{peer}-{warm}.casadi"
        if not saved.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            self.compile(peer, warm).save(str(saved))
        return ca.Function.load(str(saved))

    def compile(self, peer: str, warm: bool) -> Symbolic:
        x, g = ca.vertcat(*self.variables), ca.vertcat(*self.constraints)
        nlp = {"x": x, "p": self.parameter, "f": self.objective, "g": g}
        options: dict[str, Any] = {"print_level": 0, "tol": TOLERANCE, **({"mu_init": 1e-5} if warm else {})}
        if peer == "ipopt":
            options |= {"sb": "yes", **({"warm_start_init_point": "yes"} if warm else {})}
            return ca.nlpsol("s", peer, nlp, {**COMMON, "ipopt": options})
        equality = [lower == upper for lower, upper in zip(self.data["lbg"], self.data["ubg"], strict=True)]
        structure = {"structure_detection": "auto", "equality": equality}
        return ca.nlpsol("s", peer, nlp, {**COMMON, **structure, "fatrop": options})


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
