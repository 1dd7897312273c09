# Slow estimators under any weights, for survey::withReplicates(). The rows are those of
# request_rows(), and may have a `frequency`.

# Each group's estimate for a request, or its log for a ratio. `terms` are the adjusters, and may be
# crossed with `arm` or `g`.
ref_weighted_estimates <- function(request, weight, rows, terms = "x") {
  weight <- weight / mean(weight) * (rows$frequency %||% 1)
  full_weight <- rows$weight * (rows$frequency %||% 1)
  size <- if (request$outcome == "poisson") rows$years else 1 + 0 * weight
  ratio_by <- function(by) tapply(weight * rows$y, by, sum) / tapply(weight * size, by, sum)
  if (request$target == "mean") {
    return(c(ratio_by(rows$g)))
  }
  if (asks_for(request, "standard")) {
    return(drop(ratio_by(rows[c("g", "band")]) %*% proportions(standard_population)))
  }
  has_arms <- asks_for(request, "effect")
  is_linear <- request$outcome != "poisson" && request$link != "logit"
  family <- if (is_linear) gaussian() else get(paste0("quasi", request$outcome))()
  formula <- reformulate(c("0", "g", if (has_arms) "g:arm", if (has_slopes(request)) terms))
  columns <- model.matrix(formula, rows)
  model <- glm.fit(
    columns, rows$y, weight, offset = log(size), family = family, control = list(epsilon = 1e-13)
  )
  slopes <- replace(model$coefficients, is.na(model$coefficients), 0)
  is_crossed <- any(grepl(":", terms))
  vapply(levels(rows$g), FUN.VALUE = 0, function(group) {
    predicted <- function(arm) {
      moved <- replace(rows, c("g", "arm"), list(factor(group, levels(rows$g)), arm))
      drop(model.matrix(formula, moved) %*% slopes)
    }
    if (!has_arms) {
      return(weighted.mean(family$linkinv(predicted(0)), full_weight * size))
    }
    share <- if (is_crossed) full_weight else weight * (rows$g == group)
    means <- c(weighted.mean(predicted(0), share), weighted.mean(predicted(1), share))
    diff(if (is_linear && request$link == "log") log(means) else means)
  })
}

# Stops unless the estimates and standard errors of a fit are those of survey::withReplicates().
check_replicate_errors <- function(request, design, terms = "x", ...) {
  call <- request_call(request)
  call[names(list(...))] <- list(...)
  if (has_slopes(request)) call$adjust_for <- reformulate(terms)
  table <- eval(call, list(data = design))$table
  expected <- survey::withReplicates(design, function(weight, rows) {
    ref_weighted_estimates(request, weight, rows, terms)
  })
  link <- if (asks_for(request, "effect") && request$link != "identity") log else identity
  gap <- max(abs(c(table$se / survey::SE(expected) - 1, link(table$estimate) - coef(expected))))
  if (!isTRUE(gap < 1e-6)) stop("differs from survey by ", signif(gap, 2))
  invisible(gap)
}
