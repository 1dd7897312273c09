# The routes of the study of coverage for data that break an assumption, for the calls that the
# warnings then recommend, and for hard cases that the random settings do not reach.

# The linter cannot see which variables a formula or a closure uses.
# nolint start: object_usage_linter.

misuse_kind <- "Data that break an assumption of the method"

# The request `called` is made of rows from the request `drawn`, whose random setting gets a
# `change`. Both are named as in every_request().
misuse_route <- function(name, called, drawn = called, change = function(setting) list(),
                         cause = NULL) {
  drawn <- every_request()[[drawn]]
  called <- every_request()[[called]]
  new_route(
    paste("misuse", name), misuse_kind,
    simulate = function(setting) {
      data <- draw_data(drawn, setting)
      list(fit = fit_setting(called, setting, data$rows), truth = data$truth)
    },
    draw_setting = function() {
      setting <- draw_setting(drawn)
      utils::modifyList(setting, change(setting))
    },
    causes = function(setting) c(causes_of(drawn, setting), cause),
    settings = 6, effort = 0.5, misuse = TRUE
  )
}

misuse_routes <- function() {
  skewed <- function(setting) draw_skewed(setting$rows / 4)
  # Each subject has one row in a group.
  subjects <- function(setting) list(shared = TRUE, uneven = 0, rows = setting$clusters)
  counts <- function(setting) list(shared = FALSE, uneven = 0, rows = setting$clusters, level = 5)
  means <- "mean rows separate"
  rates <- "rate rows separate"
  effects <- "effect rows separate"
  list(
    misuse_route("skewed means", means, change = skewed),
    misuse_route("skewed means, common variance", "mean rows common", change = skewed),
    misuse_route("skewed effects", effects, change = skewed),
    misuse_route("unequal variances, pooled", "mean rows common", means),
    misuse_route("unequal arms, pooled", effects, "effect rows welch"),
    misuse_route("shared subjects", means, "mean clusters separate", subjects, "dependence"),
    misuse_route("overdispersion", rates, "rate clusters separate", counts, "dependence")
  )
}

# A case has one setting. The first `copies` of its groups are odd ones.
case_route <- function(name, groups, simulate, causes = NULL, copies = 0, effort = 0.3,
                       kind = "Hard cases, and the calls that warnings recommend", ...) {
  setting <- list(groups = groups, copies = copies, winner = "highest")
  new_route(
    paste("case", name), kind, function(setting) simulate(), function() setting,
    function(setting) causes,
    settings = 1, effort = effort, misuse = kind == misuse_kind, ...
  )
}

# The same 15 people at each of 8 sites are seen in three years.
simulate_panel <- function(...) {
  rows <- expand.grid(person = 1:15, site = 1:8, year = 1:3)[sample(360), ]
  rows$person <- rows$person + 15 * rows$site
  rows$y <- rows$site + 2 * stats::rnorm(135)[rows$person] + stats::rnorm(360)
  fit <- fab(y ~ site + year, rows, covariates = ~ factor(site), ...)
  list(fit = fit, truth = rep(1:8, each = 3))
}

# Each of 40 people misses some of the 10 visits.
simulate_cohort <- function(...) {
  rows <- expand.grid(person = 1:40, visit = 1:10)[sample(400, 350), ]
  rows$y <- 2 * stats::rnorm(40)[rows$person] + stats::rnorm(350)
  list(fit = fab(y ~ visit, rows, ...), truth = numeric(10))
}

# Each of 20 schools has so many classes of 10, which alternate between the arms.
simulate_classes <- function(classes, fit) {
  rows <- expand.grid(pupil = 1:10, class = seq_len(20 * classes))
  rows <- transform(rows, school = gl(20, 10 * classes), arm = class %% 2)
  rows$y <- stats::rnorm(20 * classes)[rows$class] / 2 + stats::rnorm(rows$class)
  list(fit = fit(rows), truth = numeric(20))
}

fit_class_sandwich <- function(rows) {
  model <- lm(y ~ 0 + school + school:arm, rows)
  fab(model, "school:arm", vcov = sandwich::vcovCL(model, rows$class))
}

fit_class_effects <- function(rows) {
  fab(lme4::lmer(y ~ 0 + school + school:arm + (1 | class), rows), "school:arm")
}

