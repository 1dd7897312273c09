# Control limits: the least and the greatest estimate at which a row's verdict would be "unclear".
# They invert the p-value behind that verdict. The reference, the spread between the rows, the
# row's size or standard error, and the critical p-value all stay as they are.

# The p-value below which the `tests` of compare_rows() reject, after their adjustment. A stepwise
# method has that of the step at which it stopped.
critical_pvalue <- function(level, tests) {
  alpha <- 1 - level
  count <- max(sum(!is.na(tests$p_value)), 1)
  rejected <- min(sum(tests$p_adjusted < alpha, na.rm = TRUE), count - 1)
  alpha / switch(tests$adjust,
    none = 1,
    bonferroni = count,
    holm = ,
    hochberg = count - rejected,
    hommel = most_unrejected(sort(tests$p_value), alpha),
    BH = ,
    fdr = count / (rejected + 1),
    BY = sum(1 / seq_len(count)) * count / (rejected + 1)
  )
}

# Hommel's divisor: the size of the largest set of these sorted p-values that Simes's test accepts.
most_unrejected <- function(p, alpha) {
  is_accepted <- function(size) all(utils::tail(p, size) >= alpha * seq_len(size) / size)
  Position(is_accepted, seq_along(p), right = TRUE, nomatch = 1)
}

# Each row's `limits`, as a matrix of lower and upper ones on the scale of the fit. They are NA if
# its law has no `outcomes`. The limit of a count is the last that is accepted, and `midway` is half
# a count further out.
control_limits <- function(level, fit, tests) {
  outcomes <- kind_of(fit)$outcomes(fit, replace(tests$null, !is.finite(tests$null), 0))
  if (is.null(outcomes)) {
    none <- matrix(NA_real_, nrow(fit$table), 2)
    return(list(limits = none, midway = none))
  }
  critical <- critical_pvalue(level, tests)
  known <- is.finite(tests$null) & is.finite(outcomes$own) & !is.na(fit$table$estimate)
  verdict <- replace(as.integer(verdicts(tests, level)) - 2, !known, NA)
  # Student's quantile is the answer for a plain t-test, and is near it for the others.
  df <- replace(fit$table$df, !fit$table$df > 0, NA)
  start <- stats::qt(critical / 2, unique(df), lower.tail = FALSE)[match(df, unique(df))]
  ends <- lapply(c(-1, 1), function(side) {
    pvalues_at <- function(outcome, rows) side_pvalues(fit, tests, outcomes, outcome, rows, side)
    last_accepted(pvalues_at, critical, outcomes, side, verdict == side, start)
  })
  estimates <- function(ends) {
    at <- function(end) outcomes$estimate_at(replace(end, !known, outcomes$own[!known]))
    replace(cbind(at(ends[[1]]), at(ends[[2]])), !known, NA)
  }
  midway <- list(pmax(ends[[1]] - 0.5, 0), pmin(ends[[2]] + 0.5, outcomes$highest))
  limits <- estimates(ends)
  list(limits = limits, midway = if (outcomes$whole) estimates(midway) else limits)
}

# The p-values that some `rows` would have with other outcomes. A row that would not lie on this
# `side` of its null, or could not be tested there, gets 1.
side_pvalues <- function(fit, tests, outcomes, outcome, rows, side) {
  outcome <- replace(outcomes$own, rows, outcome)
  moved <- outcomes$fit_at(outcome)
  moved$table$estimate <- outcomes$estimate_at(outcome)
  null <- replace(rep(NA_real_, length(outcome)), rows, tests$null[rows])
  found <- null_tests(moved, null, tests$contrasts, tests$method)
  p <- found$p_value
  if (any(tests$spread$sd != 0 | is.na(tests$spread$sd))) {
    moved$table$se <- kind_of(fit)$columns(moved$groups, moved$scheme, moved$procedure)$se
    p <- pmax(p, spread_pvalues(stabilised_errors(moved, null, found$own), tests$spread))
  }
  replace(p, is.na(p) | !found$side %in% side, 1)[rows]
}

# The search ends at this relative error in the distance from the null. A test that accepts an
# outcome `farthest_limit` standard deviations away is taken to accept them all.
limit_tolerance <- 1e-9
farthest_limit <- 1e15
most_secant_steps <- 12
most_limit_steps <- 80

