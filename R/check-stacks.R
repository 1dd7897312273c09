# Finds the layout of a trial's subgroups, in which the same rows appear once for each factor. The
# totals over the groups must then count one factor only. Without shared clusters, all the rows are
# taken as one cluster.

find_stacked <- function(input, groups, request) {
  if (length(input$columns) < 2 || length(input$columns) != length(input$about$keys)) {
    return(NULL)
  }
  is_clustered <- !is.null(input$cluster) && any(groups$dependence$shares)
  # Most data are cleared by their groups' sizes, with no pass over the rows.
  has_tie <- function(key) {
    sizes <- rowsum(as.double(groups$n), match(key, key))
    sum(sizes >= (1 - 1e-12) * max(sizes), na.rm = TRUE) > 1
  }
  if (!is_clustered && input$about$dropped == 0 && !any(vapply(input$about$keys, has_tie, TRUE))) {
    return(NULL)
  }
  # A row with a missing level is in no group, but it still counts towards its factor's totals.
  place <- group_places(input)
  lost <- which(is.na(place) & !is.na(input$response))
  place[lost] <- length(groups$label) + seq_along(lost)
  used <- which(!is.na(place))
  cluster <- if (is_clustered) unit_codes(input$cluster[used]) else rep(1L, length(used))
  parts <- table_cells(cluster, place[used])
  totals <- lapply(stacked_amounts(input, used), group_totals, parts)
  columns <- lapply(input$columns, function(column) value_codes(column[used[parts$labels]]))
  stacks <- function(key) {
    # Where a design repeats its groups' sizes, equal counts of events are too often chance.
    design <- if (!is_clustered && !is.null(input$counts)) c(columns[-key], totals["size"])
    repeats_totals(table_cells(parts$cluster, columns[[key]]), totals, design)
  }
  # The levels pass this test too if no two factors share one, but there are more of them.
  keys <- Filter(stacks, seq_along(columns))
  if (length(keys) > 0) {
    list(key = keys[which.min(vapply(columns[keys], max, 0))], warn = !is_clustered)
  }
}

# Some rows' sizes, and their events or else two powers of their response. None is negative.
stacked_amounts <- function(input, rows) {
  if (!is.null(input$counts)) {
    return(list(size = row_sizes(input$counts)[rows], events = input$counts$events[rows]))
  }
  size <- as.double(input$grouping$frequency[rows] %||% rep(1, length(rows)))
  response <- input$response[rows] - min(input$response[rows])
  list(size = size, sum = size * response, squares = size * response^2)
}

# Whether each cluster has the same totals in all its fullest `cells`, which are the values of a
# key. Cells that have lost rows are passed over, but must not outnumber the repeats. Repeats are no
# evidence if every one of their parts has a twin in the columns of `design`.
repeats_totals <- function(cells, totals, design) {
  totals <- do.call(cbind, lapply(totals, group_totals, cells))
  by_size <- order(totals[, "size"], decreasing = TRUE)
  fullest <- by_size[match(cells$cluster, cells$cluster[by_size])]
  agrees <- abs(totals - totals[fullest, , drop = FALSE]) <= 1e-12 * totals
  is_full <- agrees[, "size"]
  is_repeat <- is_full & fullest != seq_along(fullest)
  is_repeated <- all(agrees[is_full, ]) && any(totals[is_repeat, -1] > 0)
  if (!isTRUE(is_repeated && sum(is_repeat) >= sum(!is_full))) {
    return(FALSE)
  }
  twins <- if (!is.null(design)) duplicated(list2DF(design)[is_full[cells$codes], ])
  is.null(twins) || sum(twins) < sum(is_repeat[cells$codes])
}

stacked_words <- function(remark, fit) {
  key <- stacking_key(fit)
  paste0(
    "The same rows appear once for each `", key, "`. To test within each, use fab_overall(fit, ",
    "by = ~", deparse1(fit$key_terms[[remark$key]], backtick = TRUE), ").",
    if (!any(fit$groups$dependence$shares)) {
      paste(
        " Each prior sees its group's own data, so give the person as `cluster`, or report the",
        "standard intervals."
      )
    }
  )
}

# The name of the key that stacks a fit's rows, or NULL.
stacking_key <- function(fit) {
  remark <- Find(function(remark) remark$code == "stacked", fit$remarks)
  if (!is.null(remark)) names(fit$keys)[remark$key]
}
