#!/usr/bin/env bash
# Fails if a folder of src/ includes from one above it, if modules include each
# other in a circle, if R's objects are seen outside src/r/, or if src/Makevars
# is out of date.
set -euo pipefail

layers=(runtime numerics laws simd linalg summaries intervals priors r)
status=0
complain() { echo "$*" && status=1; }

tools/make-makevars.sh | cmp -s - src/Makevars ||
  complain "Run tools/make-makevars.sh >src/Makevars"
cd src
for folder in */; do
  [[ " ${layers[*]} " == *" ${folder%/} "* ]] || complain "$folder is not a known layer"
done
allowed=
for layer in "${layers[@]}"; do
  allowed="$allowed${allowed:+|}$layer"
  if grep -H '#include "' "$layer"/*.[ch] | grep -Ev "#include \"($allowed)/[a-z0-9_]+[.]h\""; then
    complain "$layer/ may include only from $allowed"
  fi
done
if grep -nE 'SEXP|Rinternals|Rdefines' ./*.c ./*/*.[ch] | grep -v '^./r/'; then
  complain "Only r/ may see R's objects"
fi
grep '#include "' ./*/*.[ch] | sed -E 's|^\./(.*)\.[ch]:#include "(.*)\.h"|\1 \2|' |
  tsort >/dev/null || complain "Modules include each other in a circle"
for file in ./*.c ./*/*.[ch]; do
  [ "$(head -c 2 "$file")" = '/*' ] || complain "$file does not open with its job"
done
exit $status
