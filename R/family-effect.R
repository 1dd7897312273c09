# Each group's own treatment effect or slope. Its summaries are those of a mean, with the
# predictor's sum of squares as the `size`. A group whose predictor is constant has no estimate,
# but its spread still counts towards a common variance.

#' @noRd
effect_kind <- function() {
  means <- mean_fields()
  new_kind(
    like = means, name = "effect", read = read_both(read_response, read_effect),
    summarise = summarise_effects, reference = 0,
    prior = function(groups, scheme) {
      procedure <- means$prior(groups, scheme)
      procedure$se[!groups$informs] <- NA
      procedure
    },
    columns = function(groups, scheme, procedure) {
      columns <- means$columns(groups, scheme, procedure)
      columns$se[!groups$informs] <- NA
      columns
    },
    explain = function(found, groups, scheme) {
      status <- explain_residual_variances(found, groups, scheme)
      replace(status, !groups$informs, statuses[["one_arm"]])
    },
    truth = function(fit) {
      truth <- means$truth(fit)
      truth$value[!fit$groups$informs] <- 0
      truth
    },
    words = list(
      subject = function(fit) paste("the", fit$effect, "on", fit$response, "by", fit$by),
      quantity = function(fit) paste(capitalised(fit$effect), "on", fit$response),
      assumptions = function(fit) {
        c(
          independent_rows_only, variance_assumptions[fit$variance == names(variance_assumptions)],
          if (fit$variance == "separate") {
            "one variance within each group (if two arms differ, use variance = \"welch\")"
          }
        )
      }
    )
  )
}
