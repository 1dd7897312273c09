# The routes of the study of coverage, how one is searched and confirmed, and the rule.
# bench/coverage.R runs it in full, and test-coverage.R in part.

# A route has a `name`, and a `kind` in a reader's words. It tries so many `settings`, each from
# `draw_setting()`. `simulate(setting)` gives one data set's `fit` and `truth`, and any `scale` for
# its widths. `causes(setting)` names some `cause_words`. A slow route takes a share, `effort`, of
# the data sets. A route is a `misuse` if its data break an assumption that the manual states.
new_route <- function(name, kind, simulate, draw_setting, causes, settings, packages = NULL,
                      effort = 1, misuse = FALSE, has_clean = FALSE) {
  c(as.list(environment()), judge = function(setting, words) {
    judge_data_set(simulate, setting, words)
  })
}

study_routes <- function() {
  routes <- c(
    enumerated_routes(), lapply(every_request(), request_route),
    lapply(Filter(may_be_skewed, every_request()), request_route, skewed = TRUE),
    Map(route_of_object, names(object_routes), object_routes), case_routes()
  )
  is_installed <- function(package) nzchar(system.file(package = package))
  routes <- Filter(function(route) all(vapply(route$packages, is_installed, TRUE)), routes)
  stats::setNames(routes, vapply(routes, `[[`, "", "name"))
}

may_be_skewed <- function(request) {
  request$outcome == "gaussian" && request$target != "quantile" && !is_normal_theory(request)
}

# Skewed measurements are searched apart, so that their errors hide no other fault.
request_route <- function(request, skewed = FALSE) {
  name <- c(request$estimator, request$source, setdiff(request$variance, "separate"))
  kind <- if (skewed) "Skewed measurements, by any approximate method" else request_kind(request)
  # Clusters can differ in the most ways, and designs are slow.
  settings <- c(rows = 12, clusters = 24, design = 8)[[request$source]]
  if (has_slopes(request) && request$source == "clusters") settings <- 32
  if (startsWith(kind, "Exact")) settings <- 3
  is_ratio <- asks_for(request, "effect") && request$link != "identity"
  new_route(
    paste(c(name, "skewed"[skewed]), collapse = " "), kind,
    simulate = function(setting) {
      data <- draw_data(request, setting)
      fit <- fit_setting(request, setting, data$rows)
      list(fit = fit, truth = data$truth, scale = if (is_ratio) log)
    },
    draw_setting = function() draw_setting(request, skewed),
    causes = function(setting) causes_of(request, setting),
    settings = if (skewed) min(settings %/% 2, 8) else settings, has_clean = !skewed
  )
}

request_kind <- function(request) {
  is_effect <- asks_for(request, "effect")
  is_count <- request$outcome != "gaussian"
  is_unadjusted <- !asks_for(request, "adjust_for")
  applies <- c(
    "Effects from a survey" = request$source == "design" && is_effect,
    "Means, proportions and rates from a survey" = request$source == "design",
    "Effects from clusters" = request$source == "clusters" && is_effect,
    "Means, proportions and rates from clusters" = request$source == "clusters",
    "Exact methods for normal data" = is_normal_theory(request),
    "Exact methods for counts and quantiles" = request$target == "quantile" ||
      is_count && is_unadjusted && request$link == usual_links[[request$outcome]],
    "Risk differences and risk ratios" = is_count && is_unadjusted,
    "Adjusted or standardised risks and rates, and effects on them" = is_count,
    "Ratios of means (lift)" = request$link == "log",
    "Welch's, moderated, adjusted or standardised means and effects" = TRUE
  )
  names(which(applies))[1]
}

# Seeds come from names, so that no result depends on which other routes run, or where.
seed_from <- function(...) {
  codes <- utf8ToInt(paste(...))
  set.seed(Reduce(function(hash, code) (131 * hash + code) %% (2^31 - 1), codes, 0))
}

# Setting 0 is the clean one.
setting_of <- function(route, number) {
  seed_from(route$name, number)
  if (number == 0) clean_setting else route$draw_setting()
}

# The `value` of some code, and the text of the package's `warnings`. A refusal has no value.
with_warnings <- function(code) {
  warnings <- character()
  value <- withCallingHandlers(
    tryCatch(code, fabint_error = function(error) NULL),
    warning = function(warning) {
      if (inherits(warning, "fabint_warning")) warnings <<- c(warnings, conditionMessage(warning))
      invokeRestart("muffleWarning")
    },
    message = function(message) invokeRestart("muffleMessage")
  )
  list(value = value, warnings = warnings)
}

