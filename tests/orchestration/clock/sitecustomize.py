"""Python loads this as it starts, when its folder is on PYTHONPATH. It sets the clock of the process."""

import os
import time
from types import SimpleNamespace

import grpc._channel
import grpc._server
import time_machine

time_machine.travel(time.time() + float(os.environ["TEST_CLOCK_OFFSET_S"]), tick=True).start()
time.time()  # the clock ticks from its first reading

# gRPC hands deadlines to its C core, which has the true time.
true_time = SimpleNamespace(**vars(time) | {"time": time_machine.escape_hatch.time.time})
for module in grpc._channel, grpc._server, grpc._common, grpc._cython.cygrpc:
    module.time = true_time
