# Each target installs what it needs. CONTRIBUTING.md describes them.
LIBRARY := $(CURDIR)/build/library
WITH_LIBRARY := R_LIBS="$(LIBRARY):$$R_LIBS"

.PHONY: demo install library test test-long test-minimal test-postgres lint typecheck \
	tarball check install-check sanitize valgrind gctorture bench docs clean

demo: install
	@Rscript -e 'library(fabint); print(fab(radon ~ county, radon), n = Inf)'

# A personal library is made only if no other can be written.
install:
	@tools/setup.sh
	@Rscript -e 'if (file.access(.libPaths()[1], 2) != 0) dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE)'
	R CMD INSTALL --preclean --clean .

library:
	@tools/setup.sh
	@mkdir -p "$(LIBRARY)"
	@R CMD INSTALL --preclean --clean -l "$(LIBRARY)" . >build/install.log 2>&1 \
		|| { cat build/install.log; exit 1; }

test: library
	@tools/setup.sh test
	@$(WITH_LIBRARY) Rscript tools/run-tests.R

test-long:
	@FABINT_CASES=200000 FABINT_REFERENCE_CASES=400 $(MAKE) test

test-minimal: library
	@tools/setup.sh sanitize
	@$(WITH_LIBRARY) Rscript tools/test-minimal.R

test-postgres: library
	@tools/setup.sh postgres
	@$(WITH_LIBRARY) tools/test-postgres.sh

lint: library
	@tools/setup.sh lint
	@$(WITH_LIBRARY) Rscript tools/lint.R
	clang-format --dry-run --Werror src/*.c src/*/*.[ch] bench/*.c
	tools/check-layers.sh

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

bench: library
	@$(WITH_LIBRARY) Rscript bench/run.R

docs:
	@tools/setup.sh docs
	Rscript -e 'roxygen2::roxygenise()'
	@rm -f src/*.o src/*/*.o src/*.so

clean:
	rm -rf build src/*.o src/*/*.o src/*.so
