# The random settings of the study of coverage. A setting is a list of a few numbers and words that
# describe a kind of data. helper-coverage-rows.R draws data sets from it.

log_uniform <- function(lower, upper) {
  signif(exp(stats::runif(1, log(lower), log(upper))), 2)
}

pick <- function(...) {
  list(...)[[sample(...length(), 1)]]
}

# Clean, well-filled data. A random setting replaces some of these.
clean_setting <- list(
  groups = 15,
  rows = 160, # in a group, on average
  spread = 1, # of the groups' true values, in standard errors
  copies = 0, # of the odd group, which come first
  far = 0, # how many standard errors its value is from the others'
  larger = 1, # its size over theirs
  noisier = 1, # its standard deviation over theirs
  allocation = 1, # the size of the second arm over that of the first
  effect = 1.2, # the typical ratio of the arms' means, or odds
  arms = "clusters", # what is assigned to an arm: "clusters", "rows", or a "dose" for each row
  level = 0.4, # the typical mean, risk or rate
  shape = "normal", # of a measurement; or "lognormal", "revenue" or "scores"
  cv = 0.1, # for normal data, a row's standard deviation over the mean
  sdlog = 0, # the standard deviation of the log of an amount
  buyers = 1, # the share of revenues that are not zero
  arm_sd = 1, # the second arm's standard deviation over the first's
  unequal = 0, # the standard deviation of the log of the groups' standard deviations
  clusters = 40, # in a group
  uneven = 0, # the standard deviation of the log of their sizes
  icc = 0.1, # the correlation within them
  shared = FALSE, # do the groups draw their clusters from one pool?
  weights = 0.3, # the standard deviation of the log of the survey weights
  weighted = "rows", # what has a weight of its own: "rows" or "clusters"
  replicates = 0, # of the jackknife, or 0 for a design that names its clusters
  informative = 0, # how strongly sizes and weights predict the value, or the effect
  adjusters = 1, # the first predicts the response, and a fourth is a rare category
  adjusted = "rows", # what they describe: "rows" or "clusters"
  confounding = 0.3, # how much the first differs between groups and arms
  crossed = FALSE, # is it crossed with the arm, or else the group?
  bands = 1, # each of three strata has this many times the rows of the one before
  quantile = 0.5,
  winner = "highest"
)

# Whether a request for a measurement is exact if the errors are normal.
is_normal_theory <- function(request) {
  is_plain <- request$target %in% c("mean", "effect") && request$variance == "separate"
  request$outcome == "gaussian" && request$source == "rows" && request$link == "identity" &&
    (is_plain || request$variance == "common")
}

draw_setting <- function(request, skewed = FALSE) {
  setting <- c(draw_sizes(request), if (request$source != "rows") draw_sampling(request))
  setting$rows <- max(setting$rows, setting$clusters)
  # Means of equal clusters that groups do not share are exact for normal data, so skewness would be
  # a misuse.
  if (skewed && request$target == "mean" && identical(setting$uneven, 0)) setting$shared <- TRUE
  rows <- smaller_arm(request, setting)
  values <- if (skewed) draw_skewed(rows) else draw_values(request, rows)
  setting <- c(setting, values, draw_adjusters(request))
  if (asks_for(request, "effect")) {
    has_doses <- request$outcome == "gaussian" && request$link == "identity" &&
      request$variance != "welch"
    setting$arms <- pick("clusters", "clusters", "rows", if (has_doses) "dose" else "rows")
    if (request$source == "rows" && setting$arms == "rows") setting$arms <- "clusters"
    setting$effect <- pick(1, log_uniform(1 / 4, 4))
  }
  if (is.null(setting$copies)) setting$noisier <- NULL
  utils::modifyList(clean_setting, setting)
}

# The rows are limited to about 3,000 in all, or to the fewest groups, to bound the time.
draw_sizes <- function(request) {
  has_arms <- asks_for(request, "effect")
  allocation <- if (has_arms) pick(1, log_uniform(1, 20), log_uniform(1 / 20, 1)) else 1
  fewest <- if (request$outcome == "gaussian" && !asks_for(request, "standard")) 4 else 12
  rows <- log_uniform(fewest, 400) * if (has_arms) 1 + max(allocation, 1 / allocation) else 1
  rows <- round(min(rows, c(rows = 1500, clusters = 500, design = 300)[[request$source]]))
  groups <- round(max(8, min(log_uniform(8, 100), 3000 / rows)))
  odd <- list(
    groups = max(groups, 16), copies = max(groups %/% 5, 4),
    far = pick(-1, 1) * log_uniform(1, 6),
    larger = pick(1, log_uniform(0.5, if (rows < 200) 8 else 1))
  )
  alike <- list(groups = groups)
  c(
    pick(alike, alike, odd), rows = rows, allocation = allocation, spread = pick(0, 0, 1, 3),
    winner = pick("highest", "lowest")
  )
}

# The rows in a group's smaller arm, or in all of a group that has no arms.
smaller_arm <- function(request, setting) {
  ratio <- max(setting$allocation, 1 / setting$allocation)
  setting$rows / if (asks_for(request, "effect")) 1 + ratio else 1
}

