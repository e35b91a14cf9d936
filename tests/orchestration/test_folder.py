"""Market folders with awkward names, and on a network file system."""

import sys
from datetime import timedelta
from importlib import import_module

import pytest

from orchestration import network_disk
from orchestration.coordinator import MarketRunCoordinator
from orchestration.instance import open_instance
from publication.read import published_days
from tests.orchestration.rig import FIRST, small_market
from tests.publication.made_up import made_up_day, publish_day

SHARED = "rw,vers=4.2,hard,noac,lookupcache=none,local_lock=none"


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    import great_expectations  # noqa: F401  (once it is loaded, the checks stay in this process)

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.fixture
def mount(tmp_path, monkeypatch):
    def mounted(kind, options):
        point = f"{tmp_path}/shared\\040disk"
        (tmp_path / "mounts").write_text(f"host:/ {point} {kind} {options} 0 0\n/dev/sda / ext4 rw 0 0\n")
        monkeypatch.setattr(network_disk, "MOUNTS", tmp_path / "mounts")
        return tmp_path / "shared disk" / "market"

    return mounted


@pytest.mark.parametrize("name", ["Market [prod]", "why?", "50%41", "all*"])
def test_dagster_keeps_its_settings_and_its_history_in_a_folder_of_any_name(tmp_path, name):
    with open_instance(small_market(tmp_path / name, [])) as instance:
        assert isinstance(instance.run_coordinator, MarketRunCoordinator) and not instance.telemetry_enabled
        assert instance.get_runs() == []
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("runs.db")} == {name}


def test_a_day_is_priced_in_such_a_folder_or_refused_with_the_right_advice(tmp_path, dayahead, monkeypatch):
    root = small_market(tmp_path / "Market [prod] #1? 50%41", [FIRST])
    assert "published as revision 1" in dayahead("run", root, "--day", FIRST)
    publish_day(root, *made_up_day(FIRST - timedelta(400)))
    dayahead("archive", root, "--before", FIRST - timedelta(399), "--out", root / "old?.duckdb")
    assert "30.00" in dayahead("prices", root, "--day", FIRST) and published_days(root) == [FIRST]
    monkeypatch.setenv("XDG_STATE_HOME", str(root / "state"))
    assert "Set XDG_STATE_HOME" in dayahead("run", root, "--day", FIRST, status=2)


def test_on_a_network_disk_a_run_warns_and_keeps_sqlite_off_it(tmp_path, mount, dayahead):
    root = small_market(mount("nfs4", "rw,hard,local_lock=none"), [FIRST])
    said = dayahead("run", root, "--day", FIRST)
    assert "network file system (nfs4)" in said and "mount it with lookupcache=none,noac." in said
    assert [path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("runs.db")] == ["state"]
    assert network_disk.network_warning(tmp_path / "shared disk 2") is None
    assert "one machine only" in network_disk.network_warning(mount("cifs", "rw"))


def test_a_worker_starts_only_on_a_mount_that_is_safe_to_share(mount, monkeypatch):
    assert network_disk.lacking_options(mount("nfs4", SHARED)) == []
    monkeypatch.setenv("DAYAHEAD_MARKET", str(mount("nfs", "rw,soft,nolock,noac,lookupcache=none,local_lock=all")))
    monkeypatch.delitem(sys.modules, "orchestration.worker", raising=False)
    with pytest.raises(SystemExit, match=r"Mount it with lock,local_lock=none,hard\."):
        import_module("orchestration.worker")
