"""A market of four buses in a row, to which a test adds locations and measurements."""

from inputs.folder import read_day
from network.files import read_grid

_NETWORK = """function mpc = network
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 10 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 30 0 0 0 1 1 0 230 1 1.1 0.9;
3 1 -5 0 0 0 1 1 0 230 1 1.1 0.9;
4 1 0 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [1 0 0 999 -999 1 100 1 999 0];
mpc.branch = [
1 2 0 0.1 0 0 0 0 0 0 1 -360 360;
2 3 0 0.1 0 0 0 0 0 0 1 -360 360;
3 4 0 0.1 0 0 0 0 0 0 1 -360 360;
];
"""


def read_market(root, day, files, settings=""):
    """`files` gives each further file as a list of lines."""
    base = {
        "market.toml": ['name = "Measured"', 'rules = "nyiso"', settings],
        "network.m": [_NETWORK],
        "resources.csv": ["resource,location,max_mw", "Unit,1,100"],
        "offers.csv": ["resource,mw,price", "Unit,100,20"],
        f"days/{day}/demand.csv": ["location,mw", "2,50"],
    }
    for name, lines in (base | files).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("\n".join(lines) + "\n")
    inputs = read_day(root, day)
    return inputs, read_grid(inputs.network_path)