# Each row's outermost outcome on one `side` whose p-value is at least `critical`. The row's own
# outcome is one end of the first bracket, as `is_rejected` says, and rows where that is NA are left
# out. The search starts `start` standard deviations out. It takes secant steps in the logs of the
# distance and of the normal score, which are nearly in proportion, and bisects where those fail.
last_accepted <- function(pvalues_at, critical, outcomes, side, is_rejected, start) {
  whole <- outcomes$whole
  # Outcomes take the sign of `side`, so that the search is always upwards. Adding 0 removes a -0.
  signed <- function(outcome) side * outcome + 0
  own <- signed(outcomes$own)
  centre <- signed(outcomes$centre)
  edge <- rep_len(signed(if (side > 0) outcomes$highest else outcomes$lowest), length(own))
  spread <- replace(outcomes$spread, !is.finite(outcomes$spread) | outcomes$spread <= 0, 1)
  inside <- if (whole) floor(centre) else centre
  search <- list2DF(list(
    row = seq_along(own), centre = centre, spread = spread,
    farthest = pmin(edge, centre + if (whole) most_events else farthest_limit * spread),
    accepted = ifelse(is_rejected, pmin(inside, own - whole), pmax(inside, own)),
    rejected = ifelse(is_rejected, own, Inf), guess = log(replace(start, is.na(start), 2))
  ))
  search <- rows_of(search, !is.na(search$accepted))
  found <- rep(NA_real_, length(own))
  for (step in seq_len(most_limit_steps)) {
    is_open <- search$accepted >= search$farthest
    gap <- if (whole) 1 else limit_tolerance * (search$accepted - search$centre)
    found[search$row] <- replace(search$accepted, is_open, edge[search$row[is_open]])
    search <- rows_of(search, !is_open & search$rejected - search$accepted > gap)
    if (nrow(search) == 0) break
    tried <- next_outcomes(search, whole)
    p <- pvalues_at(signed(tried), search$row)
    distance <- log(pmax(tried - search$centre, 0) / search$spread)
    excess <- log(abs(stats::qnorm(p / 2) / stats::qnorm(critical / 2)))
    move <- excess * if (step == 1) 1 else (distance - search$distance) / (excess - search$excess)
    guess <- if (step < most_secant_steps) distance - move else NA
    search[c("distance", "excess", "guess")] <- list(distance, excess, guess)
    search$accepted[p >= critical] <- tried[p >= critical]
    search$rejected[p < critical] <- tried[p < critical]
    # A secant step this short lands within the tolerance, and closes the bracket from both ends.
    last_step <- if (step == 1) limit_tolerance else 1000 * limit_tolerance
    roots <- which(!whole & pmax(abs(excess), abs(move)) < last_step)
    root <- search$centre + search$spread * exp(distance - move)
    search$accepted[roots] <- search$rejected[roots] <- root[roots]
  }
  signed(found)
}

# The next outcomes for a `search` to try: its guess if that is within the bracket. Otherwise it is
# the middle of the bracket, on the log scale if that is wide, or far out if it has no upper end.
next_outcomes <- function(search, whole) {
  near <- pmax(search$accepted - search$centre, 0) / search$spread
  far <- (search$rejected - search$centre) / search$spread
  distance <- exp(search$guess)
  # A count may be guessed just outside the bracket, and is then moved into it.
  slack <- whole / search$spread
  lost <- which(is.na(distance) | distance <= near - slack | distance >= far + slack)
  near <- near[lost]
  far <- far[lost]
  middle <- ifelse(far > 4 * (near + 1), sqrt((near + 1) * far), (near + far) / 2)
  distance[lost] <- pmin(middle, (near + 4)^2)
  tried <- pmin(search$centre + search$spread * distance, search$farthest)
  if (whole) pmin(pmax(round(tried), search$accepted + 1), search$rejected - 1) else tried
}

# The `limits` of control_limits() on the scale that is `shown`, as a list of lower and upper ones.
# `estimate` and `verdict` are on that scale too.
shown_limits <- function(limits, null, shown, estimate, verdict) {
  direction <- direction_of(shown)
  lapply(c(-1, 1), function(side) {
    own <- limits[, 1 + (side * direction > 0)]
    # With the sign of `side`, each is an upper limit.
    limit <- side * shown(own)
    value <- side * estimate
    # A transform need only be monotone over the estimates and intervals, which a limit may pass.
    is_reversed <- (limit - side * shown(null)) * side * direction * (own - null) < 0
    limit[!is.na(own) & (is.na(limit) | is_reversed %in% TRUE)] <- Inf
    # Rounding must not put an estimate that all but equals its limit on the wrong side of it.
    is_beyond <- as.integer(verdict) - 2 == side
    odd <- which((value > limit) != is_beyond)
    value <- value[odd]
    below <- pmin(value * (1 - sign(value) * .Machine$double.eps), .Machine$double.xmax) - 1e-320
    limit[odd] <- ifelse(is_beyond[odd], below, value)
    side * limit
  })
}
