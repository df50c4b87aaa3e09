#!/usr/bin/env bash
# Runs clang-format, shellcheck and clang-tidy on the files given, or else on all code, and checks
# the layers of the whole tree.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

# The largest first, so that no long clang-tidy run is left for the end.
all_files() {
  find "$root" -mindepth 1 \( -path "$root/build*" -o -name .git -o -name .cache \) -prune -o \
    -type f -printf '%s %p\n' | sort -rn | cut -d' ' -f2-
}

# tidy FILE: prints nothing unless there are findings. C++ is spared the checks that spend most of
# their time in the templates of Eigen, Ceres and GoogleTest, and templates are parsed only where
# they are used. The analyzer follows a third as many steps of each C function as by default, which
# takes a third of the time.
tidy() {
  local options=(-p "$build_dir" --quiet --extra-arg=-Wno-unknown-warning-option) output
  options+=(--extra-arg=-Xclang --extra-arg=-analyzer-config --extra-arg=-Xclang
    --extra-arg=max-nodes=75000)
  [[ $1 == *.c ]] || options+=('--checks=-clang-analyzer-*,-bugprone-reserved-identifier'
    --extra-arg=-fdelayed-template-parsing)
  output=$(clang-tidy "${options[@]}" "$1" 2>&1) || {
    printf '%s\n' "$output"
    return 1
  }
}

if (($#)); then
  mapfile -t files < <(realpath -- "$@")
else
  mapfile -t files < <(all_files)
fi
c_files=() cxx_files=() headers=() scripts=()
for file in "${files[@]}"; do
  case $file in
    *.c) c_files+=("$file") ;;
    *.cc | *.cpp) cxx_files+=("$file") ;;
    *.h | *.hpp) headers+=("$file") ;;
    *.sh | */.ci/run) scripts+=("$file") ;;
  esac
done
sources=("${cxx_files[@]}" "${c_files[@]}")

install_packages libgtest-dev clang-format clang-tidy shellcheck
configure -DCTSPLINE_BUILD_TESTS=ON
failed=()

say "layers"
"$root/scripts/check_layers.sh" || failed+=(check_layers.sh)

say "clang-format: $((${#sources[@]} + ${#headers[@]})) files"
if ((${#sources[@]} + ${#headers[@]})); then
  clang-format --dry-run --Werror "${sources[@]}" "${headers[@]}" || failed+=(clang-format)
fi

say "shellcheck: ${#scripts[@]} files"
if ((${#scripts[@]})); then
  shellcheck --external-sources --source-path="$root" "${scripts[@]}" || failed+=(shellcheck)
fi

say "clang-tidy: ${#sources[@]} files"
if ((${#sources[@]})); then
  export build_dir
  export -f tidy
  # shellcheck disable=SC2016  # The inner shell expands $1.
  printf '%s\0' "${sources[@]}" | xargs -0 -n 1 -P "$jobs" bash -c 'tidy "$1"' tidy ||
    failed+=(clang-tidy)
fi

((${#failed[@]} == 0)) || die "findings from ${failed[*]}"
say "No findings"
