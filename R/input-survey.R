# From a design of the package survey to its rows, weights and degrees of freedom.

# The data frame inside a survey design.
survey_variables <- function(design) {
  need_package("survey", "A survey design")
  if (inherits(design, c("DBIsvydesign", "ODBCsvydesign", "DBIrepdesign"))) {
    fab_stop("`data` is a design whose rows are in a database. Make it from a data frame.")
  }
  variables <- explain_failure(stats::model.frame(design), "Cannot read the design's variables")
  # In a two-phase design, srvyr's verbs change a copy that survey does not read.
  if (inherits(design, "tbl_svy")) {
    if (nrow(design$variables) != nrow(variables)) {
      fab_stop("The variables of this design do not match its second phase. Make it with survey.")
    }
    variables <- design$variables
  }
  check_data(variables)
}

# The reader of a survey design.
read_survey <- function(request) {
  design <- request$data
  request$data <- survey_variables(design)
  weight <- design_weights(design)
  # subset() of a calibrated design keeps the other rows, with no weight.
  chosen <- seq_along(weight)
  if (!is.null(request$subset)) chosen <- subset_rows(request$subset, length(weight))
  if (any(weight == 0, na.rm = TRUE)) request$subset <- chosen[!weight[chosen] %in% 0]
  input <- read_rows(request, design)
  input$units <- if (inherits(design, "svyrep.design")) {
    replicate_units(replicate_weights(design))["cluster"]
  } else {
    sampling_units(design, input$total)
  }
  # subset() leaves the probabilities of the stages as they were, so these rows never had a weight.
  stages <- if (!inherits(design, "svyrep.design")) design$allprob
  unweighted <- if (NROW(stages) == length(weight)) {
    is.infinite(rowSums(as.matrix(stages)))
  } else {
    is.null(design$prob) && is.null(design$phase1)
  }
  weightless <- chosen[which((weight == 0 & unweighted)[chosen])]
  if (length(weightless) > 0) {
    terms <- grouped_terms(request$formula, request$data, TRUE)
    grouping <- group_by_columns(variable_values(terms, request$data))
    labels <- grouping$labels[stats::na.omit(as.integer(grouping$codes[weightless]))]
    input$weightless <- setdiff(labels, input$groups$listed)
  }
  input
}

# The input as it is under one replicate. `weight` is by row of the input, and a row with no weight
# is not used. The adjusters' average defines what is estimated, so it keeps the `full_weight`.
replicate_input <- function(input, weight) {
  input$full_weight <- replace(input$weight, is.na(group_places(input)), 0)
  input$response[weight == 0] <- NA
  if (!is.null(input$strata)) input$strata$cell[weight == 0] <- NA
  replace(input, "weight", list(weight))
}

# For a model of a survey, the design's degrees of freedom among the rows in which each
# coefficient's column is not zero. It is NULL for any other model.
coefficient_design_df <- function(model, labels) {
  design <- if (inherits(model, "svyglm")) model$survey.design
  quietly(if (!is.null(design)) {
    columns <- stats::model.matrix(model)[, labels, drop = FALSE] != 0
    unname(apply(columns, 2, function(rows) domain_df(design[rows, ])))
  })
}

# The sampling weights of a design, which must have as many `rows` as the variables.
design_weights <- function(design, rows = NULL) {
  weight <- as.vector(unlist(stats::weights(design, "sampling")))
  if (!is.null(rows) && rows != length(weight)) {
    fab_stop("The variables must have a value for each of the design's ", length(weight), " rows.")
  }
  weight
}

# The full weights of a design's replicates, with a column for each.
replicate_weights <- function(design) {
  unname(as.matrix(stats::weights(design, "analysis")))
}

# The degrees of freedom of a subset of a design. A number that was stated for the whole caps them.
domain_df <- function(part) {
  stated <- part[["degf"]]
  is_stated <- !is.null(attr(stated, "set-by-user"))
  if (is_stated) part$degf <- NULL
  df <- min(as.vector(survey::degf(part)), if (is_stated) stated)
  if (inherits(part, "svyrep.design") && df > 0) min(df, replicate_df(part)) else df
}

# The first-stage units of a design without replicate weights, or those of its coarser phase.
# Returns each row's `cluster`, and `stratum` and `stratum_size` as in R/engine-dependence.R. Each
# stratum also has the share of its population's units that is `unsampled`.
sampling_units <- function(design, rows) {
  phases <- Filter(
    function(phase) NROW(phase$cluster) == rows && NROW(phase$strata) == rows,
    list(design, design$phase1$sample, design$phase2)
  )
  if (length(phases) == 0) {
    fab_stop("Cannot find the sampling units of this design. Make it with survey::svydesign().")
  }
  clusters <- lapply(phases, function(phase) unit_codes(phase$cluster[[1]]))
  coarsest <- which.min(vapply(clusters, max, 0))
  phase <- phases[[coarsest]]
  stratum <- unit_codes(phase$strata[[1]])
  units <- table_cells(clusters[[coarsest]], stratum)
  # A subset of a design has lost some of its clusters, which still count.
  first <- match(seq_len(max(stratum)), stratum)
  size <- phase$fpc$sampsize[first] %||% tabulate(units$group)
  unsampled <- 1 - size / (phase$fpc$popsize[first] %||% Inf)
  list(
    cluster = units$codes, stratum = units$group, stratum_size = replace(size, size == 1, Inf),
    unsampled = replace(unsampled, unsampled < 1e-7, 0)
  )
}

# The sampling units behind a matrix of replicate weights, as the sets of rows that have their low
# weights in the same replicates. Returns each row's `cluster`, and which weights are `low`.
replicate_units <- function(weights) {
  weights <- pmax(weights, 0)
  extreme <- function(sign) weights[cbind(seq_len(nrow(weights)), max.col(sign * weights, "first"))]
  low <- weights <= sqrt(extreme(-1) * extreme(1)) * (1 + 1e-9)
  pattern <- rowSums(low * rep(sqrt(seq_len(ncol(low)) + pi), each = nrow(low)))
  list(cluster = match(pattern, unique(pattern)), low = low)
}

# The degrees of freedom of a subset of a replicate design. survey takes them from the rank of the
# replicate weights, which calibration inflates. So we count the sampling units. The result is Inf,
# for no cap, if each unit's rows have proportional weights.
replicate_df <- function(part) {
  weights <- pmax(replicate_weights(part), 0)
  weights <- weights[rowSums(weights) > 0, , drop = FALSE]
  units <- replicate_units(weights)
  unit <- match(units$cluster, units$cluster)
  relative <- weights / rowMeans(weights)
  if (all(abs(relative - relative[unit, ]) < 1e-6)) {
    return(Inf)
  }
  # The units' own replicates, less their mean, span as many dimensions as they have degrees of
  # freedom.
  moves <- rowsum(relative - 1, unit)
  moves <- moves / pmax(sqrt(rowSums(moves^2)), 1e-300)
  low <- units$low[!duplicated(unit), , drop = FALSE]
  min(qr(low + 0)$rank - 1, sum(svd(moves, 0, 0)$d^2 > 0.1))
}
