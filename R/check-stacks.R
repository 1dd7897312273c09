# Finds the layout of a trial's subgroups, in which the same rows appear once for each factor. That
# is no fault, given `cluster`, but totals over the groups must then count one factor only.

stack_checks <- function() {
  list(stacked = new_check("many_units", find_stacked, stacked_words))
}

# A grouping variable stacks the rows if each cluster has the same number of rows, and the same
# total response, under every value of it that the cluster has.
find_stacked <- function(input, groups, request) {
  has_keys <- length(input$columns) > 1 && length(input$columns) == length(input$about$keys)
  if (is.null(input$cluster) || !has_keys || !any(groups$dependence$shares)) {
    return(NULL)
  }
  used <- which(!is.na(group_places(input)))
  cluster <- unit_codes(input$cluster[used])
  response <- as.double(input$counts$events %||% input$response)[used]
  stacks <- function(column) {
    cells <- table_cells(cluster, match(column[used], unique(column[used])))
    first <- match(cells$cluster, cells$cluster)
    totals <- cbind(tabulate(cells$codes), group_totals(response, cells))
    anyDuplicated(first) > 0 && all(abs(totals - totals[first, ]) <= 1e-12 * abs(totals))
  }
  # The levels pass this test too if no two factors share one, but there are more of them.
  keys <- unname(which(vapply(input$columns, stacks, TRUE)))
  if (length(keys) > 0) list(key = keys[which.min(lengths(lapply(input$columns[keys], unique)))])
}

stacked_words <- function(remark, fit) {
  key <- stacking_key(fit)
  paste0(
    "The same rows appear once for each `", key, "`. To test within each, use fab_overall(fit, ",
    "by = ~", deparse1(fit$key_terms[[remark$key]], backtick = TRUE), ")."
  )
}

# The name of the key that stacks a fit's rows, or NULL.
stacking_key <- function(fit) {
  remark <- Find(function(remark) remark$code == "stacked", fit$remarks)
  if (!is.null(remark)) names(fit$keys)[remark$key]
}
