# The routes of the study of coverage for estimates, and for other packages' objects.

# The linter cannot see which variables a formula or a closure uses.
# nolint start: object_usage_linter.

# Each has a function that fits the rows, the `classes` whose readers it tries, and the `packages`
# that it needs. Its rows are those of a request for a mean with this `outcome`, `variance` and
# `source`. Where the fit compares each group with the last, its truth is a `difference`.
object_route <- function(fit, classes = NULL, packages = NULL, outcome = "gaussian",
                         variance = "common", source = "rows", effort = 0.3, difference = FALSE) {
  as.list(environment())
}

unit_summaries <- function(rows) {
  n <- tabulate(rows$g)
  list(mean = c(tapply(rows$y, rows$g, mean)), se = c(tapply(rows$y, rows$g, sd)) / sqrt(n), n = n)
}

against_last <- function(rows) {
  transform(rows, g = stats::relevel(rows$g, nlevels(rows$g)))
}

study_effect_sizes <- function(rows) {
  with(unit_summaries(rows), metafor::escalc("MN", mi = mean, sdi = se * sqrt(n), ni = n))
}

with_missing_values <- function(rows) {
  rows$y[seq(1, nrow(rows), 7)] <- NA
  mice::mice(rows[c("y", "g")], m = 5, maxit = 1, method = "norm", printFlag = FALSE)
}

object_routes <- list(
  "`fab_estimates()` with `df`" = object_route(variance = "separate", function(rows) {
    with(unit_summaries(rows), fab_estimates(mean, se, df = n - 1))
  }),
  "`fab_estimates()` with a known `vcov`" = object_route(difference = TRUE, function(rows) {
    model <- lm(y ~ g, against_last(rows))
    fab_estimates(coef(model)[-1], vcov = summary(model)$cov.unscaled * attr(rows, "sd")^2)
  }),
  "`fab_estimates()` with `vcov` and `df`" = object_route(difference = TRUE, function(rows) {
    model <- lm(y ~ g, against_last(rows))
    fab_estimates(coef(model)[-1], vcov = vcov(model), df = df.residual(model))
  }),
  "`lm()`" = object_route(function(rows) fab(lm(y ~ 0 + g, rows))),
  "Poisson `glm()`" = object_route(outcome = "poisson", effort = 0.2, function(rows) {
    fab(glm(y ~ 0 + g + offset(log(years)), poisson, rows))
  }),
  "`lm()` with `vcovHC`" = object_route(
    packages = "sandwich", variance = "separate", effort = 0.2,
    function(rows) fab(lm(y ~ 0 + g, rows), vcov = sandwich::vcovHC)
  ),
  "`lm_robust()`" = object_route(
    packages = "estimatr", variance = "separate", source = "clusters", effort = 0.2,
    function(rows) fab(estimatr::lm_robust(y ~ 0 + g, rows, clusters = id))
  ),
  "`svyglm()`" = object_route(
    packages = "survey", variance = "separate", source = "design", effort = 0.1,
    function(rows) fab(survey::svyglm(y ~ 0 + g, as_design(rows, 0)))
  ),
  "`coxph()`" = object_route(
    packages = "survival", outcome = "time", difference = TRUE, effort = 0.15,
    function(rows) fab(survival::coxph(survival::Surv(y) ~ g, against_last(rows)))
  ),
  "`emmeans()`" = object_route(classes = "emmGrid", packages = "emmeans", effort = 0.15, \(rows) {
    fab(emmeans::emmeans(lm(y ~ g, rows), ~g, data = rows))
  }),
  "`glht()`" = object_route(
    classes = "glht", packages = "multcomp", difference = TRUE, effort = 0.2,
    function(rows) fab(multcomp::glht(aov(y ~ g, against_last(rows)), multcomp::mcp(g = "Dunnett")))
  ),
  "`escalc()`" = object_route(
    classes = "escalc", packages = "metafor", variance = "separate", effort = 0.2,
    function(rows) fab(study_effect_sizes(rows))
  ),
  "`rma()`" = object_route(
    classes = "rma", packages = "metafor", variance = "separate", effort = 0.15,
    function(rows) fab(metafor::rma(study_effect_sizes(rows), method = "DL"))
  ),
  "`lmer()`" = object_route(
    classes = "merMod", packages = "lme4", source = "clusters", effort = 0.1,
    function(rows) fab(lme4::lmer(y ~ 0 + g + (1 | id), rows), "g")
  ),
  "`lme()`" = object_route(
    classes = "lme", packages = "nlme", source = "clusters", effort = 0.1,
    function(rows) fab(nlme::lme(y ~ 0 + g, rows, ~ 1 | id), "g")
  ),
  "`glmmTMB()`" = object_route(classes = "glmmTMB", packages = "glmmTMB", effort = 0.05, \(rows) {
    fab(glmmTMB::glmmTMB(y ~ 0 + g, rows), "g")
  }),
  "`glmmTMB()`, as advised: REML" = object_route(packages = "glmmTMB", effort = 0.05, \(rows) {
    fab(glmmTMB::glmmTMB(y ~ 0 + g, rows, REML = TRUE), "g")
  }),
  "`gam()`" = object_route(classes = "gam", packages = "mgcv", effort = 0.05, function(rows) {
    fab(mgcv::gam(y ~ 0 + g + s(x, k = 4), data = transform(rows, x = stats::runif(x))), "g")
  }),
  "imputations, from mice" = object_route(
    classes = c("mira", "mipo"), packages = "mice", effort = 0.05,
    function(rows) fab(with(with_missing_values(rows), lm(y ~ 0 + g)))
  ),
  "marginaleffects" = object_route(
    classes = c("predictions", "comparisons", "slopes", "hypotheses"), packages = "marginaleffects",
    effort = 0.05, function(rows) fab(marginaleffects::avg_predictions(lm(y ~ g, rows), by = "g"))
  ),
  "limma" = object_route(packages = "limma", variance = "moderated", function(rows) {
    values <- split(rows$y, rows$g)
    fab(limma::lmFit(t(vapply(values, `[`, values[[2]], seq_along(values[[2]])))))
  })
)

