# The means of a survey's domains, with their design-based standard errors.

# The domains' means and errors. `y`, `weight` and `place` (the domain, or NA) are by row of the
# design. `plain` has each domain's unweighted `n`, `mean` and `sd`.
domain_means <- function(design, y, place, weight, plain) {
  # survey squares the values, so they go to it in a safe origin and unit.
  unit <- ifelse(plain$sd %in% c(0, NaN), 1, plain$sd)
  scores <- replace((y - plain$mean[place]) / unit[place], is.na(place), 0)
  results <- if (is_one_stage(design)) {
    linearised_means(design, scores, place, weight, length(unit))
  } else {
    survey_means(design, scores, place, length(unit))
  }
  design_se <- ifelse(results[2, ] > 1e-12 & plain$sd > 0, results[2, ] * unit, 0)
  design_se[is.na(design_se)] <- 0
  df <- pmax(results[3, ], 0)
  weight <- weight / max(weight)
  total <- totals_by(place, length(unit))
  list(
    n = plain$n, estimate = plain$mean + unit * results[1, ], df = df,
    se = replace(design_se, df == 0, NaN), design_se = design_se,
    precision = pmax(total(weight)^2 / total(weight^2), 1),
    informs = design_se > 0 | df == 0, weight = total(weight)
  )
}

# Whether a design's variance is that of the totals of its first-stage units, within strata that
# each have several units and one sampling fraction.
is_one_stage <- function(design) {
  known <- c("tbl_svy", "survey.design2", "survey.design")
  if (!inherits(design, "survey.design2") || !all(class(design) %in% known) ||
    !is.null(design$postStrata) || isTRUE(design$pps) ||
      isTRUE(getOption("survey.adjust.domain.lonely"))) {
    return(FALSE)
  }
  population <- design$fpc$popsize
  stratum <- design$strata[[1]]
  all(design$fpc$sampsize[, 1] > 1) && all(design$prob > 0) && (is.null(population) ||
    ncol(population) == 1 && all(population == population[match(stratum, stratum)]))
}

# The mean, standard error and df of all `count` domains of a one-stage design, in one pass. The
# result has those three rows, and a column for each domain.
linearised_means <- function(design, scores, place, weight, count) {
  by_domain <- totals_by(place, count)
  weight <- weight / max(weight)
  total <- by_domain(weight)
  mean <- by_domain(weight * scores) / total
  units <- sampling_units(design, length(place))
  cells <- table_cells(units$cluster, place)
  error <- group_totals(weight * (scores - mean[place]), cells) / total[cells$group]
  parts <- table_cells(units$stratum[cells$cluster], cells$group)
  row <- cells$labels[parts$labels]
  sampled <- design$fpc$sampsize[row, 1]
  unsampled <- if (is.null(design$fpc$popsize)) 1 else 1 - sampled / design$fpc$popsize[row, 1]
  centre <- group_totals(error, parts) / sampled
  # A unit with no row in the domain has a total of zero.
  absent <- sampled - tabulate(parts$codes, length(row))
  squares <- group_totals((error - centre[parts$codes])^2, parts) + absent * centre^2
  unsampled[unsampled < 1e-7] <- 0
  variance <- totals_by(parts$group, count)(unsampled * sampled / (sampled - 1) * squares)
  df <- tabulate(cells$group, count) - tabulate(parts$group, count)
  unname(rbind(mean, sqrt(variance), df))
}

# The same for any design, from the package survey, with a subset for each domain.
survey_means <- function(design, scores, place, count) {
  with_survey_advice(vapply(seq_len(count), function(domain) {
    inside <- place %in% domain
    part <- do.call(subset, list(design, inside))
    # Some designs drop the other rows, and some keep them with no weight.
    whole <- nrow(stats::model.frame(part)) == length(scores)
    mean <- survey::svymean(if (whole) scores else scores[inside], part)
    c(stats::coef(mean), survey::SE(mean), domain_df(part))
  }, numeric(3)))
}

# Gives survey's errors our class, and each of its warnings once, not once for each domain.
with_survey_advice <- function(code) {
  seen <- character()
  value <- withCallingHandlers(
    explain_failure(
      code, "The package survey could not estimate a domain",
      " For a stratum with one sampling unit, merge strata or set options(survey.lonely.psu = )."
    ),
    warning = function(warning) {
      seen <<- c(seen, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
  if (length(seen) > 0) fab_warn("The package survey warned: ", first_few(unique(seen), 2), ".")
  value
}

# The first-stage units of a design without replicate weights, or those of its coarser phase.
# Returns each row's `cluster`, and `stratum` and `stratum_size` as in R/engine-dependence.R.
sampling_units <- function(design, rows) {
  phases <- Filter(
    function(phase) NROW(phase$cluster) == rows && NROW(phase$strata) == rows,
    list(design, design$phase1$sample, design$phase2)
  )
  if (length(phases) == 0) {
    fab_stop("Cannot find the sampling units of this design. Make it with survey::svydesign().")
  }
  clusters <- lapply(phases, function(phase) unit_codes(phase$cluster[[1]]))
  coarsest <- which.min(vapply(clusters, max, 0))
  phase <- phases[[coarsest]]
  stratum <- unit_codes(phase$strata[[1]])
  units <- table_cells(clusters[[coarsest]], stratum)
  # A subset of a design has lost some of its clusters, which still count.
  size <- phase$fpc$sampsize[match(seq_len(max(stratum)), stratum)] %||% tabulate(units$group)
  list(cluster = units$codes, stratum = units$group, stratum_size = replace(size, size == 1, Inf))
}
