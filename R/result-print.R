#' Print and summarise a FAB fit
#'
#' `print()` fits on one screen: what was fitted and whether coverage is exact, the first rows, how
#' the widths compare with the standard ones, and any notes. `summary()` leads with the overall
#' value of [fab_overall()], and the groups that [fab_compare()] finds higher or lower. It adds the
#' prior, what coverage rests on, the spread of the priors and of the widths, and the rows where FAB
#' does worst.
#'
#' The gain is the mean of the rows' ratios of FAB width to standard width, over the rows where both
#' intervals are finite.
#'
#' @param x,object An object of class `"fab"`, or its summary.
#' @param n A whole number, or `Inf`: how many rows to show.
#' @param digits A whole number: the significant digits of a typical width.
#' @param reference,by As in [fab_compare()].
#' @param transform As in [confint.fab()], such as `function(rate) 1e5 * rate`.
#' @param ... Not used.
#' @return `print()` returns its argument invisibly. `summary()` returns a list
#'   of class `"summary.fab"` with the `table` of [as.data.frame.fab()], `widths`
#'   (a list that compares FAB with the standard interval) and `ratio` (each
#'   row's FAB width over its standard width).
#' @seealso [as.data.frame.fab()] for the whole table, and [fab_questions] for the notes.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' print(fit, n = 3)
#' summary(fit)
#' @export
print.fab <- function(x, n = 8, digits = 3, transform = NULL, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$print)
  fit <- check_fit(x)
  shown <- fit_transform(transform, fit)
  table <- transformed_table(shown_table(fit), shown, fit)
  n <- check_whole(n, "n", 0, Inf)
  # What has no room in three lines goes below the table.
  opening <- describe_briefly(fit)
  is_above <- cumsum(lengths(wrapped_lines(opening, simplify = FALSE))) <= 3
  is_above[1] <- TRUE
  write_lines(opening[is_above], "")
  print_rows(table, utils::head(seq_len(nrow(table)), n), x$unit, digits)
  if (nrow(table) > n) {
    rest <- counted(nrow(table) - n, paste("more", x$unit))
    write_lines(paste0("... and ", rest, ": see as.data.frame()"))
  }
  write_lines("", opening[!is_above], describe_widths(compare_widths(table), x$unit))
  write_lines(describe_cautions(fit), describe_notes(table, x$unit))
  invisible(x)
}

#' @rdname print.fab
#' @export
summary.fab <- function(object, reference = NULL, by = NULL, transform = NULL, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$summary)
  fit <- check_fit(object)
  shown <- fit_transform(transform, fit)
  table <- transformed_table(shown_table(fit), shown, fit)
  structure(class = "summary.fab", list(
    call = fit$call,
    verdicts = c(describe_overall(fit, by, shown), describe_verdicts(fit, reference, by, shown)),
    description = describe_fit(fit), unit = fit$unit,
    table = transformed_table(fit$table, shown, fit), widths = compare_widths(table),
    ratio = width_ratios(table), shown = fit$shown, log_scale = attr(table, "log_scale")
  ))
}

#' @rdname print.fab
#' @export
print.summary.fab <- function(x, digits = 3, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$print)
  table <- shown_table(x)
  cat("Call: ", short_text(x$call), "\n\n", sep = "")
  write_lines(x$verdicts, if (length(x$verdicts) > 0) "", x$description, "")
  columns <- list(
    "Estimate" = table$estimate, "Standard error" = table$se,
    "Prior mean" = table$prior_mean, "Prior sd" = sqrt(table$prior_var),
    "FAB width" = replace(interval_widths(table), is.na(x$ratio), NA),
    "Standard width" = replace(interval_widths(table, "standard_"), is.na(x$ratio), NA)
  )
  kept <- !is_separated(table)
  quartiles <- function(values) stats::quantile(values[is.finite(values) & kept], names = FALSE)
  in_unit <- unit_formatter(table, digits)
  spread <- rbind(
    t(vapply(columns, function(values) in_unit(quartiles(values)), character(5))),
    "FAB / standard" = sprintf("%.3f", quartiles(x$ratio))
  )
  colnames(spread) <- c("Min", "1st Qu.", "Median", "3rd Qu.", "Max")
  print(spread, quote = FALSE, right = TRUE)
  write_lines("", describe_widths(x$widths, x$unit))
  # Rows that tie but for rounding error keep their order, on every machine.
  wider <- utils::head(order(-signif(x$ratio, 7)), min(5, x$widths$wider))
  if (length(wider) > 0) {
    write_lines("", "Where FAB is widest against the standard interval:")
    print_rows(table, wider, x$unit, digits)
  }
  write_lines(describe_notes(table, x$unit))
  invisible(x)
}

# How the FAB widths compare with the standard ones, where both are finite.
compare_widths <- function(table) {
  ratio <- width_ratios(table)
  finite <- !is.na(ratio)
  average <- function(x) if (any(finite)) mean(x[finite]) else NA_real_
  list(
    compared = sum(finite),
    narrower = sum(ratio[finite] < 1 - 1e-6), wider = sum(ratio[finite] > 1 + 1e-6),
    mean_ratio = average(ratio), largest_ratio = if (any(finite)) max(ratio[finite]) else NA_real_,
    fab = average(interval_widths(table)), standard = average(interval_widths(table, "standard_")),
    log_scale = attr(table, "log_scale"), rows = nrow(table),
    finite = sum(is.finite(table$upper - table$lower)),
    finite_standard = sum(is.finite(table$standard_upper - table$standard_lower))
  )
}
