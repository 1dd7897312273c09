# The law of a risk difference or a risk ratio from independent rows. Its standard test is Miettinen
# and Nurminen's (1985) score test. One tail of that can err far too often, so every other procedure
# corrects the tails (src/intervals/score_tail.h), and spends on them as R/family-bounds.R does.
# The groups are those of with_arm_risks().

score_law <- function(estimator) {
  is_ratio <- estimator$log_scale
  contrast <- function(risk) if (is_ratio) risk[, 2] / risk[, 1] else risk[, 2] - risk[, 1]
  fields <- bound_fields(score_scale(is_ratio))
  new_law(
    fields[!names(fields) %in% c("pvalues", "standard_procedure")],
    about = list(prior = "robust", variance = "binomial", caveat = "score"),
    standard_procedure = function(...) c(fields$standard_procedure(...), is_standard = TRUE),
    cautious_procedure = fields$standard_procedure,
    pvalues = function(procedure, null) {
      found <- fields$pvalues(procedure, null)
      # An estimate at an end of the range is in its interval at every level.
      events <- cbind(procedure$events, procedure$upper_events)
      estimate <- contrast(events / cbind(procedure$size, procedure$upper_size))
      found$value[which(estimate == null & null %in% estimator$range)] <- 1
      found
    },
    overall = function(fit, rows) mantel_haenszel(fit$groups, rows, is_ratio)$estimate,
    overall_ends = function(fit, rows, tail) {
      common <- mantel_haenszel(fit$groups, rows, is_ratio)
      ends <- overall_t_ends(common$estimate, common, tail, is_ratio)
      table <- effective_table(fit$groups, rows)
      if (min(table$arm_events, table$arm_sizes - table$arm_events) >= least_wald_events) {
        return(ends)
      }
      range(ends, standard_ends(fields, table, tail), na.rm = TRUE)
    },
    tested = function(fit, rows) {
      arms <- lapply(fit$groups[c("arm_events", "arm_sizes")], function(x) x[rows, , drop = FALSE])
      list(excess = wald_excess(arms, is_ratio))
    },
    truth = function(fit) {
      groups <- fit$groups
      risk <- if (is_ratio) inner_risks(groups) else groups$arm_events / pmax(groups$arm_sizes, 1)
      list(value = contrast(risk), scale = rep(1, nrow(risk)), risk = risk)
    },
    draw = function(groups, truth) {
      groups$arm_events[] <- stats::rbinom(length(truth$risk), groups$arm_sizes, truth$risk)
      with_arm_risks(groups, is_ratio)
    }
  )
}

# Each arm's risk, with half an event and half a non-event added.
inner_risks <- function(groups) {
  (groups$arm_events + 0.5) / (groups$arm_sizes + 1)
}

# How far the mean of each squared Wald statistic lies above 1. For one arm of n trials that is
# 3 / n + 2 g^2, where g is the skewness of the estimate. The log of a ratio removes most of g.
wald_excess <- function(groups, is_ratio) {
  trials <- groups$arm_sizes
  risk <- inner_risks(groups)
  cubes <- risk * (1 - risk) * (1 - 2 * risk) / trials^2
  skewness <- (cubes[, 2] - cubes[, 1]) / risk_contrast_se(risk, trials, FALSE)^3
  3 / pmin(trials[, 1], trials[, 2]) + if (is_ratio) 0 else 2 * skewness^2
}

# The log ratio of the risks, with Sweeting, Sutton and Lambert's (2004) treatment arm correction.
# The arms share one added event in proportion to their sizes. Half an event in each would raise the
# smaller arm's risk the more.
corrected_log_ratio <- function(groups) {
  added <- groups$arm_sizes / rowSums(groups$arm_sizes)
  risk <- (groups$arm_events + added) / (groups$arm_sizes + 2 * added)
  replace(log(risk[, 2] / risk[, 1]), groups$weight == 0, 0)
}

# The scale of the priors for a risk ratio or difference, with the fields of root_scale().
score_scale <- function(is_ratio) {
  list(
    name = if (is_ratio) "log ratio" else "difference",
    as_means = function(groups) {
      if (is_ratio) groups$estimate <- corrected_log_ratio(groups)
      se <- risk_contrast_se(inner_risks(groups), groups$arm_sizes, is_ratio)
      groups$se <- replace(se, !groups$informs, NA)
      with_finite_df(groups)
    },
    counts = function(groups) {
      list(
        is_ratio = is_ratio, is_difference = !is_ratio, df = Inf, full_df = Inf,
        events = groups$arm_events[, 1], size = groups$arm_sizes[, 1],
        upper_events = groups$arm_events[, 2], upper_size = groups$arm_sizes[, 2] * groups$informs
      )
    },
    back = if (is_ratio) exp else function(x) clamped(x, c(-1, 1)),
    # A yes/no outcome has these standard deviations at a risk of 0.2.
    stated = function(prior) {
      list(
        centre = if (is_ratio) log(prior$centre) else prior$centre, spread = prior$spread,
        within_sd = prior$within_sd %||% if (is_ratio) 2 else 0.4
      )
    },
    slope = function(x) 1, guarded = function(priors, groups) priors
  )
}

# The usual rule for a Wald interval asks for this many events, and non-events, in each arm.
least_wald_events <- 10

# Some rows as one group. Its arms have their risks under Mantel and Haenszel's weights, and the
# sizes that would give those risks the same variances if the rows were alike. The corrected
# tails are sums over whole counts, so these are rounded.
effective_table <- function(groups, rows) {
  rows <- rows[groups$weight[rows] > 0]
  share <- groups$weight[rows] / sum(groups$weight[rows])
  trials <- groups$arm_sizes[rows, , drop = FALSE]
  risk <- colSums(share * groups$arm_events[rows, , drop = FALSE] / trials)
  size <- round(1 / colSums(share^2 / trials))
  list(n = sum(size), informs = TRUE, arm_events = t(round(risk * size)), arm_sizes = t(size))
}

# Mantel and Haenszel's common difference, with the variance of Sato (1989), or their ratio, with
# that of Greenland and Robins (1985) for its log. Both hold for many small groups too.
mantel_haenszel <- function(groups, rows, is_ratio) {
  rows <- rows[groups$weight[rows] > 0]
  weight <- groups$weight[rows]
  trials <- groups$arm_sizes[rows, , drop = FALSE]
  events <- groups$arm_events[rows, , drop = FALSE]
  risk <- events / trials
  sums <- colSums(weight * risk)
  if (!is_ratio) {
    difference <- diff(sums) / sum(weight)
    share <- trials[, 2] / rowSums(trials)
    slope <- weight * (share * (risk[, 1] - 0.5) - (1 - share) * (risk[, 2] - 0.5))
    level <- weight * (rowSums(risk) / 2 - risk[, 1] * risk[, 2])
    se <- sqrt(max(difference * sum(slope) + sum(level), 0)) / sum(weight)
    return(list(estimate = difference, se = se, df = Inf))
  }
  terms <- (weight * rowSums(events) - events[, 1] * events[, 2]) / rowSums(trials)
  list(estimate = sums[2] / sums[1], se = sqrt(sum(terms) / prod(sums)), df = Inf)
}
