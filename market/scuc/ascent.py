"""Find the prices of the SCUC's relaxation without a linear program, and with them how likely each commitment is.

The rows that tie participants together are priced, and each participant answers on its own. Smoothed, the value of
that Lagrangian is a concave function of the prices whose gradient is what the rows lack, so L-BFGS can raise it.
Between rounds the smoothing narrows, exceeded limits are added and the losses follow the answers.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, minimize

from market.formulation.model import Model
from market.losses.meter import LossMeter
from market.scuc.answers import Answer, Answers
from network.arrays import Floats, Ints, Sparse, sparse

# By round: the smoothing, as a share of a typical price, and the most iterations.
_SMOOTHING = (0.06, 0.06, 0.06, 0.03, 0.03, 0.03, 0.015, 0.015, 0.01, 0.01, 0.007, 0.007)
_ITERATIONS = (15, 20, 20, 30, 30, 30, 40, 40, 50, 50, 60, 60)
_FIRST_MEAN = 2  # the answers of earlier rounds have seen no limits or no losses
_IDLE_SPARE = 0.05  # an unpriced limit with more than this share to spare sits a round out
_LEAST_STEEPNESS = 0.1  # of a unit's capacity for a typical price, so that the scaling outlasts a move in prices


class Ascent:
    def __init__(self, model: Model, meter: LossMeter) -> None:
        self._model, self._meter, self._answers = model, meter, Answers(model)
        # Later columns are left out. A limit's violation shows as a bound on its price instead.
        self._width, self._injected = len(model.program.lower), model.injections.injected.columns
        self._scheduled = model.injections.scheduled.widened(self._width)
        self._price = _typical_price(model)
        self._duals: Floats = np.zeros(len(model.program.row_lower))
        self._duals[model.balance.rows] = self._price

    def run(self, on_round: Callable[[int], None]) -> tuple[Floats, Floats]:
        """The duals, and each unit's share on in each period. The model keeps the limits and losses that were found."""
        model, on = self._model, self._model.resources.on.columns.reshape(self._model.units.shape)
        answer = self._answer(np.zeros(self._width), self._price)
        mean = answer.values
        for number, (smoothing, iterations) in enumerate(zip(_SMOOTHING, _ITERATIONS, strict=True)):
            if number and model.market.has_variable_losses:
                model.relinearise(self._meter.measure(mean[self._injected].reshape(len(model.market.periods), -1)))
            answer = self._raised(answer, smoothing * self._price, iterations)
            # Each answer overshoots the losses that it was given, so they follow a running mean.
            mean = answer.values if number < _FIRST_MEAN else (mean + answer.values) / 2
            self._answers.expect(answer.values[on] > 0.5, answer.margins)
            model.active.add_exceeded(model.program.padded(answer.values))
            on_round(number + 1)
        return self._within_shortage_costs(), mean[on]

    def _answer(self, worth: Floats, smoothing: float) -> Answer:
        """`worth` is what each column earns in the priced rows. What is scheduled earns its injection's."""
        margins = worth + worth[self._injected] @ self._scheduled - self._model.program.cost[: self._width]
        answer = self._answers.at(margins, smoothing)
        answer.values[self._injected] += self._scheduled @ answer.values
        return answer

    def _raised(self, latest: Answer, smoothing: float, iterations: int) -> Answer:
        model, program, active = self._model, self._model.program, self._model.active
        self._duals, keys = program.padded_duals(self._duals), active.limits.keys
        is_near = active.spare_mw(latest.values) <= _IDLE_SPARE * abs(keys["limit_mw"].to_numpy())
        is_priced = is_near | (self._duals[active.rows] != 0)
        stores = np.r_[model.storage.rows, model.storage.final_rows]
        rows = np.sort(np.r_[model.balance.rows, model.ghg.rows, model.reserves.rows, stores, active.rows[is_priced]])
        matrix, lower, upper = program.matrix(rows)[:, : self._width], program.row_lower[rows], program.row_upper[rows]
        needed = np.where(np.isfinite(lower), lower, upper)
        least, most = np.where(np.isfinite(upper), -np.inf, 0.0), np.where(np.isfinite(lower), np.inf, 0.0)
        least[np.searchsorted(rows, active.rows[is_priced])] = -self._shortage_costs()[is_priced]
        to_duals, scale = self._preconditioner(rows, matrix, latest)

        def negated(scaled: Floats) -> tuple[float, Floats]:
            duals = to_duals @ scaled
            answer = self._answer(duals @ matrix, smoothing)
            return answer.profit - needed @ duals, (matrix @ answer.values - needed) @ to_duals

        start = sp.linalg.spsolve(to_duals.tocsc(), self._duals[rows])
        options = {"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 20, "ftol": 1e-9, "gtol": 0}
        bounds = Bounds(least / scale, most / scale)
        found = minimize(negated, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        self._duals[rows] = to_duals @ found.x
        return self._answer(self._duals[rows] @ matrix, smoothing)

    def _preconditioner(self, rows: Ints, matrix: Sparse, latest: Answer) -> tuple[Sparse, Floats]:
        """From the variables that L-BFGS sees to the duals, and the diagonal of that.

        A limit's price would mostly move its period's supply as a whole. So each variable takes that part back through
        the balances, and is scaled by how steeply its row then answers.
        """
        model, market, program = self._model, self._model.market, self._model.program
        at = market.nodes.resource_injection[:, None] + market.injection_count * np.arange(len(market.periods))
        steepness = latest.steepness + _LEAST_STEEPNESS * model.units.top_mw.ravel().clip(min=0) / self._price
        # Other columns are taken to pass through their range as a price passes through a typical one.
        weight = np.nan_to_num((program.upper - program.lower)[: self._width] / self._price, posinf=0.0)
        weight[self._injected] += np.bincount(at.ravel(), steepness, len(self._injected))

        balances, weighted = np.searchsorted(rows, model.balance.rows), matrix.multiply(weight).tocsr()
        shared = (matrix[balances] @ weighted.T).toarray()
        taken_back = np.linalg.pinv(shared[:, balances], hermitian=True) @ shared
        taken_back[:, balances] = 0.0
        scale = (weighted.multiply(matrix).sum(axis=1) - (taken_back * shared).sum(axis=0)).clip(min=1e-2) ** -0.5
        balance, row = np.nonzero(abs(taken_back) > 1e-9)
        back = sparse(balances[balance], row, taken_back[balance, row], (len(rows),) * 2)
        return ((sp.eye_array(len(rows)) - back) @ sp.diags_array(scale)).tocsr(), scale

    def _shortage_costs(self) -> Floats:
        """By active limit."""
        active = self._model.active
        return active.elements.penalty[active.limits.period, active.limits.keys["element"].to_numpy(int)]

    def _within_shortage_costs(self) -> Floats:
        """The duals, with an element's cases together priced at no more than its one violation costs."""
        active, duals = self._model.active, self._model.program.padded_duals(self._duals)
        violation = active.violation_column[active.limits.period, active.limits.keys["element"].to_numpy(int)]
        together = np.bincount(violation, -duals[active.rows])[violation]
        duals[active.rows] *= np.minimum(self._shortage_costs() / together.clip(min=1e-9), 1.0)
        return duals


def _typical_price(model: Model) -> float:
    """The full-load cost of the unit that meets the mean demand in merit order, and at least a dollar."""
    units, steps = model.units, model.units.steps
    cost = units.on_cost.ravel() + np.bincount(steps.unit_period, steps.width_mw * steps.price, units.on_cost.size)
    offered = np.flatnonzero(units.may_run & ~units.is_storage[:, None] & (units.top_mw > 0))
    price = cost[offered] / units.top_mw.flat[offered]
    order = np.argsort(price, kind="stable")
    demand_mw = sum(period.served_mw.sum() for period in model.market.periods)
    needed = np.searchsorted(units.top_mw.flat[offered][order].cumsum(), demand_mw) + 1
    return float(price[order[:needed]].max(initial=1.0))
