#!/usr/bin/env bash
# Compiles the C with strict warnings in every supported way, and runs clang-tidy.
set -euo pipefail

source tools/strict-flags.sh
for compiler in gcc clang; do
  for standard in gnu99 gnu2x; do
    for openmp in -fopenmp -fno-openmp; do
      echo "$compiler -std=$standard $openmp"
      printf '%s\n' src/*.c src/*/*.c | xargs -P 2 -n 1 "$compiler" -O1 -c -o /dev/null \
        -std=$standard $openmp "${warnings[@]}" "${r_headers[@]}"
    done
  done
done

echo clang-tidy
printf '%s\n' src/*.c src/*/*.c | xargs -P 2 -I {} clang-tidy --quiet {} -- -fopenmp "${r_headers[@]}" 2>&1 |
  { grep -v 'warnings generated' || true; }
