# From the arguments of fab_estimates() to the input of a fit.

# The reader of the arguments of fab_estimates().
read_estimates <- function(request) {
  columns <- request$columns
  written <- request$written
  input <- given_input(columns, request$vcov, request$data, request$correlations)
  groups <- input$groups
  # Estimates that were taken from a model without their covariance may well be correlated.
  if (!is.null(request$taken_from) && is.null(request$vcov)) {
    is_escalc <- request$taken_from %in% c("escalc", "summary.escalc")
    input$about$caveat <- if (is_escalc) "variances" else "independence"
  }
  if (request$variance == "moderated") input <- as_moderated(input)
  if (!is.null(request$covariates)) input$prior_design <- estimates_design(request, input)
  name_of <- function(name) if (is.name(written[[name]])) as.character(written[[name]]) else name
  input$about <- c(
    input$about, estimate_keys(columns$group, written$group, request$data, groups),
    list(
      response = name_of("estimate"), by = name_of("group"), measure = measure_of(columns$estimate),
      nobs = if (is.null(columns$n)) length(groups$n) else sum(groups$n, na.rm = TRUE)
    )
  )
  input
}

# The prior design of fab_estimates(). Covariates that lie beside the estimates go by row, and any
# others by a key.
estimates_design <- function(request, input) {
  groups <- input$groups
  written <- request$written
  results <- c("estimate", if (!all(is.infinite(groups$df))) c("se", "var"))
  own <- unlist(lapply(written[names(written) %in% results], first_column, written[c("n", "df")]))
  place <- match(seq_along(request$columns$estimate), groups$row)
  if (any(all.vars(written$estimate) %in% names(request$data))) {
    terms <- covariate_terms(request$covariates, request$data, own)
    return(prior_design(terms, request$data, groups$label, place))
  }
  label <- replace(groups$label[place], is.na(place), groups$label[1])
  rows <- list(label = label, positional = groups$positional)
  matched_design(request$covariates, request$data, rows, !is.na(place), own)
}

# The input of estimates that come with standard errors, variances or a covariance. `columns` are
# the values of the arguments of fab_estimates().
given_input <- function(columns, vcov, data, correlations) {
  given <- !vapply(list(se = columns$se, var = columns$var, vcov = vcov), is.null, TRUE)
  if (sum(given) != 1) {
    fab_stop(
      if (any(given)) "Give only one of" else "Both `estimate` and `se` are needed. Give one of",
      " `se`, `var` and `vcov`."
    )
  }
  if (correlations == "estimated" && is.null(vcov)) {
    fab_stop("correlations = \"estimated\" describes `vcov`. Give that, or leave it out.")
  }
  if (given[["var"]]) {
    check_same_groups(columns$var, "var", columns$estimate)
    var <- plain_numbers(in_measure(columns$var, "var", measure_of(columns$estimate), 2), "var")
    refuse_rows(var, seq_along(var), var < 0, "`var` must be zero or more")
    columns$se <- sqrt(var)
  }
  if (!is.null(vcov)) {
    vcov <- plain_covariance(vcov, measure_of(columns$estimate))
    count <- length(plain_vector(columns$estimate, "estimate"))
    labels <- estimate_labels(columns, data, count)
    offered <- rownames(vcov)
    if (labels$positional && length(unique(offered)) == count) columns$group <- offered
    namings <- if (!labels$positional) list(labels$text, names(columns$estimate))
    vcov <- align_covariance(vcov, namings, count)
    columns$se <- diagonal_errors(vcov)
  }
  groups <- summarise_estimates(columns, data)
  known <- all(groups$df == Inf | !groups$informs)
  about <- c(list(dropped = length(columns$estimate) - length(groups$n)), lost_groups(groups))
  vcov <- vcov[groups$row, groups$row, drop = FALSE]
  if (!is.null(vcov) && !(known && is_diagonal(vcov))) {
    return(correlated_input(groups, vcov, correlations, known, about))
  }
  about$variance <- if (all(is.infinite(groups$df))) "known" else "separate"
  new_input(route = given_route("independent"), groups = groups, about = about)
}

