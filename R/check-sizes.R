# Checks that the groups have enough data for a large-sample method.

find_near_zero <- function(input, groups, request) {
  near <- which(is_near_zero(groups))
  if (length(near) > 0) {
    list(noted = near, note = "a mean is near zero, so its intervals reach to Fieller's bounds")
  }
}

near_zero_words <- function(remark, fit) {
  paste0(
    "In ", counted(length(remark$noted), "group"), " an arm's mean is near zero (within ",
    least_errors_from_zero, " standard errors), so the ratio's intervals are wide, and may reach ",
    "0 or infinity. A difference of means is better determined."
  )
}

# A stratum is small if its share of the standard is over this many times its share of the group.
small_stratum_ratio <- 5

# A standardised value in which one small stratum gives over half of the variance. Each observation
# has the weight share / size, so a stratum adds weight^2 for each. Fay and Feuer's upper bound
# counts events instead, and adds one at the largest weight.
find_small_stratum <- function(input, groups, request) {
  strata <- input$strata
  if (is.null(strata)) {
    return(NULL)
  }
  counts <- input$counts
  each <- if (is.null(counts)) input$grouping$frequency else counts$size
  size <- strata_totals(as.double(each %||% rep(1, length(strata$cell))), input)
  weight <- replace(t(strata$share / t(size / rowSums(size))), size == 0, 0)
  heaviest <- cbind(seq_len(nrow(size)), max.col(weight, "first"))
  if (!is.null(groups$strata)) {
    size <- strata_totals(counts$events, input)
    size[heaviest] <- size[heaviest] + 1
  }
  parts <- size * weight^2
  is_dominant <- weight[heaviest] > small_stratum_ratio & parts[heaviest] > rowSums(parts) / 2
  noted <- which(is_dominant & groups$informs)
  if (length(noted) > 0) {
    labels <- strata$label[heaviest[noted, 2]]
    note <- paste("the small stratum", encodeString(labels, quote = "\""), "dominates its error")
    list(noted = noted, note = note, strata = unique(labels))
  }
}

small_stratum_words <- function(remark, fit) {
  paste0(
    "In ", counted(length(remark$noted), "group"), " one stratum (", first_few(remark$strata, 3),
    ") is far smaller than in the standard, and gives most of the error. For narrower intervals, ",
    "merge it with its neighbour in every group."
  )
}

# Most groups are too small for the method. The whole range always covers. But the other groups may
# have finite intervals only because their own counts ran high, and those then miss too often.
find_whole_range <- function(input, groups, request) {
  reasons <- c("few_events", "few_nonzero", "not_positive", "lone_row")
  reason <- match(groups$exclusion_status, statuses[reasons])
  if (sum(!is.na(reason)) > length(groups$label) / 2) {
    list(count = sum(!is.na(reason)), reason = reasons[which.max(tabulate(reason))], warn = TRUE)
  }
}

whole_range_words <- function(remark, fit) {
  request <- request_of(fit)
  is_adjusted_count <- request$target == "effect+adjust_for" && request$outcome != "gaussian"
  paste0(
    "Most groups (", with_commas(remark$count), ") get the whole range: ",
    sub("(, too few.*|, so .*|;.*)", "", notes[[remark$reason]]),
    ". Do not report the rest alone. ",
    if (is_adjusted_count && request$source == "rows") {
      "If the arms were randomised, leave out `adjust_for`. That method holds for any counts."
    } else {
      "Merge the groups into larger ones."
    }
  )
}
