"""Python may exit while daemon threads are in the core."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.large

PROGRAM = """
import sys, threading, time
import numpy as np
import kurasync as ks
from kurasync._simulation.progress import Progress

omega, small = np.linspace(-9, 9, 100_000), np.linspace(-1, 1, 200)
ring = np.roll(np.eye(200), 1, 0) + np.roll(np.eye(200), -1, 0)
ladder = ks.Network(ring + np.roll(ring, 7, 0) + np.roll(ring, 7, 1))
endless = dict(t_eval=[0], max_steps=10**15, method="RK45")

def repeat():
    while True:
        {call}

class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)  # long enough for each thread to ask for the GIL

sys.modules["slow_exit"] = SlowExit()
{setup}
for _ in range(2):
    threading.Thread(target=repeat, daemon=True).start()
time.sleep(0.4)
sys.exit(7)
"""
CALLS = {
    "one long run": ("ks.simulate(omega, 1, 1e12, **endless)", ""),
    "short runs": ("ks.simulate(small, 1, 1)", ""),
    "inside the progress bar": (
        "ks.simulate(small, 1, 1e12, runs=8, **endless)",
        "Progress.__call__ = lambda *_, sleep=time.sleep: sleep(0.2)",
    ),
    "theory": ("ks.locked_state(omega, 20); ks.order_parameter(omega)", ""),
    "networks": ("ks.Network(ring)", ""),
    "outages": ("ks.outages(small, ladder)", ""),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_exit_status_is_the_program_s_own(name):
    call, setup = CALLS[name]
    command = [sys.executable, "-c", PROGRAM.format(call=call, setup=setup)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert (ended.returncode, ended.stderr) == (7, "")
