"""Made-up prices, and each layout written from its published description. None of this shares code with the readers."""

import numpy as np
import pandas as pd

EAST, WEST, EST = "America/New_York", "America/Los_Angeles", "Etc/GMT+5"
NUMBERS = ["lmp", "energy", "congestion", "loss"]


def made_up(day="2026-07-15", minutes=5, zone=EAST, seed=0, corrective=0, names=("N.Y.C.", "WEST")):
    """A whole day in our signs. `corrective` intervals are split at a random second."""
    random, midnight = np.random.default_rng(seed), pd.Timestamp(day, tz=zone)
    grid = pd.date_range(midnight, midnight + pd.DateOffset(days=1), freq=f"{minutes}min")
    split = grid[random.choice(len(grid) - 1, corrective, replace=False)]
    edges = grid.union(split + pd.to_timedelta(random.integers(1, 60 * minutes, corrective), "s"))
    intervals = pd.DataFrame({"start": edges[:-1], "end": edges[1:]})
    intervals["energy"] = random.uniform(-20, 90, len(intervals)).round(2)
    rows = intervals.merge(pd.DataFrame({"location": names, "id": 61761 + np.arange(len(names))}), how="cross")
    rows[["congestion", "loss"]] = random.uniform(-9, 9, (len(rows), 2)).round(2)
    return rows.assign(lmp=(rows["energy"] + rows["congestion"] + rows["loss"]).round(2))


def _text(columns):
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")


def _is_hourly(rows):
    return (rows["end"] - rows["start"]).max() == pd.Timedelta(hours=1)


def nyiso(rows):
    stamps = rows["start" if _is_hourly(rows) else "end"].dt.strftime("%m/%d/%Y %H:%M:%S")
    costs = {"Losses": rows["loss"], "Congestion": -rows["congestion"]}
    return _text(
        {"Time Stamp": stamps, "Name": rows["location"], "PTID": rows["id"], "LBMP ($/MWHr)": rows["lmp"]}
        | {f"Marginal Cost {name} ($/MWHr)": values for name, values in costs.items()}
    )


def nyiso_custom(rows, run, kind=("Zone", "Zonal")):
    heading, times = ("Eastern Date Hour", "start") if _is_hourly(rows) else (f"{run} End Time Stamp", "end")
    numbers = {"LBMP": rows["lmp"], "Losses": rows["loss"], "Congestion": -rows["congestion"], "Price Version": 1}
    return _text(
        {heading: rows[times].dt.strftime("%Y/%m/%d %H:%M:%S")}
        | {f"{kind[0]} Name": rows["location"], f"{kind[0]} PTID": rows["id"]}
        | {f"{run} {kind[1]} {name}": values for name, values in numbers.items()}
    )


def caiso(rows, run, price="MW", parts=("LMP", "MCE", "MCC", "MCL")):
    named = dict(zip(NUMBERS, ("LMP", "MCE", "MCC", "MCL"), strict=True))
    long = rows.rename(columns=named).melt(["start", "end", "location"], list(parts))
    start, end = (long[edge].dt.tz_convert("UTC").dt.strftime("%Y-%m-%dT%H:%M:%S-00:00") for edge in ("start", "end"))
    return _text(
        {"INTERVALSTARTTIME_GMT": start, "INTERVALENDTIME_GMT": end, "NODE": long["location"], "MARKET_RUN_ID": run}
        | {"LMP_TYPE": long["variable"], price: long["value"]}
    )


def pjm(rows, *markets, clock="utc"):
    """Every price comes after a superseded version of itself."""
    rows = pd.concat([rows.assign(lmp=999.0, current=False), rows.assign(current=True)]).sort_index(kind="stable")
    starts = rows["start"].dt.tz_convert("UTC" if clock == "utc" else EAST).dt.strftime("%m/%d/%Y %I:%M:%S %p")
    headings = ("total_lmp", "system_energy_price", "congestion_price", "marginal_loss_price")
    return _text(
        {f"datetime_beginning_{clock}": starts, "pnode_id": rows["id"], "pnode_name": rows["location"]}
        | {f"{heading}_{of}": rows[name] for of in markets for heading, name in zip(headings, NUMBERS, strict=True)}
        | {"row_is_current": rows["current"]}
    )


def miso(rows, title):
    header = ",".join(["Node", "Type", "Value", *(f"HE {hour}" for hour in range(1, 25))])
    lines = [title, f"{rows['start'].iloc[0]:%m/%d/%Y}", "", header]
    for name, hours in rows.groupby("location"):
        for value, number in ("LMP", "lmp"), ("MCC", "congestion"), ("MLC", "loss"):
            lines.append(",".join([name, "Hub", value, *map(str, hours[number])]))
    return "\n".join([*lines, ""])


def miso_by_five(rows):
    return "Weekly Real-Time 5-Min LMP\n\n" + _text(
        {"MKTHOUR_EST": rows["start"].dt.strftime("%m/%d/%Y %H:%M"), "PNODENAME": rows["location"]}
        | {"LMP": rows["lmp"], "CON_LMP": rows["congestion"], "LOSS_LMP": rows["loss"]}
    )


def gridstatus_frame(rows, market, location_type="Zone"):
    """gridstatus begins an interval its nominal length before its end, whatever came before."""
    starts = rows["end"] - (rows["end"] - rows["start"]).max()
    return pd.DataFrame(
        {"Time": starts, "Interval Start": starts, "Interval End": rows["end"], "Market": market}
        | {"Location": rows["location"], "Location Type": location_type, "LMP": rows["lmp"]}
        | {name.title(): rows[name] for name in NUMBERS[1:]}
    )


def gridstatus(rows, market, location_type="Zone"):
    return gridstatus_frame(rows, market, location_type).to_csv(lineterminator="\n")  # with pandas' index


# By file name: the ISO, its clock, the minutes of an interval, and the writer with its arguments.
REAL_TIME = {
    "realtime_zone.csv": ("nyiso", EAST, 5, nyiso),
    "rtlbmp_zone.csv": ("nyiso", EAST, 60, nyiso),
    "dispatch.csv": ("nyiso", EAST, 5, nyiso_custom, "RTD", ("Gen", "Gen")),
    "commitment.csv": ("nyiso", EAST, 15, nyiso_custom, "RTC"),
    "weighted.csv": ("nyiso", EAST, 60, nyiso_custom, "TWI"),
    "intvl.csv": ("caiso", WEST, 5, caiso, "RTM", "VALUE"),
    "quarter.csv": ("caiso", WEST, 15, caiso, "RTPD", "PRC"),
    "five.csv": ("pjm", EAST, 5, pjm, "rt"),
    "hourly.csv": ("pjm", EAST, 60, pjm, "rt"),
    "eastern.csv": ("pjm", EAST, 5, lambda rows: pjm(rows, "rt", clock="ept")),
    "final.csv": ("miso", EST, 60, miso, "Realtime Market LMPs"),
    "weekly.csv": ("miso", EST, 5, miso_by_five),
    "frame.csv": ("nyiso", EAST, 5, gridstatus, "REAL_TIME_5_MIN"),
    "nodes.csv": ("caiso", WEST, 15, gridstatus, "REAL_TIME_15_MIN", "AP Node"),
}


def assert_same(prices, rows):
    rows = rows.sort_values(["location", "start"])
    assert list(prices["location"]) == list(rows["location"])
    assert list(prices["interval_start"]) == list(rows["start"]) and list(prices["interval_end"]) == list(rows["end"])
    np.testing.assert_allclose(prices[NUMBERS], rows[NUMBERS], atol=1e-9)
