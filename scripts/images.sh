# shellcheck shell=bash
# The part of ./run that makes Docker images.

readonly IMAGES=(terrafix terrafix-proxy terrafix-prometheus)

has_image() { docker image inspect "$1" >/dev/null 2>&1; }

# This machine's proxies and other settings for fetching packages.
apt_settings() {
  cat /etc/apt/apt.conf /etc/apt/apt.conf.d/* 2>/dev/null | grep -E '^Acquire::.*;$' || true
}

debian_mirror() {
  # shellcheck disable=SC2016 # apt fills it in
  apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Codename: bookworm' | head -n 1
}

bootstrap_base() {
  local root mirror
  install_packages debootstrap
  say "Making $1 with debootstrap"
  mirror=$(debian_mirror)
  root=$(mktemp -d)
  chmod 755 "$root"
  as_root debootstrap --variant=minbase bookworm "$root" ${mirror:+"$mirror"} >/dev/null
  as_root rm -rf "$root"/var/cache/apt/archives/*.deb "$root"/var/lib/apt/lists/* "$root"/usr/share/{doc,locale,man}/*
  # Packages must not start their services while an image is built.
  printf '#!/bin/sh\nexit 101\n' | as_root install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
  as_root tar -C "$root" -c . | docker import - "$1" >/dev/null
  as_root rm -rf "$root"
}

# Prints the name of $BASE_IMAGE, of Debian's own image, or else of one that is made here.
base_image() {
  local image
  if [[ -n ${BASE_IMAGE:-} ]]; then echo "$BASE_IMAGE" && return; fi
  for image in debian:12-slim terrafix-base; do
    if has_image $image; then echo $image && return; fi
  done
  if timeout 120 docker pull -q debian:12-slim >/dev/null 2>&1; then echo debian:12-slim && return; fi
  bootstrap_base terrafix-base >&2
  echo terrafix-base
}

build_images() {
  local base target tag
  command -v docker >/dev/null || install_packages docker.io docker-compose
  base=$(base_image)
  # Under a name of its own, because terrafix-build moves on below.
  has_image "$base" || docker pull -q "$base" >/dev/null
  docker tag "$(if has_image terrafix-build; then echo terrafix-build; else echo "$base"; fi)" terrafix-cache
  for target in proxy prometheus build terrafix; do
    tag=terrafix-$target
    tag=${tag%-terrafix}
    say "Building the image $tag"
    docker build --quiet --network host --target $target --tag "$tag" \
      --build-arg BASE="$base" --build-arg CACHE=terrafix-cache \
      --build-arg APT_CONF="$(apt_settings)" . >/dev/null
  done
}

# One archive that needs only Docker in the field.
save_images() {
  local folder
  folder=$(mktemp -d)
  mkdir -p "$folder/terrafix/maps"
  cp deploy/docker-compose.yml deploy/.env "$folder/terrafix"
  sed -i '/^ *build: /d' "$folder/terrafix/docker-compose.yml"
  docker save --output "$folder/terrafix/images.tar" "${IMAGES[@]}"
  tar -C "$folder" -czf "$1" terrafix
  rm -rf "$folder"
  say "Wrote $1"
}
