# Fetches from another Debian release or architecture, leaving the system's apt as it is.

# apt-get on a private index: the release, the architecture, then apt-get's own arguments.
private_apt() {
  local state=$outside/apt/$1-$2 mirror
  local options=(
    -qq -o "Dir::State=$state" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state"
    -o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/none"
    -o "APT::Sandbox::User=$(id -un)"
    -o "APT::Architecture=$2" -o "APT::Architectures=$2" -o Debug::NoLocking=true
  )
  if [ ! -d "$state" ]; then
    mkdir -p "$state/lists/partial" "$state/archives/partial" "$state/none"
    touch "$state/status"
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
    printf '%s %s %s main\n' deb "$mirror" "$1" deb-src "$mirror" "$1" >"$state/sources.list"
    apt-get "${options[@]}" update
  fi
  apt-get "${options[@]}" "${@:3}"
}

# Unpacks packages and all that they depend on: the release, the architecture, a folder, the packages.
unpack_packages() {
  local package
  private_apt "$1" "$2" install --download-only --no-install-recommends "${@:4}"
  for package in "$outside/apt/$1-$2"/archives/*.deb; do dpkg -x "$package" "$3"; done
}

# Unpacks the upstream source of a package: its `name/release`, then a folder.
unpack_source() {
  rm -rf "$2" && mkdir -p "$2"
  (cd "$2" && private_apt "${1#*/}" amd64 source --download-only --tar-only "${1%/*}")
  tar -xf "$2"/*.orig.tar.?z -C "$2" --strip-components 1
}
