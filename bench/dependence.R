# Coverage and width where groups share clusters, and where rows repeat within them. ?fab_guarantees
# quotes these figures. An argument sets the number of data sets.
source("bench/common.R")
draws <- as.integer(c(commandArgs(TRUE), 1500)[1])
groups <- 16

structures <- list(
  independent = diag(groups), exchangeable = 0.5 + diag(0.5, groups),
  autoregressive = 0.5^abs(outer(1:groups, 1:groups, "-")),
  two_block = kronecker(diag(2), matrix(0.5, groups / 2, groups / 2)) + diag(0.5, groups)
)

# Each route is given a matrix of clusters by groups.
long <- function(y) data.frame(y = c(y), g = factor(col(y)), id = c(row(y)), weight = 1)
routes <- list(
  cluster = function(y) fab(y ~ g, long(y), cluster = ~id),
  estimated = function(y) {
    vcov <- cov(y) / nrow(y)
    fab_estimates(colMeans(y), vcov = vcov, df = nrow(y) - 1, correlations = "estimated")
  },
  survey = function(y) fab(y ~ g, survey::svydesign(~id, weights = ~weight, data = long(y))),
  sandwich = function(y) {
    model <- lm(y ~ 0 + g, long(y))
    fab(model, vcov = sandwich::vcovCL(model, long(y)$id), df = nrow(y) - 1)
  }
)

# `draw` gives a fit and the true values.
measure <- function(draw, draws) {
  set.seed(1)
  sums <- replicate(draws, {
    drawn <- draw()
    table <- drawn$fit$table
    c(
      colMeans(covering(table, drawn$truth)), sum(table$upper - table$lower),
      sum(table$standard_upper - table$standard_lower)
    )
  })
  round(c(
    fab = mean(sums[1, ]), standard = mean(sums[2, ]), deficit = mean(sums[2, ] - sums[1, ]),
    error = sd(sums[2, ] - sums[1, ]) / sqrt(draws), width = sum(sums[3, ]) / sum(sums[4, ])
  ), 4)
}

crossed <- function(route, structure, clusters, spread) {
  root <- chol(structure)
  function() {
    truth <- rnorm(groups, 0, spread / sqrt(clusters))
    y <- matrix(rnorm(clusters * groups), clusters) %*% root + rep(truth, each = clusters)
    list(fit = route(y), truth = truth)
  }
}

# On such data the routes give the same intervals, so one stands for all in the grid. The sandwich
# differs by its small-sample factor, and so is also measured where that matters most.
for (clusters in c(10, 40)) {
  y <- matrix(rnorm(clusters * groups), clusters) %*% chol(structures$two_block)
  ends <- lapply(routes, function(route) unname(confint(route(y))))
  cat(clusters, "clusters, largest gap to `cluster` in standard errors:\n")
  print(signif(sapply(ends, function(x) max(abs(x - ends$cluster))) * sqrt(clusters), 2))
}

grid <- expand.grid(
  spread = c(0.2, 1), clusters = c(10, 20, 40, 200), errors = names(structures),
  stringsAsFactors = FALSE
)
print(cbind(grid, t(mapply(function(spread, clusters, errors) {
  measure(crossed(routes$estimated, structures[[errors]], clusters, spread), draws)
}, grid$spread, grid$clusters, grid$errors))), row.names = FALSE)

cat("\nA sandwich, spread 0.2:\n")
for (clusters in c(10, 40)) {
  cat(clusters, "clusters\n")
  print(t(sapply(structures, function(structure) {
    measure(crossed(routes$sandwich, structure, clusters, 0.2), draws)
  })))
}

cat("\nWith the true correlations given, 40 clusters, spread 0.2:\n")
print(t(sapply(structures, function(structure) {
  known <- function(y) fab_estimates(colMeans(y), vcov = structure / 40)
  measure(crossed(known, structure, 40, 0.2), draws / 5)
})))

cat("\nRepeated measures within groups, correlation 0.5:\n")
sizes <- list(
  "5 of 4" = rep(4, 5), "20 of 4" = rep(4, 20), "5 of 1 to 12" = c(1, 2, 4, 8, 12),
  "20 of 1 to 20" = 1:20, "10, one of 30" = c(rep(3, 9), 30)
)
print(t(sapply(sizes, function(size) {
  id <- rep(seq_len(groups * length(size)), rep(size, groups))
  g <- rep(seq_len(groups), each = sum(size))
  measure(function() {
    truth <- rnorm(groups, 0, 0.2)
    y <- truth[g] + rnorm(max(id))[id] + rnorm(length(id))
    list(fit = fab(y ~ g, cluster = ~id), truth = truth)
  }, draws)
})))
