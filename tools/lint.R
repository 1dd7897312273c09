# Lints every R file and vignette, with the settings in .lintr.
library(testthat)
for (helper in Sys.glob("tests/testthat/helper-*.R")) source(helper)
files <- list.files(
  c("R", "tests", "bench", "tools", "data-raw", "vignettes"), "[.]R(md)?$",
  recursive = TRUE, full.names = TRUE
)
lints <- unlist(parallel::mclapply(files, lintr::lint, mc.cores = 2), recursive = FALSE)
for (lint in lints) print(lint)
cat(length(files), "R files,", length(lints), "lints\n")
quit(status = length(lints) > 0)
