# Pythons that this machine lacks. Each function makes one, once, and prints its path.

# Writes a script that starts an unpacked Python through a loader: its path, then the loader's command.
# The loader must pass on $0, since that is how Python finds its virtual environment.
write_launcher() {
  printf '#!/bin/sh\nexec %s "$@"\n' "${*:2}" >"$1"
  chmod +x "$1"
}

aarch64_python() {
  local top=$outside/aarch64
  if [ ! -x "$top/usr/bin/python" ]; then
    unpack_packages bookworm arm64 "$top" python3.11 libpython3.11-dev libstdc++6 >&2
    write_launcher "$top/usr/bin/python" qemu-aarch64 -L "$top" -0 '"$0"' "$top/usr/bin/python3.11"
  fi
  echo "$top/usr/bin/python"
}

# Debian's unstable release has a newer C library, so its Python runs through its own loader.
newest_python() {
  local top=$outside/sid
  local libraries=$top/usr/lib/x86_64-linux-gnu
  if [ ! -x "$top/usr/bin/python" ]; then
    unpack_packages sid amd64 "$top" python3.14 libpython3.14-dev libstdc++6 >&2
    write_launcher "$top/usr/bin/python" "$libraries/ld-linux-x86-64.so.2" \
      --library-path "$libraries" --argv0 '"$0"' "$top/usr/bin/python3.14"
  fi
  echo "$top/usr/bin/python"
}

# Debian's pyconfig.h includes another from this folder, which a compiler must be told of.
debian_headers() { echo "${1%/bin/python}/include"; }

# Builds and installs one of trixie's source packages: its name, a prefix, then configure's options.
build_from_source() {
  local source=$2/source/$1
  unpack_source "$1" "$source"
  (
    cd "$source"
    [ -x configure ] || autoreconf -i
    ./configure --prefix="$2" "${@:3}" && make -j "$(nproc)" && make install
  ) >"$source.log" 2>&1 || { tail -n 30 "$source.log" && false; }
}

# Builds Python 3.13: a prefix, then configure's options. -O1 builds it sooner than it slows the tests.
build_python() {
  OPT="-DNDEBUG -O1" build_from_source python3.13 "$@" --disable-test-modules --without-ensurepip \
    --without-static-libpython
}

free_threaded_python() {
  local top=$outside/free-threaded
  [ -x "$top/bin/python3.13t" ] || build_python "$top" --disable-gil >&2
  echo "$top/bin/python3.13t"
}

# NumPy crashes on bookworm's musl, so this Python names trixie's as its loader.
musl_python() {
  local top=$outside/musl
  if [ ! -x "$top/bin/python3.13" ]; then
    unpack_packages trixie amd64 "$top" musl linux-libc-dev
    # musl-gcc claims to be for glibc when asked, which Python's configure refuses.
    printf '#!/bin/sh\n[ "$1" = --print-multiarch ] || exec musl-gcc "$@"\n' >"$top/cc"
    chmod +x "$top/cc"
    export CC=$top/cc CFLAGS=-fPIC PKG_CONFIG_LIBDIR=$top/lib/pkgconfig
    export CPPFLAGS="-idirafter $top/usr/include -idirafter $top/usr/include/x86_64-linux-gnu"
    build_from_source zlib "$top" --static
    build_from_source libffi "$top" --disable-shared --disable-docs --disable-multi-os-directory
    LDFLAGS=-Wl,--dynamic-linker=$top/usr/lib/ld-musl-x86_64.so.1 build_python "$top"
  fi >&2
  echo "$top/bin/python3.13"
}
