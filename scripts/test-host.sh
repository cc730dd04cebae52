#!/usr/bin/env bash
# test-host.sh COMMAND...: runs a command, as root, on a host that is thrown away afterwards. It has
# its own processes, mounts, /run and /var, and a network with no way out. So a container engine in
# it neither meets the machine's Docker nor leaves anything behind.
set -euo pipefail

furnish() {
  local folder
  mount -t tmpfs none /run
  for folder in lib log; do
    mkdir "$TMPDIR/$folder"
    mount --bind "$TMPDIR/$folder" /var/$folder
  done
  hostname localhost
  ip link set lo up
}

# Cgroups of version 1 have a tree for each controller.
cgroups() { findmnt -ln -t cgroup,cgroup2 -o TARGET | sed "s|\$|/$TEST_HOST_CGROUP|"; }

remove_cgroups() {
  local cgroup
  for cgroup in $(cgroups); do
    [[ ! -d $cgroup ]] || find "$cgroup" -depth -type d -delete || return
  done
}

clear_away() {
  # Every process in the host ends with its first one, but not at once.
  jobs -pr | xargs -r kill -KILL
  for _ in {1..60}; do
    if remove_cgroups 2>/dev/null; then break; fi
    sleep 1
  done
  rm -rf --one-file-system "$TMPDIR"
  remove_cgroups
}

if (($$ == 1)); then
  furnish
  # Without exec, so that this shell reaps the orphans.
  "$@"
  exit
fi

# The command must put its containers below this cgroup, which no namespace would clear away.
export TEST_HOST_CGROUP=terrafix-test-$$
TMPDIR=$(mktemp -d)
export TMPDIR
trap clear_away EXIT
cgroups | xargs mkdir
unshare --mount --net --uts --ipc --pid --mount-proc --kill-child "$0" "$@" &
wait $!
