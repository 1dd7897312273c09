# From a design of the package survey to the summaries of its domains.

# Of the table, rows by domains, from which the domains' correlations come.
most_cells <- 2e7

#' The data frame inside a survey design.
#' @param design A survey design.
#' @noRd
survey_variables <- function(design) {
  need_package("survey", "A survey design")
  if (inherits(design, c("DBIsvydesign", "ODBCsvydesign", "DBIrepdesign"))) {
    fab_stop("`data` is a design whose rows are in a database. Make it from a data frame.")
  }
  check_data(explain_failure(stats::model.frame(design), "Cannot read the design's variables"))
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
  weight <- as.vector(unlist(stats::weights(design, "sampling")))
  if (input$total != length(weight)) {
    fab_stop("The variables must have a value for each of the design's ", length(weight), " rows.")
  }
  groups <- observed_groups(
    input$response, input$grouping, group_moments(input$response, input$grouping)$n
  )
  place <- place_of_rows(input, groups)
  y <- numeric(length(weight))
  y[stats::na.omit(input$rows)] <- input$response[!is.na(input$rows)]
  y[is.na(place)] <- 0
  groups <- c(groups, domain_means(design, y, place, weight, groups$label))
  if (all(y %in% 0:1)) {
    groups$remarks <- "The response is 0 or 1, so a domain with few of either is rarely covered."
  }
  groups$about <- list(variance = "design", exact = FALSE, caveat = "design")
  count <- as.double(length(groups$n))
  if (count > most_left_out_singly || count * length(y) > most_cells) {
    groups$remarks <- c(groups$remarks, paste(
      "The survey is too large to check whether its domains share clusters. They are taken to be",
      "independent."
    ))
    return(groups)
  }
  with_shared_clusters(groups, domain_correlation(design, y, place, weight, groups))
}

#' The domains' means, standard errors and degrees of freedom, from the package survey.
#' @param design A survey design.
#' @param y,weight Double vectors, by row of the design.
#' @param place Integer vector: each row's domain, or NA.
#' @param labels Character vector: the domains.
#' @noRd
domain_means <- function(design, y, place, weight, labels) {
  domains <- list(codes = place, labels = labels)
  plain <- group_moments(y, domains)
  # survey squares the values, so they go to it in a safe origin and unit.
  unit <- ifelse(plain$sd %in% c(0, NaN), 1, plain$sd)
  scores <- replace((y - plain$mean[place]) / unit[place], is.na(place), 0)
  results <- with_survey_advice(vapply(seq_along(labels), function(domain) {
    inside <- place %in% domain
    part <- do.call(subset, list(design, inside))
    # Some designs drop the other rows, and some keep them with no weight.
    whole <- nrow(stats::model.frame(part)) == length(scores)
    mean <- survey::svymean(if (whole) scores else scores[inside], part)
    c(stats::coef(mean), survey::SE(mean), survey::degf(part))
  }, numeric(3)))
  design_se <- ifelse(results[2, ] > 1e-12 & plain$sd > 0, results[2, ] * unit, 0)
  design_se[is.na(design_se)] <- 0
  df <- pmax(results[3, ], 0)
  weight <- weight / max(weight)
  list(
    n = plain$n, estimate = plain$mean + unit * results[1, ], df = df,
    se = replace(design_se, df == 0, NaN), design_se = design_se,
    size = pmax(group_totals(weight, domains)^2 / group_totals(weight^2, domains), 1),
    informs = design_se > 0 | df == 0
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

#' The correlations of the domains' estimates, from the totals of their linearised values.
#' @param design,y,place,weight As in domain_means().
#' @param groups The domains' summaries.
#' @noRd
domain_correlation <- function(design, y, place, weight, groups) {
  correlation <- diag(length(groups$se))
  usable <- which(groups$se > 0)
  if (length(usable) < 3) {
    return(correlation)
  }
  rows <- which(place %in% usable)
  own <- place[rows]
  total <- group_totals(weight, list(codes = place, labels = groups$label))
  influence <- matrix(0, length(y), length(usable))
  influence[cbind(rows, match(own, usable))] <-
    (y[rows] - groups$estimate[own]) / groups$se[own] / total[own]
  totals <- suppressWarnings(with_survey_advice(survey::svytotal(influence, design)))
  covariance <- matrix(stats::vcov(totals), length(usable))
  found <- covariance / sqrt(tcrossprod(diag(covariance)))
  if (all(is.finite(found))) correlation[usable, usable] <- found
  correlation
}

# Weights and calibration leave smaller correlations than these, for a pair and on average.
least_pair_correlation <- 0.25
least_mean_correlation <- 0.05
# An estimate from few clusters is singular or worse, so no axis keeps less variance than this.
least_axis_variance <- 0.02

#' Domains that cut across the same clusters share their errors, so a prior from the others would
#' know a domain's own. They are then fitted as correlated estimates.
#' @param found The result of describe_groups().
#' @param correlation A double matrix.
#' @noRd
with_shared_clusters <- function(groups, correlation) {
  pairs <- correlation[upper.tri(correlation)]
  if (!any(abs(pairs) > least_pair_correlation) && !isTRUE(mean(pairs) > least_mean_correlation)) {
    return(groups)
  }
  axes <- covariance_axes((correlation + t(correlation)) / 2)
  root <- t(axes$eigenvectors) * sqrt(pmax(axes$eigenvalues, least_axis_variance))
  groups$informs <- !groups$se %in% c(0, NaN)
  groups$exclusion_status <- unname(statuses[ifelse(groups$df == 0, "no_design_df", "unusable_se")])
  groups$remarks <- c(
    groups$remarks,
    "The domains' errors are correlated. The priors allow for that, and use no folds."
  )
  covariance <- stats::cov2cor(crossprod(root)) * tcrossprod(groups$se)
  correlated_groups(groups, covariance)
}
