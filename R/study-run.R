#' Coverage and width of a fit's intervals, by simulation
#'
#' Takes a fit's estimates as the true means and its standard errors as the true
#' ones, draws new data sets, refits every prior, and reports how often each
#' group's FAB, standard and empirical Bayes interval covers, and how wide it
#' is. This is the study of Yu and Hoff (2018, section 4.2).
#'
#' The new data follow the fit's own model: normal, binomial or Poisson, or for quantiles the pooled
#' residuals. So the study shows what FAB gains on data like yours, not whether that model is right.
#' A group of one observation is given the typical variance of the others. An interval that is
#' always infinite is left out of the printed averages and the plots. A ratio's width is on the log
#' scale, over the data sets where it is finite.
#'
#' @param fit An object of class `"fab"`, other than one from a plain `lm()` or `glm()`.
#' @param nsim A whole number, at least 1: the number of data sets. Memory does not grow with it.
#' @param seed `NULL` to draw from R's random stream, or a whole number, which
#'   leaves that stream untouched. A seed gives the same result for any number
#'   of threads and any cluster of like machines.
#' @param cl `NULL`, or a cluster from [parallel::makeCluster()] whose workers
#'   have fabint installed. Each worker uses one thread.
#' @param ... For `plot()`, further arguments to [graphics::plot()].
#' @return An object of class `"fab_simulation"`. Its `as.data.frame()` has a
#'   row for each group and method: `group`, `method` (`"fab"`, `"standard"` or
#'   `"bayes"`), `coverage`, `coverage_se`, `width` and `width_se`. The `_se`
#'   columns are Monte Carlo standard errors. `print()` and `plot()` return
#'   their argument invisibly.
#' @seealso [fab_risk()] for the expected width under a given prior.
#' @examples
#' study <- fab_simulate(fab(radon ~ county, data = radon), nsim = 200, seed = 1)
#' study
#' plot(study)
#' @order 1
#' @export
fab_simulate <- function(fit, nsim = 1000, seed = NULL, cl = NULL, ...) {
  check_no_dots(substitute(list(...)))
  fit <- check_fit(fit)
  truth <- kind_of(fit)$truth(fit)
  nsim <- check_whole(nsim, "nsim", 1)
  if (!is.null(cl)) check_cluster(cl)
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  seed <- check_whole(seed, "seed", -.Machine$integer.max)
  study <- list(
    route = fit$route, groups = fit$groups, scheme = fit$scheme, alpha = 1 - fit$level,
    truth = truth
  )
  totals <- with_progress(run_study(study, nsim, seed, cl), by_engine = FALSE)
  if (totals$failures > 0) {
    fab_warn(
      counted(totals$failures, "simulated interval"), " could not be computed, ",
      "and count as infinite or standard. Check the fit's notes."
    )
  }
  new_simulation(fit, totals, truth, nsim, seed)
}

check_cluster <- function(cl) {
  if (!inherits(cl, "cluster") || length(cl) == 0) {
    fab_stop("`cl` must come from parallel::makeCluster(), not ", described(cl), ".")
  }
  ready <- explain_failure(
    parallel::clusterCall(cl, requireNamespace, "fabint", quietly = TRUE),
    "Cannot reach the workers of `cl`"
  )
  if (!all(unlist(ready))) {
    fab_stop("Install fabint on worker ", first_few(which(!unlist(ready))), " of `cl`.")
  }
}

# Sums the results of `nsim` data sets. They come in blocks, each with its own random stream, and
# are summed in order, so the result does not depend on which worker ran a block.
run_study <- function(study, nsim, seed, cl) {
  block_size <- max(1, min(50, 20000 %/% length(study$truth$value)))
  stream <- keeping_user_stream({
    set.seed(seed, "L'Ecuyer-CMRG", "Inversion", "Rejection")
    globalenv()$.Random.seed
  })
  totals <- 0
  done <- 0
  while (done < nsim) {
    blocks <- list()
    while (done < nsim && length(blocks) < max(1, 2 * length(cl))) {
      size <- min(block_size, nsim - done)
      blocks <- c(blocks, list(list(size = size, stream = stream)))
      stream <- parallel::nextRNGStream(stream)
      done <- done + size
    }
    results <- if (is.null(cl)) {
      keeping_user_stream(lapply(blocks, simulate_block, study))
    } else {
      explain_failure(
        parallel::parLapply(cl, blocks, simulate_block_alone, study), "A worker of `cl` failed"
      )
    }
    for (result in results) totals <- Map(`+`, result, totals)
    show_progress("Simulating", done / nsim)
  }
  totals
}

# Runs a block on one thread, as a worker of a cluster should.
simulate_block_alone <- function(block, study) {
  previous <- options(fabint.threads = 1)
  on.exit(options(previous))
  keeping_user_stream(simulate_block(block, study))
}

# Draws and fits one block of data sets, and returns sums over them, by group within method. Widths
# are in units of `truth$scale`, so that their squares cannot overflow.
simulate_block <- function(block, study) {
  kind <- kind_for(study$route)
  truth <- study$truth$value
  count <- length(truth)
  ends <- matrix(0, 6 * count, block$size)
  status <- matrix(0L, count, block$size)
  use_stream(block$stream)
  for (i in seq_len(block$size)) {
    groups <- kind$draw(study$groups, study$truth)
    found <- find_intervals(kind, groups, study$scheme, study$alpha)
    status[, i] <- found$status
    ends[, i] <- c(
      found$ends, kind$standard(groups, study$scheme, study$alpha / 2),
      kind$bayes(groups, study$scheme, found$procedure, study$alpha / 2)
    )
  }
  is_lower <- rep(c(TRUE, FALSE), each = count)
  lower <- ends[is_lower, , drop = FALSE]
  upper <- ends[!is_lower, , drop = FALSE]
  width <- (if (kind$log_scale) log(upper) - log(lower) else upper - lower) / study$truth$scale
  measured <- rep(block$size, 3 * count)
  if (kind$log_scale) {
    # A ratio with a zero cell has an infinite log width, which would swamp all the others.
    group <- rep(seq_len(count), 3)
    kept <- is.finite(rowsum(width, group))[group, , drop = FALSE]
    width[!kept] <- 0
    measured <- unname(rowSums(kept))
  }
  list(
    covered = rowSums(lower <= truth & truth <= upper), width = row_totals(width),
    squares = row_totals(width^2), measured = measured,
    failures = sum(status %in% statuses[c("prior_failed", "no_convergence", "out_of_range")])
  )
}

# As rowSums(), which is very slow on infinite values where it adds in extended precision.
row_totals <- function(x) {
  total <- 0
  for (j in seq_len(ncol(x))) total <- total + x[, j]
  total
}
