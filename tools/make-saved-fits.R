# Saves the fits that every later release must open. Run it once for each new
# format, and never replace the files of an earlier one. From the package root:
#   Rscript tools/make-saved-fits.R
library(fabint)
homes <- droplevels(radon[as.integer(radon$county) %in% 38:46, ])
fits <- list(
  separate = fab(radon ~ county, homes),
  common = fab(radon ~ county, homes, 0.9, "common", "robust", ~uranium, folds = 3),
  known = fab_estimates(c(a = 28, b = 8, c = -3, d = 7, e = 40), c(15, 10, 16, 11, 9)),
  regression = fab(lm(count ~ spray, InsectSprays))
)
fits$simulation <- fab_simulate(fits$separate, 20, seed = 1)
paths <- sprintf("tests/testthat/fixtures/format-%d-%s.rds", fits$known$format, names(fits))
stopifnot(!file.exists(paths))
invisible(Map(saveRDS, fits, paths, version = 3))
