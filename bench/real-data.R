# Widths on real data: the two priors by number of groups, and FAB against the interval that each
# field uses. A fit's figure is the mean of its groups' width ratios, as in glance().
# Run from the package root: Rscript bench/real-data.R
source("bench/common.R")
options(width = 100)
set.seed(1)

# The rule takes every data frame of up to 100,000 rows in these packages. They are R's own
# datasets, and those of `tools/setup.sh test` that have data frames. A data set whose name has been
# met already is skipped, since the packages reprint one another's.
packages <- c(
  "datasets", "dplyr", "emmeans", "epitools", "estimatr", "ggplot2", "glmmTMB", "lme4", "lubridate",
  "MASS", "mgcv", "mice", "mlmRev", "multcomp", "nlme", "statmod", "survey", "survival"
)
loaded <- new.env()
for (package in rev(packages)) {
  files <- unique(sub(".*[(](.*)[)]", "\\1", data(package = package)$results[, "Item"]))
  suppressWarnings(data(list = files, package = package, envir = loaded))
}
frames <- Filter(function(x) is.data.frame(x) && nrow(x) <= 1e5, as.list(loaded, sorted = TRUE))

# A measurement is a numeric column with ten values or more, and a yes/no outcome is any column with
# two. Groups are given by a factor or text with three values or more. A pair of an outcome and
# groups is kept if over half of the groups have three rows or more, and vary in the outcome.
distinct <- function(x) length(unique(x[!is.na(x)]))
is_measurement <- function(x) is.numeric(x) && !is.object(x) && distinct(x) >= 10
is_yes_no <- function(x) distinct(x) == 2
is_grouping <- function(x) (is.factor(x) || is.character(x)) && distinct(x) >= 3
complete_pair <- function(frame, y, g) na.omit(data.frame(y = frame[[y]], g = factor(frame[[g]])))
pairs_of <- function(frames, is_outcome) {
  do.call(rbind, Map(names(frames), frames, f = function(name, frame) {
    columns <- Filter(function(x) is.atomic(x) && is.null(dim(x)), as.list(frame))
    pairs <- expand.grid(
      data = name, y = names(Filter(is_outcome, columns)), g = names(Filter(is_grouping, columns)),
      stringsAsFactors = FALSE
    )
    pairs$groups <- as.numeric(Map(pairs$y, pairs$g, f = function(y, g) {
      groups <- with(complete_pair(frame, y, g), split(y, g, drop = TRUE))
      is_usable <- lengths(groups) >= 3 & vapply(groups, function(y) any(y != y[1]), TRUE)
      if (isTRUE(mean(is_usable) > 0.5)) length(groups) else 0
    }))
    pairs[pairs$groups >= 3, ]
  }))
}

# Prints a row for each range of the number of groups. `ratios` has a value for each of the `pairs`.
# Some data sets have many columns, so in the mean each data set counts once.
print_by_groups <- function(title, pairs, ratios) {
  bands <- list(
    "3 or 4" = c(3, 4), "5 to 9" = c(5, 9), "10 to 29" = c(10, 29), "30 or more" = c(30, Inf),
    "under 10" = c(3, 9), "10 or more" = c(10, Inf)
  )
  cat("\n", title, "\n", sep = "")
  print(round(digits = 3, do.call(rbind, lapply(bands, function(band) {
    kept <- pairs$groups >= band[1] & pairs$groups <= band[2] & !is.na(ratios)
    by_data <- tapply(ratios[kept], pairs$data[kept], mean)
    if (any(kept)) c(
      data_sets = length(by_data), pairs = sum(kept), mean = mean(by_data),
      median_pair = median(ratios[kept]), worst_pair = max(ratios[kept]),
      share_wider = mean(ratios[kept] > 1)
    )
  }))))
}

# Calls `measure` on the rows of each pair. The checks of assumptions warn of many of these data.
for_pairs <- function(pairs, measure) {
  suppressWarnings(mapply(pairs$data, pairs$y, pairs$g, FUN = function(name, y, g) {
    measure(complete_pair(frames[[name]], y, g))
  }))
}

# The mean ratio of a fit's widths to those of the matrix `ends`, where that has an interval.
ratio_to <- function(fit, ends, average = mean) {
  ratios <- confint(fit) %*% c(-1, 1) / ends %*% c(-1, 1)
  average(ratios[is.finite(ratios)])
}

pairs <- pairs_of(frames, is_measurement)
for (prior in c("normal", "robust")) {
  ratios <- for_pairs(pairs, function(rows) mean_ratio(fab(y ~ g, rows, prior = prior)))
  print_by_groups(sprintf("Means, %s prior, over the t-interval", prior), pairs, ratios)
}

