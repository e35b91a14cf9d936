"""Begin a day where the day before ended."""

from dataclasses import replace

import pandas as pd

from inputs.day import DayInputs


def with_history(inputs: DayInputs, end_states: pd.DataFrame) -> DayInputs:
    """Take initial_h, initial_mw and initial_mwh from `end_states`, unless the day's own folder gave them.

    A resource that is new keeps its own. `final_mwh` stays as the table has it, so that a target does not drift.
    """
    ended = end_states.astype({"resource": str}).set_index("resource")
    resources, storage = inputs.resources.copy(), inputs.storage.copy()

    state = ended.reindex(resources["resource"]).set_axis(resources.index)
    carried = ~resources["initial_from_day"] & state["initial_h"].notna()
    for column in "initial_h", "initial_mw":
        resources[column] = resources[column].mask(carried, state[column].astype(float))

    stored_mwh = ended["initial_mwh"].astype(float).reindex(storage["resource"]).set_axis(storage.index)
    carried = ~storage["initial_from_day"] & stored_mwh.notna()
    # The store may have been derated overnight.
    storage["initial_mwh"] = storage["initial_mwh"].mask(carried, stored_mwh.clip(0, storage["energy_mwh"]))
    return replace(inputs, resources=resources, storage=storage)
