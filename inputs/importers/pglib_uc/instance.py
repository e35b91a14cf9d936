"""An instance's JSON file, checked. Its fields keep PGLib-UC's names."""

import json
from collections import Counter
from itertools import pairwise
from math import isclose
from typing import Annotated, Any, Self

from pydantic import BaseModel, Field, ValidationError, model_validator

from inputs.errors import Fault, InputError
from inputs.limits import MAX_MAGNITUDE, MAX_NAME_LENGTH, MAX_ROWS, MAX_STEPS, check_limit
from inputs.spelling import quoted
from inputs.text import decode

_MOST_PERIODS = 24 * 366
_FAULTS_SHOWN = 10
_ROUNDING = 0.001  # $/MWh by which a marginal cost may fall, as in an offer
_REMEDY = "PGLib-UC's MODEL.pdf defines the format."

Amount = Annotated[float, Field(allow_inf_nan=False, ge=0, lt=MAX_MAGNITUDE)]
Cost = Annotated[float, Field(allow_inf_nan=False, gt=-MAX_MAGNITUDE, lt=MAX_MAGNITUDE)]
Hours = Annotated[int, Field(ge=0, lt=int(MAX_MAGNITUDE))]
Name = Annotated[str, Field(pattern=r"\S", max_length=MAX_NAME_LENGTH)]


class Start(BaseModel):
    lag: Hours  # it applies after so many hours off
    cost: Amount


class Corner(BaseModel):
    mw: Amount
    cost: Cost  # $/h


class Thermal(BaseModel):
    must_run: bool
    power_output_minimum: Amount
    power_output_maximum: Amount
    ramp_up_limit: Amount
    ramp_down_limit: Amount
    ramp_startup_limit: Amount
    ramp_shutdown_limit: Amount
    time_up_minimum: Hours
    time_down_minimum: Hours
    power_output_t0: Amount
    unit_on_t0: bool
    time_up_t0: Hours
    time_down_t0: Hours
    startup: Annotated[list[Start], Field(min_length=1, max_length=3)]  # a resource has hot, warm and cold starts
    piecewise_production: Annotated[list[Corner], Field(min_length=1, max_length=MAX_STEPS)]

    @property
    def steps(self) -> list[tuple[float, float]]:
        """The MW at which each piece ends, and its price."""
        pieces = [(low, high) for low, high in pairwise(self.piecewise_production) if not isclose(low.mw, high.mw)]
        return [(high.mw, (high.cost - low.cost) / (high.mw - low.mw)) for low, high in pieces]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        corners, limits = self.piecewise_production, (self.power_output_minimum, self.power_output_maximum)
        spans_range = all(isclose(corners[at].mw, mw, abs_tol=1e-6) for at, mw in zip((0, -1), limits, strict=True))
        if not spans_range or any(high.mw < low.mw - 1e-6 for low, high in pairwise(corners)):
            raise ValueError("piecewise_production must rise from power_output_minimum to power_output_maximum")
        if any(after <= before - _ROUNDING for (_, before), (_, after) in pairwise(self.steps)):
            raise ValueError("piecewise_production must be convex, since an offer's prices may not fall")
        if any(colder.lag <= hotter.lag or colder.cost < hotter.cost for hotter, colder in pairwise(self.startup)):
            raise ValueError("startup must run from the hottest start to the coldest, with no fall in cost")
        return self


class Renewable(BaseModel):
    power_output_minimum: list[Amount]
    power_output_maximum: list[Amount]


class Instance(BaseModel):
    time_periods: Annotated[int, Field(ge=1, le=_MOST_PERIODS)]
    demand: list[Amount]
    reserves: list[Amount] | None = None
    thermal_generators: Annotated[dict[Name, Thermal], Field(min_length=1)]
    renewable_generators: dict[Name, Renewable] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves or self.demand}
        for name, unit in self.renewable_generators.items():
            series |= {f"{field} of {quoted(name)}": values for field, values in unit}
            if any(low > high for low, high in zip(unit.power_output_minimum, unit.power_output_maximum, strict=False)):
                raise ValueError(f"power_output_minimum of {quoted(name)} is above its maximum")
            if name in self.thermal_generators:
                raise ValueError(f"{quoted(name)} is the name of both a thermal and a renewable generator")
        for name, values in series.items():
            if len(values) != self.time_periods:
                raise ValueError(f"{name} has {len(values)} values, and time_periods is {self.time_periods}")
        return self


def read_instance(data: bytes, file: str) -> Instance:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            [(twice, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(Fault(file, f"{quoted(twice)} is there twice in one object.", "Rename or remove one."))
        return found

    try:
        content = json.loads(decode(data, file, None)[0], object_pairs_hook=once_each)
    except (ValueError, RecursionError) as error:
        problem = f"It is not JSON: {getattr(error, 'msg', 'it is nested too deep, or has a huge number')}."
        raise InputError(Fault(file, problem, _REMEDY, getattr(error, "lineno", None))) from None
    if not isinstance(content, dict) or "thermal_generators" not in content:
        raise InputError(Fault(file, "It has no thermal_generators, so it is not an instance of PGLib-UC.", _REMEDY))
    try:
        instance = Instance.model_validate(content)
    except ValidationError as error:
        faults = [Fault(file, _problem(each["loc"], each["msg"]), _REMEDY) for each in error.errors()[:_FAULTS_SHOWN]]
        raise InputError(faults) from None
    check_limit(file, instance.time_periods * len(instance.renewable_generators), MAX_ROWS, "renewable unit-hours")
    return instance


def _problem(path: tuple[int | str, ...], message: str) -> str:
    place = " > ".join(f"item {step + 1}" if isinstance(step, int) else step[:MAX_NAME_LENGTH] for step in path)
    return f"In {place or 'the instance'}: {message.removeprefix('Value error, ')}."
