"""The Jacobian of an island's power flow. Its pattern and ordering are found once, so each factorisation is cheap."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

# Power networks have next to no dense blocks, and SuperLU's search for them doubles its time.
_LU_OPTIONS = {"diag_pivot_thresh": 0.01, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}
_STIFF = 1e24  # a dQ/dV so great that the voltage does not move


@dataclass(frozen=True)
class Linearisation:
    """The power flow near one solution. Vectors are over buses: powers as P + jQ, changes as dV / V."""

    factors: SuperLU
    kept: np.ndarray  # the unknowns and equations, as places in the real view of a complex vector
    is_held: np.ndarray  # by bus: whether it holds its voltage
    lost: np.ndarray  # what the island loses of one more unit of P (real part) and of Q (imaginary part)

    def step(self, wanted: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """The change that adds `wanted` to the injections, less what the reference must take up."""
        taken = (wanted.real.sum() - np.vdot(self.lost, wanted).real) / (1 - reference @ self.lost.real)
        return 1j * _solve(self.factors, self.kept, wanted - reference * taken, "N").conj()

    def marginal(self, by_change: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """How a quantity that changes by Re(by_change @ dV / V) answers an injection that the reference takes up."""
        at_anchor = _solve(self.factors, self.kept, 1j * by_change, "T").real
        delivered = 1 - self.lost.real
        return at_anchor - delivered * (reference @ at_anchor) / (reference @ delivered)


class Jacobian:
    """P at every bus but the anchor and Q at those whose voltage may be free, by angle and by relative magnitude.

    A generator bus keeps its row while it holds its voltage, so that reaching a limit does not change the pattern.
    The reference stays out of the matrix, where it would be a dense column, and is applied afterwards.
    """

    def __init__(self, admittance: sparse.csr_matrix, anchor: int, may_be_free: np.ndarray) -> None:
        count = len(may_be_free)
        self._admittance, self._entries = admittance, admittance.tocoo()
        self._transposed = admittance.T.tocsr()
        row, column = np.r_[self._entries.row, :count], np.r_[self._entries.col, :count]
        pattern = sparse.csc_array((np.where(row == column, float(count), -1.0), (row, column)))
        buses = np.argsort(splu(pattern, permc_spec="MMD_AT_PLUS_A", **_LU_OPTIONS).perm_c)
        self._kept = np.c_[2 * buses, 2 * buses + 1][np.c_[buses != anchor, may_be_free[buses]]]

        size = len(self._kept)
        place = np.full(2 * count, -1)
        place[self._kept] = np.arange(size)
        rows = place[np.r_[2 * row, 2 * row, 2 * row + 1, 2 * row + 1]]
        columns = place[np.r_[2 * column, 2 * column + 1, 2 * column, 2 * column + 1]]
        self._used = np.flatnonzero((rows >= 0) & (columns >= 0))
        cells, self._cell = np.unique((columns * size + rows)[self._used], return_inverse=True)
        starts = np.searchsorted(cells, np.arange(size + 1) * size)
        self._pattern = (cells % size).astype(np.int32), starts.astype(np.int32)

    def at(self, voltage: np.ndarray, is_held: np.ndarray) -> Linearisation:
        """Raises RuntimeError where the Jacobian is singular."""
        own = voltage * (self._admittance @ voltage).conj()
        mutual = voltage[self._entries.row] * (self._entries.data * voltage[self._entries.col]).conj()
        by_angle = 1j * np.concatenate([-mutual, own])
        by_magnitude = np.concatenate([mutual, np.where(is_held, own + 1j * _STIFF, own)])
        values = np.concatenate([by_angle.real, by_magnitude.real, by_angle.imag, by_magnitude.imag])[self._used]
        matrix = sparse.csc_array((np.bincount(self._cell, values), *self._pattern), shape=(len(self._kept),) * 2)
        factors = splu(matrix, permc_spec="NATURAL", **_LU_OPTIONS)
        all_losses = own + voltage * (self._transposed @ voltage.conj())
        return Linearisation(factors, self._kept, is_held, _solve(factors, self._kept, 1j * all_losses, "T"))


def _solve(factors: SuperLU, kept: np.ndarray, right: np.ndarray, transposed: str) -> np.ndarray:
    """Real parts stand for P or angle, and imaginary parts for Q or magnitude. Those not kept come out as 0."""
    found = np.zeros(2 * len(right))
    found[kept] = factors.solve(right.view(float)[kept], transposed)
    return found.view(complex)
