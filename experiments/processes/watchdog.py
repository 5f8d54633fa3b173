"""A script that waits for its standard input to close, and then ends a process with all that it started.

The system closes that pipe however its owner dies. A thread in the policy's own process could not do this
job, since a loop in C may never let another thread run.
"""

import os
import signal
import subprocess
import sys

if __name__ == "__main__":
    sys.stdin.buffer.read()
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", sys.argv[1]], check=False)
    else:
        os.killpg(int(sys.argv[1]), signal.SIGKILL)
