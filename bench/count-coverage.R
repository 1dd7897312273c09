# The coverage of each approximate route for counts, beside the standard interval's.
# Usage: Rscript bench/count-coverage.R [data sets] [pattern of routes]
source("bench/common.R")
draws <- as.numeric(c(commandArgs(TRUE), 2000)[1])
units <- 20
cat("\nCoverage of approximate counts:", draws, "data sets of", units, "units\n")

# The last unit is far from the rest.
shifts <- c(0.3 * qnorm(ppoints(units - 1)), 1.2)

# A route gives the true values, and a function that draws and fits a data set.
unit_rows <- function(n, base) {
  g <- rep(seq_len(units), each = n)
  age <- rnorm(length(g)) + rnorm(units, 0, 0.5)[g]
  data.frame(g, age, band = cut(rank((seq_along(g) - 1) %% n + age), 3), eta = base + shifts[g])
}

adjusted_proportion <- function(n, base) {
  d <- unit_rows(n, base)
  list(truth = colMeans(plogis(outer(d$age, base + shifts, "+"))), fit = function() {
    d$y <- rbinom(nrow(d), 1, plogis(d$eta + d$age))
    fab(y ~ g, d, family = "binomial", adjust_for = ~age)
  })
}

indirect_rate <- function(n, base) {
  d <- unit_rows(n, base)
  list(truth = exp(base + shifts) * mean(exp(d$age / 2)), fit = function() {
    d$y <- rpois(nrow(d), exp(d$eta + d$age / 2))
    fab(y ~ g, d, family = "poisson", adjust_for = ~age)
  })
}

direct_rate <- function(n, base) {
  d <- expand.grid(band = 1:5, g = seq_len(units))
  d$people <- n / 5 * rgamma(nrow(d), 2, 2)
  rate <- exp(base + shifts[d$g] + (d$band - 3) / 2)
  list(truth = as.vector(tapply(rate, d$g, mean)), fit = function() {
    d$y <- rpois(nrow(d), d$people * rate)
    fab(
      y ~ g + offset(log(people)), d, family = "poisson", adjust_for = ~band, standard = 1 + 0 * d$g
    )
  })
}

# Five clusters of 2 rows or twenty of 10, with an intraclass correlation of 0.1 for proportions.
clustered <- function(family, crossed = FALSE, weighted = FALSE) {
  function(n, base) {
    d <- unit_rows(n, base)
    clusters <- if (n < 50) 5 else 20
    cell <- (d$g - 1) * clusters + seq_len(nrow(d)) %% clusters + 1
    d$id <- if (crossed) cell %% clusters else cell
    d$weight <- rgamma(nrow(d), 4)
    truth <- (if (family == "binomial") plogis else exp)(base + shifts)
    mean <- rep(truth, each = clusters)
    list(truth = truth, fit = function() {
      chance <- rep_len(runif(if (crossed) clusters else length(mean)), length(mean))
      d$y <- if (family == "binomial") {
        rbinom(nrow(d), 1, qbeta(chance, 9 * mean, 9 * (1 - mean))[cell])
      } else {
        rpois(nrow(d), (mean * qgamma(chance, 3, 3))[cell])
      }
      if (weighted) {
        fab(y ~ g, survey::svydesign(~id, weights = ~weight, data = d), family = family)
      } else {
        fab(y ~ g, d, family = family, cluster = ~id)
      }
    })
  }
}

routes <- list(
  "adjusted proportion" = adjusted_proportion, "indirect rate" = indirect_rate,
  "direct rate" = direct_rate, "clustered proportion" = clustered("binomial"),
  "the same, crossed" = clustered("binomial", TRUE), "clustered rate" = clustered("poisson"),
  "survey proportion" = clustered("binomial", weighted = TRUE),
  "survey rate" = clustered("poisson", weighted = TRUE)
)
cat(strrep(" ", 22), "rows events  mean          worst         shortfall refused noted\n")
for (name in grep(c(commandArgs(TRUE)[-1], "")[1], names(routes), value = TRUE)) {
  for (n in c(10, 200)) {
    for (base in c(-3.5, -0.7)) {
      set.seed(1)
      route <- routes[[name]](n, base)
      fits <- replicate(draws, simplify = FALSE, {
        # So few events can leave a slope with no finite estimate, which is refused.
        tryCatch(suppressWarnings(route$fit()), fabint_error = function(error) NULL)
      })
      fits <- Filter(Negate(is.null), fits)
      noted <- mean(vapply(fits, function(fit) length(fit$remarks) > 0, TRUE))
      covered <- lapply(fits, function(fit) covering(fit$table, route$truth))
      covered <- Reduce(`+`, covered) / length(fits)
      cat(sprintf(
        "%-22s %4d %6s  %.3f (%.3f) %.3f (%.3f) %.3f     %.3f   %.3f\n", name, n,
        if (base < -2) "rare" else "common",
        mean(covered[, 1]), mean(covered[, 2]), min(covered[, 1]), min(covered[, 2]),
        max(pmin(covered[, 2], 0.95) - covered[, 1], 0), 1 - length(fits) / draws, noted
      ))
    }
  }
}
cat("The standard interval is in brackets. Targets: a mean of 0.945, a shortfall of 0.015.\n")
