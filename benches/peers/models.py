"""The workloads of benches/workloads, written for CasADi."""

from collections.abc import Callable

import casadi as ca
import numpy as np

from builder import STEPS, Builder, Stages, Symbolic, disturbed, function
from control.problem import Problem, Stage, flat, shoot

Rate = Callable[[Symbolic, Symbolic], Symbolic]


def rk4(rate: Rate, dt: float) -> Rate:
    def step(x: Symbolic, u: Symbolic) -> Symbolic:
        a = rate(x, u)
        b = rate(x + dt / 2 * a, u)
        c = rate(x + dt / 2 * b, u)
        return x + dt / 6 * (a + 2 * b + 2 * c + rate(x + dt * c, u))

    return step


def hs071() -> Builder:
    m = Builder("hs071")
    x = m.var(4, [1, 5, 5, 1], 1, 5)
    m.objective = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    m.rows(x[0] * x[1] * x[2] * x[3], 25, np.inf)
    m.rows(ca.sumsqr(x), 40, 40)
    return m


def controller(name: str, rate: Rate, now: list[float], stages: Stages) -> Problem:
    horizon, rest, limits, weights, effort, path = stages

    def cost(stage: Stage) -> Symbolic:
        tracking = ca.dot(ca.DM(weights), stage.x * stage.x)
        return 10 * tracking if stage.k == horizon else tracking + effort * ca.sumsqr(stage.u - ca.DM(rest))

    m = Problem(name, now, samples=STEPS)
    m.is_compiled, m.stages, m.step = True, stages, function(rk4(rate, 0.05), len(now), len(rest))
    m.advance = lambda state, plan, sample: flat(disturbed(m, state, plan[m.first_input], sample))
    shoot(
        m,
        m.step,
        states=[now] * (horizon + 1),
        rest=rest,
        input_limits=limits,
        cost=cost,
        path=lambda stage: path(stage.x) if stage.k else None,
    )
    return m


def cartpole() -> Builder:
    def rate(x: Symbolic, u: Symbolic) -> Symbolic:
        s, c = ca.sin(x[1]), ca.cos(x[1])
        push = (u[0] + 0.1 * s * (0.8 * x[3] ** 2 - 9.81 * c)) / (1 + 0.1 * s * s)
        return ca.vertcat(x[2], x[3], push, (9.81 * s - c * push) / 0.8)

    now, weights = [0, 0.5, 0, 0], [1, 10, 0.1, 0.1]
    return controller("cartpole", rate, now, Stages(40, [0.0], (-15, 15), weights, 0.01, lambda x: (x[0], -1.2, 1.2)))


def quadrotor() -> Builder:
    def rate(x: Symbolic, u: Symbolic) -> Symbolic:
        sr, cr, sp, cp, sy, cy = (f(x[i]) for i in (3, 4, 5) for f in (ca.sin, ca.cos))
        p, q, r, lift = x[9], x[10], x[11], ca.sum1(u)
        turn = (sr * q + cr * r) / cp
        attitude = [p + sp * turn, cr * q - sr * r, turn]
        velocity = [lift * (cy * sp * cr + sy * sr), lift * (sy * sp * cr - cy * sr), lift * cp * cr - 9.81]
        spin = [20 * (u[1] - u[3]) - q * r, 20 * (u[2] - u[0]) + p * r, u[0] - u[1] + u[2] - u[3]]
        return ca.vertcat(x[6], x[7], x[8], *attitude, *velocity, *spin)

    def pillar(x: Symbolic) -> tuple[Symbolic, float, float]:
        return (x[0] + 1) ** 2 + (x[1] + 0.5) ** 2, 0.25, np.inf

    now, weights = [-2, -1.5, 0.5] + [0.0] * 9, [10.0] * 3 + [5.0] * 3 + [1.0] * 3 + [0.1] * 3
    return controller("quadrotor", rate, now, Stages(30, [9.81 / 4] * 4, (0, 5), weights, 0.1, pillar))


def mhe(horizon: int = 30) -> Builder:
    m, beacons = Builder("mhe"), [(5, 0), (0, 5), (-4, -3)]
    drive = function(lambda x: x + 0.1 * ca.vertcat(ca.cos(x[2]), ca.sin(x[2]), 0.4), 3)
    ranges = function(lambda x: ca.vertcat(*[ca.sqrt((x[0] - a) ** 2 + (x[1] - b) ** 2) for a, b in beacons]), 3)
    xs, ws, truth = [], [], ca.DM([0.5, -0.5, 0.3])
    for k in range(horizon + 1):
        xs.append(m.var(3))
        if k < horizon:
            ws.append(m.var(3, 0, -0.01, 0.01))
    m.objective = ca.sumsqr(xs[0])
    for k, x in enumerate(xs):
        noise = ca.DM([0.1 * np.sin(1.7 * k + 2.3 * j) for j in range(3)])
        m.objective += 100 * ca.sumsqr(ranges(x) - ranges(truth) - noise)
        truth = drive(truth)
        if k < horizon:
            m.objective += 400 * ca.sumsqr(ws[k])
            m.rows(xs[k + 1] - (drive(x) + ws[k]))
    return m


