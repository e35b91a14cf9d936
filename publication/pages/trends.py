"""Boil a period's prices down inside DuckDB, so that only summaries reach pandas."""

from duckdb import DuckDBPyConnection

from quality.report.period.model import DayLink, ReviewedPeriod

MOST_CELLS = 1_000_000  # locations times steps that the page's search can chart

_HOURLY_UP_TO_DAYS = 7
_OUTLIERS = 30


def _mean(value: str, only: str = "true") -> str:
    """Weighted by time. A missing component is left out, and not taken for zero."""
    kept = f"FILTER ({only} AND isfinite({value}))"
    return f"sum({value} * length_h) {kept} / sum(length_h) {kept}"


_SIZE = "abs(congestion)"
_HOURS = f"""SELECT operating_day, min(interval_start) AS hour_start, step, sum(length_h) FILTER (in_mean) AS weight,
        {", ".join(f"{_mean(part, 'in_mean')} AS {part}" for part in ("lmp", "energy", "congestion", "loss"))},
        {_mean(_SIZE, "in_mean")} AS congestion_size, min(lmp) AS lowest, max(lmp) AS highest,
        quantile_cont(lmp, 0.05) FILTER (in_mean) AS low, quantile_cont(lmp, 0.95) FILTER (in_mean) AS high
    FROM timed GROUP BY operating_day, hour_number, step ORDER BY hour_number"""
_LOCATIONS = f"""CREATE OR REPLACE TEMP TABLE summed AS
    SELECT location, max(location_type) AS location_type, {_mean("lmp")} AS lmp, {_mean("congestion")} AS congestion,
        {_mean(_SIZE)} AS congestion_size, min(lmp) AS lowest, max(lmp) AS highest, median(lmp) AS usual
    FROM timed GROUP BY location"""
_RANKED = """FROM summed
    ORDER BY location_type IN ('hub', 'zone') DESC, round(congestion_size, 6) DESC NULLS LAST, location"""
_STEPS = f"""SELECT location, step, {_mean("lmp")} AS lmp, {_mean("congestion")} AS congestion
    FROM timed SEMI JOIN ({_RANKED} LIMIT $locations) USING (location) GROUP BY location, step"""
# A resource repeats the price of its bus.
_FURTHEST = f"""
    WITH each_hour AS (
        SELECT unnest(arg_max(
            struct_pack(operating_day, interval_start, period, location, lmp := t.lmp, energy,
                congestion := t.congestion, loss, usual),
            (round(abs(t.lmp - usual), 6), location, interval_start)))
        FROM timed t JOIN summed USING (location) WHERE t.location_type <> 'resource' GROUP BY hour_number
    )
    FROM each_hour WHERE abs(lmp - usual) >= 0.005
    QUALIFY row_number() OVER (PARTITION BY operating_day ORDER BY abs(lmp - usual) DESC, interval_start) <= $a_day
    ORDER BY abs(lmp - usual) DESC, interval_start LIMIT {_OUTLIERS}"""


def summarise(db: DuckDBPyConnection, prices: str, everywhere: str, link: DayLink) -> ReviewedPeriod | None:
    """None if there is no price. The connection must be in the market's time zone.

    The query `prices` gives operating_day, interval_start, length_h, period (its number in the day), location,
    location_type, in_mean (whether it counts in the market's mean), lmp, energy, congestion and loss.
    """
    [(first, last, days, earliest)] = db.execute(
        f"""SELECT min(operating_day), max(operating_day), count(DISTINCT operating_day),
            epoch_ms(date_trunc('hour', min(interval_start))) FROM ({prices}) WHERE isfinite(lmp)"""
    ).fetchall()
    if not days:
        return None
    is_hourly = (last - first).days < _HOURLY_UP_TO_DAYS
    db.execute(
        f"""CREATE OR REPLACE TEMP VIEW timed AS
        SELECT *, (epoch_ms(interval_start) - ({earliest:d})) // 3600000 AS hour_number,
            {"hour_number" if is_hourly else "operating_day - DATE '1970-01-01'"} AS step
        FROM ({prices}) WHERE isfinite(lmp)"""
    )
    hours = db.execute(_HOURS).df()
    db.execute(_LOCATIONS)
    steps = db.execute(_STEPS, {"locations": MOST_CELLS // hours["step"].nunique()}).df()
    outliers = db.execute(_FURTHEST, {"a_day": max(2, 10 // days)}).df()
    return ReviewedPeriod(hours, db.execute(_RANKED).df(), steps, outliers, is_hourly, everywhere, link)
