#!/usr/bin/env bash
# Runs the tests on R 4.1, from conda-forge, with testthat and R's recommended packages. Needs
# micromamba. Usage, from the package root: tools/test-oldest.sh [pattern of test files]
set -euo pipefail

prefix=${XDG_CACHE_HOME:-$HOME/.cache}/fabint/oldest
[ -x "$prefix/bin/R" ] || micromamba create -q -y -p "$prefix" --override-channels -c conda-forge \
  r-base=4.1 r-recommended r-testthat r-generics r-ggplot2 r-survey make

# Libraries and settings of the machine's own R must not reach this one.
inside() {
  micromamba run -p "$prefix" env -u R_HOME -u R_LIBS -u R_LIBS_SITE \
    R_LIBS_USER="$prefix/lib/R/library" R_MAKEVARS_USER=/dev/null MAKEFLAGS=-j2 "$@"
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/fabint" "$scratch/library"
cp -R DESCRIPTION NAMESPACE R data inst src "$scratch/fabint"
inside R CMD INSTALL --preclean -l "$scratch/library" "$scratch/fabint" >"$scratch/log" 2>&1 ||
  { cat "$scratch/log" && exit 1; }
inside Rscript -e 'writeLines(R.version.string)'
inside R_LIBS="$scratch/library" Rscript tools/run-tests.R "$@"
