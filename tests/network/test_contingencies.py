"""What `contingencies = "all"` trips."""

import pytest

from inputs.folder import read_day
from network.files import read_grid
from network.topology import build_network
from tests.network.raw import raw_text
from tests.support import copy_case, last_day, write

WINDINGS = ["1_T1-2-3_1", "2_T1-2-3_1", "3_T1-2-3_1"]


def tripped(root):
    """The names of the cases that are single outages, that are grouped (with what they open), and that are skipped."""
    inputs = read_day(root, last_day(root))
    network = build_network(inputs, read_grid(inputs.network_path))
    names, outages = network.cases.names, network.topology(0).outages
    grouped = {names[case]: network.grid.branches.index[lost].tolist() for case, lost in outages.grouped.items()}
    assert len(set(names)) == len(names)
    return set(names[outages.single_case[outages.single_case >= 0]]), grouped, set(names[list(outages.skipped)])


@pytest.fixture
def root(tmp_path):
    return copy_case("fair_prices/three_winding_outage", tmp_path)


def test_a_three_winding_transformer_trips_whole(root):
    # One winding stays to hold the star point, and carries nothing.
    assert tripped(root) == ({"1_2_1", "1_3_1", "2_3_1"}, {"T1-2-3": WINDINGS[1:]}, set())


@pytest.mark.parametrize(("out", "single"), [(1, {"T1-2-3"}), (2, set()), (3, set())])
def test_a_transformer_with_windings_out_trips_what_is_left_and_cuts_off_nothing(root, out, single):
    write(root, branches="branch,in_service|" + "|".join(f"{name},false" for name in WINDINGS[:out]))
    assert tripped(root) == ({"1_2_1", "1_3_1", "2_3_1"} | single, {}, set())


def test_a_listed_contingency_takes_the_place_of_the_one_whose_name_it_bears(root):
    write(root, contingencies="contingency,branch|T1-2-3,1_3_1|T1-2-3,1_T1-2-3_1")
    assert tripped(root)[1] == {"T1-2-3": ["1_3_1", WINDINGS[0]]}


def test_a_dc_line_trips_under_a_name_of_its_own_unless_it_joins_two_islands(root):
    (root / "network.raw").write_text(raw_text(33))
    assert tripped(root) == ({"1_2_1", "1_3_1", "2_3_1"}, {"1_3_1_dc": []}, {"T2-4-5"})
    write(root, branches="branch,in_service|1_3_1,false|2_3_1,false")
    assert tripped(root) == (set(), {}, {"1_2_1", "T2-4-5", "1_3_1_dc"})
