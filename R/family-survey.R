# Domain means from a design of the package survey. They are fitted as means whose `size` is
# Kish's effective one, and whose `df` are the design's within the domain.

#' @noRd
survey_kind <- function() {
  means <- mean_fields()
  new_kind(
    like = means, name = "survey", summarise = summarise_domains,
    stored_groups = c(means$stored_groups, "design_se", "weight"),
    columns = function(groups, scheme, procedure) {
      replace(means$columns(groups, scheme, procedure), "se", groups["design_se"])
    },
    standard = function(groups, scheme, tail, columns) means$standard(groups, scheme, tail),
    explain = function(found, groups, scheme) {
      replace(explain_means(found, groups, scheme), groups$df == 0, statuses[["no_design_df"]])
    },
    words = list(assumptions = design_assumption)
  )
}
