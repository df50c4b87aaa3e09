#!/usr/bin/env bash
# check_layers.sh [ROOT]: prints each include or call that breaks the layers of
# docs/architecture.md, and fails if there is one.
set -euo pipefail
cd "${1:-$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/..}"

# search PATTERN FOLDER...: FILE:LINE:MATCH for each match in C and C++ files.
search() {
  grep -rnoE --include='*.'{c,h,cc,hpp} "$@" || (($? == 1))
}

check_includes() {
  search '^\s*#\s*include\s*["<][^">]+' cost_functions solver shim c_api toolkit cli experiments examples |
    awk -F '[:"<]' '
      # A layer is a top folder, a folder of toolkit/, or the public headers.
      function layer_of(path, parts) {
        if (path ~ /^(c_api\/include\/)?ctspline\//) return "public"
        split(path, parts, "/")
        return parts[1] == "toolkit" ? "toolkit/" parts[2] : parts[1]
      }

      function fault(from, header, to) {
        if (!(from in uses)) return "has no place among the layers"
        if (header ~ /(^|\/)\.\.\//) return "names " header " by a relative path"
        if (from ~ /^toolkit\/(estimation|vision)$/ && header ~ /^(stdio\.h|cstdio|jansson\.h)$/)
          return "may not read or write, but includes " header
        to = layer_of(header)
        is_ours = to in uses || to ~ /^(toolkit\/.*|tests|benchmarks)$/
        if (!is_ours || to == from || to == "public" || index(" " uses[from] " ", " " to " ")) return ""
        return "may not include " header
      }

      # What each layer may include, besides its own headers and the public ones.
      BEGIN {
        uses["public"] = uses["examples"] = uses["cost_functions"] = uses["toolkit/base"] = ""
        uses["solver"] = "cost_functions"
        uses["shim"] = "solver cost_functions"
        uses["c_api"] = "shim solver cost_functions"
        uses["toolkit/math"] = "toolkit/base"
        uses["toolkit/data"] = "toolkit/math toolkit/base"
        middle = "toolkit/estimation toolkit/simulation toolkit/catalog toolkit/vision"
        below_io = middle " toolkit/data " uses["toolkit/data"]
        for (i = split(middle, each, " "); i > 0; --i) uses[each[i]] = below_io
        uses["toolkit/io"] = below_io
        uses["cli"] = uses["experiments"] = "toolkit/io " below_io
      }

      (why = fault(layer_of($1), $4)) != "" { print $1 ":" $2 ": " layer_of($1) " " why }'
}

# The public headers are open to all for their types. Their functions in c_api/ are not.
check_calls() {
  local functions
  functions=$(search '^[a-z][a-z_0-9 ]* \*?cts_\w+\(' --exclude='*.'{h,hpp} c_api |
    grep -v ':static ' | grep -oE '\w+\($' | tr -d '(' | paste -sd '|')
  search "\b($functions)\(" cost_functions solver shim |
    sed -E 's/:(\w+)\($/: calls \1, which c_api defines/'
}

faults=$(check_includes && check_calls)
[[ -z $faults ]] || {
  printf '%s\n' "$faults"
  exit 1
}