# Other packages are slow, so these data sets are small. A mixed model needs rows that share a
# cluster, and estimates the mean of the rows only if the sizes of the clusters are uninformative.
route_of_object <- function(name, object) {
  is_time <- object$outcome == "time"
  outcome <- if (is_time) "poisson" else object$outcome
  request <- c(
    list(outcome = outcome, target = "mean", link = usual_links[[outcome]]),
    object[c("variance", "source")]
  )
  new_route(
    paste("object", gsub("`", "", name)), "Estimates and models from other packages",
    simulate = function(setting) {
      data <- draw_data(request, setting)
      truth <- if (outcome == "poisson") log(data$truth) else data$truth
      if (is_time) data$rows$y <- stats::rexp(data$rows$y, data$truth[data$rows$g])
      list(
        fit = object$fit(structure(data$rows, sd = setting$cv * setting$level)),
        truth = if (object$difference) truth[-setting$groups] - truth[setting$groups] else truth
      )
    },
    draw_setting = function() {
      setting <- draw_setting(request)
      groups <- min(setting$groups, 20)
      rows <- round(log_uniform(6, 50))
      utils::modifyList(setting, list(
        groups = groups, copies = min(setting$copies, 4), rows = rows, informative = 0,
        clusters = min(setting$clusters, rows %/% 2), shared = FALSE, replicates = 0,
        level = if (outcome == "poisson") log_uniform(0.2, 5) else setting$level
      ))
    },
    causes = function(setting) c(causes_of(request, setting), "many_coefficients"),
    settings = 3, packages = object$packages, effort = object$effort
  )
}

# nolint end
