# The functions that a database may compute. Each rule takes the function's name, its unevaluated
# arguments and the scope, and gives a translation of R/input-database-sql.R, or NULL.

arithmetic_rule <- function(name, arguments, scope) {
  parts <- lapply(arguments, translate_as, "number", scope)
  if (name == "/") {
    return(
      replace(combined("%1$s / NULLIF(%2$s, 0)", parts, "number", "%2$s = 0"), "integer", FALSE)
    )
  }
  found <- combined(paste(if (length(parts) == 2) "%s", name, "%s"), parts, "number")
  # R's integers overflow to NA.
  if (found$integer) {
    found$hazards <- c(found$hazards, beyond(found$sql, .Machine$integer.max, scope))
  }
  found
}

# The base of LOG() differs between engines, so a logarithm is taken as a ratio of two.
mathematical_rule <- function(name, arguments, scope) {
  if (length(arguments) != 1) {
    return(NULL)
  }
  parts <- list(translate_as(arguments[[1]], "number", scope))
  logarithm <- function(base) {
    template <- paste0("LOG(CASE WHEN %1$s > 0 THEN %1$s END) / LOG(", number_sql(base, scope), ")")
    combined(template, parts, "number", "%s <= 0")
  }
  found <- switch(name,
    abs = return(combined("ABS(%s)", parts, "number")),
    exp = combined("EXP(%s)", parts, "number", "ABS(%s) > 300"),
    sqrt = combined("SQRT(CASE WHEN %1$s >= 0 THEN %1$s END)", parts, "number", "%s < 0"),
    log = logarithm(exp(1)), log2 = logarithm(2), log10 = logarithm(10)
  )
  replace(found, c("inexact", "integer"), list(TRUE, FALSE))
}

# Text is only tested for equality, because R and a database may sort it differently.
comparison_rule <- function(name, arguments, scope) {
  parts <- lapply(arguments, translate, scope)
  types <- vapply(parts, `[[`, "", "type")
  if (all(types %in% c("number", "truth"))) {
    parts <- lapply(arguments, translate_as, "number", scope)
  } else if (!all(types == "date") && !(all(types == "text") && name %in% c("==", "!="))) {
    return(NULL)
  }
  found <- combined(paste("%s", switch(name, "==" = "=", "!=" = "<>", name), "%s"), parts, "truth")
  if (!found$inexact) found
}

logical_rule <- function(name, arguments, scope) {
  template <- c("!" = "NOT %s", "&" = "%s AND %s", "|" = "%s OR %s")[[name]]
  combined(template, lapply(arguments, translate_as, "truth", scope), "truth")
}

missing_rule <- function(name, arguments, scope) {
  x <- translate(arguments[[1]], scope)
  if (x$type == "truth") x <- translate_as(arguments[[1]], "number", scope)
  replace(combined("%s IS NULL", list(x), "truth"), "inexact", FALSE)
}

# Unlike IN, %in% is never missing, and matches a missing value.
membership_rule <- function(name, arguments, scope) {
  x <- translate(arguments[[1]], scope)
  set <- if (!any(all.vars(arguments[[2]]) %in% names(scope$sample))) {
    quietly(eval(arguments[[2]], scope$env))
  }
  if (!is.atomic(set) || isTRUE(x$inexact) || !length(set) %in% 1:1000 || all(is.na(set))) {
    return(NULL)
  }
  members <- lapply(set[!is.na(set)], constant_sql, scope)
  if (all(vapply(members, function(member) identical(member$type, x$type), TRUE))) {
    listed <- list(sql = toString(vapply(members, `[[`, "", "sql")))
    has_missing <- anyNA(set[!is.nan(set)])
    template <- if (has_missing) {
      "%1$s IS NULL OR %1$s IN (%2$s)"
    } else {
      "%1$s IS NOT NULL AND %1$s IN (%2$s)"
    }
    combined(template, list(x, listed), "truth")
  }
}

choice_rule <- function(name, arguments, scope) {
  # A test of length 1 would give one value, not one for each row.
  if (length(arguments) != 3 || !any(all.vars(arguments[[1]]) %in% names(scope$sample))) {
    return(NULL)
  }
  parts <- Map(translate_as, arguments, c("truth", "number", "number"), list(scope))
  when <- function(test, part) sprintf("(%s AND %s)", test, part$hazards)
  parts[[2]]$hazards <- when(parts[[1]]$sql, parts[[2]])
  parts[[3]]$hazards <- when(paste("NOT", parts[[1]]$sql), parts[[3]])
  found <- combined("CASE WHEN %1$s THEN %2$s WHEN NOT %1$s THEN %3$s END", parts, "number")
  replace(found, "integer", isTRUE(parts[[2]]$integer) || isTRUE(parts[[3]]$integer))
}

rules_for <- function(names, rule) {
  stats::setNames(rep(list(rule), length(names)), names)
}

sql_rules <- c(
  rules_for(c("(", "I"), function(name, arguments, scope) translate(arguments[[1]], scope)),
  rules_for(c("as.numeric", "as.double"), function(name, arguments, scope) {
    replace(translate_as(arguments[[1]], "number", scope), "integer", FALSE)
  }),
  rules_for(c("+", "-", "*", "/"), arithmetic_rule),
  rules_for(c("abs", "exp", "sqrt", "log", "log2", "log10"), mathematical_rule),
  rules_for(c("<", "<=", ">", ">=", "==", "!="), comparison_rule),
  rules_for(c("!", "&", "|"), logical_rule),
  list(is.na = missing_rule, "%in%" = membership_rule, ifelse = choice_rule)
)
