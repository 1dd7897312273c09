# Estimates that were made elsewhere. They have no rows to read, so these estimators only say what
# the estimates are.

# The estimates of fab_estimates(), and those of other packages' objects.
given_estimator <- function() {
  new_estimator(NA_character_, words = list(quantity = mean_quantity))
}

# The coefficients of lm() or glm().
coefficient_estimator <- function() {
  new_estimator(NA_character_, reference = 0, words = list(
    unit = "coefficient", subject = function(fit) paste("a model of", fit$response),
    quantity = "Coefficient", variance = NULL
  ))
}

# One coefficient of each feature of a screen, from a fit of limma.
feature_estimator <- function() {
  new_estimator(NA_character_, reference = 0, is_screen = TRUE, words = list(
    unit = "feature", subject = function(fit) paste("the coefficient", fit$response, "by feature"),
    quantity = function(fit) paste("Coefficient", fit$response),
    sampling = "limma's model, and features whose errors are not mostly shared", variance = NULL
  ))
}