measures <- c("intervals", "odd", "verdict", "winner", "overall", "heterogeneity")
figures <- c("error", "silent", "standard", "warned", "width", "whole", "refused")

# One data set's `figures` for each of the `measures`: the share of misses among the ordinary groups
# and among the odd ones, whether any verdict is false, and whether the winner's interval misses.
# For those two the standard method is Bonferroni's. Where the groups are alike, it also says
# whether the interval of fab_overall() misses, and whether its test rejects. `words` match the
# warnings that count.
judge_data_set <- function(simulate, setting, words) {
  judged <- matrix(0, length(measures), length(figures), dimnames = list(measures, figures))
  drawn <- with_warnings(simulate(setting))
  if (is.null(drawn$value)) {
    judged[, "refused"] <- 1
    return(judged)
  }
  fit <- drawn$value$fit
  truth <- unname(drawn$value$truth)
  table <- fit$table
  misses <- function(lower, upper, rows = TRUE) {
    !(lower <= truth[rows] & truth[rows] <= upper) %in% TRUE
  }
  is_odd <- seq_along(truth) <= setting$copies
  shares <- function(x) c(mean(x[!is_odd]), if (any(is_odd)) mean(x[is_odd]) else 0)
  # Where the groups are alike, any verdict against their overall value is false.
  are_alike <- all(truth == truth[1])
  compared <- with_warnings(fab_compare(fit, if (are_alike) "overall" else truth))
  overall <- with_warnings(if (are_alike && exists("fab_overall")) fab_overall(fit))
  overall_errors <- c(
    isTRUE(overall$value$lower > truth[1]) || isTRUE(overall$value$upper < truth[1]),
    isTRUE(overall$value$p_heterogeneity < 0.05)
  )
  top <- with_warnings(fab_top(fit, which = setting$winner))
  winner <- match(top$value$group, table$group)
  all_at_once <- suppressWarnings(confint(fit, method = "standard", adjust = "bonferroni"))
  standard_misses <- misses(all_at_once[, 1], all_at_once[, 2])
  judged[, "error"] <- c(
    shares(misses(table$lower, table$upper)), any(compared$value$verdict != "unclear"),
    any(misses(top$value$lower, top$value$upper, winner)), overall_errors
  )
  judged[, "standard"] <- c(
    shares(misses(table$standard_lower, table$standard_upper)), any(standard_misses),
    any(standard_misses[winner]), overall_errors
  )
  # A warning about the fit bears on everything that is made from it.
  counts <- function(more) any(grepl(words, c(drawn$warnings, more)))
  later <- list(NULL, NULL, compared, top, overall, overall)
  judged[, "warned"] <- vapply(later, function(result) counts(result$warnings), TRUE)
  judged[, "silent"] <- judged[, "error"] * !judged[, "warned"]
  judged[1:2, "whole"] <- shares(grepl("whole range|infinite interval", table$note))
  scaled <- drawn$value$scale %||% identity
  width <- function(lower, upper) suppressWarnings(scaled(upper) - scaled(lower))
  ratios <- width(table$lower, table$upper) / width(table$standard_lower, table$standard_upper)
  judged[1, "width"] <- mean(ratios[is.finite(ratios)])
  judged
}

# The rule. Intervals err at most 0.01 more than the greater of 0.05 and the standard interval, and
# nothing errs over 0.08 without a warning. After a misuse, only errors without a warning count.
#
# `judged` has a layer for each data set. Data sets are independent, though their groups need not
# be. The result has a row for each measure, where `z` says by how many Monte Carlo errors it breaks
# the rule. It is in `doubt` if it is over a limit, or if intervals may yet be 0.02 over theirs,
# until it has `enough_precision`.
apply_rule <- function(judged, setting, misuse) {
  count <- dim(judged)[3]
  trials <- c(setting$groups - setting$copies, setting$copies, 1, 1, 1, 1)
  rows <- lapply(which(trials > 0), function(i) {
    of <- function(figure) judged[i, figure, ]
    # A few data sets can agree by chance, so the variance is at least that of a binomial share.
    mc_error <- function(x, rate) sqrt(max(stats::var(x), rate * (1 - rate) / trials[i]) / count)
    z <- function(x, limit, rate = limit) (mean(x) - limit) / mc_error(x, rate)
    error <- of(if (misuse) "silent" else "error")
    over <- function(extra) {
      excess <- min(z(error, 0.06 + extra), z(error - of("standard"), 0.01 + extra, 0.02))
      if (measures[i] %in% c("intervals", "odd")) excess else -Inf
    }
    silent <- z(of("silent"), 0.08)
    list2DF(c(
      list(measure = measures[i], data_sets = count), rowMeans(judged[i, , ]),
      mc_error = mc_error(of("error"), 0), z = max(over(0), silent),
      doubt = (silent > 0 || over(0.02) > -2.5) && mc_error(error, 0.06) > enough_precision[i],
      breach = paste(c("excess", "silent")[c(over(0), silent) > flagged_z], collapse = " and ")
    ))
  })
  do.call(rbind, rows)
}

