# From rows by stratum to directly standardised rates. The groups are as in
# R/input-effective-counts.R, and add `strata`: the `events` and `exposure` of each group in each
# stratum, and each stratum's `share` of the standard population.

#' Each row's stratum and its standard population, as further columns to read.
#' @param request A request, with its `terms`.
#' @param values List: the columns of the response.
#' @noRd
read_strata <- function(request, values) {
  terms <- adjuster_terms(request)
  variables <- term_variables(terms)
  names(variables) <- vapply(variables, deparse1, "")
  columns <- check_equal_lengths(lapply(variables, find_column, request$data, environment(terms)))
  grouping <- Reduce(cross_groupings, Map(group_by_column, columns, names(columns)))
  codes <- as.integer(grouping$codes)
  labels <- utf8_text(grouping$labels)
  given <- request$standard
  standard <- count_numbers(given, "standard")
  named <- utf8_text(names(given) %||% character())
  unused <- NULL
  if (length(standard) != length(codes) || any(named %in% labels) && !anyDuplicated(named) &&
    all(labels[stats::na.omit(codes)] %in% named)) {
    if (length(named) == 0 || anyDuplicated(named)) {
      fab_stop(
        "`standard` must be a column of `data`, or have one value for each stratum, named as in ",
        "c(", paste0(encodeString(utils::head(labels, 2), quote = "\""), " = 100", collapse = ", "),
        ")."
      )
    }
    unused <- named[standard > 0 & !named %in% labels[codes]]
    standard <- standard[match(labels, named)][codes]
  }
  if (length(unused) > 0) {
    fab_warn("No row is in the stratum ", first_few(unused), " of `standard`, so it is left out.")
  }
  # A stratum with no weight must not drop its rows unseen.
  standard[is.na(standard) & !is.na(codes)] <- -1
  structure(list("(stratum)" = as.double(codes), standard = standard), arms = labels)
}

#' @param input The result of read_rows(), with the columns of read_strata().
#' @param request A request.
#' @noRd
summarise_direct <- function(input, request) {
  rows <- row_exposures(input)
  groups <- total_counts(input, rows)
  place <- group_places(input, groups)
  count <- length(groups$n)
  stratum <- replace(as.integer(input$values[["(stratum)"]]), is.na(place), NA)
  present <- which(tabulate(stratum) > 0)
  stratum <- match(stratum, present)
  if (as.double(count) * length(present) > most_dense_cells) {
    fab_stop(
      "`adjust_for` makes ", with_commas(length(present)), " strata. With `standard` each of its ",
      "values is a stratum, so cut() a continuous variable into bands."
    )
  }
  share <- standard_shares(input$values[[input$leading + 2]], stratum, input$arms[present])
  cell <- place + count * (stratum - 1L)
  total <- function(values) {
    matrix(.Call(C_totals, values, cell, count * length(share)), count)[, share > 0, drop = FALSE]
  }
  groups$strata <- list(
    events = total(rows$events), exposure = total(row_sizes(rows)), share = share[share > 0]
  )
  unexposed <- rowSums(groups$strata$events > 0 & groups$strata$exposure == 0) > 0
  if (any(unexposed)) {
    fab_stop(
      first_few(groups$label[unexposed]), " has events in a stratum where it has no exposure, so ",
      "that rate is infinite. Correct those rows, or merge strata."
    )
  }
  groups$about <- list(adjusted = short_text(request$adjust_for[[2]]))
  groups$remarks <- cell_overdispersion(rows, cell, groups, length(share))
  with_direct_rates(groups)
}

#' Each stratum's share of the standard population.
#' @param standard Double vector, by row.
#' @param stratum Integer vector: each row's stratum, or NA.
#' @param labels Character vector: the strata.
#' @noRd
standard_shares <- function(standard, stratum, labels) {
  values <- .Call(C_group_values, standard, stratum, length(labels))
  refuse <- function(bad, problem) {
    if (any(bad)) fab_stop("`standard` ", problem, " the stratum ", first_few(labels[bad]), ".")
  }
  refuse(
    values[2, ] > 1e-9 * abs(values[1, ]), "must be the same for all groups, but varies within"
  )
  refuse(values[1, ] < 0, "is missing or negative for")
  refuse(rep(all(values[1, ] == 0), length(labels)), "must have a positive value, but is 0 for")
  values[1, ] / sum(values[1, ])
}

#' Fay and Feuer's gamma bounds, as effective counts.
#' @param groups Summaries with their `strata`.
#' @noRd
with_direct_rates <- function(groups) {
  strata <- groups$strata
  weight <- t(strata$share / t(strata$exposure))
  weight[strata$exposure == 0] <- 0
  largest <- weight[cbind(seq_len(nrow(weight)), max.col(weight, "first"))]
  groups$informs <- largest > 0
  largest[!groups$informs] <- 1
  # In units of the largest weight, no square overflows.
  weight <- weight / largest
  rate <- rowSums(weight * strata$events)
  variance <- rowSums(weight^2 * strata$events)
  scale <- ifelse(variance > 0, rate / variance, 1)
  upper_scale <- (rate + 1) / (variance + 1)
  groups$effective <- list(
    events = rate * scale, size = scale / largest, upper_events = (rate + 1) * upper_scale - 1,
    upper_size = groups$informs * upper_scale / largest, df = Inf, full_df = Inf
  )
  groups$estimate <- ifelse(groups$informs, rate * largest, NA)
  groups$se <- ifelse(groups$informs, sqrt(variance) * largest, NA)
  groups$df <- rep(Inf, length(rate))
  groups$size <- ifelse(groups$informs, 1 / (largest * drop(weight %*% strata$share)), 1)
  pooled <- colSums(strata$events) / pmax(colSums(strata$exposure), .Machine$double.xmin)
  groups$expected <- drop(strata$exposure %*% pooled)
  groups
}
