# Faults of published tables and of reshaped data: suppressed counts, rows that are totals, tables
# of frequencies, and stacked copies. A total is recognised by its numbers or by its name.

#' Marks the groups that have a missing count, and adds remarks on those and on lost strata.
#' @param groups Group summaries.
#' @param input The result of read_rows().
#' @noRd
with_missing_counts <- function(groups, input) {
  codes <- as.integer(input$grouping$codes[input$uncounted])
  lost <- suppressed <- NULL
  if (!is.null(input$standard)) {
    stratum <- input$standard[[1]]
    used <- unique(stratum[!is.na(group_places(input, groups))])
    suppressed <- setdiff(stratum[input$uncounted[!is.na(codes)]], c(used, NA))
    lost <- setdiff(input$listed_strata, c(used, suppressed, NA))
  }
  strata <- input$labels$standard
  if (length(lost) > 0) {
    groups$remarks <- c(groups$remarks, remark("lost_strata", strata = strata[lost]))
  }
  with_uncounted(groups, input$grouping$labels, unique(codes[!is.na(codes)]), strata[suppressed])
}

#' @param groups Group summaries.
#' @param labels Character vector: the labels of their grouping.
#' @param codes Integer vector: the codes of those that have a missing count.
#' @param strata NULL, or a character vector: the strata whose counts are all missing.
#' @noRd
with_uncounted <- function(groups, labels, codes, strata = NULL) {
  if (length(codes) > 0) {
    groups$uncounted <- which(groups$code %in% codes)
    missing <- remark("missing_counts", labels = labels[codes], strata = strata, warn = TRUE)
    groups$remarks <- c(groups$remarks, missing)
  }
  groups
}

#' The remark on the first of the other faults that the data show, or NULL.
#' @param kind A kind of fit.
#' @param input The result of read_rows().
#' @param groups,keys Its groups, and their keys.
#' @param request A request.
#' @noRd
table_remark <- function(kind, input, groups, keys, request) {
  is_plain <- is.null(input$grouping$frequency) && is.null(request$design)
  has_counts <- kind$outcome == "poisson" || input$leading == 2
  found <- total_group_remark(groups, keys) %||% imputations_remark(input, request)
  if (is.null(found) && is_plain) {
    found <- if (has_counts) {
      total_rows_remark(kind, input, request)
    } else {
      frequency_remark(input, request)
    }
    found <- found %||% suppressed_total_remark(input) %||%
      if (is.null(input$cluster)) copies_remark(input)
  }
  found %||% named_total_remark(input, request)
}

# Rows that some unused column names like a total, in a group that has other rows too. Their numbers
# need not add up, since a total may also count those of unknown sex or age.
named_total_remark <- function(input, request) {
  # The labels of these variables are checked when they are read.
  used <- unlist(lapply(request[c("formula", "effect", "adjust_for", "cluster")], all.vars))
  is_text <- vapply(request$data, function(x) is.character(x) || is.factor(x), TRUE)
  for (name in utils::head(setdiff(names(which(is_text)), used), most_searched_columns)) {
    x <- request$data[[name]]
    if (length(x) != input$total) next
    some <- floor(golden_ratio_sequence(seq_len(min(3 * length(x), 2000))) * length(x)) + 1
    label <- suspect_labels(setdiff(as.character(x[some]), NA))$total
    if (length(label) == 0) next
    group <- replace(as.integer(input$grouping$codes), is.na(input$response), NA)
    is_total <- x[input$rows] %in% label
    if (length(setdiff(intersect(group[is_total], group[!is_total]), NA)) > 0) {
      return(remark("named_total", column = name, label = label, warn = TRUE))
    }
  }
}

# A pattern is reported if chance would give it less often than this.
least_table_chance <- 0.002

# A table may hold its rows this many times over: by county, district, region and state.
most_layers <- 4

#' Finds parts that are the sum of the other parts of their set, in events and in size. Beside
#' subtotals, such a part is a third or a quarter of its set, and not a half.
#' @param set,part Integer vectors: each row's set and part.
#' @param events,size Double vectors. A NULL `size` is not compared. If some events are NA, as
#'   suppressed ones are, the sizes decide.
#' @return The first row of each such part, or NULL unless nearly every set of three parts has one.
#' @noRd
total_parts <- function(set, part, events, size) {
  cells <- table_cells(part, set)
  by_set <- function(x) .Call(C_totals, x, cells$group, max(set, na.rm = TRUE))[cells$group]
  parts <- by_set(rep(1, length(cells$group)))
  is_short <- by_set(group_totals(as.double(is.na(events)), cells)) > 0
  events <- group_totals(replace(events, is.na(events), 0), cells)
  if (!is.null(size)) size <- group_totals(size, cells)
  layers <- if (is.null(size)) 2 else pmin(pmax(round(by_set(size) / size), 2), most_layers)
  excess <- function(x) layers - by_set(x) / x
  is_total <- parts > 2 * layers - 2 & (abs(excess(events)) <= 1e-6 | is_short & excess(events) > 0)
  chance <- ifelse(is_short, 1, 2.4 / sqrt(2 * events)) / parts
  if (!is.null(size)) {
    is_total <- is_total & abs(excess(size)) <= 1e-6
    # Sizes such as 2, 1 and 1 can come from a design, and are no evidence.
    unequal <- by_set(size^2) > (1 + 1e-6) * size^2 * (1 + (layers - 1)^2 / (parts - 1))
    chance <- chance * ifelse(unequal, if (all(size == round(size))) 1 / sqrt(size) else 1e-3, 1)
  }
  is_total <- (is_total & events > 0) %in% TRUE
  testable <- length(unique(cells$group[parts > 2 & by_set(events) > 0]))
  if (sum(is_total) >= 0.8 * testable && sum(log(chance[is_total])) < log(least_table_chance)) {
    cells$labels[is_total]
  }
}