# A figure that is exactly at its limit is flagged about one time in 200.
flagged_z <- 2.58

# For each measure, a Monte Carlo error that is not worth reducing.
enough_precision <- c(0.004, 0.004, 0.015, 0.015, 0.015, 0.015)

# The fewest and the most data sets at each stage.
stages <- list(search = c(10, 120), confirmed = c(80, 1400), clean = c(100, 100))

# Runs one setting. It adds data sets for as long as there is doubt, and no plain breach.
run_setting <- function(route, number, stage) {
  setting <- setting_of(route, number)
  # On clean data every warning counts. "^$" matches none.
  words <- if (number == 0) "." else c("^$", cause_words[route$causes(setting)])
  words <- paste(words, collapse = "|")
  limits <- pmax(ceiling(stages[[stage]] * route$effort), 4)
  seed_from(route$name, number, stage)
  judged <- list()
  repeat {
    wanted <- min(max(ceiling(1.5 * length(judged)), limits[1]), limits[2])
    more <- replicate(wanted - length(judged), route$judge(setting, words), simplify = FALSE)
    judged <- c(judged, more)
    results <- apply_rule(simplify2array(judged), setting, route$misuse)
    if (length(judged) == limits[2] || !any(results$doubt) || any(results$z > 3.5)) break
  }
  if (number == 0) {
    alarms <- results$warned * results$data_sets > stats::qbinom(0.995, results$data_sets, 0.02)
    results$breach[alarms] <- "false alarms"
    results$breach[results$refused > 0] <- "refused"
  }
  data.frame(route[c("kind", "name")], number, stage, results, setting = describe_setting(setting))
}

# Runs each setting briefly. The worst is then run again on a new seed, and so are the next few if
# they looked over a limit. Only that second run is reported.
search_route <- function(route, scale = 1) {
  numbers <- seq_len(if (route$settings == 1) 1 else ceiling(route$settings * scale))
  if (length(numbers) > 1) {
    z <- vapply(numbers, function(number) max(run_setting(route, number, "search")$z), 0)
    numbers <- order(-z)[seq_len(min(max(sum(z > 0), 1), ceiling(3 * scale)))]
  }
  do.call(rbind, lapply(numbers, run_setting, route = route, stage = "confirmed"))
}

# All of a route's results, or those of the setting with this `number`.
study_route <- function(route, scale = 1, number = NULL) {
  if (!is.null(route$enumerate)) {
    enumerate_route(route, number %||% seq_len(ceiling(route$settings * scale)))
  } else if (!is.null(number)) {
    run_setting(route, number, if (number == 0) "clean" else "confirmed")
  } else {
    rbind(search_route(route, scale), if (route$has_clean) run_setting(route, 0, "clean"))
  }
}

# A route with no package behind it, for the power of the study. In its first setting the intervals
# of the `faulty` measure err at the rate `error`, all on one side. Everything else errs at 0.05.
planted_route <- function(name, error, faulty = "intervals") {
  route <- request_route(every_request()[["effect clusters separate"]])
  route$name <- name
  target <- setting_of(route, 1)
  if (faulty == "odd" && target$copies == 0) {
    return(planted_route(paste0(name, "+"), error, faulty))
  }
  route$judge <- function(setting, words) {
    rates <- ifelse(measures == faulty & identical(setting, target), error, 0.05)
    z <- lapply(c(setting$groups - setting$copies, max(setting$copies, 1), 1, 1, 1, 1), rnorm)
    judged <- matrix(0, length(measures), length(figures), dimnames = list(measures, figures))
    judged[, c("error", "silent")] <- mapply(\(z, rate) mean(stats::pnorm(z) < rate), z, rates)
    judged[, "standard"] <- vapply(z, \(z) mean(abs(z) > stats::qnorm(0.975)), 0)
    judged
  }
  route
}
