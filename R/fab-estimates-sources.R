# What fab_estimates() can tell from the objects that its estimates are taken from.

#' Refuses shrunken estimates, and those of svyby() without degrees of freedom.
#' @param written Named list: the unevaluated arguments.
#' @param data NULL or a list.
#' @param slots,frame As in argument_slots().
#' @return The class of the first source that is another package's result, or NULL.
#' @noRd
check_estimate_source <- function(written, data, slots, frame) {
  except <- if (!is.null(written$df) || !is.null(written$n)) "svyby"
  refuse_object(data, except)
  if (is.null(written$estimate)) fab_stop("Both `estimate` and `se` are needed.")
  if (!is.language(written$estimate)) {
    return(result_class(data))
  }
  if (any(c("ranef", "random.effects", "blup", "condval") %in% all.names(written$estimate))) {
    refuse_shrunken()
  }
  found <- result_class(data)
  home <- argument_home(slots[["estimate"]], frame)
  for (name in if (!is.null(home)) setdiff(all.vars(written$estimate), names(data))) {
    object <- tryCatch(get0(name, home), error = function(error) NULL)
    refuse_object(object, except)
    # coef() of a mixed model adds the random effects to the fixed ones.
    by_group <- any(c("coef", "coefficients") %in% all.names(written$estimate)) &&
      !"summary" %in% all.names(written$estimate)
    if (by_group && inherits(object, c("merMod", "lme", "glmmTMB"))) refuse_shrunken()
    found <- found %||% result_class(object)
  }
  found
}

# Classes of tables that say nothing of where their numbers come from.
plain_table_classes <- c(
  "data.frame", "tbl", "tbl_df", "grouped_df", "rowwise_df", "spec_tbl_df", "data.table", "sf",
  "tidytable", "by", "AsIs"
)

#' The class of a model or result, whose estimates may well be correlated, and otherwise NULL.
#' @param object Any object.
#' @noRd
result_class <- function(object) {
  classes <- if (is.object(object) && !is.atomic(object)) {
    setdiff(class(object), plain_table_classes)
  }
  if (length(classes) > 0) classes[1]
}
