"""Real time beside day-ahead: the spread, what happened, and each participant's two settlements."""

import pandas as pd

from inputs.clock import INTERVALS_PER_HOUR
from quality.report import figures
from quality.report.blocks import CHANGE, MW, PRICE, TEXT, WHOLE, Chart, Section, Table, counted, table
from quality.report.day import COMPARED_VIEWS, ReviewedDay
from quality.report.sections.constraints import constraints
from quality.report.sections.money import KINDS, TOTALS, energy_mwh

DAY_AHEAD_VIEWS = (*COMPARED_VIEWS, "schedules", "settlements")
_OWN_VIEWS = ("rt_quarter_prices", "rt_settlements", "rt_hourly_totals")
REAL_TIME_VIEWS = (*DAY_AHEAD_VIEWS, "checks", "reserve_prices", *_OWN_VIEWS)

_MOST_DRAWN = 40
_ALL_BUSES = "Mean of all buses"
_INTERVAL_H = 1 / INTERVALS_PER_HOUR
_NOISE_MW = 0.005


def sections(real_time: ReviewedDay, day_ahead: ReviewedDay, standing_revision: int) -> list[Section]:
    """`standing_revision` is the latest of the day-ahead market."""
    return [
        _spread(real_time, day_ahead, standing_revision),
        _events(real_time, day_ahead),
        constraints(real_time),
        _money(real_time, day_ahead),
    ]


def _spread(real_time: ReviewedDay, day_ahead: ReviewedDay, standing_revision: int) -> Section:
    quarters = real_time.views["rt_quarter_prices"].drop_duplicates(["location", "quarter"])
    grids = (
        day_ahead.prices["lmp"],
        real_time.prices["lmp"],
        quarters.pivot(index="location", columns="quarter", values="lmp"),
    )
    buses = real_time.location_types.index[real_time.location_types == "bus"]
    hourly, five, fifteen = (pd.concat([grid, grid.reindex(buses).mean().to_frame(_ALL_BUSES).T]) for grid in grids)
    both = five.index.intersection(hourly.index)
    spread = five.loc[both] - hourly.loc[both].reindex(columns=_hours(five.columns)).to_numpy()

    listed = real_time.aggregates.intersection(both, sort=False)
    widest = spread.abs().mean(axis=1).drop([*listed, _ALL_BUSES]).nlargest(10).index
    names = pd.Index([*listed[:_MOST_DRAWN], _ALL_BUSES, *widest])
    fifteen = fifteen.reindex(names)

    def prices(name: str) -> dict:
        lines = ("Day-ahead", hourly, 1.0), ("Five-minute", five, _INTERVAL_H), ("Fifteen-minute", fifteen, 0.25)
        return figures.through_the_day(((label, grid.loc[name], length_h) for label, grid, length_h in lines), "$/MWh")

    spreads = {name: figures.through_the_day([("Spread", spread.loc[name], _INTERVAL_H)], "$/MWh") for name in names}
    columns = {
        "Location": (names, TEXT),
        "Day-ahead": (hourly.loc[names].mean(axis=1), PRICE),
        "Fifteen-minute": (fifteen.mean(axis=1), PRICE),
        "Five-minute": (five.loc[names].mean(axis=1), PRICE),
        "Mean spread": (spread.loc[names].mean(axis=1), CHANGE),
        "Lowest spread": (spread.loc[names].min(axis=1), CHANGE),
        "Highest spread": (spread.loc[names].max(axis=1), CHANGE),
    }
    lead = "The spread is the five-minute price less the day-ahead price of its hour."
    if standing_revision != day_ahead.record["revision"]:
        lead += f" These results are stale: the day-ahead market now has revision {standing_revision}."
    note = "Hubs and zones, and then the locations with the widest spreads."
    charts = Chart("Prices", {name: prices(name) for name in names}), Chart("Spread", spreads)
    return Section(
        "spread", "Against day-ahead", lead, (*charts, table("Over the day, $/MWh", columns, note, wide=True))
    )


