#!/usr/bin/env bash
# Builds the package for arm64 and runs the tests under emulation, with Debian's
# R for that processor. Takes the package from the library in its first argument,
# and passes any others to tools/run-tests.R.
set -euo pipefail
# Outside the checkout, because R CMD build would copy it and follow its links.
root=${XDG_CACHE_HOME:-$HOME/.cache}/fabint-arm64
home=$root/usr/lib/R
libraries=$root/usr/lib/aarch64-linux-gnu

if [ ! -e "$home/bin/exec/R.arm64" ]; then
  rm -rf "$root" && mkdir -p "$root"
  mmdebstrap --quiet --variant=extract --architectures=arm64 \
    --include=r-base-core,r-cran-testthat,libblas3,liblapack3 \
    "$(. /etc/os-release && echo "$VERSION_CODENAME")" "$root"
  # These wrappers stand in for a kernel that can start arm64 programs itself.
  mv "$home/bin/exec/R" "$home/bin/exec/R.arm64"
  cat >"$home/bin/exec/R" <<END
#!/bin/sh
exec qemu-aarch64-static -L "$root" \
  -E LD_LIBRARY_PATH="$home/lib:$libraries:$libraries/blas:$libraries/lapack" \
  "$home/bin/exec/R.arm64" "\$@"
END
  printf '#!/bin/sh\nRHOME="%s" exec "%s" "$@"\n' "$home" "$(command -v Rscript)" >"$home/bin/Rscript"
  chmod +x "$home/bin/exec/R" "$home/bin/Rscript"
  sed -i "s|^R_HOME_DIR=.*|R_HOME_DIR=$home|" "$home/bin/R"
fi

package=$root/library/fabint
rm -rf "$package" && mkdir -p "$root/library" && cp -R "$1/fabint" "$package"
aarch64-linux-gnu-gcc -O2 -fpic -shared -fopenmp -Isrc -I"$root/usr/share/R/include" \
  src/*.c src/*/*.c -o "$package/libs/fabint.so" \
  "$home/lib/libR.so" "$libraries/lapack/liblapack.so.3" "$libraries/blas/libblas.so.3" -lm
Rscript -e 'path <- commandArgs(TRUE); info <- readRDS(path); info$Built$Platform <- ""
  saveRDS(info, path)' "$package/Meta/package.rds"

only=$root/library:$home/site-library
export R_LIBS=$only R_LIBS_USER=$only R_LIBS_SITE=$only R_ENVIRON= R_ENVIRON_USER=
"$home/bin/Rscript" -e 'cat(R.version$arch, .Call(fabint:::C_simd_paths), "\n")'
FABINT_CASES=${FABINT_CASES:-300} "$home/bin/Rscript" tools/run-tests.R "${@:2}"