def chain(n: int = 100_000) -> Builder:
    def link(a: Symbolic, b: Symbolic, c: Symbolic) -> Symbolic:
        return 3 * b**3 + 2 * c - 5 + ca.sin(b - c) * ca.sin(b + c) + 4 * b - a * ca.exp(a - b) - 3

    m = Builder("chain")
    x = m.var(n, np.where(np.arange(n) % 2, 1.0, -1.2))
    cost = function(lambda a, b: 100 * (a * a - b) ** 2 + (a - 1) ** 2, 1, 1).map(n - 1)
    m.objective = ca.sum2(cost(x[:-1].T, x[1:].T))
    m.rows(function(link, 1, 1, 1).map(n - 2)(x[:-2].T, x[1:-1].T, x[2:].T).T)
    return m


def heat(n: int = 100) -> Builder:
    m, area = Builder("heat"), 1 / (n + 1) ** 2
    edge = np.ones((n + 2, n + 2), dtype=bool)
    edge[1:-1, 1:-1] = False
    floor, ceiling = np.where(edge, 0, -np.inf).ravel(), np.where(edge, 0, 0.8).ravel()
    y = ca.reshape(m.var((n + 2) ** 2, 0, floor, ceiling), n + 2, n + 2)
    u = ca.reshape(m.var(n * n, 1, 0, 20), n, n)
    wave, inner = np.sin(np.pi * np.arange(1, n + 1) / (n + 1)), y[1:-1, 1:-1]
    m.objective = ca.sumsqr(inner - np.outer(wave, wave)) + 1e-4 * ca.sumsqr(u)
    m.rows(ca.vec(4 * inner - y[:-2, 1:-1] - y[2:, 1:-1] - y[1:-1, :-2] - y[1:-1, 2:] + area * (inner**3 - u)))
    return m


def power_flow(side: int = 45) -> Builder:
    """The grid of examples/power_flow.rs."""

    def wobble(index: Symbolic, pace: float) -> Symbolic:
        return 1 + 0.5 * np.sin(pace * index)

    def power(own: Symbolic, other: Symbolic, angle: Symbolic, g: Symbolic, b: Symbolic) -> Symbolic:
        in_phase, across = own * own - own * other * ca.cos(angle), own * other * ca.sin(angle)
        return ca.vertcat(g * in_phase - b * across, -b * in_phase - g * across)

    def incidence(buses: Symbolic) -> Symbolic:
        return ca.DM.triplet(list(range(len(buses))), buses.tolist(), ca.DM.ones(len(buses)), len(buses), n)

    m, n = Builder("power_flow"), side * side
    east = [(bus, bus + 1) for bus in range(n) if (bus + 1) % side]
    south = [(bus, bus + side) for bus in range(n - side) if (bus // side + bus % side) % 2 == 0]
    ends = np.array(east + south)
    sources, sinks = ends.ravel(), ends[:, ::-1].ravel()
    reactance = np.repeat(0.05 * wobble(np.arange(len(ends)), 1.3), 2)
    plants, arcs = np.arange(0, n, 7), len(sources)

    voltage, angle = m.var(n, 1, 0.94, 1.06), m.var(n)
    output = m.var(2 * len(plants), *(np.tile(pair, len(plants)) for pair in ([1, 0], [0, -1.5], [3, 1.5])))
    output, flow = ca.reshape(output, 2, len(plants)), ca.reshape(m.var(2 * arcs), 2, arcs)
    m.objective = ca.dot(ca.DM(20 * wobble(plants, 0.37)), output[0, :].T) + 2 * ca.sumsqr(output[0, :])
    start, end = sources.tolist(), sinks.tolist()
    admittance = [ca.DM(part / (1.04 * reactance)).T for part in (0.2, -1.0)]
    ohm = function(power, 1, 1, 1, 1, 1).map(arcs)
    m.rows(angle[0])
    m.rows(ca.vec(flow - ohm(voltage[start].T, voltage[end].T, (angle[start] - angle[end]).T, *admittance)))
    m.rows(ca.sum1(flow * flow).T, -np.inf, 0.8**2)
    demand = np.outer(wobble(np.arange(n), 2.1), [0.2, 0.05]).ravel()
    m.rows(ca.vec(output @ incidence(plants) - flow @ incidence(sources)), demand, demand)
    return m
