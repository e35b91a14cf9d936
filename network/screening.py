"""Find the worst single branch outage for each branch and period, without ever holding all LODFs."""

import numpy as np

from network.arrays import Floats, Ints
from network.dc import DcNetwork
from network.lanes import side_by_side

# A pair is kept if the outage could add this share of the monitored branch's emergency rating. So a branch that
# is loaded below the rest of its rating can be overloaded only through a kept pair.
KEPT_SHARE = 0.2
BLOCK = 64  # outages whose LODFs are held at once
# An outage is screened for more than its flow, so that later dispatches seldom need it screened again.
_GROWTH, _MARGIN_MW = 2, 50


class OutageScreen:
    """Post-outage flows for one topology. Results are exact: the screen only decides what need not be computed."""

    def __init__(self, dc: DcNetwork, outages: Ints, emergency_mw: Floats) -> None:
        """`emergency_mw` is period x branch, for the periods of this topology."""
        self._dc, self._outages = dc, outages
        self._kept_above_mw = KEPT_SHARE * emergency_mw.min(axis=0)
        self._screened_to_mw = np.full(len(outages), -1.0)  # the flow on each outage up to which its pairs are known
        self._gain = np.zeros(len(outages))  # 1 / (1 - the share of a transfer that the branch carries itself)
        self._monitored, self._lost, self._factor = np.zeros(0, int), np.zeros(0, int), np.zeros(0)

    def worst(self, flows_mw: Floats, allowed_mw: Floats, every: bool = False) -> tuple[Ints, Ints, Ints, Floats]:
        """Period, branch, lost branch and flow of overloads beyond `allowed_mw`, including each branch-period's worst.

        Both arrays are period x branch. With `every`, no outage that changes an overloaded flow is left out.
        """
        lost_mw = flows_mw[:, self._outages]
        peak_mw = abs(lost_mw).max(axis=0)
        self._widen(peak_mw)
        room_mw = allowed_mw - abs(flows_mw)
        near = abs(self._factor) * peak_mw[self._lost] > room_mw.min(axis=0)[self._monitored]
        monitored, lost = self._monitored[near], self._lost[near]
        after_mw = flows_mw[:, monitored] + self._factor[near] * lost_mw[:, lost]
        period, pair = np.nonzero(abs(after_mw) > allowed_mw[:, monitored])
        found = [(period, monitored[pair], lost[pair], after_mw[period, pair])]

        hot = room_mw < self._kept_above_mw
        for branch in np.flatnonzero(hot.any(axis=0)).tolist():
            period = np.flatnonzero(hot[:, branch])
            factor = self._row(branch)
            lost = np.flatnonzero(abs(factor) * peak_mw > room_mw[period, branch].min())
            if len(lost):
                after_mw = flows_mw[period, branch, None] + factor[lost] * lost_mw[np.ix_(period, lost)]
                worst = abs(after_mw).round(7).argmax(axis=1)
                worst_mw = after_mw[np.arange(len(period)), worst]
                over = abs(worst_mw) > allowed_mw[period, branch]
                found.append((period[over], np.full(over.sum(), branch), lost[worst[over]], worst_mw[over]))
                if every:
                    is_changed = abs(after_mw - flows_mw[period, branch, None]) > 1e-6
                    row, pair = np.nonzero(is_changed & (abs(after_mw) > allowed_mw[period, branch, None]))
                    found.append((period[row], np.full(len(row), branch), lost[pair], after_mw[row, pair]))
        period, monitored, lost, after_mw = (np.concatenate(part) for part in zip(*found, strict=True))
        return period, monitored, self._outages[lost], after_mw

    def _row(self, branch: int) -> Floats:
        """One branch's LODF for every outage."""
        unit = np.zeros(len(self._dc.closed))
        unit[branch] = 1.0
        factor = (self._dc.incidence @ self._dc.ptdf(unit))[self._outages] * self._gain
        return np.where(self._outages == branch, -1.0, factor)

    def _widen(self, peak_mw: Floats) -> None:
        """Screen again the outages whose flow has outgrown what they were screened for."""
        grown = peak_mw > self._screened_to_mw
        self._screened_to_mw[grown] = _GROWTH * peak_mw[grown] + _MARGIN_MW
        keep = ~grown[self._lost]
        stale = np.flatnonzero(grown)
        pairs: list[tuple[Ints, Ints, Floats]] = [(self._monitored[keep], self._lost[keep], self._factor[keep])]
        pairs += side_by_side(self._pairs, [stale[start : start + BLOCK] for start in range(0, len(stale), BLOCK)])
        self._monitored, self._lost, self._factor = (np.concatenate(part) for part in zip(*pairs, strict=True))

    def _pairs(self, block: Ints) -> tuple[Ints, Ints, Floats]:
        """The monitored branch, the outage and the LODF of each pair to keep, for some of the outages."""
        own = self._outages[block], np.arange(len(block))
        moved = self._dc.transfer_flows(own[0])
        left = 1 - moved[own]
        self._gain[block] = np.divide(1, left, out=np.zeros_like(left), where=abs(left) > 1e-13)
        moved[own] = 0
        reach_mw = abs(moved)
        reach_mw *= abs(self._gain[block]) * self._screened_to_mw[block]
        monitored, column = np.divmod(np.flatnonzero(reach_mw > self._kept_above_mw[:, None]), len(block))
        return monitored, block[column], moved[monitored, column] * self._gain[block[column]]


def lodf(dc: DcNetwork, lost: Ints) -> Floats:
    """Line outage distribution factors, branch x lost: the flows after `lost` open are flows + lodf @ flows[lost]."""
    moved = dc.transfer_flows(lost)
    factors = moved @ np.linalg.pinv(np.eye(len(lost)) - moved[lost], rcond=1e-14)
    factors[lost] = -np.eye(len(lost))
    return factors
