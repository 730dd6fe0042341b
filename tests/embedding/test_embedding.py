"""The embedding examples, built against the installed package, give the Python call's bits."""

import importlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import eclosed as ec
from families import typical_evalues

pytestmark = pytest.mark.compiles
unix_only = pytest.mark.skipif(os.name == "nt", reason="passes the flags of GCC and Clang")

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "embed"
GRAPHS = [
    ec.Graph.holm(5),
    ec.Graph.fallback(30),
    ec.Graph.factorial(4),
    ec.Graph.successive(["A", "B", "C"], ["a", "b", "c"], gamma=0.3),
]
# cmake and ninja are beside the interpreter, whether or not its environment is active.
TOOLS = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}


def run(*command, **options):
    program = shutil.which(command[0], path=TOOLS["PATH"]) or command[0]  # Windows adds ".exe"
    done = subprocess.run(
        [program, *command[1:]], capture_output=True, text=True, env=TOOLS, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def load(name, folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    return importlib.import_module(name)


def check(adjust, rng):
    for graph in GRAPHS:
        evalues = typical_evalues(rng, (20, len(graph)))
        assert np.array_equal(adjust(graph, evalues), ec.adjust(evalues, graph))
    with pytest.raises(ValueError, match="hypothesis 1 in family 0 is -2"):
        adjust(ec.Graph.holm(2), np.array([[1.0, -2]]))
    with pytest.raises(ValueError, match="n is 1, but the graph has 2"):
        adjust(ec.Graph.holm(2), np.ones((1, 1)))
    with pytest.raises((TypeError, ValueError), match=r"not an eclosed\.Graph"):
        adjust("holm", np.ones((1, 1)))


def test_cpp(tmp_path, rng):
    flags = [] if os.name == "nt" else ["-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror", "-GNinja"]
    found = [f"-Declosed_DIR={run(sys.executable, '-m', 'eclosed', '--cmakedir').strip()}"]
    run(
        "cmake",
        "-S",
        EXAMPLES / "cpp",
        "-B",
        tmp_path,
        "-DCMAKE_NO_SYSTEM_FROM_IMPORTED=ON",
        *found,
        *flags,
    )
    run("cmake", "--build", tmp_path, "--config", "Release")
    run("cmake", "--install", tmp_path, "--prefix", tmp_path)
    for graph in GRAPHS:
        edges, evalues = graph.transitions, typical_evalues(rng, (20, len(graph)))
        parts = [
            [len(graph), edges.nnz],
            graph.weights,
            edges.indptr,
            edges.indices,
            edges.data,
            evalues,
        ]
        text = " ".join(str(x) for part in parts for x in np.ravel(part).tolist()) + "\n"
        output = run(str(tmp_path / "bin" / "closed_test"), input=text)
        adjusted, rejected = np.array(output.split(), float).reshape(-1, 2).T
        assert np.array_equal(adjusted, ec.adjust(evalues, graph).ravel())
        assert np.array_equal(rejected, ec.reject(evalues, graph).ravel())


CONSUMER = """cmake_minimum_required(VERSION 3.18)
project(consumer CXX)
{find}
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE eclosed::eclosed)
"""
GENERATOR = [] if os.name == "nt" else ["-GNinja"]


def configure_consumer(folder, find, *options):
    folder.mkdir(exist_ok=True)
    (folder / "CMakeLists.txt").write_text(CONSUMER.format(find=find))
    (folder / "main.cpp").write_text(
        "#include <eclosed/eclosed.hpp>\nint main() { return int(eclosed::Workspace().size()); }\n"
    )
    run("cmake", "-S", folder, "-B", folder / "build", *GENERATOR, *options)
    return folder / "build"


def test_a_package_installed_without_python_can_be_moved(tmp_path, root):
    source, build, prefix = tmp_path / "source", tmp_path / "build", tmp_path / "prefix"
    for folder in ("cmake", "src/eclosed/_core/cmake", "src/eclosed/_core/include"):
        shutil.copytree(root / folder, source / folder)
    for name in ("CMakeLists.txt", "LICENSE", "pyproject.toml"):
        shutil.copy(root / name, source)
    run("cmake", "-S", source, "-B", build, *GENERATOR)
    run("cmake", "--install", build, "--prefix", prefix)
    assert "Python" not in (build / "CMakeCache.txt").read_text()
    shutil.rmtree(source)
    shutil.rmtree(build)
    moved = prefix.rename(tmp_path / "moved away")

    version = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    numbers = re.match(r"\d+(\.\d+)*", version)[0]
    consumer, hint = tmp_path / "consumer", f"-DCMAKE_PREFIX_PATH={moved}"
    built = configure_consumer(
        consumer, f"find_package(eclosed {numbers} EXACT CONFIG REQUIRED)", hint
    )
    assert f"eclosed_DIR:PATH={moved.as_posix()}" in (built / "CMakeCache.txt").read_text()
    run("cmake", "--build", built)
    with pytest.raises(AssertionError, match="999"):
        configure_consumer(consumer, "find_package(eclosed 999 CONFIG REQUIRED)", hint)


def test_a_subdirectory_installs_nothing(tmp_path, root):
    find = f'add_subdirectory("{root.as_posix()}" eclosed)'
    built = configure_consumer(tmp_path / "parent", find)
    run("cmake", "--install", built, "--prefix", tmp_path / "prefix")
    assert not (tmp_path / "prefix").exists()


def test_c(tmp_path, monkeypatch, rng):
    # As under build isolation, the interpreter's own site-packages has no eclosed, so only the
    # wheel's entry point can lead CMake to it.
    venv.create(tmp_path / "bare", symlinks=os.name != "nt")
    source = shutil.copytree(EXAMPLES / "c", tmp_path / "c")
    build = f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})\n"
    build += "from scikit_build_core.build import build_wheel\n"
    build += "build_wheel('.', {'search.site-packages': 'false'})"
    run(
        str(tmp_path / "bare" / ("Scripts" if os.name == "nt" else "bin") / "python"),
        "-c",
        build,
        cwd=source,
    )
    shutil.unpack_archive(next(source.glob("*.whl")), tmp_path / "site", "zip")
    module = load("from_c", tmp_path / "site", monkeypatch)
    check(lambda graph, evalues: [module.adjust(graph, row) for row in evalues.tolist()], rng)


