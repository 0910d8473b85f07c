"""A robot that follows a moving reference among the obstacles that it can see, whose list is padded to four."""

import math

import casadi as ca
import numpy as np

from builder import Symbolic, function
from control.problem import Problem, Rows, Stage, Vector, flat, noise, shoot
from models import rk4

HORIZON = 30


def scene(sample: int) -> Vector:
    """The four posts and then the route."""
    posts = [[0.0, 50.0]] * 4
    for i in range(12):
        if -1 <= (east := 3 + 1.9 * i) - 0.15 * sample < 4:
            posts[i % 4] = [east, 0.5 * math.sin(0.5 * east) + 0.25 * noise(i, 2)]
    return flat(posts + [[east, 0.5 * math.sin(0.5 * east)] for east in 0.15 * (sample + np.arange(1, HORIZON + 1))])


def problem() -> Problem:
    step = function(rk4(lambda x, u: ca.vertcat(x[3] * ca.cos(x[2]), x[3] * ca.sin(x[2]), u), 0.1), 4, 2)
    clear = function(lambda x, posts: ca.vertcat(*[ca.sumsqr(x[:2] - post) for post in ca.vertsplit(posts, 2)]), 4, 8)
    now = [0, 0, 0, 1]
    m = Problem("rover", [*now, *scene(0)], samples=100)

    def cost(stage: Stage) -> Symbolic:
        k, x, u, _ = stage
        return (ca.sumsqr(x[:2] - m.parameter[10 + 2 * k : 12 + 2 * k]) if k else 0) + 0.1 * ca.sumsqr(u)

    def avoid(stage: Stage) -> Rows | None:
        return (clear(stage.x, m.parameter[4:12]), 0.16, np.inf) if stage.k else None

    def advance(parameter: Vector, solution: Vector, sample: int) -> Vector:
        state = flat(step(parameter[:4], solution[m.first_input]))
        state[3] += 0.005 * noise(sample, 0)
        return flat([*state, *scene(sample + 1)])

    shoot(m, step, states=[now] * (HORIZON + 1), rest=[0, 0], input_limits=(-2, 2), cost=cost, path=avoid)
    m.advance = advance
    return m
