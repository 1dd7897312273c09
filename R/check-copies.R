# Checks for rows that stand for more observations than one, or for fewer: tables of frequencies,
# and stacked copies.

# A table of frequencies has one row for nearly every combination of its other columns, the response
# among them.
find_frequency_table <- function(input, groups, request) {
  data <- input$data
  is_single <- is_plain_table(input) && !isFALSE(input$counts$is_binary)
  has_few_values <- length(unique(utils::head(input$response, 50))) <= 12
  if (!is_single || !has_few_values || !is_narrow_table(data, input$total)) {
    return(NULL)
  }
  columns <- as.list(data)
  distinct <- function(rows) vapply(columns, \(x) length(unique(.subset(x, seq_len(rows)))), 0)
  early <- distinct(min(nrow(data), 200))
  used <- c(used_variables(request), all.vars(request$covariates))
  for (j in which(!names(columns) %in% used & prod(early) / early <= nrow(data) / 0.75)) {
    x <- columns[[j]]
    # Ordinary rows repeat a combination early on.
    if (!is.numeric(x) || anyDuplicated(list2DF(lapply(columns[-j], utils::head, 200)))) next
    is_count <- isTRUE(all(x >= 0 & x == round(x))) && !all(sort(x) == seq_along(x))
    is_full <- is_count && prod(distinct(nrow(data))[-j]) <= nrow(data) / 0.75
    if (is_full && is_tabulated(list2DF(columns[-j]), all.vars(request$formula[[2]]))) {
      return(list(column = names(columns)[j], warn = TRUE))
    }
  }
}

# Whether no row repeats. A few rows often manage that by chance, so they must also list the values
# of the columns named in `response` in one order, as a table does.
is_tabulated <- function(rows, response) {
  is_response <- names(rows) %in% response
  if (anyDuplicated(rows) || !any(is_response)) {
    return(!anyDuplicated(rows))
  }
  leading <- rows[!duplicated(rows[!is_response]), is_response, drop = FALSE]
  nrow(rows) >= 18 || max(table(do.call(paste, unname(leading)))) >= 0.75 * nrow(leading)
}

# Whether the data are a data frame of a few plain columns, with this many rows.
is_narrow_table <- function(data, rows) {
  is.data.frame(data) && length(data) %in% 3:12 && nrow(data) == rows && rows >= 6 &&
    all(vapply(data, function(x) is.atomic(x) && is.null(dim(x)), TRUE))
}

frequency_words <- function(remark, fit) {
  paste0(
    "`data` looks like a table of frequencies, but each row was counted once. If `",
    remark$column,
    "` says how many observations a row stands for, add frequency = ", remark$column, "."
  )
}

# Data that are several copies of the same rows, as multiple imputations are in their long form.
# That of mice names its copies, and so is known in any order of its rows.
find_copies <- function(input, groups, request) {
  count <- if (".imp" %in% names(input$data)) length(unique(input$data[[".imp"]][input$row]))
  if (!isTRUE(count > 1) && is_plain_table(input) && is.null(input$cluster)) {
    count <- stacked_copies(input$response, input$grouping$codes)
  }
  if (isTRUE(count > 1)) list(count = count, warn = TRUE)
}

# How many copies lie one after another, or NULL. Rows that lie one copy apart then agree far more
# often than two rows of one group do.
stacked_copies <- function(y, codes) {
  count <- length(y)
  copies <- which(count %% 1:100 == 0 & count / 1:100 >= 20)[-1]
  for (lag in count / rev(copies)) {
    rows <- unique(floor(golden_ratio_sequence(1:min(lag, 120)) * (lag - 1)) + 1)
    same_group <- .subset(codes, rows) == .subset(codes, rows + lag)
    same <- (same_group & y[rows] == y[rows + lag]) %in% TRUE
    if (mean(same) < 0.5 || mean(same_group, na.rm = TRUE) < 0.8) next
    pairs <- outer(.subset(codes, rows), .subset(codes, rows + lag), "==") & diag(length(rows)) == 0
    agree <- outer(y[rows], y[rows + lag], "==")[which(pairs)]
    chance <- (sum(agree, na.rm = TRUE) + 1) / (length(agree) + 2)
    is_beyond <- stats::pbinom(sum(same) - 1, length(same), chance, lower.tail = FALSE) < 1e-7
    if (is_beyond && mean(same) > (1 + chance) / 2) {
      return(count / lag)
    }
  }
}

copies_words <- function(remark, fit) {
  paste0(
    "`data` seems to hold ", remark$count, " copies of the same rows, so these intervals are ",
    "far too narrow. For multiple imputations, give the analyses: fab(with(imp, lm(y ~ 0 + ",
    "group))). Otherwise remove the duplicates."
  )
}

# An independent row that is divided by its own frequency is a mean, and not so many identical
# observations.
find_row_means <- function(input, groups, request) {
  size <- request$written$frequency
  is_independent <- request$family == "gaussian" && request$sampled_as == "rows"
  if (is_independent && !is.null(size) && is_ratio_over(request$formula[[2]], size)) {
    list(size = short_text(size), warn = TRUE)
  }
}

row_means_words <- function(remark, fit) {
  paste0(
    "Each row seems to be a mean of `", remark$size, "` observations, but `frequency` takes them ",
    "to be identical, so these intervals are too narrow. Give ",
    row_means_arguments(remark$size), "."
  )
}
