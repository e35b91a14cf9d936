"""The IEEE 118-bus case as pandapower ships it, with three buses of a neighbouring system added."""

import pandas as pd

_NEIGHBOUR_BUSES = (119, 120, 121)
_TIES = ((119, 19, 16.0), (120, 42, 16.0), (120, 54, 20.0), (119, 120, 60.0), (121, 59, 10.0))  # ends, and ohms
_KV = 138.0
_VOLTAGE_PU = 0.98


def example_grid() -> tuple[str, pd.Series]:
    """The network as pandapower JSON, and the peak load in MW by bus name."""
    import pandapower as pp
    from pandapower.networks import case118

    net = case118()
    index = {int(name): bus for bus, name in net.bus["name"].items()}
    for name in _NEIGHBOUR_BUSES:
        index[name] = pp.create_bus(net, _KV, name=name)
        pp.create_gen(net, index[name], p_mw=0, vm_pu=_VOLTAGE_PU)
    for one, other, ohms in _TIES:
        pp.create_line_from_parameters(
            net, index[one], index[other], 1, ohms / 8, ohms, c_nf_per_km=0, max_i_ka=2, max_loading_percent=100
        )
    return pp.to_json(net), net.load["p_mw"].set_axis(net.bus["name"][net.load["bus"]].astype(str))
