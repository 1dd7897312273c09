# Priors that the user gives, as fab_prior() makes them. A stated one has its `mean` on the target's
# scale, and its `sd` on the logit scale for a proportion or the log scale for a rate or ratio.
# A kept one was fitted to an earlier fit's groups, and has the law's own fields, with a
# regression for its centre. Either way nothing is fitted to the new groups.

# Why each group's interval depends on the other groups even under a given prior, or NULL.
why_not_alone <- function(kind, groups, variance) {
  if ("adjust_for" %in% kind$target && !"standard" %in% kind$target) {
    "the slopes of `adjust_for` are fitted to all the groups"
  } else if (variance %in% c("common", "moderated")) {
    "the groups share their estimate of the variance"
  } else if (is.null(kind$stated) || !is.null(groups$dependence)) {
    "the groups' errors are correlated"
  }
}

# What a prior was fitted for. It can be used only in a fit for which this is the same.
prior_target <- function(kind, groups) {
  list(
    estimator = sub("^given$", "mean", kind$route[["estimator"]]), law = kind$route[["law"]],
    quantile = groups[["quantile"]]
  )
}

# Puts the request's `given` prior into a scheme, in place of the plan for fitting one.
with_given_prior <- function(scheme, kind, groups, request) {
  cause <- why_not_alone(kind, groups, request$variance)
  if (!is.null(cause)) {
    fab_stop(
      "A prior from fab_prior() cannot be used here, because ", cause, ". Leave out `prior`, and ",
      "one is fitted to the other groups."
    )
  }
  prior <- request$given
  count <- length(groups$label)
  given <- if (is.null(prior$target)) {
    stated_priors(prior, kind, groups)
  } else {
    kept_priors(prior, kind, groups, scheme)
  }
  unknown <- is.na(given$centre)
  given$centre[unknown] <- NaN
  given$spread <- replace(rep_len(given$spread, count), unknown, Inf)
  given$tail_weight <- rep(given$tail_weight %||% stated_tail_weight, count)
  given$status <- statuses[["unseen_covariates"]] * unknown
  if (is.null(given$within_sd)) {
    # Without `within_sd`, the variance gets a vague prior on the scale of the prior's `sd`.
    given[c("within_sd", "within_df")] <- list(max(given$spread[!unknown], 1e-150), 1)
  }
  scheme[c("given", "fold", "folds")] <- list(given, given$fold %||% rep(1L, count), 1L)
  replace(scheme, "robust", !is.null(given$mixtures))
}

# A stated prior, by group and on the law's own scale.
stated_priors <- function(prior, kind, groups) {
  mean <- prior$mean
  if (!is.null(names(mean))) {
    places <- match(utf8_text(groups$label), utf8_text(names(mean)))
    if (anyNA(places)) {
      fab_stop(
        "The prior's `mean` has no value named ", first_few(groups$label[is.na(places)]), ".",
        if (length(mean) == 1) " If its one value is for all the groups, remove the name: unname()."
      )
    }
    mean <- unname(mean[places])
  }
  outside <- mean <= kind$range[1] | mean >= kind$range[2]
  if (any(outside)) {
    fab_stop(
      "The prior's `mean` must lie strictly between ", kind$range[1], " and ", kind$range[2],
      " for this target, not ", first_few(mean[outside]), "."
    )
  }
  given <- kind$stated(groups, list(
    centre = rep_len(mean, length(groups$label)), spread = prior$sd, within_sd = prior$within_sd
  ))
  given$within_df <- prior$within_df %||% 2
  if (is.null(given$models) && (prior$robust || identical(kind$about$prior, "robust"))) {
    spreads <- unique(given$spread)
    given$mixtures <- heavy_tailed_normals(spreads, log(stated_tail_weight))
    given$fold <- rep_len(match(given$spread, spreads), length(groups$label))
  }
  given
}

# A kept prior, by group.
kept_priors <- function(prior, kind, groups, scheme) {
  if (!identical(prior$target, prior_target(kind, groups))) {
    fab_stop(
      "This prior is for another target or method: it was fitted for ", prior$subject, ". Fit ",
      "the earlier rows with the same arguments as the new ones, and give that to fab_prior()."
    )
  }
  regression <- prior$regression
  x <- regression_matrix(regression, scheme$covariates$values, length(groups$label))
  # Sums by row give the same bits whatever the other rows are, which a matrix product need not.
  times <- function(vector) rowSums(x * rep(vector, each = nrow(x)))
  products <- function(columns) matrix(apply(columns, 2, times), nrow(x))
  centre <- times(regression$coefficients)
  if (ncol(regression$unseen) > 0) centre[!rowSums(abs(products(regression$unseen))) < 1e-7] <- NA
  given <- replace(prior$fields, "centre", list(centre))
  if (length(regression$error) > 0) {
    given$spread <- sqrt(given$spread^2 + rowSums(products(regression$error)^2))
  }
  if (is_fitted_again(prior$summaries, group_fingerprints(groups))) {
    warn_fitted_again("leave out `prior`")
  }
  given
}

