# Evaluates the user's expressions among the columns of `data`, and then where they were written.

check_data <- function(data) {
  if (!is.null(data) && !is.list(data)) {
    fab_stop("`data` must be a data frame, not ", described(data), ".")
  }
  if (is.data.frame(data) && nrow(data) == 0) fab_stop("`data` is empty: it has no rows.")
  data
}

# The value of an expression that should give a column. `evaluation` is how to compute it, unless
# one of its variables needs decoding first.
find_column <- function(expression, data, env, evaluation = eval(expression, data, env)) {
  if (!is.language(expression)) {
    return(checked_column(expression, expression, data))
  }
  value <- explain_failure(
    {
      decoded <- if (is.call(expression)) decoded_variables(expression, data, env)
      if (length(decoded) == 0) evaluation else eval(expression, c(decoded, data), env)
    },
    paste0("Cannot evaluate `", short_text(expression), "`"),
    absent_column_advice(expression, data)
  )
  value <- checked_column(value, expression, data)
  if (is.name(expression) && length(data) > 0) warn_other_case(as.character(expression), data)
  value
}

# Refuses a value that is neither NULL nor a vector, with advice if the column is absent.
checked_column <- function(value, expression, data) {
  if (inherits(value, "POSIXlt")) {
    return(as.POSIXct(value))
  }
  if (inherits(value, c("Surv", "Surv2", "Hist"))) {
    fab_stop(
      "`", short_text(expression), "` is censored, and there is no method for censored times. For ",
      "rates, give the events with family = \"poisson\" and the times as `exposure`."
    )
  }
  if (!is.atomic(value) && !is.null(value)) {
    advice <- absent_column_advice(expression, data)
    # A name such as `time` found a function outside the data, so only the advice is useful.
    if (is.name(expression) && length(data) > 0 && nzchar(advice)) fab_stop(trimws(advice))
    refuse_non_vector(value, short_text(expression), advice)
  }
  value
}

# A named list of those variables of a call that decoded_vector() changes. They are decoded before
# the call runs, because arithmetic on some classes acts on their storage and then drops the class.
decoded_variables <- function(expression, data, env) {
  variables <- all.vars(expression)
  values <- lapply(stats::setNames(nm = variables), function(name) {
    if (name %in% names(data)) data[[name]] else tryCatch(get0(name, env), error = function(e) NULL)
  })
  values <- Filter(function(x) is.object(x) || is.list(x), values)
  if (length(values) == 0) {
    return(list())
  }
  seconds <- is_plain_arithmetic(expression) &&
    !any(vapply(values, inherits, TRUE, c("Date", "POSIXt", "difftime")))
  decode <- function(x) {
    if (!is.data.frame(x) && (!is.list(x) || is.object(x))) {
      return(decoded_vector(x, seconds))
    }
    coded <- which(vapply(x, inherits, TRUE, coded_classes))
    for (i in coded) x[[i]] <- decoded_vector(x[[i]], seconds)
    x
  }
  decoded <- lapply(values, decode)
  decoded[!mapply(identical, decoded, values)]
}

# Functions that know nothing of any class, and have no side effects.
plain_functions <- c(
  "(", "I", "+", "-", "*", "/", "^", "$", "[", "[[", "c", "cbind", "abs", "sqrt", "exp", "log",
  "log2", "log10", "log1p", "round", "floor", "ceiling", "pmin", "pmax", "ifelse", "is.na", "!",
  "<", ">", "<=", ">=", "==", "!=", "&", "|", "scale", "poly", "mean", "offset"
)

is_plain_arithmetic <- function(expression) {
  all(setdiff(all.names(expression), all.vars(expression)) %in% plain_functions)
}

# Warns when a variable from outside the data differs from a column only in letter case.
warn_other_case <- function(name, data) {
  twin <- if (!name %in% names(data)) same_but_case(name, names(data))
  if (length(twin) > 0) {
    fab_warn(
      "`", name, "` was taken from outside `data`, which has a column `", twin, "`. ",
      "If you meant that column, mind the letter case."
    )
  }
}

# The first of `names`, if any, that equals `name` when letter case is ignored.
same_but_case <- function(name, names) {
  # Escaping keeps invalid bytes in the name of an unused column from stopping the fit.
  utils::head(names[folded_text(encodeString(names)) == folded_text(encodeString(name))], 1)
}

