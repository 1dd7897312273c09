# From a design of the package survey to the summaries of its domains.

#' The data frame inside a survey design.
#' @param design A survey design.
#' @noRd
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

#' The `summarise` operation of a survey source.
#' @param kind A kind of data.
#' @param request A request, whose `data` is a design.
#' @noRd
summarise_survey <- function(kind, request) {
  design <- request$design <- request$data
  request$data <- survey_variables(design)
  weight <- as.vector(unlist(stats::weights(design, "sampling")))
  # subset() of a calibrated design keeps the other rows, with no weight.
  chosen <- seq_along(weight)
  if (!is.null(request$subset)) chosen <- subset_rows(request$subset, length(weight))
  request$subset <- chosen[!weight[chosen] %in% 0]
  summarise_frame(kind, request)
}

#' Each domain's design-based mean.
#' @param input The result of read_rows().
#' @param request A request, with its survey `design`.
#' @noRd
summarise_domains <- function(input, request) {
  design <- request$design
  weight <- design_weights(design, input)
  plain <- group_moments(input$response, input$grouping)
  groups <- observed_groups(input$response, input$grouping, plain$n)
  plain$sd[which(plain$sd <= operand_noise(input))] <- 0
  plain <- lapply(plain[c("n", "mean", "sd")], `[`, groups$code)
  place <- place_of_rows(input, groups)
  y <- by_design_row(input$response, input, place)
  groups <- c(groups, domain_means(design, y, place, weight, plain))
  groups$remarks <- binary_rows_remark(y)
  groups$about <- list(variance = "design", exact = FALSE, caveat = "design")
  influence <- weight / max(weight) * (y - groups$estimate[place]) / groups$design_se[place]
  groups$dependence <- domain_dependence(design, influence, place, length(groups$n))
  groups
}

#' The domains' means, standard errors and degrees of freedom, from the package survey.
#' @param design A survey design.
#' @param y,weight Double vectors, by row of the design.
#' @param place Integer vector: each row's domain, or NA.
#' @param plain List of each domain's unweighted `n`, `mean` and `sd`.
#' @noRd
domain_means <- function(design, y, place, weight, plain) {
  domains <- list(codes = place, labels = plain$n)
  # survey squares the values, so they go to it in a safe origin and unit.
  unit <- ifelse(plain$sd %in% c(0, NaN), 1, plain$sd)
  scores <- replace((y - plain$mean[place]) / unit[place], is.na(place), 0)
  results <- with_survey_advice(vapply(seq_along(unit), function(domain) {
    inside <- place %in% domain
    part <- do.call(subset, list(design, inside))
    # Some designs drop the other rows, and some keep them with no weight.
    whole <- nrow(stats::model.frame(part)) == length(scores)
    mean <- survey::svymean(if (whole) scores else scores[inside], part)
    c(stats::coef(mean), survey::SE(mean), domain_df(part))
  }, numeric(3)))
  design_se <- ifelse(results[2, ] > 1e-12 & plain$sd > 0, results[2, ] * unit, 0)
  design_se[is.na(design_se)] <- 0
  df <- pmax(results[3, ], 0)
  weight <- weight / max(weight)
  list(
    n = plain$n, estimate = plain$mean + unit * results[1, ], df = df,
    se = replace(design_se, df == 0, NaN), design_se = design_se,
    size = pmax(group_totals(weight, domains)^2 / group_totals(weight^2, domains), 1),
    informs = design_se > 0 | df == 0, weight = group_totals(weight, domains)
  )
}

