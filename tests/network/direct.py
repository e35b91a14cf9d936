"""DC power flow straight from a MATPOWER file's text, with none of the product's code."""

import re

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve


class Direct:
    def __init__(self, path):
        text = re.sub(r"%.*", "", path.read_text(errors="replace"))
        self.base = float(re.search(r"baseMVA\s*=\s*([\d.]+)", text)[1])
        self.bus, self.gen, self.branch, self.cost = (
            np.array(
                [
                    row.split()
                    for row in re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.S)[1].split(";")
                    if row.strip()
                ],
                float,
            )
            for name in ("bus", "gen", "branch", "gencost")
        )
        # By number, as a grid has them.
        self.bus = self.bus[np.argsort(self.bus[:, 0])]
        self.branch = self.branch[np.lexsort((self.branch[:, 1], self.branch[:, 0]))]
        self.place = {number: at for at, number in enumerate(self.bus[:, 0])}
        ends = np.vectorize(self.place.get)(self.branch[:, :2])
        self.closed = (self.branch[:, 10] > 0) & (self.bus[ends, 1] != 4).all(axis=1)
        each = sp.eye_array(len(self.bus), format="csr")
        self.links = (each[ends[:, 0]] - each[ends[:, 1]])[self.closed]
        closed = self.branch[self.closed]
        reactance = closed[:, 3] * np.where(closed[:, 8] == 0, 1, closed[:, 8])
        # Unknowns are angles and then flows, which also serves for branches with no reactance.
        self.laws = sp.block_array(
            [[None, self.links.T], [self.links, sp.diags_array(-reactance - 1e-9 * (reactance == 0))]]
        ).tocsr()
        self.shift = np.radians(closed[:, 9]) * self.base
        self.first = np.unique(connected_components(self.links.T @ self.links)[1], return_index=True)[1]

    def flows_mw(self, injection_mw):
        """The first bus of each island takes up the rest."""
        kept = np.setdiff1d(np.arange(self.laws.shape[0]), self.first)
        flows_mw = np.zeros(len(self.branch))
        flows_mw[self.closed] = spsolve(self.laws[kept][:, kept].tocsc(), np.r_[injection_mw, self.shift][kept])[
            -len(self.shift) :
        ]
        return flows_mw

    def optimum(self):
        """The cost and the bus prices of the optimal power flow, for linear costs."""
        on = self.gen[:, 7] > 0
        gen, cost, rows = self.gen[on], self.cost[on], self.laws.shape[0]
        assert not cost[:, 4].any()
        supply = sp.csr_array(
            (np.ones(len(gen)), ([self.place[bus] for bus in gen[:, 0]], range(len(gen)))), (rows, len(gen))
        )
        rating = np.where(self.branch[:, 5] > 0, self.branch[:, 5], np.inf)[self.closed]
        limit = np.r_[np.where(np.isin(np.arange(len(self.bus)), self.first), 0, np.inf), rating]
        best = linprog(
            np.r_[cost[:, 5], np.zeros(rows)],
            A_eq=sp.hstack([supply, -self.laws]),
            b_eq=np.r_[self.bus[:, 2] + self.bus[:, 4], -self.shift],
            bounds=np.r_[gen[:, [9, 8]], np.c_[-limit, limit]],
        )
        return best.fun + cost[:, 6].sum(), best.eqlin.marginals[: len(self.bus)]
