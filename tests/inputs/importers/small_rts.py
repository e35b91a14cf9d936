"""A made-up system of three buses, laid out as a checkout of RTS-GMLC is."""

import pandas as pd

DAYS = pd.date_range("2020-03-01", "2020-03-10")  # New York's clocks change on the 8th

_UNIT = {
    **dict.fromkeys(["MW Inj", "MVAR Inj", "PMin MW", "QMax MVAR", "QMin MVAR", "VOM", "Pump Load MW"], 0),
    **dict.fromkeys(["Min Down Time Hr", "Min Up Time Hr", "Fuel Price $/MMBTU", "Non Fuel Start Cost $"], 0),
    **{f"Start Time {tier} Hr": 0 for tier in ("Hot", "Warm", "Cold")},
    **{f"Start Heat {tier} MBTU": 0 for tier in ("Hot", "Warm", "Cold")},
    **{f"Output_pct_{point}": share for point, share in enumerate([0.6, 0.8, 1, "NA"], 1)},
    **{f"HR_incr_{point}": rate for point, rate in enumerate([8000, 9000, 10000, "NA"], 1)},
    **{"V Setpoint p.u.": 1, "Ramp Rate MW/Min": 2, "HR_avg_0": 12000, "Storage Roundtrip Efficiency": 0},
}
_COAL = {
    **{"PMin MW": 80, "QMax MVAR": 99, "QMin MVAR": -99, "Fuel Price $/MMBTU": 2, "VOM": 1},
    **{"Min Up Time Hr": 7.5, "Min Down Time Hr": 2.2, "Non Fuel Start Cost $": 50},
    **{"Start Time Hot Hr": 1, "Start Time Warm Hr": 6, "Start Time Cold Hr": 12},
    **{"Start Heat Hot MBTU": 100, "Start Heat Warm MBTU": 200, "Start Heat Cold MBTU": 300},
}
_TURBINE = {"PMin MW": 20, "Fuel Price $/MMBTU": 5, "Start Time Cold Hr": 1, "Start Heat Cold MBTU": 10}
_UNITS = [
    ("COAL", 101, "STEAM", "Coal", 200, _COAL),
    ("TURBINE", 201, "CT", "Gas CT", 50, _TURBINE),
    ("HYDRO", 102, "HYDRO", "Hydro", 30, {}),
    ("WIND", 201, "WIND", "Wind", 60, {}),
    ("TOWER", 102, "CSP", "CSP", 40, {"PMin MW": 10}),
    ("BATTERY", 102, "STORAGE", "Storage", 20, {"Pump Load MW": 15, "Storage Roundtrip Efficiency": 85}),
    ("CONDENSER", 102, "SYNC_COND", "Sync_Cond", 0, {"QMax MVAR": 50}),
]
_TEXTS = {
    "bus": """Bus ID,BaseKV,Bus Type,MW Load,MVAR Load,V Mag,V Angle,MW Shunt G,MVAR Shunt B,Area,Zone
101,230,Ref,30,5,1,0,0,0,1,1
102,230,PV,90,5,1,0,0,0,1,1
201,230,PQ,50,5,1,0,0,0,2,2
""",
    "branch": """UID,From Bus,To Bus,R,X,B,Cont Rating,LTE Rating,STE Rating,Tr Ratio
A1,101,102,0.01,0.1,0,150,170,190,0
A2,102,201,0.01,0.1,0,100,110,120,1.03
""",
    "dc_branch": "UID,From Bus,To Bus,MW Load\nDC1,101,201,25\n",
    "storage": """GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position
TOWER,TOWER_HEAD,0.05,0,head
BATTERY,BATTERY_HEAD,0.06,0.03,head
BATTERY,BATTERY_TAIL,0.5,0.1,tail
""",
    "reserves": """\
Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,Eligible Device SubCategories,Direction
Spin_R1,600,9,1,"(Coal,Gas CT)",Up
Reg_Down,1200,4,"(1,2)","(Coal,Gas CT)",Down
""",
    "timeseries_pointers": """Simulation,Object,Parameter,Data File
DAY_AHEAD,HYDRO,PMax MW,../series/HYDRO/hydro.csv
DAY_AHEAD,HYDRO,PMin MW,../series/HYDRO/hydro.csv
DAY_AHEAD,WIND,PMax MW,../series/wind.csv
DAY_AHEAD,TOWER_HEAD,Natural_Inflow,../series/heat.csv
DAY_AHEAD,1,MW Load,../series/load.csv
DAY_AHEAD,2,MW Load,../series/load.csv
DAY_AHEAD,Reg_Down,Requirement,../series/regulation.csv
REAL_TIME,WIND,PMax MW,../series/absent.csv
""",
}


def write_checkout(root):
    source, series = root / "RTS_Data" / "SourceData", root / "RTS_Data" / "series"
    for folder in (source, series / "Hydro"):
        folder.mkdir(parents=True)
    for name, text in _TEXTS.items():
        (source / f"{name}.csv").write_text(text)
    keys = ("GEN UID", "Bus ID", "Unit Type", "Category", "PMax MW")
    units = [_UNIT | dict(zip(keys, values, strict=True)) | own for *values, own in _UNITS]
    pd.DataFrame(units).to_csv(source / "gen.csv", index=False)

    days = pd.DataFrame({"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day})
    hours = days.merge(pd.DataFrame({"Period": range(1, 25)}), how="cross")
    period = hours["Period"]
    for name, table in {
        "Hydro/hydro.csv": hours.assign(HYDRO=period),
        "wind.csv": hours.assign(WIND=50 - period),
        "heat.csv": hours.assign(TOWER=period.map({9: 6, 10: 20, 11: 100, 12: 15}).fillna(0)),
        "load.csv": hours.assign(**{"1": 120 + 4 * hours["Day"], "2": 40 + period}),
        "regulation.csv": days.assign(**{str(hour): hour / 4 for hour in range(1, 25)}),
    }.items():
        table.to_csv(series / name, index=False)
    return root
