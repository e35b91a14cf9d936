"""Find the worst single branch outage for each branch and hour, without ever holding all outage factors."""

import numpy as np

from network.arrays import Floats, Ints
from network.dc import DcNetwork

# A pair is kept if the outage could add this share of the monitored branch's emergency rating. So a branch that
# is loaded below the rest of its rating can be overloaded only through a kept pair.
KEPT_SHARE = 0.2
BLOCK = 64


class OutageScreen:
    """Post-outage flows for one topology. Results are exact: the screen only decides what need not be computed."""

    def __init__(self, dc: DcNetwork, outages: Ints, emergency_mw: Floats) -> None:
        """`emergency_mw` is hour x branch, for the hours of this topology."""
        self._dc, self._outages = dc, outages
        self._kept_above_mw = KEPT_SHARE * emergency_mw.min(axis=0)
        self._screened_to_mw = np.full(len(outages), -1.0)  # the flow on each outage up to which its pairs are known
        self._gain = np.zeros(len(outages))  # 1 / (1 - the share of a transfer that the branch carries itself)
        self._monitored, self._lost, self._factor = np.zeros(0, int), np.zeros(0, int), np.zeros(0)

    def worst(self, flows_mw: Floats, allowed_mw: Floats, every: bool = False) -> tuple[Ints, Ints, Ints, Floats]:
        """Hour, branch, lost branch and flow of overloads beyond `allowed_mw`, including each branch-hour's worst.

        Both arrays are hour x branch. With `every`, no outage that changes an overloaded flow is left out.
        """
        lost_mw = flows_mw[:, self._outages]
        peak_mw = abs(lost_mw).max(axis=0)
        self._widen(peak_mw)
        room_mw = allowed_mw - abs(flows_mw)
        near = abs(self._factor) * peak_mw[self._lost] > room_mw.min(axis=0)[self._monitored]
        monitored, lost = self._monitored[near], self._lost[near]
        after_mw = flows_mw[:, monitored] + self._factor[near] * lost_mw[:, lost]
        hour, pair = np.nonzero(abs(after_mw) > allowed_mw[:, monitored])
        found = [(hour, monitored[pair], lost[pair], after_mw[hour, pair])]

        hot = room_mw < self._kept_above_mw
        for branch in np.flatnonzero(hot.any(axis=0)).tolist():
            hour = np.flatnonzero(hot[:, branch])
            factor = self._row(branch)
            lost = np.flatnonzero(abs(factor) * peak_mw > room_mw[hour, branch].min())
            if len(lost):
                after_mw = flows_mw[hour, branch, None] + factor[lost] * lost_mw[np.ix_(hour, lost)]
                worst = abs(after_mw).round(7).argmax(axis=1)
                worst_mw = after_mw[np.arange(len(hour)), worst]
                over = abs(worst_mw) > allowed_mw[hour, branch]
                found.append((hour[over], np.full(over.sum(), branch), lost[worst[over]], worst_mw[over]))
                if every:
                    is_changed = abs(after_mw - flows_mw[hour, branch, None]) > 1e-6
                    row, pair = np.nonzero(is_changed & (abs(after_mw) > allowed_mw[hour, branch, None]))
                    found.append((hour[row], np.full(len(row), branch), lost[pair], after_mw[row, pair]))
        hour, monitored, lost, after_mw = (np.concatenate(part) for part in zip(*found, strict=True))
        return hour, monitored, self._outages[lost], after_mw

    def _row(self, branch: int) -> Floats:
        """One branch's factors for every outage."""
        unit = np.zeros(len(self._dc.closed))
        unit[branch] = 1.0
        factor = (self._dc.incidence @ self._dc.shift_factors(unit))[self._outages] * self._gain
        return np.where(self._outages == branch, -1.0, factor)

    def _widen(self, peak_mw: Floats) -> None:
        """Screen again the outages whose flow has outgrown what they were screened for."""
        grown = peak_mw > self._screened_to_mw
        self._screened_to_mw[grown] = 2 * peak_mw[grown] + 50
        keep = ~grown[self._lost]
        pairs = [(self._monitored[keep], self._lost[keep], self._factor[keep])]
        stale = np.flatnonzero(grown)
        for start in range(0, len(stale), BLOCK):
            block = stale[start : start + BLOCK]
            own = self._outages[block], np.arange(len(block))
            moved = self._dc.transfer_flows(own[0])
            left = 1 - moved[own]
            self._gain[block] = np.divide(1, left, out=np.zeros_like(left), where=abs(left) > 1e-13)
            moved[own] = 0
            reach_mw = abs(moved)
            reach_mw *= abs(self._gain[block]) * self._screened_to_mw[block]
            monitored, column = np.nonzero(reach_mw > self._kept_above_mw[:, None])
            pairs.append((monitored, block[column], moved[monitored, column] * self._gain[block[column]]))
        self._monitored, self._lost, self._factor = (np.concatenate(part) for part in zip(*pairs, strict=True))


def outage_factors(dc: DcNetwork, lost: Ints) -> Floats:
    """Branch x lost: the flows after `lost` open together are flows + factors @ flows[lost]."""
    moved = dc.transfer_flows(lost)
    factors = moved @ np.linalg.pinv(np.eye(len(lost)) - moved[lost], rcond=1e-14)
    factors[lost] = -np.eye(len(lost))
    return factors