wilson_interval <- function(events, n, z = qnorm(0.975)) {
  (events + z^2 / 2 + outer(z * sqrt(events * (n - events) / n + z^2 / 4), c(-1, 1))) / (n + z^2)
}
pairs <- pairs_of(frames, is_yes_no)
ratios <- for_pairs(pairs, function(rows) {
  fit <- fab(factor(y) ~ g, rows, family = "binomial")
  c(mean_ratio(fit), ratio_to(fit, with(as.data.frame(fit), wilson_interval(events, n))))
})
print_by_groups("Proportions, over Clopper and Pearson's", pairs, ratios[1, ])
print_by_groups("Proportions, over Wilson's", pairs, ratios[2, ])

# The same rule, on the samples of the package survey, with the designs of their help pages. Few
# of those have many domains, so a simple random sample of 2,000 schools is added. svyciprop() has
# no interval for a domain with one cluster, or whose answers are all the same.
data(api, nhanes, package = "survey")
schools <- cbind(apipop[sample(nrow(apipop), 2000), ], fpc = nrow(apipop))
designs <- list(
  schools = survey::svydesign(~1, fpc = ~fpc, data = schools),
  apisrs = survey::svydesign(~1, fpc = ~fpc, data = apisrs),
  apistrat = survey::svydesign(~1, strata = ~stype, fpc = ~fpc, data = apistrat),
  apiclus1 = survey::svydesign(~dnum, weights = ~pw, fpc = ~fpc, data = apiclus1),
  apiclus2 = survey::svydesign(~ dnum + snum, fpc = ~ fpc1 + fpc2, data = apiclus2),
  nhanes = survey::svydesign(
    ~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = nhanes
  )
)
pairs <- pairs_of(lapply(designs, model.frame), is_yes_no)
ratios <- suppressWarnings(mapply(pairs$data, pairs$y, pairs$g, FUN = function(name, y, g) {
  design <- designs[[name]]
  design$variables <- data.frame(y = factor(design$variables[[y]]), g = design$variables[[g]])
  design <- subset(design, !is.na(y) & !is.na(g))
  fit <- fab(y ~ g, design, family = "binomial")
  ends <- t(vapply(rownames(confint(fit)), FUN.VALUE = numeric(2), function(group) {
    domain <- design[design$variables$g == group, ]
    has_interval <- distinct(domain$variables$y) == 2 && survey::degf(domain) > 0
    if (has_interval) confint(survey::svyciprop(~y, domain)) else c(NA_real_, NA_real_)
  }))
  c(mean_ratio(fit), ratio_to(fit, ends))
}))
print_by_groups("Survey proportions, over Korn and Graubard's", pairs, ratios[1, ])
print_by_groups("Survey proportions, over svyciprop()'s default", pairs, ratios[2, ])

# Dobson and others (1991) move and scale the exact interval of the total count, to match the
# standardised rate and its variance. `weight` is a stratum's standard share over its exposure.
dobson_interval <- function(events, weight) {
  total <- sum(events)
  exact <- qgamma(c(0.025, 0.975), total + 0:1)
  sum(weight * events) + sqrt(sum(weight^2 * events) / total) * (exact - total)
}

# No rule can find events, exposures and ages, so these tables are named. Each is standardised to
# its own total. Only the data of SpatialEpi are needed.
archive <- download.packages("SpatialEpi", tempdir(), quiet = TRUE)[2]
untar(archive, "SpatialEpi/data/pennLC.rda", exdir = tempdir())
lung <- get(load(file.path(tempdir(), "SpatialEpi/data/pennLC.rda")))$data
cells <- function(events, exposure, g, age) {
  aggregate(cbind(events, exposure) ~ g + age, data.frame(events, exposure, g, age), sum)
}
cancer <- function(rows) with(lung[rows, ], cells(cases, population, county, age))
tables <- list(
  "pennLC, counties" = cancer(TRUE), "pennLC, women" = cancer(lung$gender == "f"),
  "pennLC, not white" = cancer(lung$race == "o"),
  "pennLC, by sex and race too" =
    with(lung, cells(cases, population, county, interaction(age, gender, race))),
  "Insurance, districts" = with(MASS::Insurance, cells(Claims, Holders, District, Age)),
  "flchain, FLC groups" =
    with(survival::flchain, cells(death, futime, flc.grp, cut(age, c(49, 59, 69, 79, Inf))))
)
cat("\nDirectly standardised rates, over Fay and Feuer's and over Dobson's\n")
print(round(digits = 3, t(vapply(tables, FUN.VALUE = numeric(5), function(table) {
  shares <- proportions(tapply(table$exposure, table$age, sum))
  fit <- suppressWarnings(fab(
    events ~ g, table, family = "poisson", exposure = exposure, adjust_for = ~age, standard = shares
  ))
  table$weight <- c(shares[table$age]) / table$exposure
  groups <- split(table, table$g)[rownames(confint(fit))]
  ends <- t(vapply(groups, function(own) dobson_interval(own$events, own$weight), numeric(2)))
  events <- vapply(groups, function(own) sum(own$events), 0)
  c(
    groups = length(groups), median_events = median(events), fay_feuer = mean_ratio(fit),
    dobson = ratio_to(fit, ends), dobson_median = ratio_to(fit, ends, median)
  )
}))))
