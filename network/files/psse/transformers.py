"""The transformers of a RAW file, in every unit code.

PSS/E puts the impedance between two ideal transformers, one for each winding. Moving the second to the first's side
scales the impedance by the square of its ratio. Three windings meet at a star point, which becomes an internal bus.
"""

import numpy as np
import pandas as pd

from network.files.assembly import ratings
from network.files.naming import star_names
from network.files.psse.corrections import correction_factors
from network.files.psse.fields import code, identifier, values
from network.files.psse.records import RawFile

_PAIRS = ("1-2", "2-3", "3-1")
_OPEN_ALONE = (4, 2, 3)  # the STAT that takes out only winding 1, 2 or 3
_IN_KV, _OF_NOMINAL = 2, 3  # CW: a winding's voltage is in kV, or in per unit of its NOMV
_ON_SYSTEM_BASE, _AS_LOAD_LOSS = 1, 3  # CZ: the impedance is in per unit on the system base, or R is in watts


def read_transformers(
    raw: RawFile, base_mva: float, numbers: pd.Index, base_kv: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The star points, which follow the file's buses, and a branch a transformer or winding in file order."""
    with np.errstate(all="ignore"):  # what is not finite is refused by its line later on
        plain = _Transformers(raw, base_mva, numbers, base_kv, winding_count=2).as_branches()
        stars, legs = _Transformers(raw, base_mva, numbers, base_kv, winding_count=3).as_stars()
    filled = [frame for frame in (plain, *legs) if len(frame)]
    return stars, pd.concat(filled).sort_index(kind="stable") if filled else plain


class _Transformers:
    """Those with one number of windings. A record has a line of codes, one of impedances and one for each winding."""

    def __init__(self, raw: RawFile, base_mva: float, numbers: pd.Index, base_kv: np.ndarray, winding_count: int):
        self.raw, self.base_mva, self.numbers = raw, base_mva, numbers
        self.records = [record for record in raw.sections.get("transformer", []) if len(record) == 2 + winding_count]
        self.head = self._values("transformer", 0)
        last_status = 1 if winding_count == 2 else 4
        for column, first, last in (("CW", 1, 3), ("CZ", 1, 3), ("CM", 1, 2), ("STAT", 0, last_status)):
            code(raw, self.head[column], first, last)
        self.windings = [self._winding(number, base_kv) for number in range(winding_count)]

    def as_branches(self) -> pd.DataFrame:
        first, second = self.windings
        far_ratio = second["ratio"].to_numpy()
        impedance = self._impedance("1-2") * correction_factors(self.raw, first)
        branch = self._branch(first, impedance * far_ratio**2, far_ratio)
        branch = branch.assign(to_bus=second["at"].to_numpy(), in_service=self.head["STAT"] == 1)
        return _magnetised(branch, self._magnetising())

    def as_stars(self) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
        factors = np.array([correction_factors(self.raw, winding) for winding in self.windings])
        corrects_pairs = self.head["ZCOD"].to_numpy() == 1
        pairs = np.array([self._impedance(pair) for pair in _PAIRS]) * np.where(corrects_pairs, factors, 1)
        legs = (pairs.sum(axis=0) / 2 - pairs[[1, 2, 0]]) * np.where(corrects_pairs, 1, factors)
        legs.imag[abs(legs.imag) < 1e-12] = 0  # what is left of an exact cancellation

        star = len(self.numbers) + np.arange(len(self.head))
        first, *others = (
            self._branch(winding, leg, 1.0).assign(to_bus=star, in_service=~self.head["STAT"].isin([0, alone]))
            for winding, leg, alone in zip(self.windings, legs, _OPEN_ALONE, strict=True)
        )
        names = star_names([self.numbers.astype(str).to_numpy()[winding["at"]] for winding in self.windings])
        stars = pd.DataFrame({"name": names, "is_internal": True}, self.head.index)
        return stars, [_magnetised(first, self._magnetising()), *(_magnetised(leg, 0j) for leg in others)]

    def _values(self, layout: str, line: int) -> pd.DataFrame:
        return values(self.raw, layout, [record[line] for record in self.records])

    def _winding(self, number: int, base_kv: np.ndarray) -> pd.DataFrame:
        """With `at`, its bus, and `nominal` and `ratio`, its rated and present voltage in per unit of that bus's."""
        winding = self._values("winding", 2 + number)
        at = self.raw.source.positions(self.head["IJK"[number]].abs(), self.numbers)
        kv, unit = base_kv[at], self.head["CW"].to_numpy()
        needs_kv = (unit == _IN_KV) | ((unit == _OF_NOMINAL) & (winding["NOMV"] != 0))
        problem = "The winding's voltage is in kV, but its bus has no base voltage."
        self.raw.source.require(winding["WINDV"], (kv > 0) | ~needs_kv, problem, "Give the bus's BASKV.")
        nominal = np.where((winding["NOMV"] > 0) & (kv > 0), winding["NOMV"] / kv, 1.0)
        given = winding["WINDV"].replace(0.0, np.nan)  # MATPOWER writes 0 for the nominal ratio
        given = given.fillna(pd.Series(np.where(unit == _IN_KV, kv, 1.0), winding.index))
        self.raw.source.require(given, given > 0, "{} is not a winding voltage.", "Give a positive value.")
        ratio = given * np.select([unit == _IN_KV, unit == _OF_NOMINAL], [1 / kv, nominal], 1.0)
        return winding.assign(at=at, nominal=nominal, ratio=ratio)

    def _impedance(self, pair: str) -> np.ndarray:
        """Between two windings, in per unit on the system base."""
        given, unit = self._values(pair, 1), self.head["CZ"].to_numpy()
        own_mva, is_loss = self._own_base_mva(given), unit == _AS_LOAD_LOSS
        r_pu = np.where(is_loss, given["R"] / 1e6 / own_mva, given["R"])
        enough = ~is_loss | (given["X"].abs() >= abs(r_pu))
        problem = "The impedance {} is less than the resistance that the load loss implies."
        self.raw.source.require(given["X"], enough, problem, "With CZ = 3, give the loss in watts.")
        x_pu = np.where(is_loss, np.sign(given["X"]) * np.sqrt(given["X"] ** 2 - r_pu**2), given["X"])
        return (r_pu + 1j * x_pu) * np.where(unit == _ON_SYSTEM_BASE, 1.0, self.base_mva / own_mva)

    def _magnetising(self) -> np.ndarray:
        """The admittance at the first bus. With CM = 2 the file gives no-load loss in watts and exciting current."""
        head, own_mva = self.head, self._own_base_mva(self._values("1-2", 1))
        g_pu = head["MAG1"] / 1e6 / own_mva
        measured = g_pu - 1j * np.sqrt(np.maximum(head["MAG2"] ** 2 - g_pu**2, 0))
        measured *= own_mva / self.base_mva / self.windings[0]["nominal"].to_numpy() ** 2
        return np.where(head["CM"] == 2, measured, head["MAG1"] + 1j * head["MAG2"])

    def _own_base_mva(self, given: pd.DataFrame) -> np.ndarray:
        return np.where(given["SBASE"] > 0, given["SBASE"], self.base_mva)

    def _branch(self, winding: pd.DataFrame, impedance: np.ndarray, far_ratio: np.ndarray | float) -> pd.DataFrame:
        return pd.DataFrame(index=self.head.index).assign(
            label=self.head["NAME"].to_numpy(),
            circuit=identifier(self.head["CKT"]).to_numpy(),
            from_bus=winding["at"].to_numpy(),
            r_pu=impedance.real,
            x_pu=impedance.imag,
            tap=winding["ratio"].to_numpy() / far_ratio,
            shift_deg=winding["ANG"].to_numpy(),
            **ratings(self.raw.source, winding["RATE1"], winding["RATE2"], winding["RATE3"]),
        )


def _magnetised(branch: pd.DataFrame, admittance: np.ndarray | complex) -> pd.DataFrame:
    """PSS/E has the admittance at the bus, and our leg of the pi is behind the tap."""
    return branch.assign(g_from_pu=admittance.real * branch["tap"] ** 2, b_from_pu=admittance.imag * branch["tap"] ** 2)