#' A group, or a level of one of the grouping variables, that is the sum of the others.
#' @param groups Group summaries.
#' @param keys NULL, or a list of their keys.
#' @noRd
total_group_remark <- function(groups, keys) {
  size <- groups[["n"]]
  events <- groups[["events"]]
  if (length(keys) < 2) keys <- list(groups$label)
  for (key in if (length(size) > 2 && !anyNA(size)) keys) {
    part <- if (length(keys) == 1) {
      seq_along(size)
    } else {
      .Call(C_index_groups, grouping_key(key), FALSE)$codes
    }
    totals <- if (length(keys) == 1) {
      events %||% size
    } else {
      .Call(C_totals, as.double(events %||% size), part, max(part))
    }
    # Most data are cleared by their largest total alone.
    if (all(abs(2:most_layers * max(totals) - sum(totals)) > 0.5)) next
    found <- if (is.null(events)) {
      total_mean(groups, part == which.max(totals), length(totals))
    } else {
      total_parts(1L + 0L * part, part, events, if (max(size) > min(size)) as.double(size))
    }
    label <- key_text(key[found])
    if (length(label) > 0 && length(suspect_labels(label)$total) == 0) {
      return(remark("total_group", label = label, warn = TRUE))
    }
  }
}

#' The first of some groups, if they hold half of the rows and have the very mean of the rest.
#' @param groups Group summaries.
#' @param own Logical vector: those groups.
#' @param parts Integer: how many such sets of groups there are.
#' @noRd
total_mean <- function(groups, own, parts) {
  mean_of <- function(rows) stats::weighted.mean(groups$estimate[rows], groups$n[rows])
  gap <- abs(mean_of(own) - mean_of(!own))
  is_half <- 2 * sum(groups$n[own]) == sum(groups$n)
  if (parts > 2 && is_half && isTRUE(gap < least_table_chance * stats::median(groups$se[own]))) {
    which(own)[1]
  }
}

#' A group that is the sum of the others in its exposure, where some counts are suppressed.
#' @param input The result of read_rows().
#' @noRd
suppressed_total_remark <- function(input) {
  if (length(input$uncounted) == 0 || input$leading < 2) {
    return(NULL)
  }
  codes <- as.integer(input$grouping$codes)
  rows <- which(!is.na(codes) & input$values[[2]] > 0)
  found <- total_parts(
    rep(1L, length(rows)), codes[rows], input$response[rows], input$values[[2]][rows]
  )
  label <- input$grouping$labels[codes[rows[found]]]
  if (length(label) > 0 && length(suspect_labels(label)$total) == 0) {
    remark("total_group", label = label, warn = TRUE)
  }
}

# This many groups are enough to show a row of totals.
most_searched_groups <- 12

#' Rows within the groups that sum the others, singly or as one value of some column.
#' @param kind,input,request As in table_remark().
#' @noRd
total_rows_remark <- function(kind, input, request) {
  codes <- input$grouping$codes
  first <- unique(as.integer(codes[seq_len(min(length(codes), 1000))]))
  first <- utils::head(first[!is.na(first)], most_searched_groups)
  rows <- .Call(C_rows_of_groups, codes, seq_along(input$grouping$labels) %in% first)
  rows <- rows[!is.na(input$response[rows]) | rows %in% input$uncounted]
  set <- match(as.integer(codes[rows]), first)
  events <- input$response[rows]
  # A group that holds its own total has an even number of events.
  halves <- .Call(C_totals, events, set, length(first)) / 2
  is_even <- halves == round(halves) | seq_along(first) %in% set[is.na(events)]
  if (length(rows) < 3 || length(rows) > 1e5 || mean(is_even) < 0.8) {
    return(NULL)
  }
  size <- if (input$leading == 2) {
    input$values[[2]][rows] + if (kind$outcome == "binomial") events else 0
  }
  for (column in c(
    list(seq_along(input$rows)[rows]),
    lapply(unused_columns(request, input$total), `[`, input$rows[rows])
  )) {
    found <- total_parts(set, match(column, unique(column)), events, size)
    if (!is.null(found)) {
      return(remark("total_rows", rows = input$rows[rows[sort(found)]], warn = TRUE))
    }
  }
}

