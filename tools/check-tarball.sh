#!/usr/bin/env bash
# Fails on any error, warning or note from R CMD check --as-cran. The checks that
# need a network are off, and the PDF manual is built only where there is LaTeX.
set -euo pipefail

tarball=$1
[ "$(wc -c <"$tarball")" -lt 5000000 ] || { echo "The tarball is over 5 MB." && exit 1; }
manual=--no-manual
if command -v pdflatex >/dev/null; then manual=; fi
# Debian lacks three suggested packages, whose tests tools/test-newest.sh runs.
_R_CHECK_FORCE_SUGGESTS_=false R_RD4PDF=times,hyper \
  _R_CHECK_CRAN_INCOMING_=false _R_CHECK_SYSTEM_CLOCK_=false \
  R CMD check --as-cran $manual --output=build "$tarball"
grep -qx 'Status: OK' build/fabint.Rcheck/00check.log
