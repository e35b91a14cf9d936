"""Every key of market.toml, with its reader and its default."""

from dataclasses import MISSING, dataclass, field
from datetime import time
from math import inf
from typing import Any

from inputs.settings import values
from inputs.settings.values import keyword, number

_PRESET_KEYS = ("time_zone", "reference", "losses", "loss_fallback", "external_losses", "fast_start")
_REAL_TIME_PRESETS: dict[str, dict[str, Any]] = {
    "miso": {"rt_lookahead_min": 0},
    "nyiso": {"ramp_relaxation": True, "compensable_overgeneration": 0.03},
    "caiso": {"fifteen_minute_settlement": True},
}
PRESETS: dict[str, dict[str, Any]] = {
    rules: dict(zip(_PRESET_KEYS, defaults, strict=True)) | _REAL_TIME_PRESETS[rules]
    for rules, defaults in {
        "miso": ("Etc/GMT+5", "load", "ac", "dc", "ignored", True),
        "nyiso": ("America/New_York", "slack", "ac", "dc", "tie_weighted", True),
        "caiso": ("America/Los_Angeles", "scheduled_load", "ac", "average", "ignored", False),
    }.items()
}


def _key(read: values.Reader, default: object = MISSING) -> Any:
    return field(default=default, metadata={"read": read})


@dataclass(frozen=True)
class Settings:
    """A market's settings. Those without a default, but for `name` and `rules`, come from the preset."""

    name: str = _key(values.text)
    rules: str = _key(keyword(*PRESETS))
    time_zone: str = _key(values.time_zone)
    reference: str = _key(values.reference)  # one of values.REFERENCES, or a bus
    losses: str = _key(keyword("ac", "dc", "average", "none"))
    loss_fallback: str = _key(keyword("dc", "average"))
    external_losses: str = _key(keyword("ignored", "tie_weighted"))
    fast_start: bool = _key(values.flag)
    offline_fast_start: bool = _key(values.flag)  # as fast_start, unless it is given

    contingencies: str = _key(keyword("listed", "all"), "listed")
    transmission_shortage_cost: float = _key(number(0.01, 1e7), 4000.0)
    value_of_lost_load: float = _key(number(0.01, 1e7), 10000.0)
    surplus_cost: float = _key(number(0, 1e7), 1000.0)
    loss_tolerance: float = _key(number(1e-9, 0.5), 0.001)
    average_loss_factor: float = _key(number(0, 0.5), 0.025)
    loop_flow_days: int = _key(number(1, 366, whole=True), 30)
    initial_state: str = _key(keyword("previous_day", "inputs"), "previous_day")
    lookahead_h: int = _key(number(0, 24, whole=True), 0)
    mip_gap: float = _key(number(0, 1), 0.005)
    time_limit_s: float = _key(number(0, 1e7), 1200.0)

    rt_lookahead_min: int = _key(values.minutes(5, 240), 60)
    rt_commitment_lookahead_min: int = _key(values.minutes(15, 480), 150)
    ramp_relaxation: bool = _key(values.flag, False)
    ramp_relaxation_cost: float = _key(number(0.01, 1e7), 500.0)
    fifteen_minute_settlement: bool = _key(values.flag, False)
    compensable_overgeneration: float = _key(values.share_or_no_cap, inf)

    run_at: time = _key(values.time_of_day, time(10, 30))
    publish_by: time = _key(values.time_of_day, time(13, 30))
    deadline_time_zone: str = _key(values.time_zone, "America/New_York")
    deadline_margin_s: float = _key(number(0, 86400), 600.0)
    settle_s: float = _key(number(0, 86400), 30.0)
    keep_days: int = _key(number(0, 36500, whole=True), 14)
    keep_runs_days: int = _key(number(1, 36500, whole=True), 90)
    alert_webhook: str | None = _key(values.web_address, None)

    hold_on: tuple[str, ...] = _key(values.names, ())
    input_ratio: float = _key(number(1, 1e6), 4.0)
    input_floor_mw: float = _key(number(0, 1e7), 25.0)
    input_floor_price: float = _key(number(0, 1e7), 25.0)
    capacity_ratio: float = _key(number(1, 1e6), 1.25)
    spike_ratio: float = _key(number(1, 1e6), 3.0)
    spike_floor: float = _key(number(0, 1e7), 100.0)
    spike_days: int = _key(number(1, 366, whole=True), 7)
    weight_jump: float = _key(number(0, 1), 0.2)

    encoding: str | None = _key(values.code_page, None)
    decimal_mark: str | None = _key(values.decimal_mark, None)
