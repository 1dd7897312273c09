# A procedure is all that gives intervals at any level and p-values for any null. It is a list of
# the number of `rows`, fields of that length or 1, and the fields that its law names in
# `shared_by_rows`. A fitted one has each row's `status`.
#
# The procedure of a t statistic has these doubles.
#   estimate, se, df   (estimate - mean) / se is t on df degrees of freedom
#   centre, spread     the mean and standard deviation of the prior
#   noise              the standard deviation that the prior expects of estimate
#   nu0                the prior's degrees of freedom for it
# Its integer `spending` is one of `spendings`. With "z", w(theta) is that of Proposition 2.1, which
# is best if `noise` is right. With "t" it is that of equation (8), which averages over the prior
# for the variance. A robust prior adds `mixtures` and `fold`.
#
# The numbers are those of the equations in the preprint of Yu and Hoff (2018), as
# docs/engine/paper.md gives them.

new_procedure <- function(estimate, se, df, centre, spread, noise, nu0 = Inf,
                          spending = spendings[["z"]], rows = length(estimate)) {
  list(
    rows = rows, estimate = estimate, se = se, df = df, centre = centre,
    spread = spread, noise = noise, nu0 = nu0, spending = spending
  )
}

# Solves equations (5) and (6) for the ends of the interval (4). Returns each row's `status`, and as
# `value` the lower and then the upper ends.
procedure_intervals <- function(procedure, alpha) {
  procedure$alpha <- alpha
  .Call(C_intervals, procedure, procedure_control(procedure, "Finding intervals"))
}

# The smallest alpha at which each estimate lies outside the acceptance region (7) of `null`.
procedure_pvalues <- function(procedure, null) {
  procedure$null <- null
  .Call(C_pvalues, procedure, procedure_control(procedure, "Finding p-values"))
}

# Many rows with one test share a table of it, which moves their last digits. A procedure that
# `is_alone` promises that a row does not depend on the others at all, and so uses no table.
procedure_control <- function(procedure, stage) {
  control <- engine_control(stage)
  if (!is.null(procedure$is_alone)) control$tabulate <- FALSE
  control
}

# The w(theta) of equation (8) or Proposition 2.1: the share of alpha that the test of theta =
# `procedure$estimate` spends on its lower tail.
procedure_spending <- function(procedure, alpha) {
  procedure$alpha <- alpha
  .Call(C_spending, procedure, engine_control("Finding tests"))
}

# The procedure of some of the rows. `shared` names the fields that are not by row.
procedure_rows <- function(procedure, rows, shared = character()) {
  by_row <- setdiff(names(procedure), c("rows", shared))
  by_row <- by_row[lengths(procedure[by_row]) == procedure$rows]
  procedure[by_row] <- lapply(procedure[by_row], `[`, rows)
  procedure$rows <- length(rows)
  procedure
}

# Gives the `rows` that are TRUE the `se` and `df` of the standard interval. The choice of rows must
# not depend on any estimate or variance.
with_standard_pivot <- function(procedure, rows, pivot) {
  if (any(rows)) {
    procedure$se[rows] <- pivot$se[rows]
    procedure$df[rows] <- pivot$df[rows]
  }
  procedure
}

# The equal-tailed t-intervals, which are equation (4) with w = 1/2 and `tail` = alpha / 2. A row
# that is not `usable`, or has a missing value, gets the whole line.
t_intervals <- function(centre, scale, df, tail, usable = scale > 0) {
  .Call(C_t_intervals, list(
    centre = as.double(centre), scale = as.double(scale), df = as.double(df),
    tail = as.double(tail), usable = usable
  ))
}
