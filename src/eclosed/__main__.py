"""``python -m eclosed``: paths and flags for building against the core."""

import argparse

from ._config import get_cmake_dir, get_include, version


def _main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m eclosed", description="Print what a build needs in order to embed eclosed."
    )
    choice = parser.add_mutually_exclusive_group()
    for flag, answer, purpose in [
        ("--includes", f"-I{get_include()}", "the compiler flag that finds the headers"),
        ("--cmakedir", get_cmake_dir(), "the directory to give CMake as eclosed_DIR"),
        ("--version", version(), "the installed version"),
    ]:
        choice.add_argument(flag, dest="answer", action="store_const", const=answer, help=purpose)
    print(parser.parse_args().answer or parser.format_help())


if __name__ == "__main__":
    _main()
