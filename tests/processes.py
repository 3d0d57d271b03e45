"""Running the package in a process of its own."""

import subprocess
import sys
import textwrap

POOLED = [sys.executable, "-m", "pooled"]
_PEAK = "print([l.split()[1] for l in open('/proc/self/status') if 'VmHWM' in l][0])"


def python(code):
    return [sys.executable, "-c", "import pooled\n" + textwrap.dedent(code)]


def peak_megabytes(code):
    output = subprocess.check_output(python(f"{textwrap.dedent(code)}\n{_PEAK}"), text=True)
    return int(output.split()[-1]) * 1024 / 1e6
