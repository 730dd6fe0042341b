"""Facts about the installed package, for bug reports and for build systems."""

import platform
from pathlib import Path

import numpy as np

from ._core import AVAILABLE, bindings
from ._util.options import usable_cpus

_CORE = Path(__file__).resolve().parent / "_core"


def version() -> str:
    from importlib import metadata

    return metadata.version("eclosed")


def get_include() -> str:
    """Return the directory to put on a compiler's include path for the C and C++ headers."""
    return str(_CORE / "include")


def get_cmake_dir() -> str:
    """Return the directory to give CMake as ``eclosed_DIR``, for ``find_package(eclosed)``."""
    return str(_CORE / "cmake")


def show_config() -> None:
    """Print the versions, the compiler and the vector build in use."""
    machine = platform.machine()
    baseline = {"x86_64": "SSE2", "amd64": "SSE2", "aarch64": "NEON", "arm64": "NEON"}
    build = bindings.BUILD
    if build == "baseline" and machine.lower() in baseline:
        build += f" ({baseline[machine.lower()]})"
    facts = {
        "eclosed": version(),
        "vector build": build,
        "compiler": bindings.COMPILER,
        "platform": f"{platform.system()} {machine}, {usable_cpus()} usable CPUs",
        "Python": platform.python_version(),
        "NumPy": np.__version__,
    }
    if AVAILABLE[-1] != bindings.BUILD:
        facts["vector build"] += ", capped by ECLOSED_SIMD"
    print("\n".join(f"{name:<14}{value}" for name, value in facts.items()))
