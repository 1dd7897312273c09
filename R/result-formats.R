# Migrations of saved fits, each to the next format.

# Format 1 had no `kind` or `keys`, and marked z-optimal spending by a `nu0` of NaN.
from_format_1 <- function(fit) {
  fit$format <- 2L
  fit$kind <- c(group = "mean", coefficient = "coefficient")[[fit$unit]]
  by_score <- is.na(fit$procedure$nu0)
  fit$procedure$spending <- unname(spendings[ifelse(by_score, "z", "t")])
  fit$procedure$nu0[by_score] <- Inf
  if (fit$kind == "mean" && fit$by != "group") {
    fit$untyped_keys <- TRUE
    fit[c("keys", "key_terms")] <- keys_from_labels(fit)
  }
  if (is.null(fit$groups)) fit$groups <- as.list(fit$table[c("estimate", "se", "df")])
  fit
}

# Format 2 had another name for `exclusion_status`.
from_format_2 <- function(fit) {
  fit$format <- 3L
  names(fit$groups)[names(fit$groups) == "aside"] <- "exclusion_status"
  fit
}

# Up to format 3 a fit named one `kind`. These are their routes, and the caveats that they implied.
earlier_kinds <- as.matrix(utils::read.table(header = TRUE, text = "
                       estimator           sampling    law         caveat
  mean                 mean                rows        t           NA
  clustered            mean                clusters    t           NA
  survey               mean                design      t           NA
  quantile             quantile            rows        quantile    NA
  effect               effect              rows        t           NA
  adjusted             adjusted            rows        split       NA
  adjusted_separate    adjusted            rows        t           NA
  binomial             proportion          rows        count       NA
  clustered_proportion proportion          clusters    bounds      effective_size
  survey_proportion    proportion          design      bounds      effective_size
  odds_ratio           odds_ratio          rows        odds        NA
  known_risk           known_risk          rows        odds        NA
  adjusted_proportion  adjusted_proportion rows        odds        case_mix
  poisson              rate                rows        count       NA
  clustered_rate       rate                clusters    bounds      effective_size
  survey_rate          rate                design      bounds      effective_size
  rate_ratio           rate_ratio          rows        odds        NA
  indirect_rate        indirect_rate       rows        count       case_mix
  direct_rate          direct_rate         rows        gamma       gamma
  given                given               independent t           NA
  correlated           given               known       correlated  NA
  dependent            given               estimated   t           NA
  coefficient          coefficient         model       coefficient NA
  screen               feature             independent t           NA
"))

# Format 3 had a `kind` in place of a `route`, and remarks as text.
from_format_3 <- function(fit) {
  name <- fit[["kind"]]
  if (!isTRUE(name %in% rownames(earlier_kinds))) {
    return(fit)
  }
  is_given <- identical(fit$call[[1]], quote(fab_estimates)) || !all(fit$caveat == "moderated")
  known <- earlier_kinds[if (name == "mean" && is_given) "given" else name, ]
  fit$format <- 4L
  fit$kind <- NULL
  fit$route <- known[c("estimator", "sampling", "law")]
  fit$caveat <- if (!fit$exact) c(stats::na.omit(known[["caveat"]]), fit$caveat, "normal")[1]
  fit$remarks <- do.call(c, lapply(fit$remarks, function(text) remark("text", text = text)))
  fit
}

# Format 4 had one name, `size` or `first`, for several fields of the groups. It did not keep the
# prior's design for a model's coefficients, so they get a constant one.
from_format_4 <- function(fit) {
  fit$format <- 5L
  groups <- fit$groups
  law <- fit$route[["law"]]
  size <- switch(law, odds = "most_outcome", count = "adjusted_exposure", "precision")
  first <- if (fit$route[["estimator"]] == "rate_ratio") "log_offset" else "ratios_before"
  if (!is.null(groups[["second"]])) {
    groups$diagonal_gaps <- cbind(groups$first, groups$second)
    groups[c("first", "second")] <- NULL
  }
  renamed <- c(size = size, root_size = "root_precision", first = first)[names(groups)]
  fit$groups <- stats::setNames(groups, ifelse(is.na(renamed), names(groups), renamed))
  if (identical(fit$route, model_route)) {
    fit$groups$informs <- !is.na(fit$table$estimate) & !is_separated(fit$table)
    design <- constant_design(sum(fit$groups$informs))$design
    fit$scheme <- list(design = design, robust = fit$prior == "robust")
  }
  fit
}
