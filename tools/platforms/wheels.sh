# Building a wheel, and testing it from outside the checkout.

# The interpreter of a Python version, from pyenv or the PATH.
installed_python() {
  local found=("${PYENV_ROOT:-$HOME/.pyenv}/versions/$1".*/bin/python)
  if [ -x "${found[-1]}" ]; then echo "${found[-1]}"; else command -v "python$1"; fi
}

# Writes a C++ compiler for one of Zig's targets, and prints its path. Further arguments are flags.
zig_compiler() {
  local program
  program=$(python -c "import ziglang; print(ziglang.__path__[0])")/zig
  printf '#!/bin/sh\nexec "%s" c++ -g0 -target %s "$@"\n' "$program" "$*" >"$outside/$1-c++"
  chmod +x "$outside/$1-c++"
  echo "$outside/$1-c++"
}

# The same for manylinux_2_28: the architecture, then the root of its libraries. It links GCC's
# unwinder, as a release does. With Zig's own, any C++ code crashes when glibc ends a thread inside it.
manylinux_compiler() {
  zig_compiler "$1-linux-gnu.2.28" -Wl,--allow-shlib-undefined "$2/lib/$1-linux-gnu/libgcc_s.so.1"
}

# Builds a wheel: its platform, the interpreter, and the name by which `wheel_for` finds it, if that is
# not the platform. Zig leaves no library to bundle, and auditwheel would tag only for this machine.
build_wheel() {
  local name=${3:-$1}
  uv build --wheel --python "$2" --out-dir "$scratch/$name" "-Cbuild-dir=$outside/build/$name" \
    -Ccmake.define.ECLOSED_BUILDS=all "$root" 2>"$scratch/$name.log" || { tail -n 30 "$scratch/$name.log" && false; }
  python -m wheel tags --remove --platform-tag "$1" "$scratch/$name"/*.whl
  mkdir -p "$outside/wheels" && rm -rf "$outside/wheels/$name"
  mv "$scratch/$name" "$outside/wheels"
}

wheel_for() { ls "$outside/wheels/$1"/*.whl; }

# Makes a clean environment, and names it $environment: its interpreter, then what to install.
new_environment() {
  environment=$(mktemp -d "$scratch/environment.XXXX")
  uv venv --quiet --python "$1" "$environment"
  uv pip install --quiet --python "$environment" --only-binary :all: pytest-xdist "${@:2}"
}

run_python() { (cd "$environment" && bin/python "$@"); }

pytest_options=(-q -n "$(nproc)" -p no:cacheprovider)

run_tests() {
  run_python -c "import eclosed; eclosed.show_config()"
  run_python -m pytest "${pytest_options[@]}" "$root/tests" "$@"
}

# The test extra, less the packages named, as arguments for the installer.
test_packages_without() {
  python - "$root/pyproject.toml" "$@" <<'END'
import re, sys, tomllib
with open(sys.argv[1], "rb") as file:
    extras = tomllib.load(file)["project"]["optional-dependencies"]
for requirement in extras["plot"] + extras["progress"] + extras["test"]:
    if re.match(r"[\w-]+", requirement)[0] not in ["eclosed", *sys.argv[2:]]:
        print(requirement)
END
}
