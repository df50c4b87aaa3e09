#!/usr/bin/env bash
# reuse_object.sh OLD_BUILD NEW_BUILD COMPILER ARGUMENT...: a compiler launcher for the new build. It
# copies the old build's object of the same name, and compiles only where there is none.
set -euo pipefail

old_build=$1 new_build=$2
shift 2
object='' previous=''
for argument; do
  [[ $previous != -o ]] || object=$argument
  previous=$argument
done
old_object=$old_build/$(realpath -m --relative-to="$new_build" "$object")
[[ -f $old_object ]] || exec "$@"
cp "$old_object" "$object"
