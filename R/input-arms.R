# The variable that `effect` names.

#' The predictor of an effect, as one more column to read.
#' @param request A request, with its `terms`.
#' @param values List: the columns of the response.
#' @return A named list of the predictor. Categories become their places in its `labels`.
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
  arms <- NULL
  if (is.factor(x) || is.character(x)) {
    grouping <- read_categories(x, name, request)
    arms <- grouping$labels[grouping$order]
    x <- order(grouping$order)[grouping$codes]
  }
  structure(
    list(as_doubles(if (is.logical(x)) x else predictor_numbers(x, name))),
    names = name, labels = arms, has_unit = !is.null(measure_of(x))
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
  name <- names(input$effect)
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

#' Refuses any number of arms but two. It shows the call for each contrast with the first, or for
#' slopes if the values look like a measurement.
#' @param name String: the variable.
#' @param labels Character or numeric vector: its values.
#' @noRd
refuse_arms <- function(name, labels) {
  subsets <- vapply(utils::head(labels[-1], 4), function(label) {
    paste0("subset = ", name, " %in% c(", first_few(c(labels[1], label)), ")")
  }, "")
  fab_stop(
    "`effect` must have two values here, but `", name, "` has ", length(labels), ": ",
    first_few(labels), ".",
    if (is.numeric(labels) && length(labels) > 10) {
      paste0(
        " For each group's slope on a measurement, fit glm(y ~ 0 + group + group:", name,
        ") with this family and a factor of groups. Then call fab(model, parm = \"group:", name,
        "\")."
      )
    } else if (length(labels) > 2) {
      paste0(
        " Make one call for each contrast, by adding ", paste(subsets, collapse = ", or "),
        if (length(labels) > 5) ", and so on", "."
      )
    }
  )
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
