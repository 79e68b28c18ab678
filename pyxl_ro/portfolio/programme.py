"""A linear programme over the weights, in HiGHS, to which rows and columns can be added between solves."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError
from pyxl_ro.interrupt import checkpoint
from pyxl_ro.portfolio.problem import Limit

_MOST_SECONDS = 120.0


class Unbounded(Exception):
    pass


class Programme:
    """It minimises. The first columns are the weights."""

    def __init__(self, lower: Sequence[float], upper: Sequence[float], limits: Iterable[Limit]) -> None:
        import highspy  # slow to import

        self._highs: Any = highspy.Highs()
        self._status, self.assets = highspy.HighsModelStatus, len(lower)
        options = {"output_flag": False, "presolve": "off", "time_limit": _MOST_SECONDS, "small_matrix_value": 1e-12}
        options |= {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-10, "mip_feasibility_tolerance": 1e-9}
        options |= {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        for option in (options | {"qp_regularization_value": 1e-12}).items():
            self._highs.setOptionValue(*option)
        self.add_columns(lower, upper)
        for limit in limits:
            # Equity in reais and a share of 1 must meet the same tolerance.
            scale = max(map(abs, limit.coefficients)) or 1.0
            self.add_row(np.array(limit.coefficients) / scale, limit.least / scale, limit.most / scale)

    def add_columns(self, lower: Any, upper: Any) -> Any:
        first = self._highs.getNumCol()
        self._highs.addVars(len(lower), np.asarray(lower, float), np.asarray(upper, float))
        return np.arange(first, first + len(lower), dtype=np.int32)

    def add_row(self, values: Floats, least: float = -math.inf, most: float = 0.0) -> None:
        """On the first columns."""
        self._highs.addRow(least, most, len(values), np.arange(len(values), dtype=np.int32), values)

    def add_rows_below_zero(self, columns: Any, values: Floats) -> None:
        """Both have shape (rows, entries)."""
        rows, starts = len(values), np.arange(0, values.size, values.shape[1], dtype=np.int32)
        entries = columns.astype(np.int32).ravel(), values.ravel()
        self._highs.addRows(rows, np.full(rows, -math.inf), np.zeros(rows), values.size, starts, *entries)

    def bound(self, column: int, least: float, most: float) -> None:
        self._highs.changeColBounds(column, least, most)

    def set_costs(self, costs: Floats) -> None:
        """Of the first columns."""
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs / (abs(costs).max() or 1))

    def set_quadratic_costs(self, costs: Floats, hessian: Floats) -> None:
        scale, (columns, rows) = max(abs(costs).max(), abs(hessian).max()) or 1, np.triu_indices(self.assets)
        self._highs.changeColsCost(self.assets, np.arange(self.assets, dtype=np.int32), costs / scale)
        starts = np.searchsorted(columns, np.arange(self.assets)).astype(np.int32)
        self._highs.passHessian(
            self.assets, len(rows), 1, starts, rows.astype(np.int32), hessian[rows, columns] / scale
        )

    def set_whole(self, whole: bool) -> None:
        kinds = np.full(self.assets, whole, np.uint8)
        self._highs.changeColsIntegrality(self.assets, np.arange(self.assets, dtype=np.int32), kinds)

    def try_to_solve(self) -> Floats | None:
        """For an answer that can be done without: None after any trouble."""
        self._highs.setOptionValue("qp_iteration_limit", 20 * self.assets + 100)
        self._highs.run()
        solved = self._highs.getModelStatus() == self._status.kOptimal
        return np.array(self._highs.getSolution().col_value) if solved else None

    def solve(self) -> Floats | None:
        """Every column's value, or None if nothing is feasible."""
        checkpoint()
        for _ in range(2):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == self._status.kOptimal:
                return np.array(self._highs.getSolution().col_value)
            if status == self._status.kInfeasible:
                return None
            if status in (self._status.kUnbounded, self._status.kUnboundedOrInfeasible):
                raise Unbounded
            if status == self._status.kTimeLimit:
                raise InputError(f"no proven optimum was found in {_MOST_SECONDS:g} seconds; use fewer assets")
            self._highs.clearSolver()  # an old basis can be too ill-conditioned to go on from
        raise InputError("the solver failed on these numbers; put the returns and limits on similar scales")
