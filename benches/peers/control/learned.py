"""A double integrator whose residual forces are a network of two hidden layers."""

import casadi as ca

from builder import Symbolic
from control.problem import Problem, Stage, flat, noise, shoot


def layer(rows: int, columns: int, seed: int) -> Symbolic:
    return ca.DM([[noise(i + seed, j + 1) / columns**0.5 for j in range(columns)] for i in range(rows)])


def cost(stage: Stage) -> Symbolic:
    return (ca.sumsqr(stage.x) if stage.k else 0) + 0.1 * ca.sumsqr(stage.u)


def problem(width: int) -> Problem:
    x, u = ca.MX.sym("x", 4), ca.MX.sym("u", 2)
    force = layer(2, width, 400) @ ca.tanh(layer(width, width, 200) @ ca.tanh(layer(width, 6, 1) @ ca.vertcat(x, u)))
    step = ca.Function("stage", [x, u], [x + 0.1 * ca.vertcat(x[2:], u + force)])
    m = Problem(f"learned{width}", [2, -1.5, 0, 0.5])
    m.is_compiled = True
    shoot(m, step, states=[m.now] * 21, rest=[0, 0], input_limits=(-1, 1), cost=cost)
    m.advance = lambda p, z, t: flat(step(p, z[m.first_input])) + flat([0, 0, 0, 0.02 * noise(t, 0)])
    return m