def test_cython(tmp_path, monkeypatch, rng):
    monkeypatch.setitem(TOOLS, "CFLAGS", "-O0 -g0")  # these only call the C table
    source = shutil.copytree(EXAMPLES / "cython", tmp_path / "cython")
    run(sys.executable, "setup.py", "build_ext", "--inplace", cwd=source)
    check(load("from_cython", source, monkeypatch).adjust, rng)

    trials = ec.Graph.fallback(3), np.array([0.5, 0, 0.8]), rng.standard_normal((20, 200))
    compiled, in_python = (
        load(name, source, monkeypatch).rejection_times(*trials)
        for name in ("sequential", "sequential_in_python")
    )
    assert np.array_equal(compiled, in_python)
    assert compiled[:, 2].all()


@unix_only
def test_an_extension_built_for_version_1_still_works(tmp_path, monkeypatch, root, rng):
    includes = [f"-I{root / 'tests/samples/c-table-1'}", f"-I{sysconfig.get_path('include')}"]
    linking = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    source, module = EXAMPLES / "c" / "from_c.c", tmp_path / "from_c.so"
    run("cc", "-shared", "-fPIC", *includes, *linking, source, "-o", module)
    monkeypatch.delitem(sys.modules, "from_c", raising=False)
    old = load("from_c", tmp_path, monkeypatch)
    assert Path(old.__file__) == module
    check(lambda graph, evalues: [old.adjust(graph, row) for row in evalues.tolist()], rng)


@unix_only
@pytest.mark.parametrize(
    "flag", ["-ffast-math", "-ffinite-math-only", "-funsafe-math-optimizations"]
)
def test_unsafe_arithmetic_is_refused(flag):
    header = Path(ec.get_include()) / "eclosed" / "detail" / "base" / "config.hpp"
    with pytest.raises(AssertionError, match="eclosed relies on IEEE arithmetic"):
        run("c++", "-std=c++17", "-fsyntax-only", flag, "-x", "c++", header)


def test_numba(monkeypatch, rng):
    check(load("from_numba", EXAMPLES / "numba", monkeypatch).adjust, rng)


def test_the_command_line():
    assert run(sys.executable, "-m", "eclosed", "--includes").strip() == f"-I{ec.get_include()}"
    assert run(sys.executable, "-m", "eclosed", "--version").strip() == metadata.version("eclosed")
    assert (Path(ec.get_include()) / "eclosed" / "capi.h").exists()
    assert ec.__version__ == metadata.version("eclosed")
