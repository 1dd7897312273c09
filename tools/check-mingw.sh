#!/usr/bin/env bash
# Compiles the C for Windows with strict warnings. It cannot be linked or run
# here, and R's headers are this machine's.
set -euo pipefail
source tools/strict-flags.sh
objects=$(mktemp -d)
trap 'rm -rf "$objects"' EXIT

# MinGW's isinf() and isnan() macros raise this one on any double.
warnings+=(-Wno-float-conversion)
for source in src/*.c src/*/*.c; do
  x86_64-w64-mingw32-gcc -O2 -std=gnu2x -fopenmp "${warnings[@]}" "${r_headers[@]}" \
    -c "$source" -o "$objects/$(basename "$source" .c).o"
done
# MinGW misaligns the spills of vectors wider than 16 bytes.
x86_64-w64-mingw32-objdump -d "$objects"/*.o >"$objects/code"
if grep -m 3 '%[yz]mm' "$objects/code"; then echo "A wide vector is in use." && exit 1; fi
grep -q vfmadd "$objects/code"
echo "The C compiles for Windows, with FMA and no wide vectors."
