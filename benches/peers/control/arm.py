"""A UR5 arm with forward dynamics, whose tool follows a target past a ball."""

import math

import casadi as ca
import numpy as np

from acados_loops import PENALTY
from builder import Symbolic, function
from control.problem import Problem, Stage, Vector, flat, noise_from, shoot
from control.real_time import RealTime

Frames = list[tuple[Symbolic, Symbolic]]
"""The rotation and the origin of the base and of each link."""

# Denavit and Hartenberg's length and offset, and the sine of the twist.
LINKS = [(0, 0.089159, 1), (-0.425, 0, 0), (-0.39225, 0, 0), (0, 0.10915, 1), (0, 0.09465, -1), (0, 0.0823, 0)]
MASS = [3.7, 8.393, 2.33, 1.219, 1.219, 0.1879]
CENTRE = [
    [0, -0.02561, 0.00193],
    [0.2125, 0, 0.11336],
    [0.15, 0, 0.0265],
    [0, -0.0018, 0.01634],
    [0, 0.0018, 0.01634],
    [0, 0, -0.001159],
]
INERTIA = [
    [0.0103, 0.0067, 0.0103],
    [0.0151, 0.2269, 0.2269],
    [0.0041, 0.0494, 0.0494],
    [0.0026, 0.0022, 0.0026],
    [0.0026, 0.0022, 0.0026],
    [1e-4, 1e-4, 2e-4],
]
TORQUE = flat([150] * 3 + [28] * 3)
CLEARANCE = 0.0225
STILL = [0] * 6


def frames(q: Symbolic) -> Frames:
    found = [(ca.SX(np.eye(3)), ca.SX.zeros(3))]
    for i, (length, offset, sine) in enumerate(LINKS):
        (rotation, origin), s, c = found[-1], ca.sin(q[i]), ca.cos(q[i])
        turn = rotation @ ca.blockcat([[c, -s, 0], [s, c, 0], [0, 0, 1]])
        twist = ca.DM([[1, 0, 0], [0, 1 - abs(sine), -sine], [0, sine, 1 - abs(sine)]])
        found.append((turn @ twist, origin + turn @ ca.DM([length, 0, offset])))
    return found


def newton_euler(at: Frames, v: Symbolic, a: Symbolic, gravity: float) -> Symbolic:
    w, dw, acceleration, links = ca.SX.zeros(3), ca.SX.zeros(3), ca.SX([0, 0, gravity]), []
    for i in range(6):
        axis, turn, r = at[i][0][:, 2], at[i + 1][0], at[i + 1][1] - at[i][1]
        c = turn @ ca.DM(CENTRE[i])
        dw = dw + axis * a[i] + ca.cross(w, axis) * v[i]
        w = w + axis * v[i]
        acceleration = acceleration + ca.cross(dw, r) + ca.cross(w, ca.cross(w, r))
        force = MASS[i] * (acceleration + ca.cross(dw, c) + ca.cross(w, ca.cross(w, c)))
        momentum, gain = (turn @ (ca.DM(INERTIA[i]) * (turn.T @ spin)) for spin in (w, dw))
        links.append((axis, r, force, gain + ca.cross(w, momentum) + ca.cross(r + c, force)))
    force, moment, torques = ca.SX.zeros(3), ca.SX.zeros(3), []
    for i, (axis, r, own_force, own_moment) in reversed(list(enumerate(links))):
        moment, force = moment + ca.cross(r, force) + own_moment, force + own_force
        torques.append(ca.dot(moment, axis) + 0.1 * a[i])
    return ca.vertcat(*reversed(torques))


def euler_step(x: Symbolic, u: Symbolic) -> Symbolic:
    at = frames(x)
    mass = ca.tril2symm(ca.tril(ca.horzcat(*[newton_euler(at, STILL, unit, 0) for unit in np.eye(6).tolist()])))
    v = x[6:] + 0.02 * ca.ldl_solve(u - newton_euler(at, x[6:], STILL, 9.81), *ca.ldl(mass, False))
    return ca.vertcat(x[:6] + 0.02 * v, v)


def miss(x: Symbolic, aim: Symbolic) -> Symbolic:
    return frames(x)[6][1] - aim


def clearances(x: Symbolic) -> Symbolic:
    at = frames(x)
    return ca.vertcat(*[ca.sumsqr(at[i][1] - ca.DM([-0.5, -0.4, 0.35])) for i in (3, 4, 6)])


def target(sample: int) -> list[float]:
    return [-0.2 + 0.1 * math.sin(0.1 * sample), -0.65, 0.3 + 0.1 * math.cos(0.1 * sample)]


def problem() -> Problem:
    now, fastest = [0, -1.2, 1.4, -1.7, -1.5, 0, *STILL], flat([np.inf] * 6 + [np.pi] * 6)
    m, clear = Problem("arm", now + target(0), peer="ipopt"), function(clearances, 12)
    m.step = function(euler_step, 12, 6)
    tracking = function(lambda x, aim: 100 * ca.sumsqr(miss(x, aim)) + 0.1 * ca.sumsqr(x[6:]), 12, 3)

    def cost(stage: Stage) -> Symbolic:
        return (tracking(stage.x, m.parameter[12:]) if stage.k else 0) + 1e-3 * ca.sumsqr(stage.u)

    def advance(parameter: Vector, solution: Vector, sample: int) -> Vector:
        state = flat(m.step(parameter[:12], solution[m.first_input])) + 0.01 * noise_from(6, 12, sample)
        return flat([*state, *target(sample + 1)])

    shoot(
        m,
        m.step,
        states=[now] * 31,
        rest=flat(function(lambda q: newton_euler(frames(q), STILL, STILL, 9.81), 6)(now[:6])),
        input_limits=(-TORQUE, TORQUE),
        cost=cost,
        path=lambda stage: (clear(stage.x), CLEARANCE, np.inf) if stage.k else None,
        state_limits=(-fastest, fastest),
    )
    m.advance = advance
    return m


def real_time() -> RealTime:
    m = RealTime(problem(), 6)
    model, cost, rows = m.ocp.model, m.ocp.cost, m.ocp.constraints
    model.disc_dyn_expr, model.p = m.problem.step(m.x, m.u), ca.SX.sym("target", 3)
    m.ocp.parameter_values = flat(target(0))
    cost.cost_type = cost.cost_type_e = "NONLINEAR_LS"
    model.cost_y_expr_e = ca.vertcat(miss(m.x, model.p), m.x[6:])
    model.cost_y_expr, weights = ca.vertcat(model.cost_y_expr_e, m.u), 2 * np.r_[[100] * 3, [0.1] * 6, [1e-3] * 6]
    cost.W, cost.W_e, cost.yref, cost.yref_e = np.diag(weights), np.diag(weights[:9]), np.zeros(15), np.zeros(9)
    rows.idxbx, rows.lbx, rows.ubx = np.arange(6, 12), np.full(6, -np.pi), np.full(6, np.pi)
    model.con_h_expr, rows.lh, rows.uh, rows.idxsh = (
        clearances(m.x),
        np.full(3, CLEARANCE),
        np.full(3, 1e2),
        np.arange(3),
    )
    cost.zl = cost.zu = np.full(3, PENALTY)
    cost.Zl = cost.Zu = np.ones(3)
    incurred = function(lambda p: 100 * ca.sumsqr(miss(p, p[12:])), 15)
    m.incurred = lambda p, _: float(incurred(p))
    return m
