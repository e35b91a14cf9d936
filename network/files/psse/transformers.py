"""The transformers of a RAW file, in every unit code.

PSS/E puts the impedance between two ideal transformers, one for each winding. Moving the second to the first's side
scales the impedance by the square of its ratio. Three windings meet at a star point, which becomes an internal bus.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from network.files.assembly import ratings, star_names
from network.files.psse.corrections import correction_factors
from network.files.psse.fields import code, values
from network.files.psse.records import Line, RawFile

_PAIRS = ("1-2", "2-3", "3-1")
_OPEN_ALONE = (4, 2, 3)  # the STAT that takes out only winding 1, 2 or 3


@dataclass(frozen=True)
class Transformers:
    raw: RawFile
    base_mva: float
    numbers: pd.Index
    base_kv: np.ndarray

    def stars_and_branches(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The star points, which follow the file's buses, and a branch a transformer or winding in file order."""
        records = self.raw.sections.get("transformer", [])
        with np.errstate(all="ignore"):  # what is not finite is refused by its line later on
            plain = self._two_winding([record for record in records if len(record) == 4])
            stars, windings = self._three_winding([record for record in records if len(record) == 5])
        filled = [frame for frame in (plain, *windings) if len(frame)]
        return stars, pd.concat(filled).sort_index(kind="stable") if filled else plain

    def _two_winding(self, records: list[list[Line]]) -> pd.DataFrame:
        head = self._head(records, last_status=1)
        first, second = (self._winding(records, head, number) for number in range(2))
        impedance = self._impedance(records, head, "1-2") * correction_factors(self.raw, first)
        branch = self._branch(head, first, impedance * second["ratio"].to_numpy() ** 2, second["ratio"].to_numpy())
        branch = branch.assign(to_bus=second["at"].to_numpy(), in_service=head["STAT"] == 1)
        return _magnetised(branch, self._magnetising(records, head, first))

    def _three_winding(self, records: list[list[Line]]) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
        head = self._head(records, last_status=4)
        windings = [self._winding(records, head, number) for number in range(3)]
        factors = np.array([correction_factors(self.raw, winding) for winding in windings])
        corrects_pairs = head["ZCOD"].to_numpy() == 1
        pairs = np.array([self._impedance(records, head, pair) for pair in _PAIRS])
        pairs *= np.where(corrects_pairs, factors, 1)
        legs = (pairs.sum(axis=0) / 2 - pairs[[1, 2, 0]]) * np.where(corrects_pairs, 1, factors)
        legs.imag[abs(legs.imag) < 1e-12] = 0  # what is left of an exact cancellation

        branches = [
            self._branch(head, winding, leg, 1.0).assign(
                to_bus=len(self.numbers) + np.arange(len(head)), in_service=~head["STAT"].isin([0, alone])
            )
            for winding, leg, alone in zip(windings, legs, _OPEN_ALONE, strict=True)
        ]
        names = star_names([self.numbers.astype(str).to_numpy()[winding["at"]] for winding in windings])
        stars = pd.DataFrame({"name": names, "is_internal": True}, head.index)
        magnetising = self._magnetising(records, head, windings[0])
        return stars, [_magnetised(each, magnetising * (place == 0)) for place, each in enumerate(branches)]

    def _head(self, records: list[list[Line]], last_status: int) -> pd.DataFrame:
        head = values(self.raw, "transformer", [record[0] for record in records])
        for column, first, last in (("CW", 1, 3), ("CZ", 1, 3), ("CM", 1, 2), ("STAT", 0, last_status)):
            code(self.raw, head[column], first, last)
        return head

    def _winding(self, records: list[list[Line]], head: pd.DataFrame, number: int) -> pd.DataFrame:
        """With `at`, its bus, and `nominal` and `ratio`, its rated and present voltage in per unit of that bus's."""
        winding = values(self.raw, "winding", [record[2 + number] for record in records])
        at = self.raw.source.positions(head["IJK"[number]].abs(), self.numbers)
        kv, unit = self.base_kv[at], head["CW"].to_numpy()
        in_kv = (unit == 2) | ((unit == 3) & (winding["NOMV"] != 0))
        problem = "The winding's voltage is in kV, but its bus has no base voltage."
        self.raw.source.require(winding["WINDV"], (kv > 0) | ~in_kv, problem, "Give the bus's BASKV.")
        nominal = np.where((winding["NOMV"] > 0) & (kv > 0), winding["NOMV"] / kv, 1.0)
        given = winding["WINDV"].fillna(pd.Series(np.where(unit == 2, kv, 1.0), winding.index))
        self.raw.source.require(given, given > 0, "{} is not a winding voltage.", "Give a positive value.")
        ratio = given * np.select([unit == 2, unit == 3], [1 / kv, nominal], 1.0)
        return winding.assign(at=at, nominal=nominal, ratio=ratio)

    def _impedance(self, records: list[list[Line]], head: pd.DataFrame, pair: str) -> np.ndarray:
        """Between two windings, in per unit on the system base."""
        given = values(self.raw, pair, [record[1] for record in records])
        own_mva, unit = self._own_base_mva(given), head["CZ"].to_numpy()
        r_pu = np.where(unit == 3, given["R"] / 1e6 / own_mva, given["R"])  # from the load loss in watts
        enough = (unit != 3) | (given["X"].abs() >= abs(r_pu))
        problem = "The impedance {} is less than the resistance that the load loss implies."
        self.raw.source.require(given["X"], enough, problem, "With CZ = 3, give the loss in watts.")
        x_pu = np.where(unit == 3, np.sign(given["X"]) * np.sqrt(given["X"] ** 2 - r_pu**2), given["X"])
        return (r_pu + 1j * x_pu) * np.where(unit == 1, 1.0, self.base_mva / own_mva)

    def _magnetising(self, records: list[list[Line]], head: pd.DataFrame, first: pd.DataFrame) -> np.ndarray:
        """The admittance at the first bus. With CM = 2 the file gives no-load loss in watts and exciting current."""
        own_mva = self._own_base_mva(values(self.raw, "1-2", [record[1] for record in records]))
        g_pu = head["MAG1"] / 1e6 / own_mva
        measured = g_pu - 1j * np.sqrt(np.maximum(head["MAG2"] ** 2 - g_pu**2, 0))
        measured *= own_mva / self.base_mva / first["nominal"].to_numpy() ** 2
        return np.where(head["CM"] == 2, measured, head["MAG1"] + 1j * head["MAG2"])

    def _own_base_mva(self, given: pd.DataFrame) -> np.ndarray:
        return np.where(given["SBASE"] > 0, given["SBASE"], self.base_mva)

    def _branch(
        self, head: pd.DataFrame, winding: pd.DataFrame, impedance: np.ndarray, far_ratio: np.ndarray | float
    ) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "from_bus": winding["at"].to_numpy(),
                "r_pu": impedance.real,
                "x_pu": impedance.imag,
                "tap": winding["ratio"].to_numpy() / far_ratio,
                "shift_deg": winding["ANG"].to_numpy(),
                **ratings(self.raw.source, winding["RATE1"], winding["RATE2"], winding["RATE3"]),
            },
            head.index,
        )


def _magnetised(branch: pd.DataFrame, admittance: np.ndarray) -> pd.DataFrame:
    """PSS/E has the admittance at the bus, and our leg of the pi is behind the tap."""
    return branch.assign(g_from_pu=admittance.real * branch["tap"] ** 2, b_from_pu=admittance.imag * branch["tap"] ** 2)
