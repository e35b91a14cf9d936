"""Simulate one day of RTS-GMLC with Prescient and HiGHS: prescient_day.py CHECKOUT DAY. Prints one JSON line.

`real_time_seconds` counts only the 288 dispatches with their pricing solves, and not the day-ahead commitment.
Times are processor seconds.
Five-minute files that the checkout lacks are interpolated from the hourly ones, as `dayahead import` does.
"""

import json
import logging
import shutil
import sys
import tempfile
import time
import warnings
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

import pandas as pd

from inputs.importers.rts_gmlc.source import find, source_data
from inputs.importers.writing import interpolated

DAY = ["Year", "Month", "Day"]


def whole_copy(checkout: Path, day: pd.Timestamp, target: Path) -> Path:
    """The data in one folder, with three days of every series."""
    source = source_data(checkout)
    shutil.copytree(source, target, copy_function=shutil.copyfile)
    target.chmod(0o755)
    pointers = pd.read_csv(source / "timeseries_pointers.csv", dtype=str)
    hourly = pointers[pointers["Simulation"] == "DAY_AHEAD"].set_index(["Object", "Parameter"])["Data File"]
    for file, rows in pointers.groupby("Data File"):
        is_there = find(source, file).exists()
        table = pd.read_csv(find(source, file if is_there else hourly[tuple(rows.iloc[0][["Object", "Parameter"]])]))
        table = table[pd.to_datetime(table[DAY]).between(day, day + pd.Timedelta(days=2))]
        if not is_there:
            if "Period" not in table:  # a row a day, and a column an hour
                table = table.set_index(DAY).stack().rename(rows["Object"].iloc[0]).rename_axis([*DAY, "Period"])
                table = table.reset_index()
            days = table[DAY].drop_duplicates().merge(pd.DataFrame({"Period": range(1, 289)}), how="cross")
            table = days.join(interpolated(table.drop(columns=[*DAY, "Period"])).reset_index(drop=True))
        table.to_csv(target / Path(file).name, index=False)
    pointers["Data File"] = [Path(file).name for file in pointers["Data File"]]
    pointers.to_csv(target / "timeseries_pointers.csv", index=False)
    return target


def simulate(data: Path, day: pd.Timestamp) -> dict:
    from egret.common.log import logger
    from prescient.simulator import Prescient, config
    from prescient.simulator.oracle_manager import OracleManager
    from pyomo.contrib.appsi.base import LegacySolverInterface

    logger.setLevel(logging.WARNING)
    LegacySolverInterface.name, LegacySolverInterface.reset = "highs", lambda self: None  # Egret expects both
    config.prescient_solvers.append("appsi_highs")
    # Egret takes this solver only by name, and Prescient hands the object on to the pricing solve.
    egret_plugin = import_module("prescient.engine.egret.egret_plugin")
    solve = egret_plugin.call_solver

    def by_name(_, *arguments, **options):
        results, _, solver = solve("appsi_highs", *arguments, **options)
        return results, 0.0, solver  # Pyomo gives no solver time, and Prescient adds those up

    egret_plugin.call_solver = by_name
    seconds, dispatch = [], OracleManager.call_operation_oracle

    def timed(*arguments):
        began = time.process_time()
        result = dispatch(*arguments)
        seconds.append(time.process_time() - began)
        return result

    OracleManager.call_operation_oracle = timed
    began = time.process_time()
    Prescient().simulate(
        data_path=str(data),
        input_format="rts-gmlc",
        output_directory=str(data / "results"),
        start_date=f"{day:%m-%d-%Y}",
        num_days=1,
        ruc_horizon=36,
        deterministic_ruc_solver="appsi_highs",
        deterministic_ruc_solver_options={"mip_rel_gap": 0.02},  # it is not what is timed
        sced_solver="appsi_highs",
        sced_frequency_minutes=5,
        sced_horizon=1,  # as under MISO's rules, which the importer writes
        disable_stackgraphs=True,
    )
    return {"intervals": len(seconds), "real_time_seconds": sum(seconds), "seconds": time.process_time() - began}


if __name__ == "__main__":
    warnings.filterwarnings("ignore")
    with tempfile.TemporaryDirectory() as scratch, (Path(scratch) / "log").open("w") as log, redirect_stdout(log):
        first = pd.Timestamp(sys.argv[2])
        found = simulate(whole_copy(Path(sys.argv[1]), first, Path(scratch) / "data"), first)
    print(json.dumps(found))