def _events(real_time: ReviewedDay, day_ahead: ReviewedDay) -> Section:
    totals = real_time.totals
    demand = ("Day-ahead", day_ahead.totals["demand_mw"], 1.0), ("Real time", totals["demand_mw"], _INTERVAL_H)
    short = totals[(totals[["unserved_mw", "surplus_mw"]].max(axis=1) > _NOISE_MW) | totals["ramps_relaxed"]]
    blocks: list[Chart | Table] = [Chart("Fixed demand", {"": figures.through_the_day(demand, "MW")})]
    blocks += _commitments(real_time, day_ahead)
    if short.empty:
        return Section("events", "What happened", "Supply meets demand in every interval.", tuple(blocks))
    columns = {
        "Interval": (short.index, WHOLE),
        "From": (_clock(real_time)[short.index], TEXT),
        "Unserved, MW": (short["unserved_mw"], MW),
        "Surplus, MW": (short["surplus_mw"], MW),
        "Ramps relaxed": (short["ramps_relaxed"].map({True: "yes", False: ""}), TEXT),
    }
    lead = f"Demand is unserved, supply is left over or ramps are relaxed in {counted(len(short), 'interval')}."
    return Section("events", "What happened", lead, (*blocks, table("Intervals out of balance", columns)))


def _commitments(real_time: ReviewedDay, day_ahead: ReviewedDay) -> list[Table]:
    """Each stretch in which a resource runs without a day-ahead commitment, or is off in spite of one."""
    rows = real_time.views["schedules"].rename(columns={"hour": "interval"}).sort_values(["resource", "interval"])
    planned = day_ahead.views["schedules"][["hour", "resource", "committed", "mw"]]
    rows = rows.assign(hour=_hours(rows["interval"])).merge(planned, on=["hour", "resource"], suffixes=("", "_planned"))
    rows = rows[rows["committed"] != rows["committed_planned"]]
    if rows.empty:
        return []
    stretch = (rows["interval"].diff() != 1).cumsum().rename("stretch")
    found = rows.assign(moved_mwh=(rows["mw"] - rows["mw_planned"]) * _INTERVAL_H)
    found = found.groupby(["resource", "committed", stretch])
    found = found.agg(first=("interval", "min"), intervals=("interval", "size"), mwh=("moved_mwh", "sum")).reset_index()
    found = found.sort_values("mwh", key=abs, ascending=False, kind="stable")
    columns = {
        "Resource": (found["resource"], TEXT),
        "In real time": (found["committed"].map({True: "on", False: "off"}), TEXT),
        "From": (_clock(real_time)[found["first"]], TEXT),
        "Minutes": (found["intervals"] * 60 * _INTERVAL_H, WHOLE),
        "MWh from day-ahead": (found["mwh"], "+z,.1f"),
    }
    return [table("Commitments that differ from day-ahead", columns)]


def _money(real_time: ReviewedDay, day_ahead: ReviewedDay) -> Section:
    ledgers = [day_ahead.views["settlements"], real_time.views["rt_settlements"]]
    ledgers = [rows.assign(mwh=energy_mwh(rows)) for rows in ledgers]

    def both(title: str, heading: str, keys: list[pd.Series]) -> Table:
        first, second = (rows[["mwh", "total"]].groupby(key).sum() for rows, key in zip(ledgers, keys, strict=True))
        sums = first.join(second, how="outer", rsuffix="_rt").astype(float).fillna(0.0)
        sums = sums.sort_values("total_rt", key=abs, ascending=False, kind="stable")
        columns = {
            heading: (sums.index, TEXT),
            "Day-ahead MWh": (sums["mwh"], WHOLE),
            "Real-time MWh": (sums["mwh_rt"], "+z,.1f"),
            "Day-ahead": (sums["total"], PRICE),
            "Real time": (sums["total_rt"], PRICE),
            "Both": (sums["total"] + sums["total_rt"], PRICE),
        }
        return table(title, columns, wide=True)

    owners = [rows["participant"].fillna("").where(lambda name: name != "", rows["name"]) for rows in ledgers]
    kept = [totals[list(TOTALS)].sum(min_count=1) for totals in (day_ahead.totals, real_time.views["rt_hourly_totals"])]
    columns = {"Total": (pd.Index(TOTALS.values()), TEXT), "Day-ahead": (kept[0], PRICE), "Real time": (kept[1], PRICE)}
    blocks = (
        both("The two settlements by participant, $", "Participant", owners),
        both("The two settlements by kind, $", "Kind", [rows["kind"].replace(KINDS) for rows in ledgers]),
        table("Market totals, $", columns),
    )
    lead = "Real time settles what differs from day-ahead. A positive amount is paid to the participant."
    lead += " MWh is the energy put in, less that taken out, so it leaves out reserves and bilateral transactions."
    return Section("money", "Money", f"{lead} What names no participant stands under its own name.", blocks)


def _hours(intervals: pd.Index | pd.Series) -> pd.Index | pd.Series:
    return (intervals - 1) // INTERVALS_PER_HOUR + 1


def _clock(day: ReviewedDay) -> pd.Series:
    return day.views["periods"].set_index("hour")["interval_start"].dt.strftime("%H:%M")
