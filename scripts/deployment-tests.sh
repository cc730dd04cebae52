# shellcheck shell=bash
# The part of ./run that tests the images on Kubernetes, and an upgrade from the released ones.

readonly TOOLS=$ROOT/build/tools
readonly KUBERNETES_PACKAGES=(containerd containernetworking-plugins iproute2 iptables openssl)
readonly KUBERNETES_TOOLS=(kubernetes-server=1.34.3 kubernetes-client=1.34.3 etcd=3.4.16 coredns=1.8.4)
readonly UPGRADE_PACKAGES=(docker-compose docker.io git iproute2)
# Version 0.1.
readonly RELEASED_COMMIT=3cf0de8

# install_from_conda NAME PACKAGE... leaves the programs in $TOOLS/NAME/bin.
install_from_conda() {
  [[ $(cat "$TOOLS/$1/packages" 2>/dev/null) != "${*:2}" ]] || return 0
  command -v micromamba >/dev/null || fail "micromamba is needed, to install ${*:2}"
  say "Installing ${*:2}"
  rm -rf "${TOOLS:?}/$1"
  micromamba create --quiet --yes --prefix "$TOOLS/$1" --override-channels --channel conda-forge "${@:2}" >&2
  echo "${*:2}" >"$TOOLS/$1/packages"
}

# Debian 13's Docker engine, which also runs on 12. It is unpacked, so the machine keeps its own.
unpack_recent_engine() {
  local folder mirror options
  [[ ! -d $TOOLS/engine ]] || return 0
  say "Unpacking Debian 13's docker.io"
  folder=$(mktemp -d)
  mkdir -p "$folder/lists/partial" "$TOOLS"
  mirror=$(debian_mirror)
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >"$folder/sources.list"
  options=(-qq -o Dir::Etc::sourcelist="$folder/sources.list" -o Dir::Etc::sourceparts=-
    -o Dir::State="$folder" -o Dir::State::status=/dev/null -o Dir::Cache="$folder"
    -o APT::Sandbox::User="$(id -un)")
  (cd "$folder" && apt-get "${options[@]}" update && apt-get "${options[@]}" download docker.io)
  dpkg-deb --extract "$folder"/docker.io_*.deb "$folder/engine"
  mv "$folder/engine" "$TOOLS/engine"
  rm -rf "$folder"
}

# save_released_images FILE.tgz, by that release's own ./run.
save_released_images() {
  local folder
  [[ ! -f $1 ]] || return 0
  folder=$(mktemp -d)
  git archive $RELEASED_COMMIT | tar -x -C "$folder"
  "$folder/run" images "$1.part"
  mv "$1.part" "$1"
  rm -rf "$folder"
}

# on_test_host SETTING... COMMAND...
on_test_host() { as_root scripts/test-host.sh env PYTHONPATH=tests/cli "$@"; }

test_kubernetes() {
  install_packages "${KUBERNETES_PACKAGES[@]}"
  install_from_conda kubernetes "${KUBERNETES_TOOLS[@]}"
  build_images
  # Each pod needs a process that does nothing but hold its namespaces.
  printf 'FROM terrafix\nENTRYPOINT ["sleep", "infinity"]\n' | docker build --quiet --tag terrafix-pause - >/dev/null
  docker save --output build/kubernetes-images.tar terrafix:latest terrafix-pause:latest
  on_test_host /usr/bin/python3 -B tests/station/kubernetes_test.py -v "$@"
}

test_upgrade() {
  grep -qs '^12' /etc/debian_version || fail "upgrade-test needs Debian 12, for its docker-compose 1.29"
  install_packages "${UPGRADE_PACKAGES[@]}"
  install_from_conda compose docker-compose=2.40.1
  unpack_recent_engine
  # The released images come first, because both builds give the same tags.
  save_released_images "$ROOT/build/station-$RELEASED_COMMIT.tgz"
  build_images
  save_images build/station.tgz
  on_test_host RELEASED_STATION="$ROOT/build/station-$RELEASED_COMMIT.tgz" \
    /usr/bin/python3 -B tests/station/upgrade_test.py -v "$@"
}
