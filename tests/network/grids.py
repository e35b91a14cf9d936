"""Read a network from text, and compare networks."""

import io

import numpy as np
import pandas as pd
from scipy.io import savemat

from network.dc import DcNetwork
from network.files import read_grid
from network.files.matpower import read_fields
from network.files.source import Source
from tests.support import CASES

MATPOWER = (CASES / "core/five_bus/network.m").read_text()


def grid_of(tmp_path, name, content, encoding="utf-8"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return read_grid(tmp_path / name)


def flows_mw(grid, injection_mw):
    dc = DcNetwork(grid, grid.branches["in_service"].to_numpy())
    return pd.Series(dc.flows_mw(injection_mw) + dc.shifter_flows_mw, grid.branches.index)


def assert_same(grid, wanted):
    assert grid.base_mva == wanted.base_mva
    for part in ("buses", "branches", "dc_lines"):
        pd.testing.assert_frame_equal(getattr(grid, part), getattr(wanted, part), rtol=1e-9, atol=1e-12)


def mat_bytes(tmp_path, name="mpc", compressed=False):
    """The network of MATPOWER as scipy saves it: in a struct of this name, or as separate variables."""
    (tmp_path / "text.m").write_text(MATPOWER)
    fields = read_fields(Source(tmp_path / "text.m"))
    case = {key: fields[key].numbers for key in ("bus", "gen", "branch")}
    case |= {"version": "2", "baseMVA": np.uint8(100), "bus_name": np.array(["A", "Zürich", "C", "", "E"], object)}
    saved = io.BytesIO()
    savemat(saved, {"notes": {"by": "x"}, **({name: case} if name else case)}, do_compression=compressed)
    return saved.getvalue()