# `rows` are those of the smaller arm.
draw_values <- function(request, rows) {
  if (request$outcome != "gaussian") {
    fewest_events <- if (request$source == "rows" && !has_slopes(request)) 0.3 else 2
    highest <- if (request$outcome == "binomial") 0.8 else 5
    return(list(level = log_uniform(min(fewest_events / rows, 0.3), highest)))
  }
  if (asks_for(request, "quantile")) {
    return(list(quantile = pick(0.5, 0.25, 0.9)))
  }
  # A ratio's mean lies so many standard errors from zero. No other target depends on that.
  distance <- if (request$link == "log") log_uniform(0.5, 30) else 100
  normal <- list(cv = signif(sqrt(rows) / distance, 2))
  if (request$variance != "common") normal$unequal <- pick(0, 0.4)
  if (request$variance %in% c("separate", "welch")) normal$noisier <- pick(1, log_uniform(1, 5))
  if (asks_for(request, "effect") && (request$variance == "welch" || request$source != "rows")) {
    normal$arm_sd <- pick(1, log_uniform(1 / 3, 3))
  }
  normal
}

draw_skewed <- function(rows) {
  amounts <- list(sdlog = log_uniform(0.4, 1.6))
  buyers <- log_uniform(min(max(5 / rows, 0.02), 0.5), 0.7)
  pick(
    c(amounts, shape = "lognormal"), c(amounts, shape = "revenue", buyers = buyers),
    list(shape = "scores", level = log_uniform(0.6, 0.9))
  )
}

draw_sampling <- function(request) {
  is_design <- request$source == "design"
  c(
    list(
      clusters = round(log_uniform(4, if (is_design) 100 else 60)),
      uneven = pick(0, log_uniform(0.3, 1.3)), icc = log_uniform(0.02, 0.5),
      shared = pick(FALSE, TRUE), informative = pick(0, log_uniform(0.3, 1))
    ),
    if (is_design) {
      list(
        weights = log_uniform(0.2, 1), weighted = pick("rows", "clusters"),
        replicates = pick(0, 0, 0, round(log_uniform(15, 40)))
      )
    }
  )
}

draw_adjusters <- function(request) {
  if (asks_for(request, "standard")) {
    list(bands = log_uniform(1, 4))
  } else if (has_slopes(request)) {
    can_cross <- asks_for(request, "effect") || request$outcome == "gaussian"
    list(
      adjusters = sample(4, 1), confounding = pick(0, log_uniform(0.2, 1.5)),
      adjusted = pick("rows", if (request$source == "rows") "rows" else "clusters"),
      crossed = pick(FALSE, FALSE, FALSE, can_cross)
    )
  }
}

# A rough standard error of the log, or the logit, of the mean of a group's smaller arm.
relative_error <- function(request, setting) {
  level <- setting$level
  variance <- switch(request$outcome,
    binomial = 1 / (level * (1 - level)), poisson = 1 / level,
    gaussian = switch(setting$shape,
      normal = setting$cv^2, scores = 1 / (4 * level * (1 - level)),
      exp(setting$sdlog^2) / setting$buyers - 1
    )
  )
  size <- if (request$source == "rows") 1 else max(setting$rows / setting$clusters, 1)
  sqrt(variance * (1 + (size - 1) * setting$icc) / smaller_arm(request, setting))
}

# The words by which a warning names each cause of error.
cause_words <- c(
  skewness = "skewed",
  few_clusters = "degrees of freedom|few clusters|one cluster|sampling units|whole range",
  few_events = "events|whole range",
  near_zero = "near zero|whole range",
  unequal_variances = "one variance|times as much as the other",
  dependence = "subjects|overdispersion",
  many_coefficients = "REML"
)

# The causes that a setting has. A warning about any other does not excuse an error.
causes_of <- function(request, setting) {
  is_sampled <- request$source != "rows"
  is_skewed <- setting$shape != "normal"
  has_skewed_totals <- setting$informative > 0 || request$outcome != "gaussian"
  rows <- smaller_arm(request, setting)
  # Kish's effective number of clusters in the smaller arm.
  clusters <- setting$clusters / exp(setting$uneven^2 + setting$weights^2) *
    if (setting$arms == "clusters") rows / setting$rows else 1
  if (setting$replicates > 0) clusters <- min(clusters, setting$replicates)
  share <- switch(request$outcome,
    gaussian = setting$buyers, binomial = min(setting$level, 1 - setting$level), setting$level
  )
  noisiest <- max(setting$arm_sd, 1) * setting$noisier * exp(setting$unequal)
  names(which(c(
    skewness = is_skewed || is_sampled && has_skewed_totals,
    few_clusters = if (is_sampled) clusters < 30 || setting$adjusters == 4 else rows < 15,
    few_events = rows * share * min(setting$effect, 1) < 20,
    near_zero = request$outcome == "gaussian" && request$link == "log" &&
      relative_error(request, setting) * noisiest / min(setting$effect, 1) > 0.1,
    unequal_variances = is_skewed || setting$arm_sd != 1 || noisiest > 1
  )))
}

# How a setting differs from the clean one.
describe_setting <- function(setting) {
  differs <- !mapply(identical, setting, clean_setting[names(setting)])
  shown <- setting[differs | names(setting) %in% c("groups", "rows")]
  paste(names(shown), shown, sep = "=", collapse = " ")
}
