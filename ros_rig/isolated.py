"""Runs a command where ROS can reach nothing: in a new network namespace with only loopback.

.venv-ros/bin/python -m ros_rig.isolated COMMAND…
"""

import fcntl
import os
import socket
import struct
import subprocess
import sys
from pathlib import Path

_INSIDE = "--inside"
_SET_FLAGS, _UP = 0x8914, 0x1  # SIOCSIFFLAGS and IFF_UP


def is_isolated() -> bool:
    """Whether this process has no network but loopback."""
    routes = Path("/proc/net/route").read_text().splitlines()[1:]
    return os.environ.get("XFRM_ROS_RIG") == "1" and not routes


def main(words: list[str]) -> None:
    """Enter the namespace, bring loopback up there, and become the command."""
    if words[:1] != [_INSIDE]:
        as_root = ["--map-root-user"] * (os.getuid() != 0)
        again = [sys.executable, "-m", "ros_rig.isolated", _INSIDE, *words]
        os.execvp("unshare", ["unshare", "-n", "--mount", *as_root, *again])
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))
    # Fast DDS also talks through shared memory, where a killed server leaves its files behind.
    subprocess.run(["mount", "-t", "tmpfs", "tmpfs", "/dev/shm"], check=True)
    os.environ |= {
        "XFRM_ROS_RIG": "1",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "FASTDDS_DEFAULT_PROFILES_FILE": str(Path(__file__).with_name("fastdds.xml")),
        "AMENT_PREFIX_PATH": sys.prefix,
        "ROS_LOG_DIR": str(Path(sys.prefix, "log")),
    }
    os.execvp(words[1], words[1:])


if __name__ == "__main__":
    main(sys.argv[1:])
