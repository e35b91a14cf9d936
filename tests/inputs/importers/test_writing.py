from datetime import date

import pytest

from inputs.errors import InputError
from inputs.importers.writing import add_day, start_market

FILES = {"market.toml": "settings", "offers.csv": "offers"}


def test_a_folder_with_someone_elses_files_is_refused_and_untouched(tmp_path):
    (tmp_path / "offers.csv").write_text("mine")
    with pytest.raises(InputError, match="holds files that `demo` did not write"):
        start_market(tmp_path, "demo", FILES)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("offers.csv", "mine")]


def test_the_folder_of_another_command_is_refused(tmp_path):
    start_market(tmp_path, "demo", FILES)
    with pytest.raises(InputError, match="written by `demo`, not by `import`"):
        start_market(tmp_path, "import", FILES)


def test_a_file_in_the_way_is_refused(tmp_path):
    (tmp_path / "notes").touch()
    with pytest.raises(InputError, match="This is a file, not a folder"):
        start_market(tmp_path / "notes" / "market", "demo", FILES)


def test_an_interrupted_start_is_finished_by_the_next(tmp_path):
    with pytest.raises(TypeError):
        start_market(tmp_path, "demo", FILES | {"offers.csv": None})
    assert not (tmp_path / "market.toml").exists()
    start_market(tmp_path, "demo", FILES)
    assert {name: (tmp_path / name).read_text() for name in FILES} == FILES


def test_a_day_appears_whole_or_not_at_all(tmp_path):
    with pytest.raises(TypeError):
        add_day(tmp_path, date(2026, 7, 15), {"demand.csv": "demand", "offers.csv": None})
    assert not list(tmp_path.iterdir())
