# The words of every remark. A fit stores a remark as a code with fields, so its advice is chosen
# here, from what can be asked of that fit. One whose field `warn` is TRUE is also a warning.

#' @param remarks NULL, or a list of remarks.
#' @param fit Their fit.
#' @return A string for each.
#' @noRd
remark_text <- function(remarks, fit) {
  vapply(remarks, function(remark) remark_words[[remark$code]](remark, fit), "")
}

#' Advice to change a request, or else other advice if the changed request has no method.
#' @param fit A fit.
#' @param change Named list: new values for columns of `requests`.
#' @param words,otherwise Strings: the advice in each case.
#' @noRd
advice_to <- function(fit, change, words, otherwise) {
  offered <- variances_after(fit, change)
  chosen <- if ("variance" %in% names(fit$call)) intersect(fit$variance, requests$variance)
  if (length(offered) == 0) {
    return(otherwise)
  }
  paste0(words, if (!all(chosen %in% offered)) " Then leave out `variance`.")
}

#' The advice for subjects that recur in several groups.
#' @param fit A fit.
#' @param columns Character vector: the columns that name them.
#' @noRd
subjects_advice <- function(fit, columns) {
  advice_to(
    fit, list(source = "clusters"),
    paste0("name them, as in cluster = ~", paste(columns, collapse = ":"), "."),
    "fit them as random effects, and pass that model to fab()."
  )
}

# The mixed model that estimates the same difference as a fit of effects from clusters, if there is
# one. The variance between clusters then has `df` degrees of freedom.
mixed_model_advice <- function(fit, df) {
  term <- paste0(fit$by, ":", fit$arm)
  is_linear <- kind_of(fit)$link == "identity" && !startsWith(fit$response, "cbind(")
  if (is_linear && is.null(fit$slopes_by)) {
    paste0(
      " A mixed model with fixed groups borrows the variance between clusters. With `", fit$by,
      "` as a factor, use fab(lme4::lmer(", fit$response, " ~ 0 + ", fit$by, " + ", term,
      if (!is.null(fit$adjusted)) paste(" +", fit$adjusted), " + (1 | ", fit$cluster, "), data), ",
      first_few(term), ", df = ", df, ")."
    )
  }
}

