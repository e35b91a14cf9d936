"""Who pays and who is paid, and what the market keeps."""

import pandas as pd

from quality.report.blocks import PRICE, TEXT, WHOLE, Section, Table, table
from quality.report.day import ReviewedDay

KINDS = {
    "resource": "Resources",
    "demand": "Fixed demand",
    "supply_bid": "Supply bids",
    "demand_bid": "Demand bids",
    "virtual_supply": "Virtual supply",
    "virtual_demand": "Virtual demand",
    "bilateral": "Bilateral transactions",
    "reserve": "Reserve awards",
    "ghg": "GHG attributions",
}
TOTALS = {
    "congestion_rent": "Congestion rent",
    "residual_loss": "Residual loss payment",
    "surplus_charge": "Surplus charge",
    "transfer_revenue": "Transfer revenue",
    "ghg_residual": "GHG residual",
    "reserve_cost": "Cost of reserves",
}
# The settlements' `mwh` of these kinds is not energy that is put in or taken out, so each has a column of its own.
NOT_ENERGY = {"bilateral": "Bilateral MWh", "reserve": "Reserve MW-h", "ghg": "Attributed MWh"}


def energy_mwh(settlements: pd.DataFrame) -> pd.Series:
    return settlements["mwh"].mask(settlements["kind"].isin(NOT_ENERGY), 0.0)


def money(day: ReviewedDay) -> Section:
    rows = day.views["settlements"]
    apart = {label: rows["mwh"].where(rows["kind"] == kind) for kind, label in NOT_ENERGY.items()}
    apart = {label: quantity for label, quantity in apart.items() if quantity.notna().any()}
    amounts = rows[[*day.components, "total"]].assign(mwh=energy_mwh(rows), **apart)
    by_kind = amounts.groupby(rows["kind"]).sum()
    by_kind = by_kind.loc[pd.Index(list(KINDS)).intersection(by_kind.index, sort=False)].rename(KINDS)
    by_kind.loc["All"] = amounts.sum()

    totals = day.totals[list(TOTALS)].sum(min_count=1).rename(TOTALS)
    totals["Make-whole payments"] = day.views["make_whole"]["payment"].sum(min_count=1)
    blocks = [
        _amounts(day, "Settlement by kind, $", "Kind", by_kind),
        table("Market totals, $", {"Total": (totals.index, TEXT), "Over the day": (totals, PRICE)}),
        *_make_whole(day),
    ]
    named = rows["participant"].fillna("")
    if (named != "").any():
        by_participant = amounts.groupby(named.replace("", "(none named)")).sum()
        largest_first = by_participant.sort_values("total", key=abs, ascending=False, kind="stable")
        blocks.append(_amounts(day, "Settlement by participant, $", "Participant", largest_first))
    lead = "A positive amount is paid to the participant. MWh is the energy put in, less that taken out."
    return Section("money", "Money", lead, tuple(blocks))


def _make_whole(day: ReviewedDay) -> list[Table]:
    paid = day.views["make_whole"].query("payment > 0").sort_values("payment", ascending=False, kind="stable")
    columns = {
        "Resource": (paid["resource"], TEXT),
        "Offered costs": (paid["cost"], PRICE),
        "Revenue": (paid["revenue"], PRICE),
        "Payment": (paid["payment"], PRICE),
    }
    note = "Over each resource's economic hours. These are paid on top of the settlement."
    return [table("Make-whole payments, $", columns, note)] if len(paid) else []


def _amounts(day: ReviewedDay, title: str, heading: str, sums: pd.DataFrame) -> Table:
    columns = {
        heading: (sums.index, TEXT),
        "MWh": (sums["mwh"], WHOLE),
        **{label: (sums[label], WHOLE) for label in NOT_ENERGY.values() if label in sums},
        **{label: (sums[part], PRICE) for part, label in day.components.items()},
        "Total": (sums["total"], PRICE),
    }
    return table(title, columns, wide=True)
