"""The tables and views of the published database, declared once.

The schema `stored` has the tables, `history` shows every revision in the published layout, and the views that users
query show the latest revision of each day. A change to a table needs a new format: see `migration`. A new column goes
last, since programs may read the released ones by position.
"""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

TEXT, REAL, WHOLE, FLAG, DAY, INSTANT = "VARCHAR", "DOUBLE", "INTEGER", "BOOLEAN", "DATE", "TIMESTAMPTZ"
COMPONENTS = ("energy", "congestion", "loss", "ghg")


@dataclass(frozen=True)
class Table:
    """A stored table. Its rows begin with operating_day and revision, and then hour if it is hourly."""

    name: str
    own_columns: dict[str, str]
    hourly: bool = True
    shown: bool = True  # a view of the same name shows the rows as they are

    @property
    def columns(self) -> dict[str, str]:
        """Every column but operating_day and revision, with its type."""
        return ({"hour": WHOLE} if self.hourly else {}) | self.own_columns


def _of(kind: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), kind)


_PARTS = dict.fromkeys(COMPONENTS, REAL)
_PRICE = _of(TEXT, "location location_type") | {"lmp": REAL} | _PARTS
_LIMIT = _of(TEXT, "constraint_name contingency")

TABLES = (
    Table(
        "publications",
        _of(INSTANT, "published_at deadline")
        | {"on_time": FLAG, "reason": TEXT}
        | _of(REAL, "total_cost mip_gap clearing_seconds")
        | {"input_hash": TEXT, "released": FLAG, "previous_revision": WHOLE}
        | _of(TEXT, "product_version results_hash end_state_hash settings stage_seconds")
        | {"lower_bound": REAL},
        hourly=False,
        shown=False,
    ),
    # Ex ante prices are stored only for the hours in which they differ from the prices.
    Table("hours", {"interval_start": INSTANT, "ex_ante_differs": FLAG}, shown=False),
    Table("prices", _PRICE),
    Table("ex_ante_prices", _PRICE, shown=False),
    Table("schedules", {"resource": TEXT, "mw": REAL, "committed": FLAG}),
    Table("cleared_bids", {"bid": TEXT, "mw": REAL}),
    Table(
        "binding_constraints",
        _LIMIT
        | _of(REAL, "flow_mw limit_mw violation_mw shadow_price")
        | {"direction": WHOLE, "ex_ante_shadow_price": REAL},
    ),
    # A branch's names and rating are stored once a day. It has a further branch_id for each further rating.
    Table(
        "branches",
        {"branch_id": WHOLE} | _of(TEXT, "branch from_bus to_bus") | {"normal_mw": REAL},
        hourly=False,
        shown=False,
    ),
    Table("branch_flows", {"branch_id": WHOLE, "flow_mw": REAL}, shown=False),
    Table("controlled_flows", _of(TEXT, "branch location") | _of(REAL, "share mw")),
    Table("shift_factor_uses", _LIMIT | {"vector": WHOLE, "offset": REAL}, shown=False),
    Table("shift_factor_vectors", _of(WHOLE, "vector location_id") | {"factor": REAL}, hourly=False, shown=False),
    Table(
        "locations",
        {"location_id": WHOLE}
        | _of(TEXT, "location location_type sits_at weight_rule priced_as loss_from area ghg_area"),
        hourly=False,
        shown=False,
    ),
    Table("delivery_factors", {"bus": TEXT, "delivery_factor": REAL}),
    Table("weights", _of(TEXT, "location bus") | {"weight": REAL, "source_day": DAY}),
    Table("flowgate_prices", {"flowgate": TEXT} | _of(REAL, "shadow_price ex_ante_shadow_price")),
    Table("reserve_prices", {"requirement": TEXT} | _of(REAL, "price cleared_mw shortfall_mw ex_ante_price")),
    Table("reserve_awards", _of(TEXT, "resource product") | _of(REAL, "mw price ex_ante_price")),
    Table("transfers", _of(TEXT, "from_area to_area") | _of(REAL, "mw revenue")),
    Table("ghg_awards", _of(TEXT, "resource ghg_area") | _of(REAL, "mw price ex_ante_price")),
    Table("unscheduled_flows", _of(TEXT, "source sink") | {"mw": REAL}),
    Table("settlements", _of(TEXT, "name kind participant") | {"mwh": REAL} | _PARTS | {"total": REAL}),
    Table(
        "hourly_totals",
        _of(REAL, "demand_mw losses_mw unserved_mw surplus_mw")
        | _of(REAL, "congestion_rent residual_loss transfer_revenue ghg_residual reserve_cost surplus_charge"),
    ),
    Table("make_whole", {"resource": TEXT} | _of(REAL, "cost revenue payment"), hourly=False),
    Table("marginal_offers", _of(TEXT, "name kind location") | _of(REAL, "mw price")),
    Table("fast_start_prices", {"resource": TEXT} | _of(REAL, "adjusted_price up_to_mw") | {"committed": FLAG}),
    Table("skipped_contingencies", _of(TEXT, "contingency reason")),
    Table("dead_buses", _of(TEXT, "bus priced_as")),
    Table("dc_line_flows", {"dc_line": TEXT, "mw": REAL}),
    Table("storage_levels", {"resource": TEXT, "stored_mwh": REAL}),
    Table("end_states", {"resource": TEXT} | _of(REAL, "initial_h initial_mw initial_mwh"), hourly=False, shown=False),
    Table("checks", _of(TEXT, "name severity") | {"passed": FLAG, "detail": TEXT}, hourly=False),
    Table("input_files", _of(TEXT, "file sha256"), hourly=False, shown=False),
)

