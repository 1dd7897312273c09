# Looks for subjects that recur in several groups, when the user has not given `cluster`.

# This many rows, or groups, are enough to see it, and keep the search quick.
most_searched_rows <- 20000
most_lined_up <- 200

# Coverage was measured as 0.93 at a correlation of 0.15, 0.92 at 0.5 and 0.90 at 0.8. Covariates
# let a prior lean on the very groups that share its subjects, and then any correlation matters.
warned_correlation <- 0.3

# The fields of a remark on subjects whose errors have this correlation. `...` has any more.
subjects_remark <- function(correlation, request, ...) {
  warn <- correlation > warned_correlation || !is.null(request$covariates)
  list(correlation = correlation, ..., warn = warn)
}

subjects_words <- function(remark, fit) {
  paste0(
    "The same subjects seem to recur in several groups (correlation ",
    sprintf("%.2f", remark$correlation), "). If so, these intervals cover too rarely: ",
    subjects_advice(fit, remark$columns)
  )
}

lined_up_words <- function(remark, fit) {
  paste0(
    "Every group has ", with_commas(remark$rows), " rows, and their errors line up (correlation ",
    sprintf("%.2f", remark$correlation), "). If the groups share subjects or items, these ",
    "intervals cover too rarely: ", subjects_advice(fit, "subject")
  )
}

subjects_advice <- function(fit, columns) {
  advice <- advice_to(
    fit, list(source = "clusters"),
    paste0("name them, as in cluster = ~", paste(columns, collapse = ":"), "."),
    "no call of this kind allows for that, but a mixed model can be given to fab()."
  )
  paste(advice, "Fixed levels of a design, such as doses, do no such harm.")
}

# The `columns` by which errors line up best, with their `correlation`; or NULL. Subjects may be
# named by an unused column, or by the order of the rows. They may be numbered within a key, as
# people are within a site, so each key is tried too.
find_subjects <- function(input, groups, request) {
  rows <- seq_len(min(length(input$response), most_searched_rows))
  columns <- unused_columns(input, used_variables(request))
  # With one key, the order of the rows is left to find_lined_up(), which is quicker.
  by_order <- length(input$columns) > 1
  if (length(columns) == 0 && !by_order) {
    return(NULL)
  }
  place <- places_of(input, rows)
  cell <- cells_of(input, groups, rows, place)
  subjects <- lapply(columns, function(x) unclass(x[input$row[rows]]))
  subjects <- Filter(function(x) could_be_subjects(x, place, cell), subjects)
  if (length(subjects) == 0 && !by_order) {
    return(NULL)
  }
  residual <- standardised_residuals(checked_response(input, groups, rows), cell)
  rows <- which(is.finite(residual))
  if (length(rows) < 12) {
    return(NULL)
  }
  subjects <- lapply(subjects, `[`, rows)
  if (by_order) subjects <- c(subjects, subject = row_positions(place[rows], residual[rows]))
  keys <- lapply(input$columns, function(x) unclass(x)[rows])
  best <- best_subjects(subjects, keys, residual[rows], cell[rows])
  if (best$correlation > 0) subjects_remark(best$correlation, request, columns = best$columns)
}

# A subject recurs in several groups, but never within a cell.
could_be_subjects <- function(x, place, cell) {
  used <- !is.na(place)
  x <- x[used]
  first <- match(x, x)
  !anyNA(x) && !anyDuplicated(cell[used] * (length(x) + 1) + first) &&
    any(place[used] != place[used][first])
}

# Which of the `subjects`, alone or within one of the `keys`, has the largest correlation.
best_subjects <- function(subjects, keys, residual, cell) {
  keys <- c(list(1), lapply(keys, value_codes))
  best <- list(correlation = 0)
  for (i in seq_along(subjects)) {
    own <- value_codes(subjects[[i]])
    found <- vapply(keys, function(key) {
      subject_correlation(residual, value_codes(own * (max(key) + 1) + key), cell)
    }, 0)
    if (max(found) > best$correlation + 0.01) {
      # Merging subjects who only share a number would leave under half of the correlation.
      key <- if (found[1] < max(found) / 2) names(keys)[which.max(found)]
      columns <- c(key, names(subjects)[i])
      best <- list(correlation = max(found), columns = columns)
    }
  }
  best
}

