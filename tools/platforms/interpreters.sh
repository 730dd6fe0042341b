# Pythons that this machine lacks. Each function makes one, once, and prints its path.

# From conda-forge: the version, then the interface, as in `3.14 cp314t`.
conda_python() {
  local top=$outside/$2
  [ -x "$top/bin/python" ] || micromamba create --quiet --yes --prefix "$top" \
    --override-channels --channel conda-forge "python=$1=*_$2" >&2
  echo "$top/bin/python"
}

aarch64_python() {
  local top=$outside/aarch64
  if [ ! -x "$top/usr/bin/python" ]; then
    unpack_packages bookworm arm64 "$top" python3.11 libpython3.11-dev libstdc++6 >&2
    # Debian's pyconfig.h only includes this one, from a folder that a compiler would not search.
    cp "$top/usr/include/aarch64-linux-gnu/python3.11/pyconfig.h" "$top/usr/include/python3.11"
    # QEMU must pass on $0, since that is how Python finds its virtual environment.
    printf '#!/bin/sh\nexec qemu-aarch64 -L %s -0 "$0" %s "$@"\n' "$top" "$top/usr/bin/python3.11" \
      >"$top/usr/bin/python"
    chmod +x "$top/usr/bin/python"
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
    export LDFLAGS="-L$top/lib -Wl,--dynamic-linker=$top/usr/lib/ld-musl-x86_64.so.1"
    # -O1 builds it sooner than it slows the tests.
    OPT="-DNDEBUG -O1" build_from_source python3.13/trixie "$top" with_configure \
      --disable-test-modules --without-ensurepip --without-static-libpython
  fi >&2
  echo "$top/bin/python3.13"
}
