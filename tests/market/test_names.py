"""Given the commitments, names change no price."""

import pytest

from tests.random_markets import FEATURES, draw_market, renamed, write_draft
from tests.support import price_folder

# These would leave the commitment something to decide, and it may decide a tie by name.
CHOICES = {"commitment", "declarations", "fast_start", "turbines", "storage", "close_call"}


def prices_under_both_names(root, market):
    other, new_names = renamed(market)
    results = []
    for name, each in ("first", market), ("second", other):
        write_draft(root / name, each)
        results.append(price_folder(root / name)[2])
    first, second = results
    for view, key, column in (
        ("prices", "location", "lmp"),
        ("ex_ante_prices", "location", "lmp"),
        ("reserve_prices", "requirement", "price"),
    ):
        before, after = (getattr(each, view).astype({key: str}) for each in (first, second))
        before[key] = before[key].map(lambda name: new_names.get(name, name))
        yield view, *(each.set_index([key, "hour"])[column].sort_index() for each in (before, after))


@pytest.mark.parametrize(("seed", "rules"), [(0, None), (2, "miso")])
def test_other_names_give_the_same_prices(tmp_path, seed, rules):
    features = FEATURES - CHOICES - {"losses", "eligibility"}
    market = draw_market(seed, features, rules=rules) if rules else draw_market(seed, features - {"preset"})
    for view, before, after in prices_under_both_names(tmp_path, market):
        assert before.index.equals(after.index)
        # Delivery factors are settled only to within the loss tolerance, and they multiply the hour's energy price.
        allowed = 1e-4 + (1e-3 * before.abs().groupby("hour").transform("max") if rules else 0.0)
        assert ((after - before).abs() <= allowed).all(), view
