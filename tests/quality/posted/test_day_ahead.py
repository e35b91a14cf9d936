"""Posted files are read in our signs, and an export comes back as the prices that it was made from."""

import zipfile
from datetime import date

import duckdb
import numpy as np
import pytest

from tests.publication.made_up import made_up_day, publish_day, write_settings
from tests.support import query

HEADER = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
DAY = [
    f"07/15/2026 {hour:02}:00,{name},{ptid},{25 + hour}.5,0.25,-2.25"
    for hour in range(24)
    for name, ptid in ("A1", "B2")
]
FAILED = "SELECT name FROM posted_checks WHERE NOT passed"


def saved(tmp_path, lines, change=str, encoding="utf-8"):
    (tmp_path / "20260715damlbmp.csv").write_text(change("\n".join([HEADER, *lines, ""])), encoding=encoding)
    return tmp_path / "20260715damlbmp.csv"


@pytest.mark.parametrize(
    ("file", "figures"),
    [
        ("20160313damlbmp_zone.csv", (345, 10.604116, 5.939275)),
        ("20161106damlbmp_zone.csv", (375, 16.438080, 0.687600)),
        ("20110716_da_lmp.csv", (144, 39.061597, 0.104375)),
        ("20191103_PRC_LMP_DAM.csv", (75, 36.766569, -0.387802)),
        ("da_hrl_lmps.csv", (25, 48.673046, 0.142873)),
        ("OASIS_Day-Ahead_Market_Zonal_LBMP.csv", (2208, 37.671635, 1.349678)),
        ("made/caiso_file_per_component.zip", (24, 40, 3)),
        ("made/20260715damlbmp_zone.csv", (24, 30, 0)),
    ],
)
def test_the_isos_own_files_give_their_figures_however_often_they_are_loaded(shared_data, review, file, figures):
    path = shared_data / "posted" / file
    assert review(path)[1] == review(path)[1] == [figures]
    assert review(path, sql=FAILED)[1] == []


@pytest.mark.parametrize(
    ("file", "figures"),
    [("20220718realtime_zone.csv", (4575, 90.340181, 25.359176)), ("made/20260715rtlbmp_zone.csv", (24, 90, 0))],
)
def test_real_time_files_give_their_figures_and_leave_the_day_ahead_alone(shared_data, review, file, figures):
    folder, length = shared_data / "posted", "epoch(interval_end - interval_start)"
    means = (f"round(weighted_avg({name}, {length}), 6)" for name in ("lmp", "congestion"))
    assert review(folder / "made/20260715damlbmp_zone.csv", folder / file)[1] == [(24, 30, 0)]
    said, found = review(folder / file, sql=f"SELECT count(*), {', '.join(means)} FROM posted_rt_prices")
    assert found == [figures] and f"mean lmp {figures[1]:.6f}" in said and "Replaced" not in said


def test_the_hour_deleted_from_a_real_file_is_named(shared_data, review):
    assert "2019-11-03 01:00" in review(shared_data / "posted" / "20191103damlbmp_gen_hour_deleted.csv", status=3)[0]


@pytest.mark.parametrize("day", [date(2026, 3, 8), date(2026, 7, 15), date(2026, 11, 1)])
@pytest.mark.parametrize(("layout", "rounding"), [("miso", 0.01), ("nyiso", 0.01), ("caiso", 1e-5), ("pjm", 1e-6)])
def test_an_export_comes_back_to_the_layouts_rounding(tmp_path, dayahead, review, layout, rounding, day):
    locations = {"1": "bus", "007": "bus", "=1+1": "resource", "<script>": "hub", "Zone, east": "zone"}
    publish_day(write_settings(tmp_path), *made_up_day(day, locations=locations))
    dayahead("export", tmp_path, "--day", day, "--format", layout, "--out", tmp_path / "out.csv")
    assert "\n=1+1" not in (text := (tmp_path / "out.csv").read_text()) and ",=1+1" not in text
    sql = "SELECT location, epoch(interval_start), lmp, energy, congestion, loss FROM {} ORDER BY ALL"
    back, published = (
        review(tmp_path / "out.csv", sql=sql.format("posted_prices"))[1],
        query(tmp_path, sql.format("prices")),
    )
    assert [row[:2] for row in back] == [row[:2] for row in published]
    found = np.array([row[2:] for row in back])
    np.testing.assert_allclose(found, [row[2:] for row in published], atol=1.5 * rounding)
    np.testing.assert_allclose(found[:, 0], found[:, 1:].sum(axis=1), atol=1e-9)