# Each is a function of the remark and its fit.
remark_words <- list(
  # Fits of the first three formats stored their remarks as text.
  text = function(remark, fit) remark$text,
  unequal_spread = function(remark, fit) {
    paste0(
      "The groups do not have one variance",
      if (length(remark$noisy) > 0) paste0(": it is larger in ", first_few(remark$noisy, 3)),
      ". The noisier ones are covered too rarely. Use variance = \"separate\"."
    )
  },
  unequal_arms = function(remark, fit) {
    paste0(
      "One arm varies ", sprintf("%.1f", remark$ratio), " times as much as the other, and their ",
      "sizes differ, so these intervals cover too rarely. Use variance = \"welch\"."
    )
  },
  lined_up = function(remark, fit) {
    paste0(
      "Every group has ", with_commas(remark$rows), " rows, and their errors line up (correlation ",
      sprintf("%.2f", remark$correlation), "). If the groups share subjects or items, these ",
      "intervals cover too rarely: ", subjects_advice(fit, "subject")
    )
  },
  repeated_subjects = function(remark, fit) {
    paste0(
      "The same subjects seem to recur in several groups (correlation ",
      sprintf("%.2f", remark$correlation), "). If so, these intervals cover too rarely: ",
      subjects_advice(fit, remark$columns)
    )
  },
  binary = function(remark, fit) {
    advice <- if (!isTRUE(remark$is_slope)) {
      words <- paste0("Add ", binomial_call(kind_of(fit)), ".")
      advice_to(fit, list(outcome = "binomial"), words, "")
    } else if (is.null(fit$cluster)) {
      words <-
        "Number the rows and give that column as `cluster`, so that each has its own variance."
      advice_to(fit, list(source = "clusters"), words, "")
    }
    trimws(paste("The response is 0 or 1, so these intervals can cover too rarely.", advice))
  },
  skew = function(remark, fit) {
    paste0(
      "The response is strongly skewed within the groups (skewness ",
      sprintf("%.1f", remark$skewness), "), so these intervals can cover too rarely. Consider a ",
      "transformation", if (remark$skewness > 0) " such as log()",
      advice_to(fit, list(target = "quantile"), ", or quantile = 0.5 for medians.", ".")
    )
  },
  overdispersion = function(remark, fit) {
    paste0(
      "The rows within ", if (is.null(remark$noisy)) "the groups" else first_few(remark$noisy, 3),
      " vary ", sprintf("%.1f", remark$ratio), " times as much as ",
      if (remark$bounded) "binomial" else "Poisson", " counts would (overdispersion). Unless ",
      "fixed differences such as age bands explain that, the intervals are too narrow: ",
      advice_to(
        fit, list(source = "clusters"), "number the rows, and give that column as `cluster`.",
        "fit glm() with a quasi family, and pass that to fab()."
      )
    )
  },
  few_events = function(remark, fit) {
    paste0(
      "There are under 10 events behind ", counted(remark$count, "estimate"), ". Wald estimates ",
      "are then far from normal, and FAB can cover less often than the standard interval.",
      if (!is.null(remark$family)) {
        paste0(
          " Give the counts to fab(y ~ group, data, family = \"", remark$family,
          "\"), with `effect` or `adjust_for` if need be."
        )
      }
    )
  },
  few_clusters = function(remark, fit) {
    paste0(
      "Some estimates rest on a few clusters or rows, with as few as ", remark$df,
      " degrees of freedom, and are covered too rarely. Give df = ", remark$df, ", or each one's ",
      "own as `df`. If you have the rows or the survey design, give those to fab(y ~ group, data)."
    )
  },
  few_levels = function(remark, fit) {
    paste0(
      "The mixed model has few levels of a random effect, or few rows. Some estimates then have ",
      "as few as ", remark$df, " degrees of freedom, and are covered too rarely. Give df = ",
      remark$df, ", or each one's own as `df`, such as Kenward and Roger's."
    )
  },
  uncounted_levels = function(remark, fit) {
    paste(
      "emmeans gave this mixed model infinite degrees of freedom. If a random effect has under 25",
      "levels, the intervals can cover too rarely: give `df`, such as its levels less one."
    )
  },
  scattered = function(remark, fit) {
    paste0(
      "The standard errors from `vcov` scatter about the model's own as if each had ", remark$df,
      " degrees of freedom. If each rests on so few clusters or rows, the intervals are too ",
      "narrow: give df = ", remark$df, ", or give the rows to fab(y ~ group, data) with `cluster`."
    )
  },
  collapsed = function(remark, fit) {
    paste0(
      "The standard errors from `vcov` are under a tenth of the model's own for ",
      first_few(remark$labels, 3), ". A sandwich collapses where a coefficient rests on one or ",
      "two clusters, and the intervals are then far too narrow. Give the rows instead, as in ",
      "fab(y ~ site, data, effect = ~arm, cluster = ~class)."
    )
  },
  ml_variances = function(remark, fit) {
    paste0(
      "The model has ", with_commas(remark$coefficients), " fixed effects for ",
      with_commas(remark$rows), " rows, so maximum likelihood makes its variances too small, and ",
      "the intervals too narrow. Fit it with REML = TRUE."
    )
  },
  lone_clusters = function(remark, fit) {
    paste0(
      "In ", counted(remark$count, "group"), " an arm has only one cluster, so the group's own ",
      "rows cannot give a standard error.",
      if (isTRUE(remark$spare == 0)) {
        paste(
          " No group has a third cluster, so no model can tell a group's effect from the",
          "difference between its two clusters. Merge the groups into larger ones."
        )
      } else if (!is.null(remark$spare)) {
        mixed_model_advice(fit, remark$spare)
      }
    )
  },
  shared_labels = function(remark, fit) {
    outer <- deparse1(fit$key_terms[[1]], backtick = TRUE)
    paste0(
      "The same labels of `", fit$cluster, "` occur in several groups, and are taken to be the ",
      "same clusters. If the numbering only starts again in each ", outer, ", give cluster = ~",
      outer, ":", fit$cluster, "."
    )
  },
  few_units = function(remark, fit) {
    paste0(
      "A typical group has only ", round(remark$df), " degrees of freedom in the design. With so ",
      "few sampling units a design's standard errors are too small, and both intervals cover too ",
      "rarely. If the weights are equal, give the rows with `cluster`, which corrects for that."
    )
  },
  missing_counts = function(remark, fit) {
    paste0(
      "Some counts are missing for ", first_few(remark$labels), ", and those rows are left out ",
      "with their exposure. ",
      if (length(remark$strata) > 0) {
        paste0(
          "Every count is missing in the stratum ", first_few(remark$strata), ", so it has left ",
          "the standard, and the rates are for the other strata alone. "
        )
      } else if (!is.null(fit$groups$strata)) {
        "A stratum with no count left adds 0 to its group's rate. "
      },
      "If the counts were suppressed for being small, these rates are biased: get the true counts."
    )
  },
  lost_strata = function(remark, fit) {
    paste0(
      "No row is left in the stratum ", first_few(remark$strata), ", so the standard population ",
      "is rescaled to the other strata."
    )
  },
  total_group = function(remark, fit) {
    paste0(
      first_few(remark$label), " is the sum of the other groups. If it is their total, their ",
      "priors see their own data: remove it, with `subset` or before the call."
    )
  },
  total_rows = function(remark, fit) {
    paste0(
      "Some rows are the sum of the other rows of their group, such as row ",
      first_few(remark$rows, 3), ". If they are totals, every event counts twice: remove them, ",
      "with `subset` or before the call."
    )
  },
  named_total = function(remark, fit) {
    paste0(
      "In `", remark$column, "`, ", first_few(remark$label), " is named like a total. If it sums ",
      "the other rows, they count twice: remove it, with `subset` or before the call."
    )
  },
  frequency = function(remark, fit) {
    paste0(
      "`data` looks like a table of frequencies, but each row was counted once. If `",
      remark$column,
      "` says how many observations a row stands for, add frequency = ", remark$column, "."
    )
  },
  copies = function(remark, fit) {
    paste0(
      "`data` seems to hold ", remark$count, " copies of the same rows, so these intervals are ",
      "far too narrow. For multiple imputations, give the analyses: fab(with(imp, lm(y ~ 0 + ",
      "group))). Otherwise remove the duplicates."
    )
  },
  no_weight = function(remark, fit) {
    paste0(
      "Every weight is 0 in ", first_few(remark$labels), ", so it has no estimate and is left out."
    )
  },
  sample_rank = function(remark, fit) {
    paste(
      "The covariance has the rank of a sample or sandwich one. If it is one, these intervals",
      "cover too rarely: use correlations = \"estimated\"."
    )
  },
  unknown_dependence = function(remark, fit) {
    paste0(
      "These estimates come from an object of class ", remark$class, ". If they share a model or ",
      "a control group, they are correlated and covered too rarely. Give fab() the model or grid ",
      "itself, as in fab(grid)."
    )
  },
  unadjusted = function(remark, fit) {
    paste(
      "The", remark$adjustment,
      "adjustment is not applied: each interval holds for its own row. For",
      "all at once, use confint(fit, adjust = \"bonferroni\")."
    )
  },
  right_hand_sides = function(remark, fit) {
    if (is.null(fit$own_null)) {
      "Give the right-hand sides to fab_pvalues() as `null`."
    } else {
      "The estimates are of the left-hand sides, and the tests are against the right-hand sides."
    }
  },
  link_scale = function(remark, fit) {
    "Results are on the model's link or transformed scale, not that of the response."
  },
  numbered_studies = function(remark, fit) {
    paste(
      "The studies are numbered in the order of their rows. If `slab` came from a column, and the",
      "rows were sorted after escalc(), sort them before it."
    )
  },
  pooled = function(remark, fit) {
    paste(
      "pool() drops the covariances, without which no prior is safe. For FAB intervals, give fab()",
      "the analyses that you gave to pool()."
    )
  },
  pooled_margins = function(remark, fit) {
    "Pooling the imputations has dropped the covariances, without which no prior is safe."
  },
  stretched = function(remark, fit) {
    paste0(
      first_few(shorten(remark$labels, 22), 3), if (length(remark$labels) == 1) " lies" else " lie",
      " far from the rest, and the prior has stretched the interval to over twice the standard ",
      "one. ", if (is.null(fit$scheme$given)) "prior = \"robust\"" else "A robust prior",
      " limits that."
    )
  }
)
