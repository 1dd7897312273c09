# The design-based standard errors of the means of a survey's domains.

# The `se` and `df` of each domain's mean. `y`, `weight` and `place` (the domain, or NA) are by row
# of the design. `plain` has each domain's unweighted `mean` and `sd`.
domain_errors <- function(input, y, place, weight, plain) {
  # survey squares the values, so they go to it in a safe origin and unit.
  unit <- ifelse(plain$sd %in% c(0, NaN), 1, plain$sd)
  scores <- replace((y - plain$mean[place]) / unit[place], is.na(place), 0)
  results <- if (is_one_stage(input$survey)) {
    one_stage_errors(input$units, scores, place, weight, length(unit))
  } else {
    survey_errors(input$survey, scores, place, length(unit))
  }
  list(se = results[1, ] * unit, df = results[2, ])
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

# The standard errors and df of all `count` domains of a one-stage design, in one pass. The result
# has those two rows, and a column for each domain.
one_stage_errors <- function(units, scores, place, weight, count) {
  by_domain <- totals_by(place, count)
  weight <- weight / max(weight)
  total <- by_domain(weight)
  mean <- by_domain(weight * scores) / total
  cells <- table_cells(units$cluster, place)
  error <- group_totals(weight * (scores - mean[place]), cells) / total[cells$group]
  parts <- table_cells(units$stratum[cells$cluster], cells$group)
  sampled <- units$stratum_size[parts$cluster]
  centre <- group_totals(error, parts) / sampled
  # A unit with no row in the domain has a total of zero.
  absent <- sampled - tabulate(parts$codes, length(sampled))
  squares <- group_totals((error - centre[parts$codes])^2, parts) + absent * centre^2
  unsampled <- units$unsampled[parts$cluster]
  variance <- totals_by(parts$group, count)(unsampled * sampled / (sampled - 1) * squares)
  df <- tabulate(cells$group, count) - tabulate(parts$group, count)
  unname(rbind(sqrt(variance), df))
}

# The same for any design, from the package survey, with a subset for each domain.
survey_errors <- function(design, scores, place, count) {
  do.call(cbind, for_each_domain(design, place, count, function(part, rows) {
    # Some designs drop the other rows, and some keep them with no weight.
    whole <- nrow(stats::model.frame(part)) == length(scores)
    mean <- survey::svymean(if (whole) scores else scores[rows], part)
    c(as.vector(survey::SE(mean)), domain_df(part))
  }))
}

# Calls `f` with each domain's part of the design, and its rows. The results are in a list.
for_each_domain <- function(design, place, count, f) {
  domains <- unname(split(seq_along(place), factor(place, seq_len(count))))
  # subset() passes over all the rows, and survey does not export `[` for its other classes.
  has_brackets <- inherits(design, c("survey.design2", "svyrep.design"))
  by_subset <- function(rows) do.call(subset, list(design, seq_along(place) %in% rows))
  with_survey_advice(lapply_with_progress(domains, "Domains", function(rows) {
    f(if (has_brackets) design[rows, ] else by_subset(rows), rows)
  }))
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
