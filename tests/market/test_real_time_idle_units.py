"""The engine skips a search or a pricing solve that idle units could not change. These are ones that they do."""

import pytest

from tests.market.test_real_time import audited
from tests.support import at, copy_case, write, write_real_time


def test_an_idle_turbine_alone_at_its_bus_sets_the_price_and_is_started_when_it_pays(tmp_path):
    root = copy_case("real_time/fast_start", tmp_path, rt_lookahead_min=0, rt_commitment_lookahead_min=0)
    columns = "resource,location,min_mw,max_mw,min_gen_cost,fast_start,ten_minute_start,commitment,initial_h,min_down_h"
    write(
        root,
        resources=f"{columns}|Base,1,0,200,0,,,on,,|Turbine,2,40,40,2400,true,true,economic,-5,0",
        offers="resource,mw,price|Base,100,30|Base,200,200",
    )
    # Starting 40 MW at 60 $/MWh does not pay for 2 MW at 200, and does for 50.
    write_real_time(root, demand="location,hour,mw|2,,90|2,2,102|2,4,150")
    _, priced = audited(root)
    on = priced.schedules.query("resource == 'Turbine'")["committed"].tolist()
    assert not on[12] and on[36]
    assert at(priced.five_minute.prices, "lmp", location="2")[12] == pytest.approx(60)