warn_fitted_again <- function(remedy) {
  fab_warn(
    "This prior was fitted to these very rows, so a group's prior depends on its own data, and ",
    "coverage is below the stated level. Use it on new rows only. For these, ", remedy, "."
  )
}

# The model matrix of a kept regression, for `count` groups with these `values` of its variables. A
# level that the regression never saw gives NA.
regression_matrix <- function(regression, values, count) {
  terms <- stats::terms(stats::as.formula(call("~", regression$formula %||% 1), baseenv()))
  names <- vapply(term_variables(terms), deparse1, "")
  columns <- Map(function(x, levels, centre, scale) {
    if (is.null(levels) == is_categorical(x)) {
      fab_stop(
        "A covariate of the prior was ", if (is.null(levels)) "numbers" else "categories",
        ", but is not so here."
      )
    }
    # A spare level lets a factor of one level into a model matrix.
    if (is.null(levels)) {
      (x - centre) / scale
    } else {
      factor(match(key_text(x), levels), seq_len(length(levels) + 1))
    }
  }, values[names], regression$levels[names], regression$centres[names], regression$scales[names])
  frame <- structure(
    columns, names = names, row.names = .set_row_names(count), class = "data.frame", terms = terms
  )
  contrasts <- lapply(Filter(is.factor, columns), function(x) "contr.treatment")
  unname(stats::model.matrix(terms, frame, if (length(contrasts) > 0) contrasts)[, , drop = FALSE])
}

# A checksum of each group, to tell whether two fits have a group with the same rows, and the
# `chance` that other rows would give the same checksum. `groups` may be a fit's table.
group_fingerprints <- function(groups) {
  events <- groups[["events"]]
  data.frame(
    label = utf8_text(groups$label %||% groups$group),
    checksum = signif(groups$estimate * sqrt(pmax(groups$n, 1, na.rm = TRUE) + pi), 9),
    se = signif(groups$se %||% NA_real_, 9),
    chance = if (is.null(events)) {
      1e-3
    } else {
      pmin(0.4 / sqrt(pmin(events, if (all(events <= groups$n)) groups$n - events else Inf)), 1)
    }
  )
}

# Whether most of the earlier groups recur with the same rows, by their group_fingerprints(). A new
# group such as "Ohio:2023" may be the earlier "Ohio".
is_fitted_again <- function(old, new) {
  places <- match(new$label, old$label)
  for (pattern in c(":[^:]*$", "^[^:]*:")) {
    unmatched <- which(is.na(places))
    places[unmatched] <- match(sub(pattern, "", new$label[unmatched]), old$label)
  }
  same <- which(new$checksum == old$checksum[places])
  telling <- unique(places[!is.na(places) & new$chance < 1])
  tries <- tabulate(places, nrow(old))[places[same]]
  sum(telling %in% places[same]) >= length(telling) / 2 &&
    sum(log(pmin(new$chance[same] * tries, 1))) < log(0.005)
}

# Whether the unlabelled values `y`, summarised in `sample`, match one of the fingerprints `old`.
# Values that were rounded to a step h give another group's mean, and its standard error, each with
# a chance of about h / (sd sqrt(n)). So a match of coarse values shows nothing.
is_earlier_sample <- function(old, sample, y) {
  n <- sample$n
  se <- sample$sd / sqrt(n)
  new <- group_fingerprints(list(label = "", n = n, estimate = sample$mean, se = se))
  if (!any(old$checksum == new$checksum & old$se == new$se, na.rm = TRUE)) {
    return(FALSE)
  }
  y <- plain_numbers(y, "y")
  steps <- 10^(floor(log10(sample$sd)) + 1:-6)
  is_step <- function(step) all(abs(y / step - round(y / step)) < 1e-6, na.rm = TRUE)
  nrow(old) * ((Find(is_step, steps) %||% 0) / (se * n))^2 < 0.005
}
