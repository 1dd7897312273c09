# The right call, for a user who writes that of t.test(), lm() or fabCI.

# The message for an argument that a function does not have. `value` is as the user wrote it.
unknown_argument <- function(given, known, value) {
  instead <- foreign_advice(given, value)
  instead <- instead[names(instead) %in% c(known, "any")]
  distance <- utils::adist(given, known)
  advice <- if (length(instead) > 0) {
    instead[[1]]
  } else if (min(distance) <= 2) {
    paste0("Is it a misspelling of `", known[which.min(distance)], "`?")
  } else {
    paste0("The arguments are ", toString(known), ".")
  }
  paste0("There is no argument `", given, "`. ", advice)
}

# What to do in place of another function's argument. Each piece of advice is for the functions that
# have the argument by which it is named, and the first that fits is used. `any` fits them all.
foreign_advice <- function(given, value) {
  text <- short_text(value)
  give <- function(name, what = text) stats::setNames(sprintf("Give %s = %s.", name, what), name)
  switch(given,
    level = , conf.level = , conf = , alpha = level_advice(value, given == "alpha"),
    na.rm = c(
      X = "Give only the rows where complete.cases(y, X).", t2 = "Leave it out.",
      any = "Leave it out: missing values are dropped."
    ),
    var.equal = c(
      formula = paste(
        "For one variance in all the groups, give variance = \"common\". For unequal variances in",
        "the two arms of an `effect`, give variance = \"welch\". Otherwise leave it out."
      ),
      g = "multifabCIhom() takes the variances to be equal, and multifabCI() does not.",
      any = "Leave it out. To pool variances, give the rows to fab() with variance = \"common\"."
    ),
    alternative = c(
      give("side", switch(substr(text, 2, 2), l = "\"upper\"", g = "\"lower\"", "\"both\"")),
      alpha = "For a one-sided bound the standard one is already the best: use t.test().",
      any = "For a one-sided bound, pass the fit to confint() with side = \"lower\" or \"upper\"."
    ),
    mu = c(
      give("null"), give("reference"), psi = "A prior mean goes in `psi`. Leave out a null value.",
      prior = paste0("To test that value, pass the fit to fab_pvalues() with null = ", text, ".")
    ),
    paired = c(any = "Give the differences within the pairs as the response."),
    prior = c(
      g = paste0("Use fab(y ~ g, prior = ", text, ")."),
      s = "Give psi = list(mu = , tau2 = , sigma2 = ).",
      give("psi", if (is.character(value)) "fab_prior(mean, sd, robust = TRUE)" else text)
    ),
    psi = c(variance = "Give prior = fab_prior(mean, sd, within_sd, within_df)."),
    offset = c(exposure = paste0("Add + offset(", text, ") to the formula, with a `family`.")),
    robust = give("prior", "\"robust\""),
    sd = give("se", paste(short_text(call("/", value, quote(sqrt(n)))), "with the sizes as `n`")),
    by = , group = , groups = c(formula = paste0("Write the formula as y ~ ", text, ".")),
    data = c(y = paste0("Put the call inside with(", text, ", ...), or give a formula to fab()."))
  )
}

# How to ask for the level that `value` means, by the name of each argument that could take it.
level_advice <- function(value, is_alpha = FALSE) {
  if (is.numeric(value) && length(value) == 1) {
    level <- if (isTRUE(value > 1)) value / 100 else max(value, 1 - value)
    values <- list(level, signif(1 - level, 8))
  } else {
    values <- list(value, call("-", 1, value))[if (is_alpha) 2:1 else 1:2]
  }
  arguments <- c(level = 1, conf.level = 1, alpha = 2)
  text <- vapply(values, short_text, "")[arguments]
  stats::setNames(sprintf("Give %s = %s.", names(arguments), text), names(arguments))
}

# The advice for an argument `x` that looks like a level in the wrong place. It belongs in `name`.
misplaced_level_advice <- function(x, name = "level") {
  if (is.double(x) && length(x) == 1 && isTRUE(x > 0 && x < 1)) {
    paste(" Is that the level?", level_advice(x)[[name]])
  }
}

# Runs `code`, which checks the data of the function running in `frame`, and adds data_advice() to
# its refusal.
with_data_advice <- function(code, arguments, frame = parent.frame()) {
  withCallingHandlers(code, fabint_error = function(error) {
    fab_stop(conditionMessage(error), data_advice(arguments, frame))
  })
}

