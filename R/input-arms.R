# The variable that `effect` names.

#' The predictor of an effect, as one more column to read.
#' @param request A request, with its `terms`.
#' @param values List: the columns of the response.
#' @return A named list of the predictor. Categories become their places in its `labels`. The rows
#'   of arms that it does not choose have their labels in `left_out`.
#' @noRd
read_effect <- function(request, values) {
  own <- first_column(request$formula[[2]])
  terms <- covariate_terms(request$effect, request$data, own, "effect")
  variables <- term_variables(terms)
  if (length(variables) != 1) {
    fab_stop(
      "`effect` must name one variable, as in ~ arm, not ", short_text(request$effect),
      ". Give a baseline as `adjust_for`, and any interaction with it there too, as in ",
      "effect = ~arm, adjust_for = ~ arm * age."
    )
  }
  name <- deparse1(variables[[1]])
  x <- plain_vector(find_column(variables[[1]], request$data, environment(terms)), name)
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

#' The predictor of an effect, in the rows that are used.
#' @param input The result of read_rows().
#' @param used Vector by row, which is missing where a row is not used.
#' @param needs_two Logical: must it have two values? Categories always must.
#' @return A list of its `name` and its values `x`. If it had to have two, they are 0 and 1, and it
#'   has their `labels`.
#' @noRd
read_arms <- function(input, used, needs_two) {
  name <- input$arm_name
  x <- input$effect[[1]]
  if (anyNA(used)) x[is.na(used)] <- NA
  categories <- input$labels$effect
  if (is.null(categories) && !needs_two || is.na(x[1]) && all(is.na(x))) {
    return(list(name = name, x = x))
  }
  present <- if (is.null(categories)) {
    sort(unique(x))
  } else {
    which(tabulate(x, length(categories)) > 0)
  }
  labels <- categories[present] %||% present
  if (length(present) != 2) refuse_arms(name, labels)
  list(name = name, x = as_doubles(x == present[2]), labels = as.character(labels))
}

# Refuses any number of arms but two. It shows how to choose two, or to get slopes if the `labels`
# look like a measurement.
refuse_arms <- function(name, labels) {
  fab_stop(
    "`effect` must have two values here, but `", name, "` has ", length(labels), ".",
    if (is.numeric(labels) && length(labels) > 10) {
      paste0(
        " For each group's slope on a measurement, fit glm(y ~ 0 + group + group:", name,
        ") with this family and a factor of groups. Then call fab(model, parm = \"group:", name,
        "\")."
      )
    } else if (length(labels) > 2) {
      paste0(
        " Compare two at a time with effect = ~factor(", name, ", c(...)), naming the control and ",
        "then the treatment. If their order is already right, subset = ", name, " %in% c(...) ",
        "does the same."
      )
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

# How many of the chosen rows are in arms that `effect` leaves out, and those arms' `labels`.
# `left_out` is the label of each such row of the data, and NA for any other.
count_other_arms <- function(left_out, rows, frequency) {
  other <- which(!is.na(left_out[rows]))
  if (length(other) > 0) {
    count <- if (is.null(frequency)) length(other) else sum(frequency[other], na.rm = TRUE)
    list(rows = count, labels = unique(left_out[rows[other]]))
  }
}

#' Refuses a predictor that varies within no group.
#' @param varies Logical vector, by group.
#' @param name String: the variable.
#' @noRd
check_arms_vary <- function(varies, name) {
  if (!any(varies)) {
    fab_stop(
      "`", name, "` does not vary within any group, so no group has its own effect. ",
      "If it describes the groups, give it as `covariates`."
    )
  }
}