# Says why a column might be absent, as text that ends a message.
absent_column_advice <- function(expression, data) {
  if (is.null(data) && is.name(expression)) {
    return(" A data frame of columns goes first, or in `data =`.")
  }
  columns <- names(data)
  absent <- setdiff(all.vars(expression), columns)
  if (length(absent) == 0 || length(columns) == 0) {
    return("")
  }
  # What read.csv() makes of a byte-order mark depends on the locale and on `check.names`.
  marked <- paste0(c("X.U.FEFF.", "X...", "\u00ef..", "\ufeff"), absent[1])
  is_unsplit <- length(columns) == 1 && grepl("[.;\t]", utf8_text(columns)) &&
    grepl(absent[1], columns, fixed = TRUE)
  cause <- if (columns[1] %in% marked) {
    " The file seems to start with a byte-order mark: read it with fileEncoding = \"UTF-8-BOM\"."
  } else if (is_unsplit) {
    " The file seems to be separated by semicolons or tabs: use read.csv2() or read.delim()."
  } else if (length(twin <- same_but_case(absent[1], columns)) > 0) {
    paste0(" Did you mean `", twin, "`? Letter case matters.")
  }
  paste0(
    " `data` has no column `", absent[1], "`; its columns are ", first_few(columns, 8), ".", cause
  )
}

# The environment in which the argument `name` of the function running in `frame` was written. That
# is the caller's, unless it came through a wrapper's `...`. NULL if the wrapper has returned.
argument_home <- function(name, frame) {
  pick <- function(call) call[[name]]
  repeat {
    place <- Position(function(own) identical(own, frame), sys.frames())
    if (is.na(place)) {
      return(NULL)
    }
    # Only parent.frame() finds a caller that is not on the stack, but an eval() misleads it.
    caller <- do.call(parent.frame, list(), envir = frame)
    if (sys.parents()[place] < place) caller <- sys.frame(sys.parents()[place])
    written <- pick(match.call(sys.function(place), sys.call(place), FALSE, caller))
    if (!is.name(written) || !grepl("^[.][.][0-9]+$", written)) {
      return(caller)
    }
    position <- as.integer(substring(written, 3))
    pick <- function(call) call[["..."]][[position]]
    frame <- caller
    while (!exists("...", frame, inherits = FALSE)) frame <- parent.env(frame)
  }
}

# The value of the argument `name` of the function running in `frame`, which may name columns of
# `data`. `fallback` is an environment for names that are found nowhere else.
find_argument <- function(name, data, frame, fallback = NULL) {
  expression <- do.call(substitute, list(as.name(name), frame))
  # Only the standard population may be a table of its own.
  if (name == "standard" && !any(all.vars(expression) %in% names(data))) {
    table <- quietly(eval(expression, argument_home(name, frame) %||% fallback))
    if (is.data.frame(table) && length(table) > 1) {
      return(table)
    }
  }
  if (!is.language(expression)) {
    return(checked_column(expression, as.name(name), NULL))
  }
  variables <- all.vars(expression)
  outside <- setdiff(variables, names(data))
  home <- argument_home(name, frame)
  if (!is.null(fallback) && (is.null(home) || !all(vapply(outside, exists, TRUE, home)))) {
    return(find_column(expression, data, fallback))
  }
  if (length(outside) == length(variables)) {
    return(find_column(expression, data, home %||% emptyenv(), get(name, frame)))
  }
  if (is.null(home) && length(outside) > 0) {
    fab_stop(
      "Cannot tell which `", outside[1], "` is meant in `", name, "`, which came through the ",
      "`...` of a function that has returned. Make it a column of `data`."
    )
  }
  find_column(expression, data, home %||% parent.env(globalenv()))
}

# Warns that dplyr's grouping is ignored, unless its variables are among those `used` for the
# groups. `better` shows how to bring a variable into the call, with `%s` for its name.
warn_ignored_grouping <- function(data, used, better) {
  keys <- if (inherits(data, "grouped_df")) attr(data, "groups")
  if (NROW(keys) > 1) warn_ignored_keys(setdiff(names(keys), ".rows"), used, better)
}

# The same warning, given the names of the variables that group the data.
warn_ignored_keys <- function(keys, used, better) {
  ignored <- setdiff(keys, used)
  if (length(ignored) > 0) {
    fab_warn(
      "`data` is grouped by `", ignored[1], "` with group_by(), which is ignored. Use ",
      sub("%s", ignored[1], better, fixed = TRUE), " for one fit, or dplyr::group_map() for a ",
      "fit in each. ungroup() silences this."
    )
  }
}

# Converts a table of another kind, such as one of dtplyr or arrow, to a data frame.
as_table <- function(data) {
  converts <- function(class) !is.null(utils::getS3method("as.data.frame", class, optional = TRUE))
  if (!is.object(data) || is.atomic(data) || is.data.frame(data)) {
    return(data)
  }
  # as.data.frame() would set the tables of a list side by side.
  holds_tables <- is.list(data) && all(vapply(unclass(data), is.data.frame, TRUE))
  if (holds_tables || !any(vapply(.class2(data), converts, TRUE))) {
    return(data)
  }
  explain_failure(as.data.frame(data), "Cannot read `data` as a data frame")
}
