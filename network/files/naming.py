"""The names of branches and star points, and the other names that a file gives its buses and branches."""

from collections import defaultdict

import numpy as np
import pandas as pd

from inputs.aliases import Aliases
from inputs.spelling import quoted


def link_stems(buses: pd.Index, links: pd.DataFrame) -> pd.Series:
    """FROM_TO of each branch or DC line."""
    names = buses.to_numpy()
    return pd.Series(names[links["from_bus"]] + "_" + names[links["to_bus"]], dtype=object)


def link_names(buses: pd.Index, links: pd.DataFrame, name: str) -> pd.Index:
    stems = link_stems(buses, links)
    return pd.Index(stems + "_" + (stems.groupby(stems).cumcount() + 1).astype(str), name=name)


def star_names(ends: list[np.ndarray]) -> np.ndarray:
    """Names for the star points of three-winding transformers, from the names of their three buses."""
    stems = pd.Series(["T" + "-".join(three) for three in zip(*ends, strict=True)], dtype=object)
    count = stems.groupby(stems).cumcount() + 1
    return stems.where(count == 1, stems + "." + count.astype(str)).to_numpy()


def find_aliases(bus: pd.DataFrame, branch: pd.DataFrame) -> Aliases:
    """From the `label` of each bus and branch, and the `circuit` ID of each branch. Either may be ""."""
    real = bus[~bus["is_internal"]]
    bus_bearers, bus_doubts = _bearers(real.index, real["label"].to_numpy())

    # Parallel three-winding transformers differ by their circuit ID, so those names need no count on the star point.
    plain = bus.index.where(~bus["is_internal"], bus.index.str.replace(r"\.\d+$", "", regex=True))
    stems, circuits = link_stems(plain, branch).to_numpy(), branch["circuit"].to_numpy()
    by_circuit = np.where(circuits == "", "", stems + "_ckt" + circuits)
    bearers, doubts = _bearers(branch.index, branch["label"].to_numpy(), by_circuit)

    if (circuits != "").any():
        turned = link_stems(plain, branch.rename(columns={"from_bus": "to_bus", "to_bus": "from_bus"})).to_numpy()
        with_id = dict(zip(turned + "_" + circuits, by_circuit, strict=True))
        with_id |= dict(zip(stems + "_" + circuits, by_circuit, strict=True))
        for name, circuit, meant in zip(branch.index, circuits, by_circuit, strict=True):
            if with_id.get(name, meant) != meant and circuit:
                doubts[name] = (
                    f"is circuit {quoted(circuit)}, since its last number counts circuits in file order. "
                    f"Write {meant} for that one, or {with_id[name]}."
                )
    return Aliases({"bus": bus_bearers, "branch": bearers}, {"bus": bus_doubts, "branch": doubts})


def _bearers(names: pd.Index, *labels: np.ndarray) -> tuple[dict[str, tuple[str, ...]], dict[str, str]]:
    """Our names by each other name, and a warning for each of ours that is also another element's other name."""
    found: dict[str, list[str]] = defaultdict(list)
    ours, doubts = set(names), {}
    for column in labels:
        for name, given in zip(names, column, strict=True):
            label = " ".join(given.split())
            if label in ours and label != name:
                doubts[label] = f"is read as it stands, but the network file also gives that name to {quoted(name)}."
            elif label and label != name and found[label][-1:] != [name]:
                found[label].append(name)
    return {label: tuple(sorted(bearers)) for label, bearers in found.items()}, doubts