# The call of fab() for data that came in another form, as text that ends a message, or NULL.
# `arguments` names those of the function running in `frame` that hold the data.
data_advice <- function(arguments, frame = parent.frame()) {
  advice <- call_advice(arguments, frame)
  is_given <- function(name) name %in% names(frame) && !eval(call("missing", as.name(name)), frame)
  level <- quietly(if (is_given("alpha")) 1 - frame$alpha else if (is_given("level")) frame$level)
  has_level <- is.numeric(level) && length(level) == 1 && any(grepl(" fab(", advice, fixed = TRUE))
  if (has_level) paste0(advice, " Add level = ", level, ".") else advice
}

# The same, without the level.
call_advice <- function(arguments, frame) {
  written <- lapply(arguments, function(name) do.call(substitute, list(as.name(name), frame)))
  text <- vapply(written, short_text, "")
  values <- lapply(arguments, function(name) quietly(get(name, frame)))
  first <- values[[1]]
  if (is.character(first) && length(first) == 1 && grepl("~", first, fixed = TRUE)) {
    text[1] <- paste0("as.formula(", text[1], ")")
    first <- ~.
  }
  if (inherits(first, c("formula", "lm"))) {
    data <- text[-1][vapply(values[-1], is.data.frame, TRUE)]
    paste0(" Use fab(", toString(c(text[1], data)), ").")
  } else if (is.data.frame(first) || is.matrix(first) || is.list(first) && !is.object(first)) {
    table_advice(first, text[1], gsub("[\"`]", "", text[-1]))
  } else if (all(vapply(values[1:2], function(x) is.atomic(x) && length(x) > 1, TRUE))) {
    vectors_advice(stats::setNames(values[1:2], text[1:2]))
  } else if (is.vector(first, "numeric") && is.null(values[2][[1]])) {
    paste0(" For one sample, use fabtCI(", text[1], ", psi = fab_prior(mean, sd, within_sd)).")
  }
}

# The advice for a table that was written as `text`, beside arguments that may name its columns.
table_advice <- function(table, text, named) {
  if (is.matrix(table)) {
    table <- as.data.frame(table)
    text <- paste0("as.data.frame(", text, ")")
  }
  columns <- as.list(table)[nzchar(names(table))]
  if (sum(names(columns) %in% named) == 2) columns <- columns[names(columns) %in% named]
  is_number <- vapply(columns, is.numeric, TRUE)
  names(columns) <- vapply(lapply(names(columns), as.name), deparse1, "", backtick = TRUE)
  formula <- formula_text(columns)
  numbers <- if (all(is_number)) text else paste0("Filter(is.numeric, ", text, ")")
  advice <- c(
    sprintf(" Name the response and the groups, as in fab(%s, %s).", formula, text),
    if (sum(is_number) > 1 && (is.null(formula) || all(is_number))) {
      paste0(" If each column is a group, use fab(values ~ ind, stack(", numbers, ")).")
    },
    if (is.null(formula)) " For estimates with standard errors, use fab_estimates()."
  )
  paste(advice, collapse = "")
}

# The advice for a list of two vectors, which are named as they were written.
vectors_advice <- function(vectors) {
  formula <- formula_text(vectors)
  if (!is.null(formula)) {
    paste0(" For an interval in each group, use fab(", formula, ").")
  } else if (all(vapply(vectors, is.numeric, TRUE))) {
    text <- names(vectors)
    paste0(
      " For the means of two samples, use fab(values ~ ind, stack(list(a = ", text[1], ", b = ",
      text[2], "))). For estimates with standard errors, use fab_estimates()."
    )
  }
}

# The formula that named columns suggest, or NULL. The groups are text if any repeats, and otherwise
# whole numbers that mostly repeat. The response is the first numeric column with more values.
formula_text <- function(columns) {
  columns <- Filter(function(x) is.atomic(x) && length(x) == length(columns[[1]]), columns)
  counts <- lengths(lapply(columns, unique))
  is_number <- vapply(columns, is.numeric, TRUE)
  is_whole <- vapply(columns, function(x) is.numeric(x) && all(x == round(x), na.rm = TRUE), TRUE)
  rows <- lengths(columns)
  can_group <- ifelse(is_number, is_whole & counts <= rows / 2, counts < rows)
  group <- intersect(order(is_number, is_number * counts), which(can_group))[1]
  response <- which(is_number & counts > counts[group])[1]
  if (!is.na(response)) paste(names(columns)[response], "~", names(columns)[group])
}
