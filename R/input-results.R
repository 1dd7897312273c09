# From a fitted model, or another package's results, to the input of a fit.

model_route <- c(estimator = "coefficient", sampling = "model", law = "coefficient")

# The reader of lm(), glm() and their near relatives. It works from the fit's own decomposition,
# which gives an exact route.
read_coefficients <- function(request) {
  model <- request$object
  if (!has_decomposition(model)) {
    fab_stop("The model lacks its QR decomposition. Refit with `qr = TRUE`.")
  }
  chosen <- choose_coefficients(names(model$coefficients), request$parm, model)
  check_coefficient_count(length(chosen))
  parts <- regression_parts(model, chosen, fixed_dispersion(model))
  parts <- exclude_from_priors(parts, separated_coefficients(model, chosen, parts$unit_se))
  labels <- names(model$coefficients)[chosen]
  groups <- new_groups(parts, label = labels, n = rep(NA_real_, length(chosen)))
  levels <- level_keys(model, labels)
  # The overall value of coefficients is weighted by their precision, whatever their sizes.
  if (!is.null(levels)) groups <- new_groups(groups, n = as.double(levels$n), weight = groups$n)
  new_input(
    route = model_route, groups = groups,
    prior_design = if (!is.null(request$covariates) && any(groups$informs)) {
      matched_design(request$covariates, request$data, groups, groups$informs)
    },
    reading = list(
      events = coefficient_events(model, labels)[groups$informs], family = count_family(model)
    ),
    about = list(
      variance = if (is.null(fixed_dispersion(model))) "residual" else "fixed",
      response = short_text(model$terms[[2]]), by = "coefficient",
      caveat = if (!is_linear_model(model)) "normal", nobs = stats::nobs(model),
      dropped = length(model$na.action), keys = levels$keys, key_terms = levels$key_terms,
      are_means = if (!is.null(levels)) TRUE
    )
  )
}

# The reader of any other object, through the readers of R/input-objects.R.
read_results <- function(request) {
  read <- read_object(request$object, request$parm, request$vcov)
  read$correlations <- request$correlations %||% read$correlations
  read$df <- chosen_df(read, request$df)
  input <- if (is.null(read$covariance)) studies_input(read) else covariance_input(read)
  if (!is.null(request$covariates)) {
    input$prior_design <- object_design(read, input$groups, request)
  } else if (!is.null(read$moderators) && is.null(request$given)) {
    columns <- read$moderators[input$groups$row, , drop = FALSE]
    input$prior_design <- orthonormal_design(structure(cbind(1, columns), assign = 0:ncol(columns)))
    input$about$covariates <- "moderators"
  }
  null <- if (length(unique(read$null)) == 1) read$null[1] else read$null
  input$about <- c(read$about, input$about, list(
    caveat = "normal", nobs = length(input$groups$label), own_null = if (any(null != 0)) null,
    keys = if (!is.null(read$keys)) as.list(read$keys)
  ))
  input[c("reading", "remarks")] <- list(read, read$remarks)
  input
}

# The degrees of freedom of what was read: the user's `df`, or else the object's.
chosen_df <- function(read, df) {
  count <- length(read$label)
  if (is.null(df)) {
    # With no level to spare, a random term's variance cannot be told from the fixed effects.
    saturated <- which(read$mixed_df == 0)
    return(if (length(saturated) > 0) replace(rep_len(read$df, count), saturated, 0) else read$df)
  }
  df <- check_df(df, "df")
  if (!length(df) %in% c(1, count)) {
    fab_stop("`df` must have length 1 or ", count, ", not ", length(df), ".")
  }
  df
}

# Studies are independent, or have a sampling covariance.
studies_input <- function(read) {
  var <- if (is.null(read$sampling)) read$var
  columns <- list(estimate = read$estimate, var = var, df = read$df, group = read$label)
  input <- given_input(columns, read$sampling, NULL, read$correlations %||% "known")
  input$groups$positional <- read$positional
  input
}

covariance_input <- function(read) {
  estimate <- check_finite_rows(without_nan(read$estimate), "estimate")
  se <- diagonal_errors(read$covariance)
  df <- rep_len(as.double(read$df), length(se))
  usable <- !is.na(estimate) & is.finite(se) & !is_rounding_noise(se, estimate) & df >= smallest_df
  cause <- ifelse(is.na(estimate), "inestimable", ifelse(df < smallest_df, "no_df", "unusable_se"))
  cause[read$separated] <- "separated"
  if (isTRUE(read$unrelated)) cause[usable] <- "unrelated"
  groups <- new_groups(
    label = read$label, n = rep(NA_real_, length(se)), estimate = estimate,
    se = replace(se, !usable, NA), df = df,
    informs = usable & !cause %in% c("separated", "unrelated"),
    exclusion_status = unname(statuses[cause]), row = seq_along(se)
  )
  correlations <- if (any(groups$informs)) read$correlations else "known"
  correlated_input(groups, read$covariance, correlations, FALSE, list(dropped = 0L))
}

# A prior design with a row for each group. Those that inform no prior need no covariates.
object_design <- function(read, groups, request) {
  kept <- seq_along(read$label) %in% groups$row[groups$informs]
  if (!any(kept)) {
    return(NULL)
  }
  # The object's own table is in the order of its rows.
  if (is.null(request$data)) read$positional <- TRUE
  data <- request$data %||% read$data
  design <- matched_design(request$covariates, data, read, kept, read[["own"]])
  columns <- matrix(0, length(groups$label), ncol(design$design))
  columns[groups$informs, ] <- design$design
  replace(design, "design", list(columns))
}

# The reader of a fit of limma.
read_screen <- function(request) {
  features <- summarise_features(request$object, request$parm)
  new_input(
    route = given_route("independent", "feature"),
    groups = features[!names(features) %in% c("name", "coefficient")],
    prior_design = if (!is.null(request$covariates)) {
      feature_design(request$covariates, request$data, features)
    },
    about = list(
      response = features$coefficient, by = "feature", nobs = length(features$label), dropped = 0L,
      keys = feature_keys(request$object)
    )
  )
}
