"""The AC power flow of one island: pandapower's Newton solver from cold, and quick corrections from a near solution."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from network.ac_jacobian import Jacobian, Linearisation
from network.pandapower_newton import is_plausible, newton_voltages

_TOLERANCE_MW = 1e-6
_TOLERANCE_PU = 1e-8  # of a voltage against its set point
_MOST_STEPS = 60
_MOST_SWITCHES = 25  # rounds in which generator buses reach or leave their limits
_LARGEST_STEP = 0.5  # in radians, or as a share of the voltage
_SMALLEST_SHARE = 0.01  # of a Newton step; needing less means that no solution is near
_GOOD_PROGRESS = 0.3  # an old Jacobian serves while each step leaves at most this share of the mismatch


@dataclass(frozen=True)
class AcState:
    """A solution, by bus."""

    voltage: np.ndarray  # complex, per unit
    at_limit: np.ndarray  # 1 where its generators give their most reactive power, -1 their least, else 0


class AcIsland:
    """Arrays are per unit and run over `buses`. The first bus with no reactive limits fixes the angles."""

    def __init__(
        self, buses: np.ndarray, admittance: sparse.csr_matrix, base_mva: float, control: tuple[np.ndarray, ...]
    ) -> None:
        """`control` is the whole network's `voltage_control`."""
        self.buses, self._admittance = buses, admittance
        self._set_point, min_mvar, max_mvar = (each[buses] for each in control)
        self._least, self._most = min_mvar / base_mva, max_mvar / base_mva
        self._is_generator = ~np.isnan(self._set_point)
        always_held = self._is_generator & np.isinf(self._least) & np.isinf(self._most)
        # Next to a coupler, rounding alone leaves more than the tolerance.
        self._tolerance = max(_TOLERANCE_MW / base_mva, 1e-14 * abs(admittance).max())
        self._jacobian = Jacobian(admittance, int(always_held.argmax()), ~always_held)
        self._last: Linearisation | None = None

    def solve(self, power: np.ndarray, reference: np.ndarray, angle: np.ndarray) -> AcState | None:
        """The voltages at which the buses inject `power`, less the reference's share of what does not balance.

        Every generator bus holds its set point, whatever its limits.
        """
        start = np.where(self._is_generator, self._set_point, 1.0) * np.exp(1j * angle)
        voltage = newton_voltages(self._admittance, power, reference, start, self._is_generator, self._tolerance)
        if voltage is None:  # full steps overshoot on a stressed network
            self._last = None
            voltage = self._correct(power, reference, start, self._is_generator)
        return None if voltage is None else AcState(voltage, np.zeros(len(start), int))

    def settle(self, power: np.ndarray, reference: np.ndarray, start: AcState, limited: bool) -> AcState | None:
        """The solution near `start`. If `limited`, a generator bus that runs out of reactive power lets its voltage go.

        It takes up its set point again when its voltage comes back to that, so `start` leaves no mark on the result.
        """
        voltage, tried = start.voltage, set()
        has_limit = np.isfinite(np.where(start.at_limit > 0, self._most, self._least))
        at_limit = np.where(has_limit & limited, start.at_limit, 0)
        for rounds_left in reversed(range(_MOST_SWITCHES)):
            is_held = self._is_generator & (at_limit == 0)
            given = np.where(at_limit > 0, self._most, np.where(at_limit < 0, self._least, 0.0))
            voltage = voltage * np.where(is_held, self._set_point / abs(voltage), 1.0)
            solved = self._correct(power + 1j * given, reference, voltage, is_held)
            if solved is None:
                return None
            voltage = solved
            wanted = self._wanted_limits(power, voltage, at_limit) if limited else at_limit
            switched = np.flatnonzero(wanted != at_limit)
            if not len(switched):
                return AcState(voltage, at_limit)
            tried.add(at_limit.tobytes())
            if wanted.tobytes() in tried:  # neighbours that switch together can undo each other for ever
                if len(switched) > rounds_left:
                    return None
                switched = switched[:1]
            at_limit[switched] = wanted[switched]
        return None

    def _wanted_limits(self, power: np.ndarray, voltage: np.ndarray, at_limit: np.ndarray) -> np.ndarray:
        given, margin = (self._injected(voltage) - power).imag, 10 * self._tolerance
        passed = (given > self._most + margin).astype(int) - (given < self._least - margin)
        is_back = (at_limit * (abs(voltage) - self._set_point) > _TOLERANCE_PU) & (self._least < self._most)
        return np.where(at_limit == 0, passed, np.where(is_back, 0, at_limit))

    def _correct(
        self, power: np.ndarray, reference: np.ndarray, voltage: np.ndarray, is_held: np.ndarray
    ) -> np.ndarray | None:
        """Damped Newton steps from `voltage`, which keep a factorisation as long as it serves."""
        mismatch = self._mismatch(power, reference, voltage, is_held)
        near = self._last if self._last and (self._last.is_held == is_held).all() else None
        for _ in range(_MOST_STEPS):
            if abs(mismatch).max() < self._tolerance:
                return voltage if is_plausible(voltage) else None
            is_fresh, size = near is None, np.linalg.norm(mismatch)
            try:
                near = near or self._jacobian.at(voltage, is_held)
            except RuntimeError:
                return None
            step = near.step(mismatch, reference)
            share = _LARGEST_STEP / max(abs(step.real).max(), _LARGEST_STEP)
            while True:
                if not share >= _SMALLEST_SHARE and is_fresh:
                    return None
                moved = voltage * np.exp(share * step)
                left = self._mismatch(power, reference, moved, is_held)
                progress = np.linalg.norm(left) / size
                if progress < 1:
                    voltage, mismatch = moved, left
                if progress < 1 or not is_fresh:
                    break
                share /= 2
            if not progress < _GOOD_PROGRESS:
                near = None
        return None

    def marginal(self, state: AcState, reference: np.ndarray, gradient: np.ndarray) -> np.ndarray | None:
        """How a quantity that changes by Re(gradient @ dV) answers an injection that the reference takes up."""
        try:
            self._last = self._jacobian.at(state.voltage, self._is_generator & (state.at_limit == 0))
        except RuntimeError:  # the period sits at the very edge of collapse
            return None
        return self._last.marginal(gradient * state.voltage, reference)

    def _injected(self, voltage: np.ndarray) -> np.ndarray:
        return voltage * (self._admittance @ voltage).conj()

    def _mismatch(self, power: np.ndarray, reference: np.ndarray, voltage: np.ndarray, held: np.ndarray) -> np.ndarray:
        missing = power - self._injected(voltage)
        missing.imag[held] = 0
        return missing - reference * missing.real.sum()
