"""Every layout gives back the prices that it was written from, notices a lost row, and survives damage."""

import random

import pytest

from inputs.errors import InputError
from publication.posted import load_posted
from quality.posted.checks import check_posted
from quality.posted.files import read_posted
from quality.posted.table import Given
from tests.quality.posted import layouts

DAYS = "2026-03-08", "2026-11-01"  # of 23 and 25 hours
JUNK = ("", "x", "-1", "1e999", "NaN", "0", "24:00", "99/99/2026", "45000,5", "2026-03-08 02:30", "1/1/1970 0:00:01")
JUNK += ("2199-12-31 23:59:59+14:00", "2026-11-01 01:30-99:99", "DAM", "LMP", "False", '"', "\0", "９" * 300)  # noqa: RUF001


def read(path, text):
    path.write_text(text, encoding="utf-8")
    [posted] = read_posted([path], Given())
    return posted, {check.name for check in check_posted(posted) if check.failed}


@pytest.mark.parametrize("name", layouts.REAL_TIME)
def test_prices_come_back_on_the_days_that_the_clock_changes_and_a_lost_row_is_noticed(tmp_path, name):
    iso, zone, minutes, write, *options = layouts.REAL_TIME[name]
    for seed, day in enumerate(DAYS):
        rows = layouts.made_up(day, minutes, zone, seed, corrective=40 if (iso, minutes) == ("nyiso", 5) else 0)
        posted, failed = read(tmp_path / name, text := write(rows, *options))
        layouts.assert_same(posted.prices, rows)
        assert (posted.series.iso, posted.series.market, posted.series.nominal_minutes) == (iso, "real-time", minutes)
        assert not failed
    lines = text.splitlines(keepends=True)
    del lines[random.Random(name).choice([at for at in range(5, len(lines) - 4) if "False" not in lines[at]])]
    assert read(tmp_path / name, "".join(lines))[1] & {"hours_complete", "components_complete"}


@pytest.mark.parametrize("order", ["newest first", "by location", "by stamp"])
def test_nyisos_repeated_hour_is_told_in_any_order_that_keeps_it(tmp_path, order):
    rows = layouts.made_up("2026-11-01", corrective=0 if order == "by stamp" else 100)
    header, *lines = layouts.nyiso(rows).splitlines(keepends=True)
    lines = (
        lines[::-1] if order == "newest first" else sorted(lines, key=lambda line: line.split(",")[order != "by stamp"])
    )
    layouts.assert_same(read(tmp_path / "a.csv", "".join([header, *lines]))[0].prices, rows)


def damaged(text, draw):
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(rows))
        place = draw.randrange(len(rows[at]))
        match draw.randrange(6):
            case 0:
                rows = [[*row[:place], *row[place + 1 :]] or [""] for row in rows]
            case 1:
                junk = draw.choice(JUNK)
                rows[at:] = [[*row[:place], junk, *row[place + 1 :]] for row in rows[at:]]
            case 2:
                rows.insert(at, list(draw.choice(rows)))
            case 3:
                rows = rows[: at + 1]
            case 4:
                rows[at][place] = draw.choice(draw.choice(rows))
            case _:
                rows[at][place] = draw.choice(JUNK)
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize("name", layouts.REAL_TIME)
def test_a_damaged_file_is_read_or_refused_and_never_passes_without_a_price(tmp_path, name, rounds=3):
    _, zone, minutes, write, *options = layouts.REAL_TIME[name]
    rows = layouts.made_up("2026-11-01", minutes, zone)
    text, path, reviewed = write(rows.head(48), *options), tmp_path / name, []
    for seed in range(rounds):
        path.write_text(damaged(text, random.Random(f"{name} {seed}")), encoding="utf-8")
        try:
            reviewed += [(posted, check_posted(posted)) for posted in read_posted([path], Given())]
        except InputError as refusal:
            assert name in str(refusal)
    for posted, checks in reviewed:
        has_every_price = len(posted.prices) and posted.prices["lmp"].notna().all()
        assert has_every_price or any(check.failed and check.severity == "error" for check in checks)
    if reviewed:
        load_posted(tmp_path / "posted.duckdb", reviewed)
