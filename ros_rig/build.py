"""Builds packages of ROS interfaces into the venv that has PyPI's ROS wheels.

    .venv-ros/bin/python -m ros_rig.build [NAME FOLDER PREFIX]

Without arguments it builds `rig_msgs`. A folder holds `.action`, `.srv` and `.msg` files.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy

NEEDS = ["builtin_interfaces", "geometry_msgs", "nav_msgs", "std_msgs"]

_CMAKE = """\
cmake_minimum_required(VERSION 3.20)
project({name})
foreach(package ament_cmake rosidl_default_generators {needs})
  find_package(${{package}} REQUIRED)
endforeach()
rosidl_generate_interfaces({name} {files} DEPENDENCIES {needs})
ament_package()
"""
_PACKAGE = """\
<package format="3">
  <name>{name}</name><version>0.0.0</version><description>Interfaces for tests</description>
  <maintainer email="nobody@example.com">xfrm</maintainer><license>MIT</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""


def correct_header_paths() -> None:
    """The wheels name the headers of Python and numpy as they lay where they were built."""
    paths = {
        r'/opt/python/[^;"]*/include/python[\d.]+': sysconfig.get_paths()["include"],
        r'/opt/python/[^;"]*/numpy/_?core/include': numpy.get_include(),
    }
    for file in Path(sys.prefix, "share").glob("*/cmake/*.cmake"):
        text = before = file.read_text()
        for baked, true in paths.items():
            text = re.sub(baked, true, text)
        if text != before:
            file.write_text(text)


def build(name: str, folder: Path, prefix: Path) -> None:
    """Build a package from the interface files under `folder`, and install it under `prefix`."""
    correct_header_paths()
    tools = f"{Path(sys.prefix, 'bin')}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": tools, "AMENT_PREFIX_PATH": sys.prefix}
    with TemporaryDirectory() as temporary:
        source, files = Path(temporary), []
        for kind in ("action", "srv", "msg"):
            (source / kind).mkdir()
            for file in sorted(folder.rglob(f"*.{kind}")):
                shutil.copy(file, source / kind)
                files.append(f"{kind}/{file.name}")
        cmake = _CMAKE.format(name=name, needs=" ".join(NEEDS), files=" ".join(files))
        (source / "CMakeLists.txt").write_text(cmake)
        (source / "package.xml").write_text(_PACKAGE.format(name=name))
        settings = {
            "CMAKE_PREFIX_PATH": sys.prefix,
            "CMAKE_INSTALL_PREFIX": prefix,
            "Python3_EXECUTABLE": sys.executable,
            "BUILD_TESTING": "OFF",
        }
        for words in (
            ["-S", ".", "-B", "build", *(f"-D{key}={value}" for key, value in settings.items())],
            ["--build", "build", "--parallel", "2", "--target", "install"],
        ):
            done = subprocess.run(
                ["cmake", *words], cwd=source, env=environment, capture_output=True, text=True
            )
            if done.returncode:
                sys.exit(f"{done.stdout[-2000:]}{done.stderr}\ncmake could not build {name}")


if __name__ == "__main__":
    own = "rig_msgs", str(Path(__file__).with_name("rig_msgs")), sys.prefix
    package, given, installed = sys.argv[1:] or own
    build(package, Path(given), Path(installed))
