# The record of what is read from another package's object. R/input-readers.R lists the readers.

# A reading has `covariance` or `var`. Its vectors and tables have an element or a row for each
# estimate, unless their comment says otherwise. A NULL field is left out.
new_reading <- function(
  label,               # each row's name
  estimate,            # NA where a row cannot be estimated
  about,               # a list of the words that describe the fit
  df = NULL,           # the degrees of freedom of the object's own intervals; may be one for all
  covariance = NULL,   # the covariance matrix of a model's estimates
  correlations = NULL, # whether its correlations are "known" or "estimated"
  unrelated = NULL,    # TRUE if only its diagonal is known, so that no prior is safe
  var = NULL,          # the sampling variances of studies
  sampling = NULL,     # for dependent studies, the covariance matrix to use in place of those
  positional = NULL,   # TRUE if the studies have no labels, so that `label` only numbers them
  keys = NULL,         # a data frame of the variables that name the rows
  data = NULL,         # a data frame in which to find `covariates`, if fab() is given none
  own = NULL,          # the names of the columns that hold results, and so cannot be covariates
  moderators = NULL,   # a meta-regression's design matrix, which is the default for the prior mean
  null = NULL,         # the value that the object's own test compares each row with
  separated = NULL,    # TRUE where a row has no finite estimate
  events = NULL,       # about how many events lie behind each row
  family = NULL,       # whether those are "binomial" or "poisson" counts
  own_df = NULL,       # the degrees of freedom of the observations or clusters behind each row
  mixed_df = NULL,     # the degrees of freedom that a mixed model's design gives each row
  shrinkage = NULL,    # each standard error from the user's `vcov`, over the model's own
  model = NULL,        # the model whose terms `parm` may name
  chosen = NULL,       # TRUE if the reader has already applied `parm`
  remarks = NULL       # a list of remarks on the whole fit
) {
  fields <- mget(names(formals()))
  Filter(Negate(is.null), fields)
}

# A reading whose rows are named by the data frame `keys`. `contrasts` says that the estimates are
# differences, whose natural reference is 0.
keyed_reading <- function(keys, estimate, ..., response = "estimate", contrasts = FALSE) {
  if (length(keys) == 0) keys <- data.frame(row = seq_along(estimate))
  texts <- lapply(keys, function(x) if (is.factor(x)) as.character(x) else label_text(x))
  varying <- lengths(lapply(texts, unique)) > 1
  if (!any(varying)) varying[] <- TRUE
  label <- do.call(paste, c(unname(texts[varying]), sep = ":"))
  by <- paste(names(keys)[varying], collapse = ":")
  about <- list(response = response, by = by, unit = "estimate", contrasts = contrasts)
  new_reading(label, estimate, about, keys = keys, data = keys, ...)
}
