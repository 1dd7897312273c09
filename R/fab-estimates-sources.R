# What fab_estimates() can tell from the objects that its estimates are taken from.

# Refuses shrunken estimates, and those of svyby() without degrees of freedom. Returns the class of
# the first source that is another package's result, or NULL. `written` holds the unevaluated
# arguments, and `slots` and `frame` are as in argument_slots().
check_estimate_source <- function(written, data, slots, frame) {
  except <- if (!is.null(written$df) || !is.null(written$n)) "svyby"
  refuse_object(data, except)
  if (is.null(written$estimate)) fab_stop("Both `estimate` and `se` are needed.")
  found <- result_class(data)
  if (!is.language(written$estimate)) {
    return(found)
  }
  words <- all.names(written$estimate)
  if (any(c("ranef", "random.effects", "blup", "condval") %in% words)) refuse_shrunken()
  # coef() of a mixed model adds the random effects to the fixed ones.
  by_group <- any(c("coef", "coefficients") %in% words) && !"summary" %in% words
  home <- argument_home(slots[["estimate"]], frame)
  for (name in if (!is.null(home)) setdiff(all.vars(written$estimate), names(data))) {
    object <- tryCatch(get0(name, home), error = function(error) NULL)
    refuse_object(object, except)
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

# The class of a model or result, whose estimates may well be correlated, and otherwise NULL.
result_class <- function(object) {
  classes <- setdiff(class(object), plain_table_classes)
  if (is.object(object) && !is.atomic(object) && length(classes) > 0) classes[1]
}
