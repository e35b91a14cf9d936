"""The tables and views of the published database, declared once.

The schema `stored` has the tables, `history` shows every revision in the published layout, and the views that users
query show the latest revision of each day. A change to a table needs a new format: see `migration`. A new column goes
last, since programs may read the released ones by position.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

COMPONENTS = ("energy", "congestion", "loss", "ghg")
CAUSES = ("reserves", "ramp_in", "ramp_out", "start_or_stop", "storage", "energy_limit", "ghg", "held")

# A column's name has the same type in every table. Any that is not listed here is a DOUBLE.
_NAMES_BY_TYPE = {
    "VARCHAR": """area branch bid bus check_name column_name
        constraint_name contingency dc_line detail end_state_hash file flowgate from_area fuel
        from_bus ghg_area input_hash kind location location_type loss_from name participant priced_as product
        product_version reason requirement resource results_hash settings severity sha256 sink sits_at source
        stage_seconds to_area to_bus versions weight_rule lookahead_hash""",
    "INTEGER": "branch_id day_ahead_revision direction hour location_id previous_revision vector",
    "BOOLEAN": "committed ex_ante_differs on_time passed ramps_relaxed released",
    "TIMESTAMPTZ": "deadline interval_start published_at",
    "DATE": "source_day",
}
_TYPES = {name: kind for kind, names in _NAMES_BY_TYPE.items() for name in names.split()}


@dataclass(frozen=True)
class Table:
    """A stored table. Its rows begin with operating_day and revision, and go on with the columns `names`."""

    name: str
    names: str

    @property
    def columns(self) -> dict[str, str]:
        return {name: _TYPES.get(name, "DOUBLE") for name in self.names.split()}


# The tables whose views show the rows as they are.
_SHOWN = {
    "prices": "hour location location_type lmp energy congestion loss ghg",
    "schedules": "hour resource mw committed",
    "cleared_bids": "hour bid mw",
    "binding_constraints": """hour constraint_name contingency flow_mw limit_mw violation_mw shadow_price direction
        ex_ante_shadow_price""",
    "controlled_flows": "hour branch location share mw",
    "delivery_factors": "hour bus delivery_factor",
    "weights": "hour location bus weight source_day",
    "flowgate_prices": "hour flowgate shadow_price ex_ante_shadow_price",
    "reserve_prices": "hour requirement price cleared_mw shortfall_mw ex_ante_price",
    "reserve_awards": "hour resource product mw price ex_ante_price",
    "transfers": "hour from_area to_area mw revenue",
    "ghg_awards": "hour resource ghg_area mw price ex_ante_price",
    "unscheduled_flows": "hour source sink mw",
    "settlements": "hour name kind participant mwh energy congestion loss ghg total",
    "hourly_totals": """hour demand_mw losses_mw unserved_mw surplus_mw congestion_rent residual_loss transfer_revenue
        ghg_residual reserve_cost surplus_charge""",
    "marginal_offers": "hour name kind location mw price " + " ".join(f"by_{cause}" for cause in CAUSES),
    "fast_start_prices": "hour resource adjusted_price up_to_mw committed startup_part min_gen_part",
    "skipped_contingencies": "hour contingency reason",
    "dead_buses": "hour bus priced_as",
    "dc_line_flows": "hour dc_line mw",
    "storage_levels": "hour resource stored_mwh",
    "make_whole": "resource cost revenue payment",
    "checks": "name severity passed detail",
}
_INTERNAL = {
    "publications": """published_at deadline on_time reason total_cost mip_gap clearing_seconds input_hash released
        previous_revision product_version results_hash end_state_hash settings stage_seconds lower_bound versions
        lookahead_hash""",
    "input_files": "file sha256",
    "hours": "hour interval_start ex_ante_differs length_h",
    "ex_ante_prices": _SHOWN["prices"],  # only of the hours in which they differ from the prices
    "branches": "branch_id branch from_bus to_bus normal_mw",  # a further branch_id for each further rating in the day
    "branch_flows": "hour branch_id flow_mw",
    "locations": """location_id location location_type sits_at weight_rule priced_as loss_from area ghg_area
        fuel latitude longitude""",
    "shift_factor_uses": "hour constraint_name contingency vector offset",
    "shift_factor_vectors": "vector location_id factor",
    "end_states": "resource initial_h initial_mw initial_mwh",
    "input_ranges": "check_name column_name name low high",  # what later inputs are compared with
}
TABLES = tuple(Table(name, names) for name, names in (_INTERNAL | _SHOWN).items())
# The views that show a priced day's own frames.
PRICED_VIEWS = (
    *(Table(name, names) for name, names in _SHOWN.items() if name != "checks"),
    Table("ex_ante_prices", _SHOWN["prices"]),
    Table("branch_flows", "hour branch from_bus to_bus flow_mw normal_mw"),
    Table("shift_factors", "hour constraint_name contingency location shift_factor"),
)

_WITH_HOURS = "JOIN stored.hours USING (operating_day, revision, hour)"
_HOUR = "operating_day, revision, hour, interval_start"


def _as_stored(table: str, names: str) -> str:
    first, *others = (f'"{name}"' for name in names.split())
    if first == '"hour"':
        return f"SELECT {_HOUR}, {', '.join(others)} FROM stored.{table} {_WITH_HOURS}"
    return f"SELECT * FROM stored.{table}"


# The views that show the latest revision of each day, each as a query over all revisions.
VIEWS = {table: _as_stored(table, names) for table, names in _SHOWN.items()} | {
    "ex_ante_prices": f"""{_as_stored("prices", _SHOWN["prices"])} WHERE NOT ex_ante_differs
        UNION ALL {_as_stored("ex_ante_prices", _SHOWN["prices"])}""",
    "periods": f"SELECT {_HOUR}, length_h FROM stored.hours",
    "branch_flows": f"""SELECT {_HOUR}, branch, from_bus, to_bus, flow_mw, normal_mw
        FROM stored.branch_flows JOIN stored.branches USING (operating_day, revision, branch_id) {_WITH_HOURS}""",
    "shift_factors": f"""SELECT {_HOUR}, constraint_name, contingency, location, factor + "offset" AS shift_factor
        FROM stored.shift_factor_vectors
        JOIN stored.locations USING (operating_day, revision, location_id)
        JOIN stored.shift_factor_uses USING (operating_day, revision, vector) {_WITH_HOURS}""",
}

# The views that show every revision.
RECORDS = {
    "price_history": "SELECT * FROM history.prices",
    "publications": "SELECT * EXCLUDE (end_state_hash) FROM stored.publications",
    "input_files": "SELECT * FROM stored.input_files",
}


def lay_out(db: DuckDBPyConnection) -> None:
    """Create the tables that are missing, and define every view in place of any of the same name."""
    create_tables(db, TABLES)
    db.execute("CREATE TABLE IF NOT EXISTS stored.archived (operating_day DATE, file VARCHAR)")
    define_views(db, VIEWS, RECORDS)


def create_tables(db: DuckDBPyConnection, tables: Iterable[Table]) -> None:
    for table in tables:
        columns = ", ".join(f'"{name}" {kind}' for name, kind in table.columns.items())
        db.execute(f"CREATE TABLE IF NOT EXISTS stored.{table.name} (operating_day DATE, revision INTEGER, {columns})")


def define_views(db: DuckDBPyConnection, views: dict[str, str], records: dict[str, str], prefix: str = "") -> None:
    """`prefix` begins the names of the market's tables."""
    db.execute("CREATE SCHEMA IF NOT EXISTS history")
    db.execute(
        f"CREATE OR REPLACE VIEW stored.{prefix}latest AS"
        f" SELECT operating_day, max(revision) AS revision FROM stored.{prefix}publications GROUP BY operating_day"
    )
    for name, query in views.items():
        db.execute(f"CREATE OR REPLACE VIEW history.{name} AS {query}")
        db.execute(
            f"CREATE OR REPLACE VIEW main.{name} AS"
            f" SELECT * FROM history.{name} SEMI JOIN stored.{prefix}latest USING (operating_day, revision)"
        )
    for name, query in records.items():
        db.execute(f"CREATE OR REPLACE VIEW main.{name} AS {query}")
