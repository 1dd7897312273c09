# The features of a screen, from a fit of limma. They are means with moderated variances, whose
# `variance_prior` is limma's own.

#' @noRd
screen_kind <- function() {
  means <- mean_fields()
  new_kind(
    like = means, name = "screen", summarise = summarise_features, explain = explain_exclusions,
    stored_groups = c(means$stored_groups, "variance_prior", "exclusion_status"), reference = 0,
    truth = function(fit) {
      truth <- means$truth(fit)
      truth$value[is.na(truth$value)] <- 0
      truth
    },
    words = list(
      unit = "feature",
      subject = function(fit) paste("the coefficient", fit$response, "by feature"),
      quantity = function(fit) paste("Coefficient", fit$response),
      assumptions = "limma's model, and features whose errors are not mostly shared"
    )
  )
}
