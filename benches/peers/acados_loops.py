"""The controllers of models.py under acados, with HPIPM and generated C, in each of several settings."""

import contextlib
import ctypes
import importlib
import math
import os
import sys
from collections.abc import Iterator
from typing import Any

import casadi as ca
import numpy as np

from builder import CACHE, HERE, STEPS, Builder, Run, Stages, Symbolic, disturbed, mean

# acados often cannot reach the others' 1e-8, so it keeps its default.
TOLERANCE = 1e-6
FAR = 1e3
PENALTY = 1e4


def load() -> Any:
    root = HERE.parents[1] / "target/acados/acados"
    sys.path.append(str(root.parent))
    os.environ["ACADOS_SOURCE_DIR"] = f"{root}/install"
    os.environ["ACADOS_PYTHON_INTERFACE_PATH"] = f"{root}/acados_template"
    for library in ("blasfeo", "hpipm", "qpOASES_e"):
        ctypes.CDLL(f"{root}/install/lib/lib{library}.so", ctypes.RTLD_GLOBAL)
    return importlib.import_module("acados.acados_template")


def describe(acados: Any, model: Builder, stages: Stages, name: str, options: dict[str, Any]) -> Any:
    nx, nu, ocp = len(model.now), len(stages.rest), acados.AcadosOcp()
    x, u = ca.SX.sym("x", nx), ca.SX.sym("u", nu)
    ocp.model.name, ocp.model.x, ocp.model.u, ocp.model.disc_dyn_expr = name, x, u, model.step(x, u)
    ocp.dims.N, cost, rows = stages.horizon, ocp.cost, ocp.constraints
    cost.W, cost.W_e = 2 * np.diag([*stages.weights, *[stages.effort] * nu]), 20 * np.diag(stages.weights)
    cost.Vx, cost.Vu, cost.Vx_e = np.eye(nx + nu, nx), np.eye(nx + nu, nu, -nx), np.eye(nx)
    cost.yref, cost.yref_e = np.r_[np.zeros(nx), stages.rest], np.zeros(nx)
    rows.x0, rows.idxbu = np.array(model.now, float), np.arange(nu)
    rows.lbu, rows.ubu = (np.full(nu, float(limit)) for limit in stages.limits)
    limit_path(ocp, x, *stages.path(x))
    configure(ocp, options)
    return ocp


def configure(ocp: Any, options: dict[str, Any]) -> None:
    common = {
        "tf": ocp.dims.N,
        "integrator_type": "DISCRETE",
        "qp_solver": "PARTIAL_CONDENSING_HPIPM",
        "hpipm_mode": "SPEED",
        "qp_solver_iter_max": 100,
        "nlp_solver_max_iter": 200,
        "ext_fun_compile_flags": "-O3 -march=native",
    }
    for key, value in (common | options).items():
        setattr(ocp.solver_options, key, value)


def limit_path(ocp: Any, x: Symbolic, value: Symbolic, lower: float, upper: float) -> None:
    cost, rows = ocp.cost, ocp.constraints
    low, high = np.array([max(lower, -FAR)]), np.array([min(upper, FAR)])
    if value.is_valid_input():
        rows.idxbx = rows.idxbx_e = np.array(ca.jacobian(value, x).sparsity().get_col())
        rows.lbx, rows.ubx, rows.lbx_e, rows.ubx_e = low, high, low, high
        return
    ocp.model.con_h_expr = ocp.model.con_h_expr_e = value
    rows.lh, rows.uh, rows.lh_e, rows.uh_e = low, high, low, high
    # A linearised row that cannot be met stops acados, so its users soften the row with an exact penalty.
    rows.idxsh = rows.idxsh_e = np.arange(1)
    cost.zl = cost.zu = cost.zl_e = cost.zu_e = np.full(1, PENALTY)
    cost.Zl = cost.Zu = cost.Zl_e = cost.Zu_e = np.ones(1)


