# Builds data/radon.rda and inst/extdata/radon.csv. Run from the package root:
#   Rscript data-raw/radon.R
#
# The measurements are the Minnesota part of the US Environmental Protection
# Agency's State Residential Radon Survey (Price, Nero and Gelman 1996; Gelman
# and Hill 2007), as distributed in the R package rstanarm.

# Debian's rstanarm is only unpacked, which spares installing Stan.
read_rstanarm_radon <- function() {
  home <- system.file(package = "rstanarm")
  if (!nzchar(home)) {
    scratch <- tempfile()
    dir.create(scratch)
    previous <- setwd(scratch)
    on.exit(setwd(previous))
    stopifnot(
      system2("apt-get", c("download", "r-cran-rstanarm")) == 0,
      system2("dpkg-deb", c("-x", Sys.glob("*.deb"), ".")) == 0
    )
    home <- file.path(scratch, "usr/lib/R/site-library/rstanarm")
  }
  datasets <- new.env()
  lazyLoad(file.path(home, "data", "Rdata"), envir = datasets)
  datasets$radon
}

survey <- read_rstanarm_radon()

# rstanarm stores log(activity + 0.1). Yu and Hoff use log(activity), with
# readings of zero raised to the smallest positive reading.
activity <- round(exp(survey$log_radon) - 0.1, 1)
county <- as.character(survey$county)
radon <- data.frame(
  county = factor(county, levels = sort(unique(county), method = "radix")),
  radon = log(pmax(activity, 0.1)),
  floor = as.integer(survey$floor),
  uranium = survey$log_uranium
)

stopifnot(
  nrow(radon) == 919,
  nlevels(radon$county) == 85,
  abs(sum(radon$radon) - 1125.42822607) < 1e-7,
  abs(sum(radon$radon^2) - 2046.68242521) < 1e-7
)

save(radon, file = "data/radon.rda", compress = "xz", version = 2)
utils::write.csv(radon, "inst/extdata/radon.csv", row.names = FALSE)