# A centre of 1,000 has sicker patients than the 150 units of 10.
simulate_centre <- function() {
  g <- c(rep(1, 1000), 1 + rep(1:150, each = 10))
  x <- stats::rnorm(g) + (g == 1)
  risk <- stats::plogis(x - 1)
  y <- stats::rbinom(g, 1, risk)
  list(fit = fab(y ~ g, family = "binomial", adjust_for = ~x), truth = rep(mean(risk), 151))
}

# Ten groups have their own slopes, and one value at the average x. The first lies far from that.
simulate_own_slopes <- function(family, ...) {
  g <- gl(10, 150)
  x <- stats::rnorm(g, c(-1.5, seq(-0.6, 0.6, length.out = 9))[g])
  mean <- family$linkinv(-1 + c(0.8, 0.1)[2 - as.integer(g) %% 2] * (x - mean(x)))
  y <- if (family$family == "binomial") stats::rbinom(g, 1, mean) else stats::rpois(g, mean)
  rows <- data.frame(g, x, y, id = gl(500, 3))
  fit <- fab(y ~ g, rows, family = family, adjust_for = ~ g * x, ...)
  list(fit = fit, truth = rep(family$linkinv(-1), 10))
}

simulate_moderated <- function(groups, n) {
  sd <- sqrt(4 / stats::rchisq(groups, 4) / n)
  se <- sd * sqrt(stats::rchisq(groups, n - 1) / (n - 1))
  fit <- fab_estimates(sd * stats::rnorm(groups), se, n = n, variance = "moderated")
  list(fit = fit, truth = numeric(groups))
}

simulate_overdispersed <- function() {
  g <- gl(40, 8)
  id <- seq_along(g)
  truth <- 5 * exp(0.3 * stats::rnorm(40))
  y <- stats::rnbinom(g, 1, mu = truth[g])
  list(fit = fab(y ~ g, family = "poisson", cluster = ~id), truth = truth)
}

# Twelve groups with clusters of these sizes, which they may share.
simulate_clusters <- function(sizes, shared = FALSE) {
  rows <- expand.grid(id = rep(seq_along(sizes), sizes), g = 1:12)
  if (!shared) rows$id <- rows$id + length(sizes) * rows$g
  rows$y <- stats::rnorm(max(rows$id))[rows$id] / 2 + stats::rnorm(rows$id)
  list(fit = fab(y ~ g, rows, cluster = ~id), truth = numeric(12))
}

case_routes <- function() {
  c(misuse_routes(), list(
    case_route("a panel without cluster", 24, simulate_panel, "dependence", kind = misuse_kind),
    case_route("a panel, as advised", 24, \() simulate_panel(cluster = ~person)),
    case_route("a cohort without cluster", 10, simulate_cohort, "dependence", kind = misuse_kind),
    case_route("a cohort, as advised", 10, \() simulate_cohort(cluster = ~person)),
    case_route("overdispersion, as advised", 40, simulate_overdispersed, "skewness"),
    case_route(
      "vcovCL() with three classes an arm", 20, \() simulate_classes(6, fit_class_sandwich),
      "few_clusters", kind = misuse_kind, packages = "sandwich", effort = 0.1
    ),
    case_route(
      "three classes, as advised: lmer()", 20, \() simulate_classes(3, fit_class_effects),
      "few_clusters", packages = "lme4", effort = 0.1
    ),
    case_route("a large centre among small units", 151, simulate_centre, "few_events", copies = 1),
    case_route("proportions with own slopes", 10, \() simulate_own_slopes(binomial()), copies = 1),
    case_route("rates with own slopes", 10, \() simulate_own_slopes(poisson()), copies = 1),
    case_route(
      "proportions with own slopes, clusters", 10,
      \() simulate_own_slopes(binomial(), cluster = ~id), copies = 1
    ),
    case_route("moderated, 3 groups of 2", 3, \() simulate_moderated(3, 2), effort = 1),
    case_route("moderated, 15 groups of 2", 15, \() simulate_moderated(15, 2), effort = 1),
    case_route("moderated, 1,000 groups of 3", 1000, \() simulate_moderated(1000, 3)),
    case_route("2 clusters of 18 and 2", 12, \() simulate_clusters(c(18, 2)), "few_clusters"),
    case_route("3 shared clusters", 12, \() simulate_clusters(rep(1, 3), TRUE), "few_clusters"),
    case_route(
      "one of 30 clusters has most rows", 12, \() simulate_clusters(c(261, rep(1, 29))),
      "few_clusters"
    )
  ))
}

# nolint end
