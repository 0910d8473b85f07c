"""A hanging chain beside a wall. The state is the positions of the free masses and of the end, then the velocities."""

import casadi as ca
import numpy as np

from acados_loops import FAR
from builder import Symbolic, function
from control.problem import Problem, Rows, Stage, Vector, flat, noise_from, shoot
from control.real_time import RealTime
from models import rk4

INTERVAL = 0.2
WALL = -0.05


def first_velocity(states: int) -> int:
    return (states + 3) // 2


def rate(x: Symbolic, u: Symbolic) -> Symbolic:
    positions = first_velocity(x.shape[0])
    at = [ca.DM.zeros(3), *ca.vertsplit(x[:positions], 3)]
    pulls = [(b - a) * (1 - 0.033 / ca.norm_2(b - a)) / 0.033 for a, b in zip(at, at[1:], strict=False)]
    return ca.vertcat(x[positions:], u, *[b - a - ca.DM([0, 0, 9.81]) for a, b in zip(pulls, pulls[1:], strict=False)])


def at_rest(states: int) -> Vector:
    positions, straight = first_velocity(states), np.zeros(states)
    straight[:positions:3] = 0.198 * np.arange(1, positions // 3 + 1)
    relax = function(lambda x: x + 0.01 * ca.vertcat(rate(x, ca.DM.zeros(3))[positions:], ca.DM(positions, 1)), states)
    return flat(relax.fold(5000)(straight))


def weights(states: int) -> Vector:
    masses = first_velocity(states) // 3
    return flat([masses if index // 3 == masses - 1 else 1 for index in range(states)])


def problem(states: int) -> Problem:
    half, positions = rk4(rate, INTERVAL / 2), first_velocity(states)
    step = function(lambda x, u: half(half(x, u), u), states, 3)
    now = rest = at_rest(states)
    for _ in range(5):
        now = flat(step(now, [-1, 1, 1]))

    def cost(stage: Stage) -> Symbolic:
        penalty = ca.sum1(stage.slacks) + 500 * ca.sumsqr(stage.slacks)
        return ca.dot(ca.DM(weights(states)), (stage.x - rest) ** 2) + 0.01 * ca.sumsqr(stage.u) + penalty

    def wall(stage: Stage) -> Rows | None:
        return (stage.x[1:positions:3] + stage.slacks, WALL, np.inf) if stage.k else None

    m = Problem(f"rope{states}", now)
    shoot(m, step, states=[rest] * 41, rest=[0] * 3, input_limits=(-1, 1), cost=cost, path=wall, slacks=positions // 3)
    m.advance = lambda p, z, t: flat(step(p, z[m.first_input])) + 0.02 * noise_from(positions, states, t)
    return m


def real_time(states: int, is_implicit: bool) -> RealTime:
    m = RealTime(problem(states), 3, INTERVAL)
    rest, cost, rows = m.start[:states], m.ocp.cost, m.ocp.constraints
    m.integrate(rate(m.x, m.u), is_implicit)
    m.squares(np.r_[weights(states), [0.01] * 3], np.diag(weights(states)), m.start)
    rows.idxbx = rows.idxbx_e = sideways = np.arange(1, first_velocity(states), 3)
    rows.idxsbx = rows.idxsbx_e = np.arange(len(sideways))
    ones = np.ones(len(sideways))
    rows.lbx = rows.lbx_e = WALL * ones
    rows.ubx = rows.ubx_e = FAR * ones
    cost.zl = cost.zu = ones / INTERVAL
    cost.Zl = cost.Zu = 1e3 * ones / INTERVAL
    cost.zl_e = cost.zu_e = ones
    cost.Zl_e = cost.Zu_e = 1e3 * ones
    m.incurred = lambda p, _: float(weights(states) @ (p - rest) ** 2)
    return m
