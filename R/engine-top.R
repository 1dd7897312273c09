# Intervals for rows that are chosen for their rank.
#
# A selection is a list of the chosen `rows`; the `direction`, 1 for the highest and -1 for the
# lowest; the best row that was not chosen, `rival`, or NA; which rows were `ranked`; and the error
# budget, which allows a row to be selected and missed with chance `share` * P(selected) + `least`.

# The share of the error rate that is conditional on the selection.
conditional_share <- 0.75
# The weight of the heavy tail that every prior for an estimate gets.
top_tail_weight <- 0.05

# The sharp intervals of estimates with a t statistic, in the form that procedure_intervals()
# returns. For correlated rows, `slopes(row, others)` gives the regression of the others' estimates
# on that row's, and `steepest` bounds the size of those slopes for each row.
top_estimates <- function(procedure, selection, slopes = NULL, steepest = Inf, moderated = FALSE) {
  estimate <- procedure$estimate
  units <- procedure_rows(
    procedure[c("rows", "se", "df", "centre", "spread", "noise")], selection$rows
  )
  count <- units$rows
  units <- lapply(units[-1], function(x) rep_len(as.double(x), count))
  usable <- (units$se > 0 & is.finite(units$se) & units$df > 0) %in% TRUE
  flat <- !is.finite(units$spread + units$centre) | !(units$noise > 0) %in% TRUE
  own <- estimate[selection$rows]
  units$centre <- replace(units$centre - own, flat, 0)
  units$spread[flat] <- Inf
  units$noise[flat] <- 1
  stretches <- top_stretches(estimate, selection, selection$rows[usable], slopes, steepest)
  job <- c(lapply(units, `[`, usable), selection[c("share", "least")], list(
    selected = as.double(unlist(stretches)), tail_weight = top_tail_weight, se_is_fixed = moderated,
    stretches_before = cumsum(c(0L, lengths(stretches) %/% 2L))
  ))
  found <- .Call(C_top_estimates, job, engine_control("Finding intervals"))
  list(
    value = replace(rep(c(-Inf, Inf), each = count), c(usable, usable), found$value + own[usable]),
    status = replace(integer(count), usable, found$status)
  )
}

# The selected_stretches() of each of some chosen rows. Another row is passed after a move of its
# gap over 1 - slope. If no slope is steeper than b < 1, only rows whose gap is within a factor of
# (1 + b) / (1 - b) of the rival's can decide the selection.
top_stretches <- function(estimate, selection, rows, slopes, steepest) {
  value <- selection$direction * estimate
  bar <- if (is.na(selection$rival)) -Inf else value[selection$rival]
  stretches <- if (is.null(slopes)) {
    lapply(bar - value[rows], c, Inf)
  } else {
    rising <- which(selection$ranked)[order(value[selection$ranked])]
    steepest <- rep_len(steepest, length(value))[rows]
    bounded <- (steepest < 0.9) %in% TRUE & bar > -Inf
    reach <- (1 + steepest) / (1 - steepest) * (1 + 1e-6)
    gap <- bar - value[rows]
    slack <- 1e-12 * (abs(bar) + abs(value[rows]))
    lowest <- ifelse(bounded, value[rows] + gap * reach - slack, -Inf)
    highest <- ifelse(bounded, value[rows] + gap / reach + slack, Inf)
    from <- findInterval(lowest, value[rising], left.open = TRUE) + 1
    to <- findInterval(highest, value[rising])
    Map(function(row, from, to) {
      near <- rising[from:to]
      ahead <- length(rising) - to - !row %in% near
      near <- near[near != row]
      selected_stretches(
        value[near] - value[row], slopes(row, near), length(selection$rows) - ahead
      )
    }, rows, from, to)
  }
  if (selection$direction > 0) stretches else lapply(stretches, function(ends) -rev(ends))
}

# The moves of a row's estimate that keep it in the top k, as the two ends of each stretch in rising
# order. The other estimates are `gaps` above it, and move by `slopes` when it moves by 1.
selected_stretches <- function(gaps, slopes, k) {
  closing <- 1 - slopes
  moving <- which(abs(closing) > 1e-9)
  always_ahead <- sum(gaps[abs(closing) <= 1e-9] > 0, na.rm = TRUE)
  crossing <- gaps[moving] / closing[moving]
  turn <- order(crossing)
  overtaken <- sign(closing[moving])[turn]
  selected <- always_ahead + sum(overtaken > 0) - cumsum(c(0, overtaken)) < k
  c(-Inf, crossing[turn], Inf)[diff(c(FALSE, selected, FALSE)) != 0]
}

# The sharp intervals of proportions or rates. Equal estimates are ranked by their labels.
top_counts <- function(procedure, selection, labels) {
  units <- procedure_rows(procedure, selection$rows, "law")
  direction <- selection$direction
  rival <- selection$rival
  units$threshold <- if (direction > 0) 0 else most_events
  if (!is.na(rival)) {
    bar <- procedure$events[rival] / procedure$size[rival]
    rank <- label_rank(labels[c(rival, selection$rows)])
    nearest <- round(bar * units$size)
    lead <- direction * (nearest / units$size - bar)
    units$threshold <- nearest + direction * !(lead > 0 | lead == 0 & rank[-1] < rank[1])
  }
  if (units$law == count_distributions[["binomial"]]) {
    units$threshold <- pmin(units$threshold, units$size)
  }
  units[c("direction", "argument", "chance")] <- list(direction, selection$share, selection$least)
  .Call(C_top_counts, units, engine_control("Finding intervals"))
}
