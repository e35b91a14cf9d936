"""PGLib-UC's formulation, from its MODEL.pdf and with its equation numbers. It shares no code with the market."""

import highspy


def least_cost(instance, on=None, output_mw=None):
    """`on` and `output_mw` fix (unit, hour) pairs, counted from 1."""
    model, last = highspy.Highs(), instance["time_periods"]
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    hours = range(1, last + 1)
    supply, reserve, cost = ({t: highspy.highs_linear_expression() for t in hours} for _ in range(3))
    for name, unit in instance["thermal_generators"].items():
        u, p = _thermal(model, unit, hours, reserve, cost)
        for t in hours:
            supply[t] += p[t] + unit["power_output_minimum"] * u[t]
            if on and (name, t) in on:
                model.addConstr(u[t] == int(on[name, t]))
            if output_mw and (name, t) in output_mw:
                mw = output_mw[name, t]
                model.addConstr(mw - 1e-4 <= p[t] + unit["power_output_minimum"] * u[t] <= mw + 1e-4)
    for unit in instance["renewable_generators"].values():
        for t in hours:  # 24
            supply[t] += model.addVariable(unit["power_output_minimum"][t - 1], unit["power_output_maximum"][t - 1])
    for t in hours:
        model.addConstr(supply[t] == instance["demand"][t - 1])  # 2
        model.addConstr(reserve[t] >= instance["reserves"][t - 1])  # 3
    model.minimize(model.qsum(cost.values()))
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue()


def _thermal(model, unit, hours, reserve, cost):
    low, high, was_on = unit["power_output_minimum"], unit["power_output_maximum"], unit["unit_on_t0"]
    corners, starts, add = unit["piecewise_production"], unit["startup"], model.addConstr
    up_h, down_h = (min(unit[f"time_{way}_minimum"], len(hours)) for way in ("up", "down"))
    by_start, by_stop = (max(high - unit[f"ramp_{end}_limit"], 0) for end in ("startup", "shutdown"))
    u, v, w = ({t: model.addBinary() for t in hours} for _ in range(3))
    p, r = ({t: model.addVariable() for t in hours} for _ in range(2))
    u[0], p[0] = was_on, was_on * (unit["power_output_t0"] - low)
    owed_h = (
        unit["time_up_minimum"] - unit["time_up_t0"] if was_on else unit["time_down_minimum"] - unit["time_down_t0"]
    )
    add(by_stop * w[1] <= was_on * (high - low) - p[0])  # 10
    for t in hours:
        if t <= owed_h:
            add(u[t] == was_on)  # 4, 5
        add(u[t] >= unit["must_run"])  # 11
        add(u[t] - u[t - 1] == v[t] - w[t])  # 6, 12
        if t >= up_h:
            add(model.qsum(v[i] for i in range(t - up_h + 1, t + 1)) <= u[t])  # 13
        if t >= down_h:
            add(model.qsum(w[i] for i in range(t - down_h + 1, t + 1)) <= 1 - u[t])  # 14
        kinds = [model.addBinary() for _ in starts]
        for kind, start, colder in zip(kinds, starts, starts[1:], strict=False):
            if t >= colder["lag"]:
                add(kind <= model.qsum(w[t - i] for i in range(start["lag"], colder["lag"])))  # 15
            elif t > colder["lag"] - unit["time_down_t0"]:
                add(kind == 0)  # 7
        add(v[t] == model.qsum(kinds))  # 16
        add(p[t] + r[t] <= (high - low) * u[t] - by_start * v[t])  # 17
        if t < len(hours):
            add(p[t] + r[t] <= (high - low) * u[t] - by_stop * w[t + 1])  # 18
        add(p[t] + r[t] - p[t - 1] <= unit["ramp_up_limit"])  # 8, 19
        add(p[t - 1] - p[t] <= unit["ramp_down_limit"])  # 9, 20
        shares = [(model.addVariable(0, 1), corner) for corner in corners]
        add(p[t] == model.qsum((corner["mw"] - corners[0]["mw"]) * share for share, corner in shares))  # 21
        add(u[t] == model.qsum(share for share, _ in shares))  # 23
        cost[t] += model.qsum(corner["cost"] * share for share, corner in shares)  # 1, 22
        cost[t] += model.qsum(start["cost"] * kind for kind, start in zip(kinds, starts, strict=True))
        reserve[t] += r[t]
    return u, p