_WITH_HOURS = "JOIN stored.hours USING (operating_day, revision, hour)"
_HOUR = "operating_day, revision, hour, interval_start"


def _as_stored(table: Table) -> str:
    columns = ", ".join(f'"{column}"' for column in table.own_columns)
    if table.hourly:
        return f"SELECT {_HOUR}, {columns} FROM stored.{table.name} {_WITH_HOURS}"
    return f"SELECT operating_day, revision, {columns} FROM stored.{table.name}"


_PRICE_ROWS = f"SELECT {_HOUR}, {', '.join(_PRICE)} FROM"

# The views that show the latest revision of each day, each as a query over all revisions.
VIEWS = {table.name: _as_stored(table) for table in TABLES if table.shown} | {
    "ex_ante_prices": f"""
        {_PRICE_ROWS} stored.prices {_WITH_HOURS} WHERE NOT ex_ante_differs
        UNION ALL {_PRICE_ROWS} stored.ex_ante_prices {_WITH_HOURS}""",
    "branch_flows": f"""
        SELECT {_HOUR}, branch, from_bus, to_bus, flow_mw, normal_mw
        FROM stored.branch_flows JOIN stored.branches USING (operating_day, revision, branch_id) {_WITH_HOURS}""",
    "shift_factors": f"""
        SELECT {_HOUR}, constraint_name, contingency, location, factor + "offset" AS shift_factor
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


def create_tables(db: DuckDBPyConnection) -> None:
    db.execute("CREATE SCHEMA stored")
    for table in TABLES:
        columns = ", ".join(f'"{name}" {kind}' for name, kind in table.columns.items())
        db.execute(f"CREATE TABLE stored.{table.name} (operating_day DATE, revision INTEGER, {columns})")


def create_views(db: DuckDBPyConnection) -> None:
    """Define every view, in place of any of the same name."""
    db.execute("CREATE SCHEMA IF NOT EXISTS history")
    db.execute(
        "CREATE OR REPLACE VIEW stored.latest AS"
        " SELECT operating_day, max(revision) AS revision FROM stored.publications GROUP BY operating_day"
    )
    for name, query in VIEWS.items():
        db.execute(f"CREATE OR REPLACE VIEW history.{name} AS {query}")
        db.execute(
            f"CREATE OR REPLACE VIEW main.{name} AS"
            f" SELECT * FROM history.{name} SEMI JOIN stored.latest USING (operating_day, revision)"
        )
    for name, query in RECORDS.items():
        db.execute(f"CREATE OR REPLACE VIEW main.{name} AS {query}")
