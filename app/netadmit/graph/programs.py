"""Linear and integer programs that maximise, built a column at a time and solved with HiGHS."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import highspy
import numpy as np

from netadmit.graph.jit import Floats

INFINITY = float("inf")


class Program:
    """Rows and columns may be added after ``solve``; the next one starts from the last basis."""

    def __init__(self, **options: Any) -> None:
        self.highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            self.highs.setOptionValue(name, value)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.rows = self.columns = 0
        self._bounds: list[tuple[float, float]] = []
        self._new: list[tuple[float, float, bool, Mapping[int, float]]] = []
        self.values: Floats = np.empty(0)
        self.duals: Floats = np.empty(0)
        self.objective = 0.0

    def row(self, low: float = -INFINITY, high: float = 0) -> int:
        self._bounds.append((low, high))
        self.rows += 1
        return self.rows - 1

    def capped_rows(self, limits: Iterable[float]) -> Sequence[int]:
        return [self.row(high=limit) for limit in limits]

    def column(self, gain: float, entries: Mapping[int, float], high: float = INFINITY, whole: bool = False) -> int:
        """A variable from 0 to ``high``. ``entries`` may still be filled in until the next ``solve``."""
        self._new.append((gain, high, whole, entries))
        self.columns += 1
        return self.columns - 1

    def solve(self, seconds: float = INFINITY) -> bool:
        """Whether it reached the optimum. If not, ``values`` is empty unless it found something feasible."""
        self._flush()
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + max(seconds, 0.01))
        self.highs.run()
        solution, info = self.highs.getSolution(), self.highs.getInfo()
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        self.values, self.duals = np.array(solution.col_value if feasible else []), np.array(solution.row_dual)
        self.objective = info.objective_function_value
        return bool(self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    @property
    def ceiling(self) -> float:
        """The proven bound of an integer program."""
        return float(self.highs.getInfo().mip_dual_bound)

    def _flush(self) -> None:
        if self._bounds:
            low, high = np.array(self._bounds).T.copy()
            self.highs.addRows(len(low), low, high, 0, np.zeros(len(low), np.int32), np.empty(0, np.int32), np.empty(0))
        if count := len(self._new):
            gains, highs, whole, entries = zip(*self._new, strict=True)
            starts = np.cumsum([0, *map(len, entries)], dtype=np.int32)
            rows = np.fromiter((row for column in entries for row in column), np.int32)
            factors = np.fromiter((factor for column in entries for factor in column.values()), np.float64)
            limits = np.zeros(count), np.array(highs, np.float64)
            self.highs.addCols(count, np.array(gains, np.float64), *limits, len(rows), starts[:-1], rows, factors)
            if len(marked := (self.columns - count + np.flatnonzero(whole)).astype(np.int32)):
                self.highs.changeColsIntegrality(len(marked), marked, np.ones(len(marked), np.uint8))
        self._bounds, self._new = [], []