#' A table of frequencies has one row for nearly every combination of its other columns, the
#' response among them.
#' @param input,request As in table_remark().
#' @noRd
frequency_remark <- function(input, request) {
  data <- request$data
  if (!is_narrow_table(data, input$total) || length(unique(utils::head(input$response, 50))) > 12) {
    return(NULL)
  }
  columns <- as.list(data)
  distinct <- function(rows) vapply(columns, function(x) length(unique(x[seq_len(rows)])), 0)
  early <- distinct(min(nrow(data), 200))
  used <- unlist(lapply(
    request[c("formula", "effect", "adjust_for", "cluster", "covariates")], all.vars
  ))
  for (j in which(!names(columns) %in% used & prod(early) / early <= nrow(data) / 0.75)) {
    x <- columns[[j]]
    # Ordinary rows repeat a combination early on.
    if (!is.numeric(x) || anyDuplicated(list2DF(lapply(columns[-j], utils::head, 200)))) next
    is_count <- isTRUE(all(x >= 0 & x == round(x))) && !all(sort(x) == seq_along(x))
    is_full <- is_count && prod(distinct(nrow(data))[-j]) <= nrow(data) / 0.75
    if (is_full && is_tabulated(list2DF(columns[-j]), all.vars(request$formula[[2]]))) {
      return(remark("frequency", column = names(columns)[j], warn = TRUE))
    }
  }
}

#' Whether no row repeats. A few rows often manage that by chance, so they must also list the values
#' of the response in one order, as a table does.
#' @param rows A data frame.
#' @param response Character vector: the names of the response's columns.
#' @noRd
is_tabulated <- function(rows, response) {
  is_response <- names(rows) %in% response
  if (anyDuplicated(rows) || !any(is_response)) {
    return(!anyDuplicated(rows))
  }
  leading <- rows[!duplicated(rows[!is_response]), is_response, drop = FALSE]
  nrow(rows) >= 18 || max(table(do.call(paste, unname(leading)))) >= 0.75 * nrow(leading)
}

#' Whether the data are a data frame of a few plain columns, with these many rows.
#' @param data Any object.
#' @param rows Integer.
#' @noRd
is_narrow_table <- function(data, rows) {
  is.data.frame(data) && length(data) %in% 3:12 && nrow(data) == rows && rows >= 6 &&
    all(vapply(data, function(x) is.atomic(x) && is.null(dim(x)), TRUE))
}

#' The long form of mice's imputations names its copies, and so is known in any order of its rows.
#' @param input,request As in table_remark().
#' @noRd
imputations_remark <- function(input, request) {
  count <- if (".imp" %in% names(request$data)) length(unique(request$data[[".imp"]][input$rows]))
  if (isTRUE(count > 1)) remark("copies", count = count, warn = TRUE)
}

#' Data that are several copies of the same rows, one after another, as multiple imputations are in
#' their long form. Rows that lie one copy apart then agree far more often than their neighbours do.
#' @param input The result of read_rows().
#' @noRd
copies_remark <- function(input) {
  count <- length(input$response)
  y <- input$response
  codes <- input$grouping$codes
  copies <- which(count %% 1:100 == 0 & count / 1:100 >= 20)[-1]
  for (lag in count / rev(copies)) {
    rows <- unique(floor(golden_ratio_sequence(1:min(lag, 120)) * (lag - 1)) + 1)
    same_group <- .subset(codes, rows) == .subset(codes, rows + lag)
    same <- (same_group & y[rows] == y[rows + lag]) %in% TRUE
    if (mean(same) < 0.5 || mean(same_group, na.rm = TRUE) < 0.8) next
    # The chance of agreement is that of two rows of one group.
    pairs <- outer(.subset(codes, rows), .subset(codes, rows + lag), "==") & diag(length(rows)) == 0
    agree <- outer(y[rows], y[rows + lag], "==")[which(pairs)]
    chance <- (sum(agree, na.rm = TRUE) + 1) / (length(agree) + 2)
    is_beyond <- stats::pbinom(sum(same) - 1, length(same), chance, lower.tail = FALSE) < 1e-7
    if (is_beyond && mean(same) > (1 + chance) / 2) {
      return(remark("copies", count = count / lag, warn = TRUE))
    }
  }
}

most_searched_columns <- 30

#' The columns of the data that the formula does not use, and that could be labels.
#' @param request A request.
#' @param rows Integer: how many rows the data have.
#' @noRd
unused_columns <- function(request, rows) {
  unused <- setdiff(names(request$data), all.vars(request$formula))
  unused <- unused[seq_along(unused) <= most_searched_columns]
  columns <- lapply(stats::setNames(nm = unused), function(name) request$data[[name]])
  starts_whole <- function(x) {
    first <- .subset(x, seq_len(min(rows, 20)))
    isTRUE(all(first == round(first)))
  }
  Filter(x = columns, function(x) {
    is.atomic(x) && length(x) == rows && is.null(dim(x)) && (!is.double(x) || starts_whole(x))
  })
}
