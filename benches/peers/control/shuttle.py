"""The shuttle's re-entry with a limit on heating, by Hermite and Simpson's collocation."""

import casadi as ca
import numpy as np

from builder import Symbolic, function
from control.problem import Problem, flat

DEGREE = np.pi / 180
STEEP = 89 * DEGREE
ENTRY = flat([79248, 0, 0, 7802.88, -DEGREE, 90 * DEGREE])
ARRIVAL = flat([24384, 0, 0, 762, -5 * DEGREE, 90 * DEGREE])


def rate(x: Symbolic, u: Symbolic) -> Symbolic:
    h, _, latitude, v, path, azimuth = ca.vertsplit(x)
    r, a = h + 6371203.92, u[0] / DEGREE
    g, ground = 3.986031954e14 / r**2, v / r * ca.cos(path)
    load = ca.exp(-h / 7254.24) * v * v * (0.5 * 1.225570827 * 249.9091776 / 92079.2525)
    lift, drag = load * (0.029244 * a - 0.20704), load * (0.621408e-3 * a * a - 0.61592e-2 * a + 0.07854)
    return ca.vertcat(
        v * ca.sin(path),
        ground * ca.sin(azimuth) / ca.cos(latitude),
        ground * ca.cos(azimuth),
        -drag - g * ca.sin(path),
        lift / v * ca.cos(u[1]) + ca.cos(path) * (v / r - g / v),
        lift * ca.sin(u[1]) / (v * ca.cos(path)) + ground * ca.sin(azimuth) * ca.tan(latitude),
    )


def heating(x: Symbolic, u: Symbolic) -> Symbolic:
    attack = ca.polyval(ca.SX([-0.10117249e-5, 0.21286289e-3, -0.19213774e-1, 1.0672181]), u[0] / DEGREE)
    return attack * ca.exp(-x[0] / (2 * 7254.24)) * (x[3] / 3048) ** 3.07 * 17700 * 0.002378**0.5 * 11356.5


def simpson(a: Symbolic, b: Symbolic, c: Symbolic, ua: Symbolic, ub: Symbolic, uc: Symbolic, h: Symbolic) -> Symbolic:
    fa, fb, fc = rate(a, ua), rate(b, ub), rate(c, uc)
    return ca.vertcat(b - (a + c) / 2 - h / 8 * (fa - fc), c - a - h / 6 * (fa + 4 * fb + fc))


def problem(intervals: int) -> Problem:
    m, defects = Problem(f"shuttle{intervals}", [], peer="ipopt"), function(simpson, 6, 6, 6, 2, 2, 2, 1)
    limits = [0, -np.pi, -STEEP, 1, -STEEP, -np.pi], [np.inf, np.pi, STEEP, np.inf, STEEP, np.pi]
    x = [m.var(6, start, *limits) for start in np.linspace(ENTRY, ARRIVAL, 2 * intervals + 1)]
    u = [m.var(2, [0.3, -0.7], [-90 * DEGREE, -STEEP], [90 * DEGREE, DEGREE]) for _ in x]
    time, fixed = m.var(1, 2000, 100, 4000), [0, 3, 4]
    m.objective = -x[-1][2] / DEGREE
    m.rows(x[0], ENTRY, ENTRY)
    for k in range(0, 2 * intervals, 2):
        m.rows(ca.vertcat(defects(*x[k : k + 3], *u[k : k + 3], time / intervals), 2 * u[k + 1] - u[k] - u[k + 2]))
    m.rows(ca.vertcat(*map(function(heating, 6, 2), x, u)), -np.inf, 70 * 11356.5)
    m.rows(x[-1][fixed], ARRIVAL[fixed], ARRIVAL[fixed])
    return m
