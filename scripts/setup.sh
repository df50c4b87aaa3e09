# shellcheck shell=bash
# What the other scripts share: installing packages, configuring and building. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_dir=${CTSPLINE_BUILD_DIR:-$root/build}
jobs=${CTSPLINE_JOBS:-$(getconf _NPROCESSORS_ONLN)}

say() { printf '\n== %s\n' "$*"; }

die() {
  printf '%s: %s\n' "${0##*/}" "$*" >&2
  exit 1
}

# install_packages [PACKAGE...]: those that every build needs and these, where they are missing.
install_packages() {
  [[ ${CTSPLINE_APT:-1} != 0 ]] || return 0
  local wanted=(build-essential cmake ninja-build libceres-dev libjansson-dev libyaml-dev
    libbz2-dev libdeflate-dev liblz4-dev libsqlite3-dev libzstd-dev
    libpng-dev libjpeg-dev libapriltag-dev "$@")
  if ! command -v dpkg-query >/dev/null; then
    say "This is not Debian, so nothing is installed. The build needs: ${wanted[*]}"
    return
  fi
  local package missing=() as_root=()
  for package in "${wanted[@]}"; do
    if [[ $(dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null) != *'ok installed'* ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]})) || return 0

  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "Installing missing packages with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
  "${as_root[@]}" apt-get update -qq || say "Could not refresh every package list; going on"
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# configure [CMAKE_OPTION...]: a Release build, unless the options say otherwise.
configure() {
  local generator=()
  if [[ ! -e $build_dir/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  say "Configuring $build_dir"
  cmake -S "$root" -B "$build_dir" "${generator[@]}" --log-level=WARNING \
    -DCMAKE_BUILD_TYPE=Release "$@"
}

# build TARGET
build() {
  say "Building"
  cmake --build "$build_dir" --parallel "$jobs" --target "$1"
}
