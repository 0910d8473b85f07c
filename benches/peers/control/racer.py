"""A 1:43 race car with Pacejka tyres, in track coordinates, with soft edges."""

import casadi as ca
import numpy as np

from builder import Symbolic, function
from control.problem import Problem, Rows, Stage, Vector, flat, noise, shoot
from models import rk4

HORIZON = 50
LOWER = [-np.inf, -0.2, -1.5, 0.3, -np.inf, -np.inf, -0.1, -0.35]
UPPER = [np.inf, 0.2, 1.5, np.inf, np.inf, np.inf, 1, 0.35]


def rate(x: Symbolic, u: Symbolic, curvature: Symbolic) -> Symbolic:
    _, side, heading, vx, vy, turn, duty, steer = ca.vertsplit(x)
    front = 0.192 * ca.sin(1.2 * ca.atan(2.579 * (steer - ca.atan((0.029 * turn + vy) / vx))))
    rear = 0.1737 * ca.sin(1.2691 * ca.atan(3.3852 * ca.atan((0.033 * turn - vy) / vx)))
    drive = (0.287 - 0.0545 * vx) * duty - 0.0518 - 0.00035 * vx * vx
    along = (vx * ca.cos(heading) - vy * ca.sin(heading)) / (1 - side * curvature)
    return ca.vertcat(
        along,
        vx * ca.sin(heading) + vy * ca.cos(heading),
        turn - curvature * along,
        (drive - front * ca.sin(steer)) / 0.041 + vy * turn,
        (rear + front * ca.cos(steer)) / 0.041 - vx * turn,
        (0.029 * front * ca.cos(steer) - 0.033 * rear) / 27.8e-6,
        u,
    )


def problem() -> Problem:
    knots, now = -1 + 0.05 * np.arange(401), flat([0.01, 0, 0, 1, 0, 0, 0.3, 0])
    track = ca.interpolant("track", "bspline", [knots], 1 + 2 * np.sin(1.3 * knots) + np.sin(2.9 * knots))
    m, step = Problem("racer", now, samples=50), function(rk4(lambda x, u: rate(x, u, track(x[0])), 0.02), 8, 2)

    def cost(stage: Stage) -> Symbolic:
        k, x, u, off = stage
        sliding = 0.1 * x[4] ** 2 + 100 * off + 100 * off**2 if k else 0
        if k < HORIZON:
            return sliding + 1e-3 * u[0] ** 2 + 5e-3 * u[1] ** 2
        return sliding + 5 * (x[0] - m.parameter[0] - 3) ** 2 + 10 * x[1] ** 2 + x[2] ** 2

    def edges(stage: Stage) -> Rows | None:
        k, x, _, off = stage
        return (ca.vertcat(x[1] + off, off - x[1]), -0.12, np.inf) if k else None

    def advance(state: Vector, solution: Vector, sample: int) -> Vector:
        state = flat(step(state, solution[m.first_input]))
        state[4] += 0.01 * noise(sample, 0)
        state[6:] = np.clip(state[6:], LOWER[6:], UPPER[6:])
        return state

    states = [now + np.eye(8)[0] * 0.02 * k for k in range(HORIZON + 1)]
    shoot(
        m,
        step,
        states=states,
        rest=[0, 0],
        input_limits=([-10, -3], [10, 3]),
        cost=cost,
        path=edges,
        state_limits=(LOWER, UPPER),
        slacks=1,
    )
    m.advance = advance
    return m
