#!/usr/bin/env bash
# Checks the C API's structs against the list recorded for this ABI version. With --record, writes
# that list. Fields are counted too, since a new one may fit into padding and change no size.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

[[ $* == '' || $* == --record ]] || die "usage: scripts/struct_sizes.sh [--record]"
record=$root/tests/packaging/struct_sizes.txt
compiler=("${CC:-cc}" -I"$root/c_api/include")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

echo '#include <ctspline/ctspline.h>' >api.c
"${compiler[@]}" -E -dM api.c >macros
if ! grep -q __LP64__ macros; then
  echo "Skipped: the list is for systems with 64-bit long and pointers"
  exit 77
fi
abi=$(sed -nE 's/^#define CTS_VERSION "([0-9]+\.[0-9]+).*/\1/p' macros)

# Turns each definition of a struct into a call. A field ends at a comma or a semicolon, outside
# the parameters of a function pointer.
calls=$("${compiler[@]}" -E -P api.c | tr '\n' ' ' | awk '{
  while (match($0, /(struct|union) +cts_[a-z0-9_]+ *[{]/)) {
    type = substr($0, RSTART, RLENGTH - 1)
    $0 = substr($0, RSTART + RLENGTH)
    fields = parentheses = 0
    for (i = braces = 1; braces > 0 && i <= length($0); i++) {
      c = substr($0, i, 1)
      braces += (c == "{") - (c == "}")
      parentheses += (c == "(") - (c == ")")
      if (parentheses == 0 && (c == "," || c == ";")) fields++
    }
    split(type, words, " ")
    printf "row(\"%s\", sizeof(%s), %d);\n", words[2], type, fields
  }
}' | LC_ALL=C sort)
[[ $calls == *'"cts_pose"'* ]] || die "found no structs in the headers"

cat >>api.c <<END
#include <stdio.h>
static void row(const char *name, size_t bytes, int fields) {
  printf("%-28s %5zu %6d\n", name, bytes, fields);
}
int main(void) {
  printf("ABI $abi, LP64. Written by scripts/struct_sizes.sh --record.\n");
  printf("%-28s %5s %6s\n", "struct", "bytes", "fields");
  $calls
}
END
"${compiler[@]}" api.c -o api
./api >current

if [[ $* == --record ]]; then
  cp current "$record"
elif ! diff "$record" current >differences; then
  cat differences
  if [[ $(head -n 1 "$record") == "ABI $abi,"* ]] && grep -q '^<' differences; then
    die "a struct has changed within ABI $abi. If $abi is released, raise the minor version in" \
      "CTS_VERSION. Then run scripts/struct_sizes.sh --record"
  fi
  die "the list is out of date; run scripts/struct_sizes.sh --record"
fi
