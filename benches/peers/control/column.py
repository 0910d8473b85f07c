"""A binary distillation column of 32 stages."""

import casadi as ca
import numpy as np

from builder import Symbolic, function
from control.problem import Problem, Stage, Vector, flat, noise, shoot
from control.real_time import RealTime

HORIZON = 20
INTERVAL = 2.0
PURITY = 0.895814
R6 = 6**0.5
RADAU = np.array(
    [
        [(88 - 7 * R6) / 360, (296 - 169 * R6) / 1800, (-2 + 3 * R6) / 225],
        [(296 + 169 * R6) / 1800, (88 + 7 * R6) / 360, (-2 - 3 * R6) / 225],
        [(16 - R6) / 36, (16 + R6) / 36, 1 / 9],
    ]
)


def rate(x: Symbolic, reflux: Symbolic, feed: Symbolic) -> Symbolic:
    y, liquid = 1.6 * x / (1 + 0.6 * x), 0.2 * reflux
    vapour, below = liquid + 0.2, liquid + 0.4

    def trays(flow: Symbolic, a: int, b: int) -> Symbolic:
        return (flow * (x[a - 1 : b - 1] - x[a:b]) - vapour * (y[a:b] - y[a + 1 : b + 1])) / 0.25

    return ca.vertcat(
        vapour * (y[1] - x[0]) / 0.5,
        trays(liquid, 1, 16),
        (liquid * x[15] - below * x[16] - vapour * (y[16] - y[17]) + 0.4 * feed) / 0.25,
        trays(below, 17, 31),
        below * x[30] - 0.2 * x[31] - vapour * y[31],
    )


def collocation(points: Symbolic, x: Symbolic, reflux: Symbolic, feed: Symbolic) -> Symbolic:
    points = ca.reshape(points, 32, 3)
    rates = ca.horzcat(*[rate(points[:, j], reflux, feed) for j in range(3)])
    return ca.vec(points - ca.repmat(x, 1, 3) - INTERVAL * rates @ RADAU.T)


def problem() -> Problem:
    """The three points of Radau IIA follow the reflux among a stage's inputs."""
    defects = function(collocation, 96, 32, 1, 1)
    root, now = ca.rootfinder("root", "newton", defects), flat([0.5] * 32)

    def plant(x: Vector, reflux: float, feed: float) -> Vector:
        return flat(root(np.tile(x, 3), x, reflux, feed))[64:]

    def cost(stage: Stage) -> Symbolic:
        k, x, u, _ = stage
        return (1e3 * (x[0] - PURITY) ** 2 if k else 0) + ((u[0] - 2) ** 2 if k < HORIZON else 0)

    for _ in range(100):
        now = plant(now, 3, 0.5)
    m = Problem("column", now, peer="ipopt")
    shoot(
        m,
        lambda _, u: u[65:],
        states=[now] * (HORIZON + 1),
        rest=np.r_[3, np.tile(now, 3)],
        input_limits=([1] + [-np.inf] * 96, [5] + [np.inf] * 96),
        cost=cost,
        path=lambda stage: (defects(stage.u[1:], stage.x, stage.u[0], 0.5), 0, 0) if stage.k < HORIZON else None,
    )
    m.advance = lambda p, z, t: plant(p, z[32], 0.5 + 0.05 * noise(t, 0))
    return m


def real_time() -> RealTime:
    m, top = RealTime(problem(), 1, INTERVAL), np.eye(32)[0]
    m.integrate(rate(m.x, m.u, 0.5), is_implicit=True)
    m.squares(np.r_[1e3 * top, 1], np.diag(1e3 * top), np.r_[PURITY * top, 2])
    m.incurred = lambda p, u: float(1e3 * (p[0] - PURITY) ** 2 + (u[0] - 2) ** 2)
    return m