#' Gives survey's failures our class, and each of its warnings once, not once for each domain.
#' @param code An expression that calls survey.
#' @noRd
with_survey_advice <- function(code) {
  seen <- character()
  value <- withCallingHandlers(
    explain_failure(
      code, "The package survey could not estimate a domain",
      " For a stratum with one sampling unit, merge strata or set options(survey.lonely.psu = )."
    ),
    warning = function(warning) {
      seen <<- c(seen, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
  if (length(seen) > 0) fab_warn("The package survey warned: ", first_few(unique(seen), 2), ".")
  value
}

#' The dependence between domains that share sampling units. The design alone says whether any do,
#' and replicate weights hide the units, so their domains always may.
#' @param design A survey design.
#' @param influence Double vector: each row's weighted residual, in any unit for each domain.
#' @param place Integer vector: each row's domain, or NA.
#' @param count Integer: the number of domains.
#' @noRd
domain_dependence <- function(design, influence, place, count) {
  influence[!is.finite(influence)] <- 0
  if (inherits(design, "svyrep.design")) {
    weights <- as.matrix(stats::weights(design, "analysis"))
    influence <- influence / as.vector(unlist(stats::weights(design, "sampling")))
    totals <- matrix(apply(weights, 2, function(x) .Call(C_totals, x * influence, place, count)), count)
    totals <- t(totals) * sqrt(design$rscales)
    return(cluster_dependence(list(cluster = c(row(totals)), group = c(col(totals))), c(totals), count))
  }
  units <- sampling_units(design, length(place))
  cells <- table_cells(units$cluster, place)
  cluster_dependence(
    cells, group_totals(influence, cells), count, units$stratum, units$stratum_size
  )
}

#' The first-stage units of a design, or those of its coarser phase.
#' @param design A survey design without replicate weights.
#' @param rows Integer: its number of rows.
#' @return Each row's `cluster`, and `stratum` and `stratum_size` as in R/input-dependence.R.
#' @noRd
sampling_units <- function(design, rows) {
  phases <- Filter(
    function(phase) NROW(phase$cluster) == rows && NROW(phase$strata) == rows,
    list(design, design$phase1$sample, design$phase2)
  )
  if (length(phases) == 0) {
    fab_stop("Cannot find the sampling units of this design. Make it with survey::svydesign().")
  }
  codes <- function(table) match(table[[1]], unique(table[[1]]))
  phase <- phases[[which.min(vapply(phases, function(phase) max(codes(phase$cluster)), 0))]]
  stratum <- codes(phase$strata)
  units <- table_cells(codes(phase$cluster), stratum)
  # A subset of a design has lost some of its clusters, which still count.
  size <- phase$fpc$sampsize[match(seq_len(max(stratum)), stratum)] %||% tabulate(units$group)
  list(cluster = units$codes, stratum = units$group, stratum_size = replace(size, size == 1, Inf))
}

#' For a model of a survey, the design's degrees of freedom among the rows of each coefficient.
#' @param model Any model.
#' @param labels Character vector: its coefficients.
#' @return NULL for any other model.
#' @noRd
coefficient_design_df <- function(model, labels) {
  design <- if (inherits(model, "svyglm")) model$survey.design
  quietly(if (!is.null(design)) {
    columns <- stats::model.matrix(model)[, labels, drop = FALSE] != 0
    unname(apply(columns, 2, function(rows) domain_df(design[rows, ])))
  })
}

#' The degrees of freedom of a part of a design. A number that was stated for the whole caps them.
#' @param part A subset of a survey design.
#' @noRd
domain_df <- function(part) {
  stated <- part[["degf"]]
  if (is.null(attr(stated, "set-by-user"))) {
    return(as.vector(survey::degf(part)))
  }
  part$degf <- NULL
  min(stated, survey::degf(part))
}

#' The sampling weights of a design's rows.
#' @param design A survey design.
#' @param input The result of read_rows().
#' @noRd
design_weights <- function(design, input) {
  weight <- as.vector(unlist(stats::weights(design, "sampling")))
  if (input$total != length(weight)) {
    fab_stop("The variables must have a value for each of the design's ", length(weight), " rows.")
  }
  weight
}

#' Values of the rows that were read, in the rows of the design, with 0 where a row is not used.
#' @param values Double vector.
#' @param input The result of read_rows().
#' @param place Integer vector: each row of the design's domain, or NA.
#' @noRd
by_design_row <- function(values, input, place) {
  y <- numeric(length(place))
  y[stats::na.omit(input$rows)] <- values[!is.na(input$rows)]
  replace(y, is.na(place), 0)
}
