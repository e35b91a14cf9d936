"""The audit's own AC power flow passes true losses, and catches a model that gets them wrong."""

from dataclasses import replace

import pytest

from network.ac import AcNetwork
from quality.audit import Day, ac_losses
from quality.audit.places import read_hours
from tests.random_markets import FEATURES, write_market
from tests.support import checked, copy_case, price_folder, read_estimates, write

QUICK = {"losses": "ac", "mip_gap": 1, "time_limit_s": 0}
SEAMS = {"transformers", "odd_branches", "islands", "dc_line", "outages", "external", "controlled_flows", "bids"}


def findings(root, inputs, grid, priced):
    day = Day(inputs, grid, priced, read_estimates(root, inputs.day, inputs.settings))
    return list(ac_losses.ac_loss_findings(day, read_hours(day)))


def scaled(priced, by):
    factors = priced.delivery_factors
    return replace(priced, delivery_factors=factors.assign(delivery_factor=1 - by * (1 - factors["delivery_factor"])))


def corrupt(monkeypatch, field, by):
    """Make the model multiply one part of every AC result."""
    real = AcNetwork.losses

    def wrong(*given):
        found = real(*given)
        return replace(found, **{field: by * getattr(found, field)})

    monkeypatch.setattr(AcNetwork, "losses", wrong)


@pytest.mark.parametrize(
    ("field", "by", "words"),
    [
        ("marginal_loss", -1, "the delivery factor of bus"),
        ("marginal_loss", 1.2, "the delivery factor of bus"),
        ("marginal_loss", 0, "the delivery factor of bus"),
        ("branch_loss_mw", 1.2, "the loss in hour"),
    ],
)
def test_a_model_with_wrong_ac_losses_is_held(tmp_path, monkeypatch, field, by, words):
    corrupt(monkeypatch, field, by)
    write_market(tmp_path, 1, {"transformers"}, **QUICK)
    day = price_folder(tmp_path)
    assert [check.name for check in checked(tmp_path, *day).errors] == ["ac_losses_rebuilt"]
    assert words in findings(tmp_path, *day)[0]


def test_a_model_that_ignores_reactive_limits_is_held(tmp_path, monkeypatch):
    real = AcNetwork.losses
    monkeypatch.setattr(AcNetwork, "losses", lambda *given: real(*given[:-1], limited=False))
    inputs, grid, priced = price_folder(copy_case("fair_prices/reactive_limits", tmp_path))
    assert findings(tmp_path, inputs, grid, priced)
    owned_up = replace(priced, loss_methods=priced.loss_methods.assign(method="ac_without_reactive_limits"))
    assert findings(tmp_path, inputs, grid, owned_up) == []
    assert findings(tmp_path, inputs, grid, scaled(owned_up, -1))


@pytest.mark.parametrize(
    ("seed", "features", "reference"),
    [(0, SEAMS, "load"), (1, SEAMS, "scheduled_load"), (2, SEAMS, "2"), (5, FEATURES, "slack")],
)
def test_true_losses_pass_whatever_the_network_and_reference(tmp_path, seed, features, reference):
    write_market(tmp_path, seed, features, **QUICK, reference=reference, external_losses="tie_weighted")
    network = tmp_path / "network.m"
    network.write_text(network.read_text().replace("\t999\t-999\t", "\t25\t-5\t"))  # limits that bind
    inputs, grid, priced = price_folder(tmp_path)
    assert findings(tmp_path, inputs, grid, priced) == []
    assert findings(tmp_path, inputs, grid, scaled(priced, -1))


def test_an_external_reference_under_tie_weighted_is_held_to_differences(tmp_path):
    write_market(tmp_path, 1, set(), **QUICK, reference="slack", external_losses="tie_weighted")
    inputs, grid, priced = price_folder(write(tmp_path, buses="bus,external|1,true"))
    assert findings(tmp_path, inputs, grid, priced) == []
    assert findings(tmp_path, inputs, grid, scaled(priced, -1))


def test_either_slope_passes_where_a_generator_is_just_at_its_limit(tmp_path):
    """Two limits, a hair from what bus 2 needs to hold its voltage, put the model on either side of the kink."""
    raw = copy_case("fair_prices/reactive_limits", tmp_path, reference="slack", loss_tolerance=1e-5) / "network.raw"
    text, days = raw.read_text(), []
    # With both ends at 1 per unit, 100 MW over 0.02 + 0.1j draws q from the line, where |1 + z * (1 - jq)| = 1.
    squared, x_pu = 0.02**2 + 0.1**2, 0.1
    drawn_pu = (-x_pu + (x_pu**2 - squared * (0.04 + squared)) ** 0.5) / squared
    for hair_mvar in -1e-3, 1e-3:
        raw.write_text(text.replace("2,'1',0,0,0,0", f"2,'1',0,0,{60 - 100 * drawn_pu + hair_mvar},0"))
        days.append(price_folder(tmp_path))
    one, other = (day[2].delivery_factors["delivery_factor"] for day in days)
    assert abs(one - other).max() > 1e-3
    assert findings(tmp_path, *days[0][:2], days[1][2]) == findings(tmp_path, *days[1][:2], days[0][2]) == []


def test_losses_that_did_not_settle_are_held_to_what_their_warning_states(tmp_path, monkeypatch):
    monkeypatch.setattr("market.losses.iteration.MOST_ROUNDS", 1)
    inputs, grid, priced = price_folder(copy_case("core/losses_share_the_load", tmp_path, losses="ac"))
    assert [notice.name for notice in priced.notices] == ["loss_convergence"]
    assert findings(tmp_path, inputs, grid, priced) == []
    assert findings(tmp_path, inputs, grid, replace(priced, notices=()))
    assert findings(tmp_path, inputs, grid, scaled(priced, -5))


def test_with_no_hour_solved_the_check_is_not_run(tmp_path, monkeypatch):
    day = price_folder(copy_case("core/ac_losses", tmp_path))
    monkeypatch.setattr(ac_losses, "newton_voltages", lambda *_: None)
    [check] = [check for check in checked(tmp_path, *day).checks if check.name == "ac_losses_rebuilt"]
    assert check.passed is None and "solved none" in check.detail
