"""Python loads this as it starts, in each process of the tests. It quickens the process, and may set its clock."""

import gc
import os
import time
from types import SimpleNamespace

# Dagster, pandapower and Great Expectations load millions of objects, which each full collection would walk.
gc.set_threshold(200_000, 50, 100)

if offset_s := os.environ.get("TEST_CLOCK_OFFSET_S"):
    import grpc._channel
    import grpc._server
    import time_machine

    time_machine.travel(time.time() + float(offset_s), tick=True).start()
    time.time()  # the clock ticks from its first reading

    # gRPC hands deadlines to its C core, which has the true time.
    true_time = SimpleNamespace(**vars(time) | {"time": time_machine.escape_hatch.time.time})
    for module in grpc._channel, grpc._server, grpc._common, grpc._cython.cygrpc:
        module.time = true_time
