# Lints every R file and vignette, with the settings in .lintr.
library(fabint)
library(testthat)
for (helper in c(Sys.glob("tests/testthat/helper-*.R"), "bench/common.R")) source(helper)
files <- list.files(
  c("R", "tests", "bench", "tools", "data-raw", "vignettes"), "[.]R(md)?$",
  recursive = TRUE, full.names = TRUE
)
lints <- do.call(rbind, lapply(files, function(file) as.data.frame(lintr::lint(file))))
cat(with(lints, sprintf("%s:%d: %s\n", filename, line_number, message)), sep = "")
cat(length(files), "R files,", nrow(lints), "lints\n")
quit(status = nrow(lints) > 0)
