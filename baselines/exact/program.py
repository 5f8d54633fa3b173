"""A mixed-integer program, and all that the models know of HiGHS."""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any

import numpy as np
from scipy import sparse

from pickenv.baselines.exact.linear import Constraint, Linear, total
from pickenv.compiled import Floats, stopwatch
from pickenv.errors import import_extra

OPTIONS = {"output_flag": False, "mip_rel_gap": 1e-7, "mip_feasibility_tolerance": 1e-7}


class OutOfTime(Exception):
    """The time ran out before the program was built."""


@dataclass(frozen=True)
class Solution:
    values: Floats | None  # of the variables; None if no solution was found
    bound: float  # infinite if there is none to find
    timed_out: bool


def chosen(values: Floats, binary: Linear) -> bool:
    return bool(values[binary.columns[0]] > 0.5)


class Program:
    """Minimizes a sum of costs over variables of at least 0, by a deadline on the `stopwatch`."""

    def __init__(self, deadline: float) -> None:
        self.options: dict[str, object] = dict(OPTIONS)
        self._highspy, self._deadline = import_extra("highspy", "solvers"), deadline
        self._most, self._whole = array("d"), array("i")
        self._columns, self._factors, self._row_ends = array("i"), array("d"), array("i", [0])
        self._lower, self._upper = array("d"), array("d")
        self._costs: list[Linear] = []

    def real(self, most: float = math.inf) -> Linear:
        return self._variable(most, whole=False)

    def whole(self, most: float) -> Linear:
        return self._variable(most, whole=True)

    def binary(self) -> Linear:
        return self.whole(1)

    def any_of(self, binaries: Sequence[Linear]) -> Linear:
        """1 if one of them is, and else 0."""
        if len(binaries) == 1:
            return binaries[0]
        result = self.real(1)
        self.require(result <= total(binaries), *(result >= binary for binary in binaries))
        return result

    def at_least(self, terms: Iterable[Linear]) -> Linear:
        """The greatest of them and 0, wherever it costs something to be greater still."""
        result = self.real()
        self.require(*(result >= term for term in terms))
        return result

    def require(self, *constraints: Constraint) -> None:
        self.mind_the_time()
        for excess, equality in constraints:
            self._columns.extend(excess.columns)
            self._factors.extend(excess.factors)
            self._row_ends.append(len(self._columns))
            self._lower.append(-excess.constant if equality else -math.inf)
            self._upper.append(-excess.constant)

    def charge(self, cost: Linear) -> None:
        self._costs.append(cost)

    def mind_the_time(self) -> None:
        if stopwatch() > self._deadline:
            raise OutOfTime

    def solve(self, start: Sequence[tuple[Linear, bool]] = ()) -> Solution:
        """`start` gives the deciding binaries of a known solution. A first run finds its other variables."""
        least, most = np.zeros(len(self._most)), np.array(self._most)
        for binary, value in start:
            least[binary.columns] = most[binary.columns] = value
        known = self._run(least, most, None).values if start else None
        return self._run(np.zeros_like(least), np.array(self._most), known)

    def _variable(self, most: float, *, whole: bool) -> Linear:
        self._most.append(most)
        self._whole.append(whole)
        return Linear([len(self._most) - 1], [1.0])

    def _run(self, least: Floats, most: Floats, known: Floats | None) -> Solution:
        highspy, highs = self._highspy, self._load(least, most)
        if (seconds := self._deadline - stopwatch()) <= 0:
            return Solution(known, -math.inf, timed_out=True)
        highs.setOptionValue("time_limit", seconds)
        if known is not None:
            highs.setSolution(len(known), np.arange(len(known), dtype=np.int32), known)
        _run_interruptibly(highs)

        status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
        if status == statuses.kInfeasible:
            return Solution(None, math.inf, timed_out=False)
        info, timed_out = highs.getInfo(), status == statuses.kTimeLimit
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if timed_out or status == statuses.kOptimal else -math.inf
        return Solution(np.array(highs.getSolution().col_value) if found else None, bound, timed_out)

    def _load(self, least: Floats, most: Floats) -> Any:
        highspy, highs = self._highspy, self._highspy.Highs()
        for name, value in {**self.options, "threads": 1}.items():
            highs.setOptionValue(name, value)
        cost, shape = total(self._costs), (len(self._upper), len(most))
        rows = sparse.csr_array((self._factors, self._columns, self._row_ends), shape=shape, copy=True)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        highs.passModel(
            *(len(most), len(self._upper), rows.nnz),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), cost.constant),
            np.bincount(np.array(cost.columns, np.int64), cost.factors, len(most)),
            *(least, most, np.array(self._lower), np.array(self._upper)),
            *(rows.indptr, rows.indices, rows.data, np.array(self._whole)),
        )
        return highs


def _run_interruptibly(highs: Any) -> None:
    """Python sees Ctrl-C only between its own instructions, so HiGHS runs in another thread."""
    finished = Event()

    def run() -> None:
        try:
            highs.run()
        finally:
            finished.set()

    Thread(target=run).start()
    try:
        while not finished.wait(0.1):
            pass
    except BaseException:
        highs.setOptionValue("time_limit", 0.0)  # unlike its interrupt callback, presolve heeds this too
        finished.wait()
        raise
