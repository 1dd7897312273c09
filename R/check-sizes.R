# Checks that the groups have enough data for a large-sample method.

size_checks <- function() {
  list(
    near_zero = new_check("large_samples", find_near_zero, near_zero_words, unless = "binary"),
    whole_range = new_check("large_samples", find_whole_range, whole_range_words)
  )
}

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
    sub("(, too few.*|, so .*|;.*)", "", notes[[remark$reason]]), ". Do not report the rest alone. ",
    if (is_adjusted_count && request$source == "rows") {
      "If the arms were randomised, leave out `adjust_for`. That method holds for any counts."
    } else {
      "Merge the groups into larger ones."
    }
  )
}
