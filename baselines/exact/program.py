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

OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-7, "mip_feasibility_tolerance": 1e-7}
# With a good plan in hand, and relaxations this weak, the time is better spent on branching.
LEAN = {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}
FIRST_SIFT = 400  # columns


class OutOfTime(Exception):
    """The time ran out before the program was built."""


@dataclass(frozen=True)
class SolverResult:
    """What a run of the solver found."""

    values: Floats | None  # of the variables; None if no solution was found
    bound: float  # infinite if there is none to find
    timed_out: bool


def chosen(values: Floats, binary: Linear) -> bool:
    """Say whether a binary variable is 1 in a solution."""
    return bool(values[binary.columns[0]] > 0.5)


class Program:
    """Minimizes a sum of costs over variables of at least 0, by a deadline on the `stopwatch`."""

    def __init__(self, deadline: float) -> None:
        self.sift = False  # set it where all variables are binaries, and nearly all will be 0
        self._highspy, self._deadline = import_extra("highspy", "solvers"), deadline
        self._most, self._whole = array("d"), array("i")
        self._columns, self._factors, self._row_ends = array("i"), array("d"), array("i", [0])
        self._lower, self._upper = array("d"), array("d")
        self._costs: list[Linear] = []

    def real(self, most: float = math.inf) -> Linear:
        """Add a continuous variable, from 0 to `most`."""
        return self._variable(most, whole=False)

    def whole(self, most: float) -> Linear:
        """Add an integer variable, from 0 to `most`."""
        return self._variable(most, whole=True)

    def binary(self) -> Linear:
        """Add a variable that is 0 or 1."""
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
        """Add constraints."""
        self.check_deadline()
        for excess, equality in constraints:
            self._columns.extend(excess.columns)
            self._factors.extend(excess.factors)
            self._row_ends.append(len(self._columns))
            self._lower.append(-excess.constant if equality else -math.inf)
            self._upper.append(-excess.constant)

    def add_cost(self, cost: Linear) -> None:
        """Add a term to the objective."""
        self._costs.append(cost)

    def check_deadline(self) -> None:
        """Raise `OutOfTime` if the deadline has passed."""
        if stopwatch() > self._deadline:
            raise OutOfTime

    def solve(self, start: Sequence[tuple[Linear, bool]] = ()) -> SolverResult:
        """`start` gives the deciding binaries of a known solution. A first run finds its other variables."""
        least, most = np.zeros(len(self._most)), np.array(self._most)
        for binary, value in start:
            least[binary.columns] = most[binary.columns] = value
        known = self._run(least, most, None).values if start else None
        return (
            self._sifted(known) if self.sift else self._run(np.zeros_like(least), np.array(self._most), known)
        )

    def _sifted(self, known: Floats | None) -> SolverResult:
        """Search ever more columns, the cheapest first, until no other could be in a better solution.

        A solution with a column costs at least the linear relaxation plus that column's reduced cost.
        """
        zeros, ones = np.zeros(len(self._most)), np.ones(len(self._most))
        relaxed = self._load(zeros, ones, relaxed=True)
        relaxed.setOptionValue("presolve", "off")
        relaxed.setOptionValue("time_limit", max(0.0, self._deadline - stopwatch()))
        _run_interruptibly(relaxed)
        if relaxed.getModelStatus() != self._highspy.HighsModelStatus.kOptimal:
            return self._run(zeros, ones, known)
        bound = relaxed.getInfo().objective_function_value
        floors, costs = bound + np.array(relaxed.getSolution().col_dual), self._cost_vector()
        ranked, count = np.sort(floors), FIRST_SIFT
        while True:
            best = math.inf if known is None else float(costs @ known) + total(self._costs).constant
            searched = floors <= min(ranked[min(count, len(ranked)) - 1], best)
            if known is not None:
                searched |= known > 0.5
            found = self._run(zeros, searched.astype(float), known)
            known = known if found.values is None else found.values
            rest = floors[~searched].min(initial=math.inf)
            bound = max(bound, min(found.bound, rest))
            if found.timed_out or found.bound <= rest:
                return SolverResult(known, bound, found.timed_out)
            count *= 3

    def _cost_vector(self) -> Floats:
        cost = total(self._costs)
        return np.bincount(np.array(cost.columns, np.int64), cost.factors, len(self._most)).astype(float)

    def _variable(self, most: float, *, whole: bool) -> Linear:
        self._most.append(most)
        self._whole.append(whole)
        return Linear([len(self._most) - 1], [1.0])

    def _run(self, least: Floats, most: Floats, known: Floats | None) -> SolverResult:
        highspy, highs, free = self._highspy, self._load(least, most), np.flatnonzero(most)
        if (seconds := self._deadline - stopwatch()) <= 0:
            return SolverResult(known, -math.inf, timed_out=True)
        highs.setOptionValue("time_limit", seconds)
        if known is not None:
            highs.setSolution(len(free), np.arange(len(free), dtype=np.int32), known[free])
        _run_interruptibly(highs)

        status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
        if status == statuses.kInfeasible:
            return SolverResult(None, math.inf, timed_out=False)
        info, timed_out = highs.getInfo(), status == statuses.kTimeLimit
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if timed_out or status == statuses.kOptimal else -math.inf
        if not found:
            return SolverResult(None, bound, timed_out)
        values = np.zeros(len(most))
        values[free] = highs.getSolution().col_value
        return SolverResult(values, bound, timed_out)

    def _load(self, least: Floats, most: Floats, *, relaxed: bool = False) -> Any:
        """Without the variables that must be 0, which presolve is slow to remove."""
        highspy, highs, free = self._highspy, self._highspy.Highs(), np.flatnonzero(most)
        for name, value in (OPTIONS | LEAN).items():
            highs.setOptionValue(name, value)
        cost, shape = total(self._costs), (len(self._upper), len(most))
        rows = sparse.csr_array((self._factors, self._columns, self._row_ends), shape=shape, copy=True)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        rows, whole = rows[:, free], np.array(self._whole)[free] * (not relaxed)
        highs.passModel(
            *(len(free), len(self._upper), rows.nnz),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), cost.constant),
            *(
                self._cost_vector()[free],
                least[free],
                most[free],
                np.array(self._lower),
                np.array(self._upper),
            ),
            *(rows.indptr, rows.indices, rows.data, whole),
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