@pytest.mark.parametrize("layout", ["csv", "parquet"])
def test_plain_exports_are_not_rounded(tmp_path, dayahead, layout):
    inputs, priced = made_up_day()
    publish_day(write_settings(tmp_path), inputs, priced)
    dayahead("export", tmp_path, "--day", inputs.day, "--format", layout, "--out", tmp_path / f"out.{layout}")
    found = duckdb.execute("SELECT lmp FROM query_table(?) ORDER BY lmp", [str(tmp_path / f"out.{layout}")]).fetchall()
    assert [lmp for (lmp,) in found] == sorted(priced.prices["lmp"])


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-16"),
        (lambda text: text.replace(",A,1,", ",a.,1.0,", 1), "utf-8"),
        (lambda text: text.replace(",", ";").replace(".", ","), "utf-8-sig"),
        (lambda text: "Prices\n\n" + text.replace(",", "\t").upper(), "utf-8"),
        (lambda text: text.replace("07/15/2026 0", "7/15/26 ").replace("07/15/2026", "7/15/26"), "utf-8"),
        (lambda text: text.replace("07/15/2026", "15.07.2026"), "utf-8"),
        (lambda text: text.replace("07/15/2026 ", "2026-07-15T").replace(":00,", ":00:00-04:00,"), "utf-8"),
    ],
)
def test_a_file_saved_again_gives_the_same_prices(tmp_path, review, change, encoding):
    sql = "SELECT count(*), avg(energy), avg(congestion), min(epoch(interval_start)) FROM posted_prices"
    assert review(saved(tmp_path, DAY, change, encoding), sql=sql)[1] == [(48, 34.5, 2.25, 1784088000)]


def test_a_zip_of_days_is_read_whole(tmp_path, review):
    with zipfile.ZipFile(tmp_path / "20260701damlbmp_zone_csv.zip", "w") as archive:
        for day in "15", "16":
            archive.write(saved(tmp_path, [line.replace("/15/", f"/{day}/") for line in DAY]), f"{day}.csv")
    assert review(tmp_path / "20260701damlbmp_zone_csv.zip")[1][0][0] == 96


@pytest.mark.parametrize(
    ("lines", "status", "words"),
    [
        (DAY[6:], 0, "warning days_whole: The first day begins only with 2026-07-15 03:00"),
        (DAY[:10] + DAY[12:], 3, "2026-07-15 05:00 EDT (hour 6) is missing"),
        (DAY + DAY[:1], 3, "2026-07-15 00:00 EDT (hour 1) is there twice"),
        ([line.replace("07/15", "03/08") for line in DAY], 3, "a time that the clock skips"),
        ([DAY[0].replace("-2.25", "2.25"), *DAY[1:]], 3, "error energy_uniform"),
        ([DAY[0].replace("25.5", "#N/A"), *DAY[1:]], 2, "row 2, column LBMP ($/MWHr)"),
        ([DAY[0].replace(":00", ":05"), *DAY[1:]], 2, "not the start of an hour"),
        ([*DAY[:-1], DAY[-1][:24]], 2, "row 49"),
    ],
)
def test_a_fault_is_named(tmp_path, review, lines, status, words):
    assert words in review(saved(tmp_path, lines), status=status)[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_planted_price_is_an_outlier_though_its_parts_add_up(tmp_path, review, sign):
    planted = f"07/15/2026 05:00,A,1,{sign * 9020},0.25,{28.25 - sign * 9020}"
    said, failed = review(saved(tmp_path, [*DAY[:10], planted, *DAY[11:]]), sql=FAILED)
    assert failed == [("price_outliers",)] and "1 failed" in said
    assert f"A is at {sign * 9020:,}.00 $/MWh in 2026-07-15 05:00 EDT (hour 6)" in said


def test_a_location_that_is_wrong_all_day_is_an_outlier_among_the_others(tmp_path, review):
    planted = [f"07/15/2026 {hour:02}:00,C,3,9020,0.25,{23.25 + hour - 9020}" for hour in range(24)]
    said, failed = review(saved(tmp_path, DAY + planted), sql=FAILED)
    assert failed == [("price_outliers",)] and "C is at 9,020.00" in said and "at the median location" in said


def test_a_check_with_nothing_to_look_at_is_not_run(tmp_path, review):
    sql = "SELECT name FROM posted_checks WHERE passed IS NULL ORDER BY 1"
    assert review(saved(tmp_path, DAY), sql=sql)[1] == [("components_add_up",)]
    said, idle = review(saved(tmp_path, DAY[:1]), sql=sql)
    assert idle == [("components_add_up",), ("energy_uniform",), ("price_outliers",)]
    assert "3 of 7 checks passed, 1 failed, 3 not run." in said


def test_components_that_do_not_add_up_fail(tmp_path, review):
    (tmp_path / "pjm.csv").write_text(
        "datetime_beginning_utc,pnode_name,system_energy_price_da,total_lmp_da,congestion_price_da,"
        "marginal_loss_price_da,row_is_current\n"
        "7/15/2026 4:00:00 AM,A,30,99,1,1,FALSE\n7/15/2026 4:00:00 AM,A,30,33,1,1,TRUE\n"
    )
    said, figures = review(tmp_path / "pjm.csv", status=3)
    assert "components_add_up" in said and figures == [(1, 33, 1)]


def test_an_unknown_layout_is_refused_with_the_known_ones_and_nothing_is_loaded(tmp_path, review):
    (tmp_path / "other.csv").write_text("when,where,price\n1,2,3\n")
    said = review(saved(tmp_path, DAY), tmp_path / "other.csv", status=2)[0]
    assert all(iso in said for iso in ("MISO", "NYISO", "CAISO", "PJM")) and not (tmp_path / "posted.duckdb").exists()
