#!/usr/bin/env bash
# Installs whatever a task needs and this machine lacks: from Debian's packages
# where there is apt-get, and otherwise R packages from CRAN and Bioconductor.
# Usage: tools/setup.sh [test] [lint] [check] [sanitize] [valgrind] [docs]
#   [bench] [databases] [arm64] [mingw] [site]
set -euo pipefail

programs=(Rscript:r-base-dev cc:r-base-dev)
packages=()
# Debian lacks fixest, marginaleffects and srvyr. tools/test-newest.sh has them.
suggested=(testthat bit64 clubSandwich data.table DBI dbplyr dplyr dtplyr emmeans epitools estimatr
  generics ggplot2 glmmTMB haven limma lme4 lubridate MASS metafor mgcv mice mitools mlmRev multcomp
  nlme nnet RSQLite sandwich statmod survey survival tibble units utf8)
for task in "$@"; do
  case $task in
  test) packages+=("${suggested[@]}") ;;
  lint)
    packages+=(lintr testthat)
    programs+=(clang:clang clang-format:clang-format clang-tidy:clang-tidy)
    ;;
  check)
    packages+=("${suggested[@]}" knitr remotes rmarkdown)
    programs+=(git:git pandoc:pandoc qpdf:qpdf)
    ;;
  sanitize) packages+=(testthat) ;;
  valgrind) programs+=(valgrind:valgrind) ;;
  bench) packages+=("${suggested[@]}" ALL Biobase bladderbatch collapse spData) ;;
  docs) packages+=(roxygen2 pkgbuild) ;;
  databases)
    programs+=(pg_createcluster:postgresql /usr/sbin/mariadbd:mariadb-server-core
      mariadb:mariadb-client-core)
    ;;
  arm64)
    programs+=(mmdebstrap:mmdebstrap qemu-aarch64-static:qemu-user-static
      aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu
      /usr/aarch64-linux-gnu/lib/libc.so.6:libc6-dev-arm64-cross)
    ;;
  mingw) programs+=(x86_64-w64-mingw32-gcc:gcc-mingw-w64-x86-64) ;;
  site)
    packages+=("${suggested[@]}" pkgdown)
    programs+=(pandoc:pandoc)
    ;;
  *) echo "Unknown task: $task" >&2 && exit 2 ;;
  esac
done

apt_install() {
  local sudo=()
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  echo "Installing $*"
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

wanted=()
for program in "${programs[@]}"; do
  command -v "${program%:*}" >/dev/null || [ -e "${program%:*}" ] || wanted+=("${program#*:}")
done
if [[ " $* " == *" lint "* ]] &&
  ! echo '#include <omp.h>' | clang -fopenmp -E - >/dev/null 2>&1; then
  wanted+=(libomp-dev)
fi
if [ ${#wanted[@]} -gt 0 ]; then
  if ! command -v apt-get >/dev/null; then
    echo "Please install: ${wanted[*]}" >&2
    exit 1
  fi
  apt_install "${wanted[@]}"
fi

[ ${#packages[@]} -gt 0 ] || exit 0
absent=$(Rscript -e 'cat(setdiff(commandArgs(TRUE), .packages(TRUE)))' "${packages[@]}")
[ -n "$absent" ] || exit 0
if command -v apt-get >/dev/null; then
  apt_install $(printf 'r-cran-%s\n' $absent | tr '[:upper:]' '[:lower:]' |
    sed -E 's/cran-(all|biobase|bladderbatch|limma)$/bioc-\1/')
else
  Rscript -e 'setRepositories(ind = 1:4)' -e 'install.packages(commandArgs(TRUE))' $absent
fi
