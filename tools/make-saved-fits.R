# Saves the fits that every later release must open. Run it once for each new
# format, and never replace the files of an earlier one. From the package root:
#   Rscript tools/make-saved-fits.R
library(fabint)
source("tests/testthat/helper-saved.R")
source("tests/testthat/helper-count-kinds.R")
fits <- c(fits_of_every_kind(), fits_of_later_kinds())
paths <- sprintf("tests/testthat/fixtures/format-%d-%s.rds", fits$mean$format, names(fits))
stopifnot(!file.exists(paths))
invisible(Map(saveRDS, fits, paths, version = 3))
