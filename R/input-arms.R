# The variable that `effect` names.

# The predictor of an effect, in a named list. Categories become their places in its attribute
# `labels`. Rows in arms that a call such as factor() excludes have their labels in `left_out`.
read_effect <- function(request) {
  own <- first_column(request$formula[[2]])
  terms <- covariate_terms(request$effect, request$data, own, "effect")
  variables <- named_variables(terms)
  if (length(variables) != 1) {
    fab_stop(
      "`effect` must name one variable, as in ~ arm, not ", short_text(request$effect),
      ". Give a baseline as `adjust_for`, and any interaction with it there too, as in ",
      "effect = ~arm, adjust_for = ~ arm * age."
    )
  }
  name <- names(variables)
  x <- variable_values(terms, request$data)[[1]]
  arm <- arm_variable(variables[[1]])
  arms <- left_out <- NULL
  if (is.factor(x) && anyNA(x) && !identical(arm, variables[[1]])) {
    left_out <- replace(key_text(find_column(arm, request$data, environment(terms))), !is.na(x), NA)
  }
  if (is.factor(x) || is.character(x)) {
    grouping <- read_categories(x, name, request)
    arms <- grouping$labels[grouping$order]
    x <- order(grouping$order)[grouping$codes]
  }
  structure(
    list(as_doubles(if (is.logical(x)) x else predictor_numbers(x, name))),
    names = name, labels = arms, has_unit = !is.null(measure_of(x)), left_out = left_out,
    arm_name = deparse1(arm)
  )
}

# The predictor of an effect, from the result of read_columns(): its `name`, and its values `x` in
# the rows that are used. Categories must have two values, and so must numbers if it `needs_two`.
# Those two are then coded 0 and 1, and it has their `labels`.
read_arms <- function(rows, needs_two) {
  name <- attr(rows$effect, "arm_name")
  categories <- attr(rows$effect, "labels")
  x <- rows$effect[[1]]
  if (anyNA(rows$response)) x[is.na(rows$response)] <- NA
  if (anyNA(rows$grouping$codes)) x[is.na(rows$grouping$codes)] <- NA
  if (is.null(categories) && !needs_two) {
    return(list(name = name, x = x))
  }
  present <- if (is.null(categories)) sort(unique(x)) else which(tabulate(x) > 0)
  labels <- categories[present] %||% present
  if (length(present) != 2) refuse_arms(name, labels, count_other_arms(rows)$labels)
  list(name = name, x = as_doubles(x == present[2]), labels = as.character(labels))
}

# Refuses any number of arms but two. It shows how to choose two, or to get slopes if the `labels`
# look like a measurement. `left_out` has the arms that a call of factor() did not name.
refuse_arms <- function(name, labels, left_out = NULL) {
  opening <- paste0("`effect` must have two values here, but `", name, "` has ", length(labels))
  if (is.numeric(labels) && length(labels) > 10) {
    fab_stop(
      opening, ". For each group's slope on a measurement, fit glm(y ~ 0 + group + group:", name,
      ") with this family and a factor of groups. Then call fab(model, parm = \"group:", name,
      "\")."
    )
  }
  fab_stop(
    opening, ".",
    if (length(labels) > 2) {
      paste0(
        " Compare two at a time with effect = ~factor(", name, ", c(...)), naming the control and ",
        "then the treatment. If their order is already right, subset = ", name, " %in% c(...) ",
        "does the same."
      )
    } else if (length(left_out) > 0) {
      paste0(" Check the spelling, since it leaves out ", first_few(left_out), ".")
    },
    " It has ", first_few(labels), "."
  )
}

# The variable inside calls such as factor(arm, c("old", "new")), which only choose and order arms.
arm_variable <- function(expression) {
  wrappers <- c("factor", "as.factor", "ordered", "relevel", "droplevels")
  while (is.call(expression) && sub(".*::", "", deparse1(expression[[1]])) %in% wrappers) {
    expression <- match.call(function(x, ...) NULL, expression)$x
  }
  expression
}

# How many of the rows are in arms that `effect` leaves out, and those arms' `labels`.
count_other_arms <- function(rows) {
  labels <- attr(rows$effect, "left_out")[rows$row]
  other <- which(!is.na(labels))
  if (length(other) > 0) {
    count <- sum(rows$grouping$frequency[other] %||% length(other), na.rm = TRUE)
    list(rows = count, labels = unique(labels[other]))
  }
}

# Refuses a predictor that `varies` within no group.
check_arms_vary <- function(varies, name) {
  if (!any(varies)) {
    fab_stop(
      "`", name, "` does not vary within any group, so no group has its own effect. ",
      "If it describes the groups, give it as `covariates`."
    )
  }
}