# The groups of given estimates. A row without a usable standard error informs no prior.
summarise_estimates <- function(columns, data) {
  estimate <- plain_numbers(columns$estimate, "estimate")
  count <- length(check_finite_rows(estimate, "estimate"))
  labels <- estimate_labels(columns, data, count)
  row <- which(!is.na(estimate) & !is.na(labels$text))
  if (length(row) == 0) fab_stop("There are no rows with both an estimate and a group.")
  label <- labels$text[row]
  check_group_labels(labels$grouping, labels$grouping$codes[row])
  column <- function(name) {
    x <- columns[[name]]
    check_same_groups(x, name, columns$estimate)
    measure <- measure_of(columns$estimate)
    x <- if (name == "se") in_measure(x, name, measure) else without_measure(x, name)
    rep_len(plain_numbers(x, name), count)[row]
  }
  refuse <- function(values, bad, rule) {
    bad <- which(bad)
    if (length(bad) > 0) {
      fab_stop(rule, ", but is ", first_few(values[bad]), " for ", first_few(label[bad]), ".")
    }
  }
  se <- column("se")
  refuse(se, se < 0, "`se` must be zero or more")
  n <- if (is.null(columns$n)) rep(NA_real_, length(row)) else column("n")
  size <- if (is.null(columns$n)) rep(1, length(row)) else n
  # One se for all rows was not computed from any row's data.
  if (length(columns$se) > 1) se[which(is_rounding_noise(se * sqrt(abs(size)), estimate[row]))] <- 0
  refuse(size, size < 0, "`n` must be zero or more")
  usable <- is.finite(se) & se > 0 & !size %in% c(0, NA)
  refuse(se, usable & se > largest_value, "`se` must be at most 1e150")
  bad_size <- is.na(size) | size < 1 | size > 1e15
  refuse(size, usable & bad_size, "`n` must be 0, or from 1 to 1e15")
  size[bad_size] <- 1
  df <- if (is.null(columns$n)) rep(Inf, length(row)) else size - 1
  if (!is.null(columns[["df"]])) df <- column("df")
  single <- n %in% 1 & (!usable | df %in% c(0, NA))
  usable <- usable & !df %in% c(0, NA)
  refuse(df, usable & !single & df < smallest_df, "`df` must be 0, or at least 0.1")
  df[single | is.na(df) | df < smallest_df] <- 0
  se[which(single | !usable & se > 0)] <- NA
  new_groups(
    label = label, n = n, estimate = estimate[row], se = se, df = df,
    precision = size, informs = usable | single, ranked = labels$ranked, row = row,
    listed = if (length(row) < count) labels$text[!is.na(labels$text)] else label,
    positional = labels$positional, shown = labels$grouping$shown[labels$grouping$codes[row]]
  )
}

# Refuses an argument whose length or names do not go with the estimates.
check_same_groups <- function(x, name, estimate) {
  if (!length(x) %in% c(length(estimate), if (name != "group") 1)) {
    fab_stop(
      "`estimate` and `", name, "` must have equal lengths, not ",
      length(estimate), " and ", length(x), ".",
      if (is.character(x) && length(x) == 1) " Write a column's name without quotes."
    )
  }
  if (!is.null(names(x)) && !identical(names(x), names(estimate)) &&
    setequal(names(x), names(estimate))) {
    fab_stop(
      "`estimate` and `", name, "` name the same groups in different orders. Put them in one order."
    )
  }
}

# The labels of `count` estimates: `group`, their names, the row names, or else the row numbers.
estimate_labels <- function(columns, data, count) {
  group <- columns$group
  if (is.null(group)) {
    offered <- list(names(columns$estimate), rownames(columns$estimate), attr(data, "row.names"))
    fits <- function(x) !is.null(x) && length(x) == count && !anyDuplicated(x) && !anyNA(x)
    group <- Find(fits, offered, nomatch = seq_len(count))
  }
  check_same_groups(group, "group", columns$estimate)
  grouping <- group_by_column(group, "group")
  codes <- as.integer(grouping$codes)
  check_named_order(names(columns$estimate), grouping$labels[codes], "`estimate`")
  repeated <- unique(codes[duplicated(codes, incomparables = NA)])
  if (length(repeated) > 0) {
    fab_stop(
      "`group` must label each row differently, but repeats ",
      first_few(grouping$labels[repeated]), ". For raw observations, use fab()."
    )
  }
  list(
    text = grouping$labels[codes], grouping = grouping,
    positional = is.null(columns$group) && identical(group, seq_len(count)),
    ranked = grouping$ranked && !is.unsorted(unclass(group), na.rm = TRUE)
  )
}

# The input of estimates with a covariance, whose `correlations` are "known" or "estimated". With
# `known_scale` the variances are known too.
correlated_input <- function(groups, covariance, correlations, known_scale, about) {
  is_estimated <- correlations == "estimated"
  about$caveat <- if (is_estimated) "correlations" else if (!known_scale) "covariance"
  about$variance <- if (is.null(about$caveat)) "given" else "estimated"
  new_input(
    route = given_route(correlations), groups = groups, covariance = covariance, about = about
  )
}

# The route of given estimates, whose `correlations` are "independent", "known" or "estimated".
given_route <- function(correlations, estimator = "given") {
  law <- if (correlations == "known") "correlated" else "t"
  c(estimator = estimator, sampling = correlations, law = law)
}

check_correlations <- function(correlations) {
  check_choice(correlations, "correlations", c("known", "estimated"))
}

# Prepares independent estimates for moderated variances, to which a variance of zero contributes.
as_moderated <- function(input) {
  groups <- input$groups
  if (input$route[["sampling"]] != "independent" || all(is.infinite(groups$df))) {
    fab_stop(
      "There is no method for variance = \"moderated\" with `vcov`, or with known standard ",
      "errors. Give `se` with its `n` or `df`, or leave out `variance`."
    )
  }
  input$groups$informs <- groups$informs | groups$se %in% 0 & groups$df > 0 & groups$df < Inf
  input$about$variance <- "moderated"
  input
}
