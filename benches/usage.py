"""What a child process cost, for the scripts beside this file."""

import os
import subprocess
import sys
from typing import Any, NamedTuple


class Usage(NamedTuple):
    status: int
    seconds: float
    megabytes: float


def wait_for(process: subprocess.Popen[Any]) -> Usage:
    """The exit status, the user and system CPU time, and the peak memory."""
    _, status, usage = os.wait4(process.pid, 0)
    unit = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return Usage(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit)
