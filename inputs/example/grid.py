"""The IEEE 118-bus case as pandapower ships it, with three buses of a neighbouring system added."""

import json

import numpy as np
import pandas as pd

_NEIGHBOUR_BUSES = (119, 120, 121)
_TIES = ((119, 19, 16.0), (120, 42, 16.0), (120, 54, 20.0), (119, 120, 60.0), (121, 59, 10.0))  # ends, and ohms
_KV = 138.0
_VOLTAGE_PU = 0.98
# Points are complex numbers, east + i north. The case's drawing is turned so that its west zone lies in the west.
_TURN = np.exp(2.23j)
_NEIGHBOUR_POINTS = (1.5 + 3.2j, 3.4 + 5.2j, 5.6 + 6.4j)
_ORIGIN_DEG, _DEG_PER_UNIT = -86 + 39j, 0.25


def example_grid() -> tuple[str, pd.Series, pd.DataFrame]:
    """The network as pandapower JSON, the peak load in MW by bus name, and made-up coordinates of the buses."""
    import pandapower as pp
    from pandapower.networks import case118

    net = case118()
    drawn = np.array([complex(*json.loads(point)["coordinates"]) for point in net.bus["geo"]])
    index = {int(name): bus for bus, name in net.bus["name"].items()}
    for name in _NEIGHBOUR_BUSES:
        index[name] = pp.create_bus(net, _KV, name=name)
        pp.create_gen(net, index[name], p_mw=0, vm_pu=_VOLTAGE_PU)
    for one, other, ohms in _TIES:
        pp.create_line_from_parameters(
            net, index[one], index[other], 1, ohms / 8, ohms, c_nf_per_km=0, max_i_ka=2, max_loading_percent=100
        )
    names = net.bus["name"].astype(str)
    degrees = (_ORIGIN_DEG + _DEG_PER_UNIT * np.r_[drawn * _TURN, _NEIGHBOUR_POINTS]).round(3)
    coordinates = pd.DataFrame({"bus": names, "latitude": degrees.imag, "longitude": degrees.real})
    return pp.to_json(net), net.load["p_mw"].set_axis(names[net.load["bus"]]), coordinates