# Each row's distance from its cell's mean, in that cell's root mean square.
standardised_residuals <- function(response, cell) {
  cell <- match(cell, unique(cell), incomparables = NA)
  response[is.infinite(response)] <- NA
  cells <- list(codes = cell, labels = seq_len(max(cell, 1, na.rm = TRUE)))
  moments <- group_moments(response, cells)
  n <- replace(moments$n, moments$n < 3, NA)
  (response - moments$mean[cell]) / (moments$sd * sqrt(1 - 1 / n))[cell]
}

# Each row's position within its group, in a list; or NULL if the rows look sorted by the response.
row_positions <- function(place, residual) {
  turn <- order(place)
  steps <- diff(residual[turn])[diff(place[turn]) == 0]
  if (min(mean(steps > 0), mean(steps < 0)) > 0.15) {
    list(replace(place, turn, sequence(tabulate(place))))
  }
}

# The correlation between the residuals of a subject, or 0 if it is small or within chance. The test
# is the analysis of variance between subjects, with each cell's mean removed.
subject_correlation <- function(residual, subject, cell) {
  size <- tabulate(subject)
  repeated <- size > 1
  if (sum(repeated) < 3) {
    return(0)
  }
  # Wild values that meet by chance must not pass for a correlation.
  residual <- clamped(residual, c(-2.5, 2.5))
  totals <- totals_by(subject, length(size))(residual)
  correlation <- (sum(totals^2) - sum(residual^2)) / sum(size * (size - 1))
  kept <- 1 - length(unique(cell)) / length(cell)
  statistic <- sum((totals^2 / size)[repeated])
  chance <- stats::pchisq(statistic * kept, sum(repeated) * kept, lower.tail = FALSE)
  if (correlation > 0.1 && chance < 2e-4) correlation else 0
}

# Every group has the same number of `rows`, and their errors have a `correlation` in that order, as
# when each condition is tried on the same subjects; or NULL. The test is Friedman's, on
# standardised values.
find_lined_up <- function(input, groups, request) {
  n <- groups$used[1]
  if (min(groups$used) < max(groups$used) || min(n, length(groups$used)) < 3) {
    return(NULL)
  }
  rows <- rows_with_codes(input, utils::head(groups$code, most_lined_up))
  place <- places_of(input, rows)
  rows <- c(utils::head(matrix(rows[order(place, na.last = NA)], n), most_searched_rows))
  n <- min(n, most_searched_rows)
  response <- matrix(input$response[rows], n)
  cell <- cells_of(input, groups, rows)
  residual <- matrix(standardised_residuals(checked_response(input, groups, rows), cell), n)
  # Sorted values line up by design, and a few rare ones can by chance.
  testable <- !is.na(colSums(residual)) & apply(response, 2, function(x) {
    sum(x != stats::median(x)) >= min(8, n / 3) && (n < 5 || !is_sorted(x))
  })
  count <- sum(testable)
  steps <- diff(response)
  if (count < 3 || isTRUE(all(steps >= 0) || all(steps <= 0))) {
    return(NULL)
  }
  # If the groups have their cells in one order, each cell takes a degree of freedom.
  df <- n - length(unique(cell)) / ncol(residual)
  statistic <- sum(rowSums(residual[, testable])^2) * df / n / count
  correlation <- (statistic / df - 1) / (count - 1)
  if (isTRUE(correlation > 0.05 && stats::pchisq(statistic, df, lower.tail = FALSE) < 1e-3)) {
    subjects_remark(correlation, request, rows = groups$used[1])
  }
}
