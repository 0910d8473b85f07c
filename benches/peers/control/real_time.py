"""What the control models share under acados."""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

import acados_loops
from builder import Symbolic
from control.problem import Problem, Vector, flat


class RealTime:
    """A problem as acados takes it. Its plant, its guess and its limits on the inputs are those of `problem`."""

    incurred: Callable[[Vector, Vector], float]
    """The cost of a sample, from the parameter and the input that led to it."""

    def __init__(self, problem: Problem, inputs: int, interval: float = 1.0) -> None:
        self.problem, self.states, self.interval = problem, problem.first_input.start, interval
        self.acados = acados_loops.load()
        self.ocp, size = self.acados.AcadosOcp(), self.states + inputs
        self.x, self.u = ca.SX.sym("x", self.states), ca.SX.sym("u", inputs)
        self.ocp.model.x, self.ocp.model.u, self.ocp.dims.N = self.x, self.u, len(problem.variable_series["u"])
        self.start = flat(problem.data["x0"][:size])
        self.options: dict[str, Any] = {"tf": self.ocp.dims.N * interval}
        rows = self.ocp.constraints
        rows.x0, rows.idxbu = flat(problem.now[: self.states]), np.arange(inputs)
        rows.lbu, rows.ubu = (flat(problem.data[key][self.states : size]) for key in ("lbx", "ubx"))

    def squares(self, weights: Vector, last: Vector, reference: Vector) -> None:
        """Weighs the state and the input, and the last state by a matrix. acados halves and integrates its costs."""
        cost, nx, size = self.ocp.cost, self.states, len(weights)
        cost.W, cost.W_e = 2 * np.diag(weights) / self.interval, 2 * last
        cost.yref, cost.yref_e = reference, reference[:nx]
        cost.Vx, cost.Vu, cost.Vx_e = np.eye(size, nx), np.eye(size, size - nx, -nx), np.eye(nx)

    def integrate(self, rate: Symbolic, is_implicit: bool) -> None:
        """By one step of Radau IIA with three stages, or by two of RK4."""
        model = self.ocp.model
        model.xdot = ca.SX.sym("rate", self.states)
        model.f_expl_expr, model.f_impl_expr = rate, model.xdot - rate
        kind, stages, steps = ("IRK", 3, 1) if is_implicit else ("ERK", 4, 2)
        self.options |= {"integrator_type": kind, "sim_method_num_stages": stages, "sim_method_num_steps": steps}
        self.options["collocation_type"] = "GAUSS_RADAU_IIA"

    def solver(self, name: str, stages_per_block: int) -> Any:
        self.ocp.model.name = f"{name}_{stages_per_block}"
        options = {
            "nlp_solver_type": "SQP_RTI",
            "hessian_approx": "GAUSS_NEWTON",
            "qp_solver_cond_N": self.ocp.dims.N // stages_per_block,
            "ext_fun_compile_flags": "-O2 -march=native",
        }
        acados_loops.configure(self.ocp, self.options | options)
        return acados_loops.compiled(self.acados, self.ocp)
