"""Estimates a batch reactor from its pressure, with outliers and Huber's loss."""

import casadi as ca

from builder import Symbolic, function
from control.problem import Problem, flat, noise
from models import rk4

WINDOW = 20
SAMPLES = 20


def rate(x: Symbolic, _: Symbolic) -> Symbolic:
    first, second = 0.5 * x[0] - 0.05 * x[1] * x[2], 0.2 * x[1] ** 2 - 0.01 * x[2]
    return ca.vertcat(-first, first - 2 * second, first + second)


def problem() -> Problem:
    """The parameter is the prior, its weight and the measurements."""
    step, truth, seen = function(lambda x: rk4(rate, 0.25)(x, 0), 3), flat([0.5, 0.05, 0]), []
    for t in range(WINDOW + SAMPLES + 1):
        seen.append(32.84 * truth.sum() + 0.3 * noise(t, 1) + 10 * (t % 7 == 3))
        truth = flat(step(truth))
    huber = function(lambda r: ca.if_else(ca.fabs(r) <= 1.5, r * r / 2, 1.5 * ca.fabs(r) - 1.125), 1)
    m = Problem("batch", [0, 0, 4, 2, *seen[: WINDOW + 1]], samples=SAMPLES)
    stages = [(m.next_var("x", 3, [0, 0, 4], 0), m.next_var("w", 3) if k < WINDOW else None) for k in range(WINDOW + 1)]
    m.objective = m.parameter[3] * ca.sumsqr(stages[0][0] - m.parameter[:3])
    for k, (x, w) in enumerate(stages):
        m.objective += huber((32.84 * ca.sum1(x) - m.parameter[4 + k]) / 0.25)
        if k < WINDOW:
            m.objective += 5e5 * ca.sumsqr(w)
            m.next_rows("step", stages[k + 1][0] - (step(x) + w))
    m.advance = lambda _, z, t: flat([*z[6:9], 200, *seen[t + 1 : t + WINDOW + 2]])
    return m
