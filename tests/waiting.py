"""Waiting for a condition, however loaded the machine is."""

import time


def wait_for(condition, seconds=60, every=0.02):
    """The first truthy value of the condition."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still not so after {seconds} s."
        time.sleep(every)
    return value
