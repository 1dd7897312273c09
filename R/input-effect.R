# From rows and a predictor to each group's own effect or slope.

#' The predictor of an effect, as one more column to read.
#' @param request A request, with its `terms`.
#' @param values List: the columns of the response.
#' @return A named list of the predictor. Categories become their places in its `arms`.
#' @noRd
read_effect <- function(request, values) {
  own <- first_column(request$formula[[2]])
  terms <- covariate_terms(request$effect, request$data, own, "effect")
  variables <- term_variables(terms)
  if (length(variables) != 1) {
    fab_stop(
      "`effect` must name one variable, as in ~ arm, not ", short_text(request$effect),
      ". For more, fit lm(y ~ group + group:arm + ...) and pass it to fab()."
    )
  }
  name <- deparse1(variables[[1]])
  x <- plain_vector(find_column(variables[[1]], request$data, environment(terms)), name)
  arms <- NULL
  if (is.factor(x) || is.character(x)) {
    grouping <- group_by_column(x, name)
    arms <- grouping$labels[grouping$order]
    x <- order(grouping$order)[grouping$codes]
  }
  structure(
    list(if (is.logical(x)) as.double(x) else as.double(predictor_numbers(x, name))),
    names = name, arms = arms, has_unit = !is.null(measure_of(x))
  )
}

#' The two arms of a categorical predictor. Any other number is refused.
#' @param x Double vector: each row's place in `arms`, or NA.
#' @param arms Character vector.
#' @param name String: the variable's name.
#' @return The two places that occur.
#' @noRd
two_arms <- function(x, arms, name) {
  present <- which(tabulate(x, length(arms)) > 0)
  if (length(present) != 2) {
    fab_stop(
      "`effect` must be numeric, logical or have two levels, but `", name, "` has ",
      length(present), ": ", first_few(arms[present]), ". Choose two with `subset`, or fit a ",
      "model and pass its contrasts to fab()."
    )
  }
  present
}

#' Each group's slope, with its standard error.
#' @param input The result of read_rows().
#' @param request A request.
#' @noRd
summarise_effects <- function(input, request) {
  grouping <- input$grouping
  y <- input$response
  x <- replace(input$values[[2]], is.na(y) | is.na(grouping$codes), NA)
  of_y <- group_moments(y, grouping)
  groups <- observed_groups(y, grouping, of_y$n)
  words <- name <- names(input$values)[2]
  if (!is.null(input$arms)) {
    arms <- two_arms(x, input$arms, name)
    words <- paste0(name, " (", input$arms[arms[2]], " less ", input$arms[arms[1]], ")")
    x <- as.double(x == arms[2])
  }
  lines <- group_lines(x, y, of_y, grouping)
  lines$sd[which(lines$sd <= operand_noise(input))] <- 0
  lines <- lapply(lines, `[`, groups$code)
  informs <- !is.na(lines$slope)
  if (!any(informs)) {
    fab_stop(
      "`", name, "` does not vary within any group, so no group has its own effect. ",
      "If it describes the groups, give it as `covariates`."
    )
  }
  unit <- max(lines$root_sum_of_squares[informs])
  root_sum_of_squares <- ifelse(informs, lines$root_sum_of_squares, unit)
  groups <- c(groups, list(
    n = groups$used, estimate = lines$slope, se = lines$sd / root_sum_of_squares, df = lines$df,
    size = pmax((root_sum_of_squares / unit)^2, 1e-200), informs = informs,
    about = list(effect = paste("effect of", words))
  ))
  ends <- range(x, na.rm = TRUE)
  arms <- if (all(x == ends[1] | x == ends[2], na.rm = TRUE)) {
    lapply(ends, function(arm) group_moments(replace(y, x != arm, NA), grouping))
  }
  groups$remarks <- binary_rows_remark(y)
  if (request$variance == "welch") {
    return(with_welch_errors(groups, arms, diff(ends), name))
  }
  if (is.null(groups$remarks) && !is.null(arms)) groups$remarks <- unequal_arms_remark(arms)
  groups
}

#' Least squares within each group, on scores whose squares cannot overflow.
#' @param x,y Double vectors, missing in the same rows.
#' @param of_y The group_moments() of `y`.
#' @param grouping A grouping of those rows.
#' @return By code: the `slope`, the residual `sd` and its `df`, and `root_sum_of_squares`: the root of the
#'   sum of squares of `x`.
#' @noRd
group_lines <- function(x, y, of_y, grouping) {
  of_x <- group_moments(x, grouping)
  code <- as.integer(grouping$codes)
  scores <- function(values, moments) {
    (values - moments$mean[code]) / replace(moments$sd, moments$sd %in% c(0, NaN), Inf)[code]
  }
  x <- scores(x, of_x)
  y <- scores(y, of_y)
  sloped <- !of_x$sd %in% c(0, NaN)
  correlation <- group_totals(x * y, grouping) / (of_y$n - 1)
  slope <- ifelse(sloped, correlation * of_y$sd / of_x$sd, NA)
  if (any(abs(slope) > largest_value, na.rm = TRUE)) {
    fab_stop("Some slopes are above 1e150 in size. Change the units.")
  }
  df <- of_y$n - 1 - sloped
  sd <- of_y$sd * sqrt(group_totals((y - correlation[code] * x)^2, grouping) / df)
  size <- abs(of_y$mean) + of_y$sd + ifelse(sloped, abs(slope * of_x$mean), 0)
  sd[which(is_rounding_noise(sd, size))] <- 0
  sd[df <= 0] <- NaN
  list(slope = slope, sd = sd, df = df, root_sum_of_squares = of_x$sd * sqrt(pmax(of_y$n - 1, 0)))
}

#' Gives each effect the standard error and degrees of freedom of t.test().
#' @param groups The summaries of effects.
#' @param arms NULL, or a list of the group_moments() of each of two arms.
#' @param distance Number: how far apart the arms are.
#' @param name String: the predictor's name.
#' @noRd
with_welch_errors <- function(groups, arms, distance, name) {
  if (is.null(arms)) {
    fab_stop("variance = \"welch\" needs two arms, but `", name, "` has more values. Leave it out.")
  }
  n <- cbind(arms[[1]]$n, arms[[2]]$n)[groups$code, , drop = FALSE]
  se <- cbind(arms[[1]]$sd, arms[[2]]$sd)[groups$code, , drop = FALSE] / sqrt(n)
  unit <- pmax(se[, 1], se[, 2], .Machine$double.xmin)
  variance <- (se / unit)^2
  df <- rowSums(variance)^2 / rowSums(variance^2 / (n - 1))
  groups$se <- unit * sqrt(rowSums(variance)) / distance
  groups$df <- ifelse(is.na(groups$se), 0, ifelse(is.na(df), rowSums(n) - 2, df))
  groups$about <- c(groups$about, list(exact = FALSE, caveat = "welch"))
  groups
}
