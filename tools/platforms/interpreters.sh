# Pythons that this machine lacks. Each function makes one, once, and prints its path.

# Writes a script that starts an unpacked Python through a loader: its path, then the loader's command.
# The loader must pass on $0, since that is how Python finds its virtual environment.
write_launcher() {
  printf '#!/bin/sh\nexec %s "$@"\n' "${*:2}" >"$1"
  chmod +x "$1"
}

# Unpacks a Python with its headers: the release, the architecture, a folder, the version.
unpack_python() {
  unpack_packages "$1" "$2" "$3" "python$4" "libpython$4-dev" libstdc++6 >&2
  # Debian's pyconfig.h only includes this one, from a folder that a compiler would not search.
  cp "$3"/usr/include/*-linux-gnu/"python$4/pyconfig.h" "$3/usr/include/python$4"
}

aarch64_python() {
  local top=$outside/aarch64
  if [ ! -x "$top/usr/bin/python" ]; then
    unpack_python bookworm arm64 "$top" 3.11
    write_launcher "$top/usr/bin/python" qemu-aarch64 -L "$top" -0 '"$0"' "$top/usr/bin/python3.11"
  fi
  echo "$top/usr/bin/python"
}

# Debian's unstable release has a newer C library, so its Python runs through its own loader.
newest_python() {
  local top=$outside/sid
  local libraries=$top/usr/lib/x86_64-linux-gnu
  if [ ! -x "$top/usr/bin/python" ]; then
    unpack_python sid amd64 "$top" 3.14
    write_launcher "$top/usr/bin/python" "$libraries/ld-linux-x86-64.so.2" \
      --library-path "$libraries" --argv0 '"$0"' "$top/usr/bin/python3.14"
  fi
  echo "$top/usr/bin/python"
}

# Builds one of Debian's source packages: its `name/release`, a prefix, then the function that installs
# it there and that function's options.
build_from_source() {
  local prefix=$2 source=$2/source/${1%/*}
  unpack_source "$1" "$source"
  (cd "$source" && "${@:3}") >"$source.log" 2>&1 || { tail -n 30 "$source.log" && false; }
}

with_configure() {
  [ -x configure ] || autoreconf -i
  ./configure --prefix="$prefix" "$@" && make -j "$(nproc)" && make install
}

install_bzip2() { make install CC="$CC" CFLAGS=-fPIC PREFIX="$prefix"; }

install_openssl() {
  ./Configure linux-x86_64 no-shared no-module --prefix="$prefix" --libdir=lib &&
    make -j "$(nproc)" install_dev
}

# Builds Python 3.13: a prefix, then configure's options. -O1 builds it sooner than it slows the tests.
build_python() {
  OPT="-DNDEBUG -O1" build_from_source python3.13/trixie "$1" with_configure "${@:2}" \
    --disable-test-modules --without-ensurepip --without-static-libpython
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
    export CPPFLAGS="-I$top/include -idirafter $top/usr/include -idirafter $top/usr/include/x86_64-linux-gnu"
    # The packages that the tests import need these libraries.
    build_from_source zlib/trixie "$top" with_configure
    build_from_source libffi/trixie "$top" with_configure --disable-docs --disable-multi-os-directory
    build_from_source bzip2/trixie "$top" install_bzip2
    build_from_source openssl/bookworm "$top" install_openssl
    mkdir -p "$top/usr/etc" && echo "$top/lib" >"$top/usr/etc/ld-musl-x86_64.path"
    LDFLAGS="-L$top/lib -Wl,--dynamic-linker=$top/usr/lib/ld-musl-x86_64.so.1" build_python "$top"
  fi >&2
  echo "$top/bin/python3.13"
}
