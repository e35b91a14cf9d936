"""What `explain` must say of the cases. It rides on their own test, which has priced them already."""

import pytest

from publication.explain.causes import marginal_offers
from publication.explain.facts import explain
from publication.explain.words import describe
from publication.lookup import find_revision
from publication.store import reading
from tests.support import last_day

# By case: a period, a marginal offer, its causes, and words of the explanation. The amounts follow from each case.
KNOWN = {
    "clearing/reserves": (3, "G3", {"reserves": 8}, "8.0000 the reserve that it gives up to make more (spin at 11.00)"),
    "clearing/regulation_down": (1, "Dear", {"reserves": -30}, "-30.0000 the downward reserve"),
    "clearing/storage": (18, "Battery", {"storage": 25}, "25.0000 the value of its stored energy"),
    "clearing/bids": (3, "Wheel", {"source": 20}, "7.0000 its bid 20.0000 the price at its source"),
    "clearing/fast_start": (2, "Turbine", {}, "5.0000 its start-up cost"),
    "core/ramp": (1, "Slow", {"ramp_out": -30}, "-30.0000 its ramp limit up to the next hour"),
    "core/shortage": (1, "unserved", {}, "is unserved, which prices energy at the value of lost load, 3,500.0000"),
    "fair_prices/energy_limit": (18, "Hydro", {"energy_limit": 90}, "90.0000 its daily energy limit"),
    "real_time/ramp_from_meter": (13, "Slow", {"ramp_in": 30}, "its ramp limit up from the interval before"),
    "real_time/reserve_shortage": (13, "Unit", {"reserves": 298}, "SPIN is 10.0 MW short"),
    "real_time/storage": (16, "Battery", {"storage": 45}, "35.0000 its offer 45.0000 the value of its stored energy"),
    "real_time/fast_start": (13, "Turbine", {}, "20.0000 its start-up cost"),
}


def assert_explained(root, case):
    day, real_time = last_day(root), (root / "real_time").is_dir()
    with reading(root, real_time) as db:
        offers = marginal_offers(find_revision(db, day))
    assert [offer for offer in offers if any(each["cause"] == "unrecorded" for each in offer["causes"])] == []
    if case in KNOWN:
        period, name, causes, words = KNOWN[case]
        facts = explain(root, day, period, "1", real_time=real_time)
        offer = next(offer for offer in facts["marginal_offers"] if offer["name"] == name)
        assert {each["cause"]: each["amount"] for each in offer["causes"]} == pytest.approx(causes)
        assert words in " ".join(describe(facts).split())
