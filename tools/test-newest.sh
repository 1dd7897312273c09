#!/usr/bin/env bash
# Runs the tests on the newest versions of the packages whose objects fab() reads, and on the
# newest R for which conda-forge has built them. Needs micromamba. The environment is made once:
# delete it to get newer versions. FABINT_SOURCE names another folder to build the package from.
# Usage, from the package root: tools/test-newest.sh [pattern of test files]
set -euo pipefail

prefix=${XDG_CACHE_HOME:-$HOME/.cache}/fabint/newest
source=${FABINT_SOURCE:-.}
# This is Bioconductor's.
left_out=(limma)
# conda-forge lacks these.
from_cran=(clubSandwich mlmRev)

if ! command -v micromamba >/dev/null; then
  echo "Please install: micromamba" >&2
  exit 1
fi

suggested=$(awk '/^[^ ]/ { inside = /^Suggests:/ } inside' DESCRIPTION |
  sed 's/^Suggests://; s/([^)]*)//g; s/,/ /g')
wanted=$(printf '%s\n' testthat $suggested | grep -vxFf <(printf '%s\n' "${left_out[@]}") | sort -u)

# Libraries and settings of the machine's own R must not reach this one.
inside() {
  micromamba run -p "$prefix" env -u R_HOME -u R_LIBS -u R_LIBS_SITE \
    R_LIBS_USER="$prefix/lib/R/library" R_ENVIRON_USER=/dev/null R_PROFILE_USER=/dev/null \
    R_MAKEVARS_USER=/dev/null MAKEFLAGS=-j2 "$@"
}

# The list is written last, so an interrupted run, or a longer list, completes the environment.
if [ "$(cat "$prefix/wanted" 2>/dev/null)" != "$wanted" ]; then
  echo "Installing R and its packages in $prefix"
  built=$(grep -vxFf <(printf '%s\n' "${from_cran[@]}") <<<"$wanted" | tr '[:upper:]' '[:lower:]')
  if [ -d "$prefix/conda-meta" ]; then verb=install; else verb=create; fi
  micromamba "$verb" -q -y -p "$prefix" --override-channels -c conda-forge \
    r-base c-compiler make $(printf 'r-%s ' $built)
  # conda-forge can lag, so CRAN also gives newer versions of whatever needs no compiler.
  inside Rscript - $wanted <<'END'
if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1, local.only = TRUE)
offered <- available.packages()
plain <- rownames(offered)[offered[, "NeedsCompilation"] %in% "no"]
lagging <- function() intersect(rownames(old.packages(available = offered)), plain)
needed <- function() union(setdiff(commandArgs(TRUE), .packages(TRUE)), lagging())
if (length(needed()) > 0) install.packages(needed(), available = offered, quiet = TRUE)
if (length(needed()) > 0) stop("Could not install ", toString(needed()))
END
  echo "$wanted" >"$prefix/wanted"
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/fabint" "$scratch/library"
cp -R "$source"/{DESCRIPTION,NAMESPACE,R,data,inst,src} "$scratch/fabint"
inside R CMD INSTALL --preclean -l "$scratch/library" "$scratch/fabint" >"$scratch/log" 2>&1 ||
  { cat "$scratch/log" && exit 1; }

inside Rscript -e 'versions <- sapply(commandArgs(TRUE), packageDescription, fields = "Version")' \
  -e 'writeLines(c(R.version.string, strwrap(toString(paste(names(versions), versions)))))' $wanted
inside R_LIBS="$scratch/library" Rscript tools/run-tests.R "$@"
