"""The event loop of every async test. A busy machine slows it down, and changes nothing else."""

import asyncio
import selectors
import time
from unittest.mock import patch

_TURN_S = 1e-6  # or a wait that is shorter than a float's rounding would never end


class SteadyLoop(asyncio.SelectorEventLoop):
    """Time passes only while all wait, and never beyond the next timer.

    Work takes no time, in its threads either. While it runs, `time.monotonic` gives its time.
    """

    def __init__(self):
        self._waiter = _Waiter()
        super().__init__(self._waiter)

    def time(self):
        return self._waiter.now_s

    def stall(self, seconds):
        """Let time pass in which nothing runs."""
        self._waiter.now_s += seconds

    def run_forever(self):
        with patch("time.monotonic", self.time):
            super().run_forever()

    def run_in_executor(self, executor, func, *args):
        job, jobs = super().run_in_executor(executor, func, *args), self._waiter.jobs
        jobs.add(job)
        job.add_done_callback(jobs.remove)
        return job


class _Waiter(selectors.PollSelector):
    """Unlike epoll, poll makes the kernel finish passing bytes through a pseudo-terminal."""

    def __init__(self):
        super().__init__()
        self.now_s, self.jobs = 1000.0, set()

    def select(self, timeout=None):
        self.now_s += _TURN_S
        if (events := super().select(0)) or timeout == 0:
            return events
        if self.jobs or timeout is None:
            return super().select()
        began_s = time.perf_counter()
        events = super().select(timeout)
        self.now_s += min(time.perf_counter() - began_s, timeout) if events else timeout
        return events
