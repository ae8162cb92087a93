"""A script that reads a process's number, and kills that process and its children once its input closes.

The input closes when the run is over, and also when frontfix dies, even by a signal that cannot be caught.
"""

import os
import sys


def kill_family(leader: int) -> None:
    if sys.platform == "win32":
        import subprocess

        subprocess.run(["taskkill", "/T", "/F", "/PID", str(leader)], capture_output=True, check=False)
        return
    groups = {leader}
    # Launchers such as mpirun and timeout put their children in other groups, but in the same session.
    for entry in os.listdir("/proc") if os.path.isdir("/proc") else ():  # noqa: PTH112, PTH208
        try:
            if os.getsid(int(entry)) == leader:
                groups.add(os.getpgid(int(entry)))
        except (OSError, ValueError):
            continue
    for group in groups:
        try:
            os.killpg(group, 9)
        except OSError:
            continue


if __name__ == "__main__" and (number := sys.stdin.read()):
    kill_family(int(number))
