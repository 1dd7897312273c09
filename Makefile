# Each target installs what it needs. CONTRIBUTING.md describes them.
LIBRARY := $(CURDIR)/build/library
WITH_LIBRARY := R_LIBS="$(LIBRARY):$$R_LIBS"
# Tests spend a quarter of their time compiling code that runs once, and growing R's heap.
test test-minimal sanitize lint: export R_ENABLE_JIT = 0
test test-minimal sanitize lint check install-check: export R_NSIZE = 8000000
test test-minimal sanitize lint check install-check: export R_VSIZE = 400M

.PHONY: demo install library test test-long test-minimal test-databases test-newest test-oldest \
	test-arm64 test-short-double mingw lint typecheck site \
	tarball check install-check sanitize valgrind gctorture compare-release bench \
	bench-widths bench-studies bench-coverage docs clean

demo: library
	@$(WITH_LIBRARY) Rscript -e 'library(fabint); print(fab(radon ~ county, radon), n = Inf)'

# The tarball has the vignettes. A personal library is made only if no other can be written.
install: tarball
	@Rscript -e 'if (file.access(.libPaths()[1], 2) != 0) dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE)'
	R CMD INSTALL build/fabint_*.tar.gz

library:
	@tools/setup.sh
	@mkdir -p "$(LIBRARY)"
	@MAKEFLAGS=-j2 R CMD INSTALL --preclean --clean -l "$(LIBRARY)" . >build/install.log 2>&1 \
		|| { cat build/install.log; exit 1; }

test: library
	@tools/setup.sh test
	@$(WITH_LIBRARY) Rscript tools/run-tests.R

test-long:
	@FABINT_SIMULATIONS=true FABINT_CASES=200000 FABINT_REFERENCE_CASES=400 $(MAKE) test

test-minimal: library
	@tools/setup.sh sanitize
	@$(WITH_LIBRARY) Rscript tools/test-minimal.R

test-short-double: library
	@tools/setup.sh test
	@$(WITH_LIBRARY) tools/test-short-double.sh

test-databases:
	@tools/setup.sh databases
	@tools/test-databases.sh

test-newest:
	@tools/test-newest.sh

test-oldest:
	@tools/test-oldest.sh

test-arm64: library
	@tools/setup.sh arm64
	@tools/test-arm64.sh "$(LIBRARY)"

mingw:
	@tools/setup.sh mingw
	@tools/check-mingw.sh

lint: library
	@tools/setup.sh lint
	@$(WITH_LIBRARY) Rscript tools/lint.R
	clang-format --dry-run --Werror src/*.c src/*/*.[ch] bench/*.c
	tools/check-layers.sh
	Rscript tools/check-r-layers.R

typecheck:
	@tools/setup.sh lint
	@tools/typecheck.sh

tarball:
	@tools/setup.sh check
	@mkdir -p build && rm -f build/fabint_*.tar.gz
	cd build && R CMD build ..

check: tarball
	@tools/check-tarball.sh build/fabint_*.tar.gz

install-check: tarball
	@tools/check-install.sh build/fabint_*.tar.gz

sanitize:
	@tools/setup.sh sanitize
	@tools/sanitize.sh

valgrind: library
	@tools/setup.sh valgrind
	$(WITH_LIBRARY) R --vanilla --no-echo -f tools/entry-points.R -d \
		'valgrind -q --error-exitcode=1 --leak-check=full --show-leak-kinds=definite --errors-for-leak-kinds=definite'

gctorture: library
	$(WITH_LIBRARY) Rscript tools/entry-points.R gctorture

RELEASES := 1b9b78d c84771f 3a95edc 50cf175
compare-release: library
	@tools/setup.sh test
	@$(WITH_LIBRARY) tools/compare-releases.sh $(RELEASES)

bench: library
	@tools/setup.sh bench
	@$(WITH_LIBRARY) Rscript bench/run.R speed

bench-widths: library
	@tools/setup.sh bench
	@$(WITH_LIBRARY) Rscript bench/run.R widths

bench-studies: library
	@tools/setup.sh bench
	@$(WITH_LIBRARY) Rscript bench/run.R studies

bench-coverage: library
	@tools/setup.sh test
	@$(WITH_LIBRARY) Rscript bench/coverage.R

docs:
	@tools/setup.sh docs
	Rscript -e 'roxygen2::roxygenise()'
	@rm -f src/*.o src/*/*.o src/*.so

site: library
	@tools/setup.sh site
	$(WITH_LIBRARY) Rscript -e 'options(warn = 2, pkgdown.internet = FALSE)' \
		-e 'pkgdown::build_site(install = FALSE, new_process = FALSE, preview = FALSE)'

clean:
	rm -rf build src/*.o src/*/*.o src/*.so
