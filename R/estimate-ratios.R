# Each group's odds ratio or rate ratio, of the second arm over the first. Given the margins, the
# second arm's events have a law in that ratio alone. The groups add its `outcome`, `size`, `first`
# and `second`, as R/engine-counts.R describes them.

#' @param adjusted Logical: is there a baseline, in `adjust_for`?
#' @noRd
odds_ratio_estimator <- function(adjusted = FALSE) {
  ratio_estimator("binomial", adjusted, summarise_tables, "by_ratios")
}

#' @param adjusted As in odds_ratio_estimator().
#' @noRd
rate_ratio_estimator <- function(adjusted = FALSE) {
  ratio_estimator("poisson", adjusted, summarise_rate_pairs, "shifted_binomial")
}

#' With a baseline, clusters or a design there is no exact law, and the ratio is a coefficient of a
#' logistic or Poisson regression.
#' @param outcome String: the family.
#' @param adjusted As in odds_ratio_estimator().
#' @param summarise Function of the rows: the groups.
#' @param law String: a name of `count_distributions`.
#' @noRd
ratio_estimator <- function(outcome, adjusted, summarise, law) {
  is_odds <- outcome == "binomial"
  linearise <- function(input, request, weight) {
    linearise_ratios(input, if (is_odds) row_trials(input) else row_exposures(input), weight)
  }
  new_estimator(
    outcome,
    target = c("effect", "adjust_for"[adjusted]), link = if (is_odds) "logit" else "log",
    laws = c(separate = if (adjusted) "log_t" else "odds"), odds = list(law = law),
    summarise = function(input, request) {
      if (adjusted) {
        with_model_errors(linearise(input, request, NULL), outcome)
      } else {
        summarise(input)
      }
    },
    linearise = linearise, linearised_law = "log_t",
    pushdown = if (!adjusted) (if (is_odds) binomial_pushdown else poisson_pushdown),
    range = c(0, Inf), log_scale = TRUE, null = 1, reference = 1,
    words = count_words(
      function(fit) {
        paste(if (is_odds) "Odds" else "Rate", "ratio of", event_name(fit), "for", fit$effect)
      },
      function(fit) {
        if (adjusted) {
          common_slopes_assumption
        } else if (fit$exact) {
          "one risk or rate in each arm of each group"
        }
      }
    )
  )
}

# The terms of a table's law are summed one by one.
most_table_size <- 1e9

#' Each group's totals, and those of each of its two arms.
#' @param input The result of read_rows().
#' @param rows The result of row_trials() or row_exposures().
#' @param is_ratio Logical: are the arms compared by a ratio, or else by a difference?
#' @return The groups, with matrices `arm_events` and `arm_sizes` of a column for each arm, and each
#'   row's `arm`, 0 or 1.
#' @noRd
total_arms <- function(input, rows, is_ratio = TRUE) {
  groups <- total_counts(input, rows)
  place <- group_places(input, groups)
  arms <- read_arms(input, place, TRUE)
  count <- length(groups$n)
  events <- groups$arm_events <- arm_totals(rows$events, place, count, arms$x)
  sizes <- groups$arm_sizes <- arm_totals(row_sizes(rows), place, count, arms$x)
  both <- sizes[, 1] > 0 & sizes[, 2] > 0
  check_arms_vary(both, arms$name)
  groups$arm <- arms$x
  groups$remarks <- cell_overdispersion(rows, place + count * as.integer(arms$x), groups, 2L)
  groups$exclusion_status <- unname(statuses[ifelse(both, "no_contrast", "one_arm")])
  groups$about <- effect_words(arms, is_ratio, TRUE, "")
  groups$columns <- list(
    events = groups$events, n_first = sizes[, 1], n_second = sizes[, 2], events_first = events[, 1],
    events_second = events[, 2]
  )
  groups
}

#' Totals with a row for each group and a column for each of two arms.
#' @param values Double vector, by row.
#' @param place Integer vector: each row's group, or NA.
#' @param count Integer: the number of groups.
#' @param arm Vector by row: 0 for the first arm, and 1 for the second.
#' @noRd
arm_totals <- function(values, place, count, arm) {
  matrix(.Call(C_totals, values, place + count * as.integer(arm), 2L * count), count)
}

# A large-sample interval needs this many events in each arm, and as many non-events. The whole
# range holds every value, so giving it for a group's own few events can only raise coverage.
least_events <- 5

#' Leaves out the groups that have too few events for a large-sample interval.
#' @param groups The result of total_arms().
#' @param bounded Logical: are the sizes trials?
#' @noRd
without_few_events <- function(groups, bounded) {
  events <- groups$arm_events
  if (bounded) events <- pmin(events, groups$arm_sizes - events)
  groups$informs <- rep(TRUE, nrow(events))
  groups <- exclude_groups(groups, rowSums(groups$arm_sizes == 0) > 0, "one_arm")
  exclude_groups(groups, rowSums(events < least_events) > 0, "few_events")
}

#' Each group's table of events by arm, given its margins.
#' @param input The result of read_rows().
#' @noRd
summarise_tables <- function(input) {
  groups <- total_arms(input, row_trials(input))
  events <- groups$arm_events
  others <- groups$arm_sizes - events
  groups$outcome <- pmin(events[, 2], others[, 1])
  groups$size <- groups$outcome + pmin(events[, 1], others[, 2])
  groups$first <- abs(events[, 2] - others[, 1])
  groups$second <- abs(events[, 1] - others[, 2])
  if (max(groups$size) > most_table_size) {
    fab_stop(
      "The table of ", first_few(groups$label[groups$size > most_table_size]), " has over 1e9 ",
      "in every margin, which is the limit. Give log odds ratios to fab_estimates()."
    )
  }
  replace(groups, "informs", list(groups$size > 0))
}

#' Each group's events in the second arm, given those in both.
#' @param input The result of read_rows().
#' @noRd
summarise_rate_pairs <- function(input) {
  groups <- total_arms(input, row_exposures(input))
  offset <- log(groups$arm_sizes[, 2]) - log(groups$arm_sizes[, 1])
  both <- is.finite(offset)
  groups$outcome <- groups$arm_events[, 2] * both
  groups$size <- groups$events * both
  groups$first <- replace(offset, !both, 0)
  replace(groups, "informs", list(groups$size > 0))
}

#' Adds what gives the groups' common ratio, in the manner of Mantel and Haenszel. Every group
#' counts, since leaving out those with few events would leave out the strongest effects.
#' @param groups Summaries of ratios.
#' @param numerator,denominator Double vectors: each group's two terms, or NA.
#' @noRd
with_pooled_ratio <- function(groups, numerator, denominator) {
  share <- function(x) replace(pmax(x, 0), is.na(x), 0) / max(sum(pmax(x, 0), na.rm = TRUE), 1e-300)
  groups$pooled <- list(numerator = cbind(numerator), denominator = cbind(denominator))
  groups$weight <- share(numerator) + share(denominator)
  groups
}