@contextlib.contextmanager
def merged_subexpressions() -> Iterator[None]:
    """acados makes its CasADi functions with default options. This gives it what the other peers have."""
    plain = ca.Function
    ca.Function = lambda name, inputs, outputs: plain(name, inputs, outputs, {"cse": True})
    yield
    ca.Function = plain


def compiled(acados: Any, ocp: Any) -> Any:
    """The solver of a problem, whose C is generated and built only once."""
    name = ocp.model.name
    CACHE.mkdir(parents=True, exist_ok=True)
    ocp.code_export_directory, saved = str(CACHE / name), str(CACHE / f"{name}.json")
    is_new = not (CACHE / name / f"libacados_ocp_solver_{name}.so").exists()
    with contextlib.redirect_stdout(None), merged_subexpressions():
        return acados.AcadosOcpSolver(ocp, json_file=saved, generate=is_new, build=is_new, verbose=False)


def restart(solver: Any, plan: Any, states: int) -> None:
    """Each row of the plan is a stage's state and then its input."""
    solver.reset()
    for k, stage in enumerate(plan):
        solver.set(k, "x", stage[:states])
        if k < len(plan) - 1:
            solver.set(k, "u", stage[states:])


def shift(solver: Any, horizon: int) -> None:
    """Moves the plan and the multipliers of its dynamics on by one stage. This is not timed."""
    for field, last in (("x", horizon), ("u", horizon - 1), ("pi", horizon - 1)):
        for k in range(last):
            solver.set(k, field, solver.get(k + 1, field))


def solve_from(solver: Any, state: Any) -> tuple[float, Any]:
    """The seconds by acados's own clock, and the first input."""
    solver.set(0, "lbx", state)
    solver.set(0, "ubx", state)
    seconds = math.inf if solver.solve() != 0 else float(np.ravel(solver.get_stats("time_tot"))[0])
    return seconds, solver.get(0, "u")


def solvers(model: Builder, stages: Stages, is_real_time: bool) -> Iterator[Any]:
    """With and without partial condensing, and where it converges, with both Hessians."""
    acados, kind = load(), "SQP_RTI" if is_real_time else "SQP"
    for hessian in ["GAUSS_NEWTON"] if is_real_time else ["GAUSS_NEWTON", "EXACT"]:
        for blocks in (stages.horizon, stages.horizon // 5):
            name = f"{model.name}_{kind}_{hessian}_{blocks}".lower()
            options = {"nlp_solver_type": kind, "tol": TOLERANCE, "hessian_approx": hessian, "qp_solver_cond_N": blocks}
            yield compiled(acados, describe(acados, model, stages, name, options))


def closed_loop(model: Builder, stages: Stages, solver: Any, plan: Any, is_real_time: bool) -> Run:
    """Times are acados's own. The objective of a real-time loop is the mean cost that it incurs."""
    now, runs = np.array(model.now, float), []
    restart(solver, plan, len(now))
    for sample in range(STEPS + 1):
        seconds, push = solve_from(solver, now)
        incurred = np.dot(stages.weights, now**2) + stages.effort * np.sum((push - stages.rest) ** 2)
        iterations = float(np.ravel(solver.get_stats("sqp_iter"))[0])
        objective = incurred if is_real_time else solver.get_cost()
        runs.append(Run(seconds, 1 if is_real_time else iterations, float(objective)))
        now = disturbed(model, now, push, sample)
        shift(solver, stages.horizon)
    return mean(runs[1:])


def best_setting(model: Builder, is_real_time: bool, repeats: int) -> list[Run]:
    """The loops of the setting with the least median time. Each starts from Ipopt's solution."""
    stages = model.stages
    assert stages is not None, "only a controller runs in a loop"
    first = model.solver("ipopt", warm=False)(p=model.now, **model.data)["x"].full().ravel()
    plan = np.r_[first, stages.rest].reshape(stages.horizon + 1, -1)
    settings = [
        sorted(closed_loop(model, stages, solver, plan, is_real_time) for _ in range(repeats))
        for solver in solvers(model, stages, is_real_time)
    ]
    return min(settings, key=lambda runs: runs[repeats // 2])
