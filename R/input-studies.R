# The readers of the studies in metafor's escalc() and in its fitted meta-analyses.

# `measure` is metafor's name for the effect size, and `size` holds the studies' sample sizes. They,
# `label` and `data` may be NULL. `are_rows` says that the labels are only row numbers.
study_reading <- function(label, estimate, var, measure, data, size = attr(estimate, "ni"),
                          are_rows = FALSE) {
  positional <- length(label) != length(estimate)
  is_stale <- !is.null(label) &&
    (positional || !are_rows && has_stale_labels(as.character(label), data))
  # The labels 1, 2, 3 may have been meant to number rows that were already sorted.
  if (is_stale && !identical(as.character(label), as.character(seq_along(estimate)))) {
    fab_stop(
      "The studies' labels (`slab`) no longer go with their rows. dplyr's arrange() and filter() ",
      "leave them behind: use those before escalc(), or index its result with [ ]."
    )
  }
  is_logged <- isTRUE(measure %in% c("RR", "OR", "PETO", "IRR", "ROM", "VR", "CVR", "PLN", "IRLN"))
  response <- if (isTRUE(measure != "GEN")) paste0(if (is_logged) "log ", measure) else "effect"
  new_reading(
    as.character(if (positional) seq_along(estimate) else label), as.vector(estimate),
    about = list(response = response, by = "study", caveat = "variances"),
    var = as.vector(var), positional = positional, data = data,
    remarks = if (is_stale) remark("numbered_studies"),
    events = study_events(as.vector(estimate), as.vector(var), measure, size),
    # These variances are estimated from each study's own rows, though metafor takes them as known.
    own_df = if (isTRUE(measure %in% c("MN", "MD", "MC", "ROM", "MNLN"))) {
      size - 1 - measure %in% c("MD", "ROM")
    },
    family = if (isTRUE(grepl("^IR", measure))) "poisson" else "binomial",
    own = c("yi", "zi", "pval", "ci.lb", "ci.ub", attr(data, "yi.names"))
  )
}

read_effect_sizes <- function(object, parm, vcov) {
  columns <- c(c(attr(object, "yi.names"), "yi")[1], c(attr(object, "vi.names"), "vi")[1])
  if (!all(columns %in% names(object))) {
    fab_stop("The result of escalc() lacks its columns ", first_few(columns), ".")
  }
  yi <- object[[columns[1]]]
  read <- study_reading(
    attr(yi, "slab"), yi, object[[columns[2]]], attr(yi, "measure"), as.data.frame(object)
  )
  if (!is.null(vcov)) {
    read$sampling <- align_covariance(plain_covariance(vcov), list(read$label), length(yi))
  }
  read
}

read_meta <- function(object, parm, vcov) {
  refuse_vcov(vcov, "Give it to rma.mv() as `V`.")
  # trimfill() invents studies, as mirror images of real ones.
  real <- seq_len(length(object$yi.f) - if (is.null(object$fill)) 0 else object$k0)
  if (length(real) == 0) fab_stop("The fit does not keep its studies. Give fab() their escalc().")
  data <- object[["data"]]
  if (is.data.frame(data) && length(object$subset) > 0) data <- data[object$subset, , drop = FALSE]
  read <- study_reading(
    if (!isTRUE(object$slab.null) || length(object$subset) > 0) object$slab[real],
    object$yi.f[real], object$vi.f[real], object$measure,
    if (is.data.frame(data) && nrow(data) == length(real)) as.data.frame(data), object$ni.f[real],
    isTRUE(object$slab.null)
  )
  if (inherits(object$formula.mods, "formula") && length(object$formula.mods) == 2) {
    covariate_terms(object$formula.mods, read$data, read[["own"]])
  }
  if (inherits(object, "rma.mv")) read$sampling <- unname(plain_covariance(object$V.f))
  if (isFALSE(object$int.only)) {
    read$moderators <- unname(as.matrix(object$X.f))[real, , drop = FALSE]
    read$estimate[!stats::complete.cases(read$moderators)] <- NA
  }
  read
}

# Whether the labels hold the values of some column of `data`, but in another order.
has_stale_labels <- function(label, data) {
  columns <- Filter(function(x) is.atomic(x) && length(unique(x)) > length(x) / 2, as.list(data))
  probes <- evenly_spaced(length(label), 30)
  fits <- vapply(columns, FUN.VALUE = c(somewhere = NA, own = NA), function(x) {
    found <- lapply(as.character(x)[probes], function(value) {
      if (is.numeric(x)) label %in% value else grepl(value, label, fixed = TRUE) %in% TRUE
    })
    c(somewhere = all(vapply(found, any, TRUE)), own = all(mapply(`[`, found, probes)))
  })
  any(fits["somewhere", ]) && !any(fits["own", ])
}

# About how many events lie behind each effect size, or each of its arms, judged by its variance. It
# is NULL unless the effect sizes are Wald estimates from counts.
study_events <- function(estimate, var, measure, size) {
  switch(measure %||% "GEN",
    PR = (estimate * (1 - estimate))^2 / var,
    IR = estimate^2 / var,
    PLN = , PLO = , IRLN = 1 / var,
    RR = , OR = , PETO = , IRR = 2 / var,
    RD = if (length(size) == length(var)) var * size^2 / 8
  )
}
