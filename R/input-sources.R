# The first stage of a fit: from a request to its input.

input_readers <- function() {
  list(
    frame = read_rows, survey = read_survey, database = read_database, estimates = read_estimates,
    model = read_coefficients, object = read_results, screen = read_screen
  )
}

# Which of those reads the `data` of a formula.
reader_of_data <- function(data) {
  if (inherits(data, "tbl_lazy")) {
    "database"
  } else if (inherits(data, c("survey.design", "svyrep.design"))) {
    "survey"
  } else {
    "frame"
  }
}

# `data` as a data frame, a plain list or NULL.
check_frame <- function(data) {
  data <- as_table(data)
  if (is.object(data) && is.list(data) && !is.data.frame(data)) {
    fab_stop(
      "`data` must be a data frame, a survey design or a database table, not an object of class ",
      class(data)[1], ". If it holds multiple imputations, fit each and give fab() the analyses: ",
      "fab(with(imp, lm(y ~ 0 + group))) for mice, or for mitools fab(MIcombine(with(imp, ",
      "lm(y ~ 0 + group)))), with svyglm() in place of lm() for a design."
    )
  }
  check_data(data)
}
