"""What the control models share under Ipopt and Fatrop: multiple shooting, the shift and the noise."""

import collections
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from builder import Builder, Symbolic

Vector = NDArray[np.float64]
Rows = tuple[Symbolic, Any, Any]
"""Values with their lower and upper limits."""

FREE = (-np.inf, np.inf)


def noise(sample: int, index: int) -> float:
    """A repeatable stand-in for noise, between -1 and 1."""
    return math.sin(1.7 * (sample**2 % 101) + 2.3 * (index**2 % 103) + 0.37 * (sample * index % 107) + 0.5)


def noise_from(first: int, size: int, sample: int) -> Vector:
    """Noise on the entries from `first` on."""
    return flat([noise(sample, index) * (index >= first) for index in range(size)])


def flat(values: Any) -> Vector:
    return np.array(values, dtype=float).ravel()


class Problem(Builder):
    """Also notes which blocks of variables and of rows follow each other in time."""

    advance: Callable[[Vector, Vector, int], Vector]
    """The next parameter, from this one, its solution and the sample's number."""

    def __init__(self, name: str, now: Any, peer: str = "fatrop", samples: int = 10) -> None:
        super().__init__(name)
        self.is_compiled, self.peer, self.samples = False, peer, samples
        self.parameter, self.now = ca.MX.sym("now", len(now)), flat(now).tolist()
        self.variable_series: dict[str, list[slice]] = collections.defaultdict(list)
        self.row_series: dict[str, list[slice]] = collections.defaultdict(list)

    def next_var(self, series: str, size: int, *start_and_limits: Any) -> Symbolic:
        first = len(self.data["x0"])
        self.variable_series[series].append(slice(first, first + size))
        return self.var(size, *start_and_limits)

    def next_rows(self, series: str, values: Symbolic, *limits: Any) -> None:
        first = len(self.data["lbg"])
        self.row_series[series].append(slice(first, first + values.shape[0]))
        self.rows(values, *limits)

    def shifted(self, start: dict[str, Symbolic]) -> dict[str, Vector]:
        """A start and its multipliers, with each block replaced by the one that follows it."""
        moved = {key: flat(values) for key, values in start.items()}
        for key, values in moved.items():
            for blocks in (self.row_series if key == "lam_g0" else self.variable_series).values():
                for block, following in zip(blocks, blocks[1:], strict=False):
                    values[block] = values[following]
        return moved


class Stage(NamedTuple):
    """The last stage has no input, and the first no slacks."""

    k: int
    x: Symbolic
    u: Symbolic
    slacks: Symbolic


def shoot(
    problem: Problem,
    step: Symbolic,
    *,
    states: list[Any],
    rest: Any,
    input_limits: tuple[Any, Any],
    cost: Callable[[Stage], Symbolic],
    path: Callable[[Stage], Rows | None] = lambda _: None,
    state_limits: tuple[Any, Any] = FREE,
    slacks: int = 0,
) -> None:
    """Multiple shooting from a guess of each state and the inputs at rest. The parameter begins with the state."""
    nx, nu, horizon = len(states[0]), len(rest), len(states) - 1
    problem.first_input = slice(nx, nx + nu)
    stages = [
        Stage(
            k,
            problem.next_var("x", nx, start, *(state_limits if k else FREE)),
            problem.next_var("u", nu, rest, *input_limits) if k < horizon else ca.MX(0, 1),
            problem.next_var("slacks", slacks, 0, 0) if k and slacks else ca.MX(0, 1),
        )
        for k, start in enumerate(states)
    ]
    for stage in stages:
        problem.objective += cost(stage)
        if stage.k < horizon:
            problem.next_rows("step", stages[stage.k + 1].x - step(stage.x, stage.u))
        if stage.k == 0:
            problem.rows(stage.x - problem.parameter[:nx])
        if rows := path(stage):
            problem.next_rows("path", *rows)
