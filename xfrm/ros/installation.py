"""Finding rclpy and the types of messages, which come from the user's own ROS."""

import sys
from importlib import import_module
from typing import Any

from xfrm.errors import InputError, suggest

_HOW_TO_GET = (
    "source your ROS 2 installation, as in `source /opt/ros/jazzy/setup.bash`, and install xfrm "
    "into a venv of that ROS's Python made with --system-site-packages. Without one, "
    "`make install-ros` puts PyPI's ros-rclpy and xfrm into .venv-ros"
)


def ros_module(name: str) -> Any:
    """A module of ROS. Raises `InputError`, which says how to get it, if there is no rclpy."""
    try:
        import_module("rclpy")
    except ImportError as error:
        python = "{}.{}".format(*sys.version_info)
        is_absent = error.name == "rclpy"
        cause = "is not installed" if is_absent else f"does not load in Python {python}: {error}"
        raise InputError(f"ROS 2's rclpy {cause}", hint=_HOW_TO_GET) from None
    return import_module(name)


def interface(name: str, kind: str) -> Any:
    """The class for `PACKAGE/KIND/Name` or `PACKAGE/Name`. `kind` is action, srv or msg."""
    package, *_, member = name.split("/")
    try:
        module = ros_module(f"{package}.{kind}")
    except ImportError:
        hint = "build the package, and source its workspace's install/setup.bash"
        raise InputError(f"ROS has no package {package} with a {kind} folder", hint=hint) from None
    known = [each for each in vars(module) if each[0].isupper() and "_" not in each]
    if member not in known:
        raise InputError(f"{package}/{kind} has no {member}", hint=suggest(member, known))
    return getattr(module, member)


def name_of(type: Any) -> str:
    """The name by which ROS knows a class, such as `std_msgs/msg/Bool`."""
    package, kind, *_ = type.__module__.split(".")
    return f"{package}/{kind}/{type.__name__}"
