"""Linear control of oscillating masses."""

import casadi as ca
import numpy as np

from builder import Symbolic, function
from control.problem import Problem, Stage, Vector, flat, noise, noise_from, shoot
from control.real_time import RealTime

HORIZON = 30


def matrices(states: int) -> tuple[Vector, Vector, Vector]:
    """The step's two matrices, by the exponential's series, and the last state's weight, by Riccati's recursion."""
    masses, inputs = states // 2, states // 4
    rate = np.zeros((states + inputs, states + inputs))
    rate[:masses, masses:states] = np.eye(masses)
    rate[masses:states, :masses] = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * np.eye(masses)
    for i in range(masses):
        rate[masses + i, states + i // 2] = [1, -1, 1, 0][i % 4]
    step = one = np.eye(len(rate))
    for order in range(20, 0, -1):
        step = one + rate @ step * (0.5 / order)
    a, b, last = step[:states, :states], step[:states, states:], np.eye(states)
    for _ in range(30):
        cross = b.T @ last @ a
        last = a.T @ last @ a - cross.T @ np.linalg.solve(b.T @ last @ b + np.eye(inputs), cross) + np.eye(states)
    return a, b, (last + last.T) / 2


def problem(states: int) -> Problem:
    (a, b, last), masses, inputs = matrices(states), states // 2, states // 4

    def cost(stage: Stage) -> Symbolic:
        k, x, u, _ = stage
        return ca.sumsqr(x) + ca.sumsqr(u) if k < HORIZON else ca.bilin(ca.DM(last), x, x)

    m = Problem(f"springs{states}", [1.5 * noise(0, i) * (i < masses) for i in range(states)], samples=20)
    m.step, guess = function(lambda x, u: a @ x + b @ u, states, inputs), [np.zeros(states)] * (HORIZON + 1)
    shoot(m, m.step, states=guess, rest=[0] * inputs, input_limits=(-0.5, 0.5), cost=cost, state_limits=(-4, 4))
    m.advance = lambda p, z, t: flat(m.step(p, z[m.first_input])) + 0.3 * noise_from(masses, states, t)
    return m


def real_time(states: int) -> RealTime:
    m = RealTime(problem(states), states // 4)
    m.ocp.model.disc_dyn_expr, rows = m.problem.step(m.x, m.u), m.ocp.constraints
    m.squares(np.ones(len(m.start)), matrices(states)[2], np.zeros(len(m.start)))
    rows.idxbx, rows.lbx, rows.ubx = np.arange(states), np.full(states, -4.0), np.full(states, 4.0)
    m.incurred = lambda p, _: float(p @ p)
    return m
