# Random designs for the sandwich, and slow references for their errors and degrees of freedom.

# Unequal clusters that are "nested" in the sites, "shared" by them all, or shared by a few
# ("mixed"). `level` and `rare` describe the clusters, and only two clusters are rare.
random_clusters <- function(layout, sites = sample(3:6, 1), clusters = sample(8:14, 1)) {
  cells <- expand.grid(member = seq_len(clusters), site = seq_len(sites))
  cells$class <- cells$member + switch(layout,
    nested = clusters * (cells$site - 1), shared = 0, mixed = clusters %/% 2 * (cells$site - 1)
  )
  d <- cells[rep(seq_len(nrow(cells)), 2 + rgeom(nrow(cells), 0.25)), ]
  rows <- nrow(d)
  by_class <- function() rnorm(max(d$class))[d$class]
  arm <- if (runif(1) < 0.5) d$class %% 2 else rbinom(rows, 1, 0.5)
  pre <- rnorm(sites)[d$site] + rnorm(rows)
  d <- data.frame(
    site = factor(d$site), class = d$class, arm = arm, dose = rexp(rows) + by_class(), pre = pre,
    level = by_class(), rare = (d$class %in% 2:3) + rnorm(rows, 0, 0.05),
    band = factor(sample(4, rows, TRUE)), times = sample(3, rows, TRUE),
    y = 20 + pre + arm + by_class() + rnorm(rows) * (1 + arm), event = rbinom(rows, 1, 0.5)
  )
  d[sample(rows), ]
}

# A random request on such rows: the arguments of fab(), the equivalent `model` with its `cluster`,
# and the `contrasts` of that model's coefficients. The model has a row for each observation.
random_sandwich_case <- function(layout, target, ...) {
  d <- random_clusters(if (layout == "rows") "nested" else layout, ...)
  has_frequency <- runif(1) < 0.3
  all <- if (has_frequency) d[rep(seq_len(nrow(d)), d$times), ] else d
  effect <- switch(target, mean = , standardised = NULL, slope = "dose", "arm")
  adjusters <- sample(c("pre", "level", "rare", "band"), sample(4, 1))
  is_crossed <- target %in% c("mean", "effect") && runif(1) < 0.3
  crossed <- if (is_crossed) paste0(if (target == "mean") "site" else "arm", ":pre")
  if (is_crossed) adjusters <- union(adjusters, "pre")
  response <- if (startsWith(target, "risk")) "event" else "y"
  arguments <- list(
    reformulate("site", response), d, adjust_for = reformulate(c(adjusters, crossed)),
    effect = if (!is.null(effect)) reformulate(effect), variance = "separate",
    cluster = if (layout != "rows") ~class, frequency = if (has_frequency) quote(times),
    family = switch(target,
      lift = gaussian("log"), risk_ratio = binomial("log"),
      risk_difference = binomial(make.link("identity"))
    )
  )
  x <- scale(model.matrix(reformulate(adjusters), all)[, -1, drop = FALSE], scale = FALSE)
  if (is_crossed) {
    by <- if (target == "mean") model.matrix(~site, all)[, -1] else all$arm
    x <- cbind(x, by * x[, "pre"])
  }
  all$x <- x
  terms <- c("0", "site", if (!is.null(effect)) paste0("site:", effect), "x")
  if (target == "standardised") {
    arguments[c("adjust_for", "standard")] <- list(~ I(dose > 1), c("FALSE" = 0.7, "TRUE" = 0.3))
    terms <- c("0", "site:I(dose > 1)")
  }
  model <- lm(reformulate(terms, response), all)
  contrasts <- switch(target,
    mean = pick_terms(model, "^site"),
    standardised = 0.7 * pick_terms(model, "FALSE") + 0.3 * pick_terms(model, "TRUE"),
    lift = , risk_ratio = reference_log_ratios(model, all$site)$gradient,
    pick_terms(model)
  )
  list(
    arguments = Filter(Negate(is.null), arguments), model = model, contrasts = contrasts,
    cluster = if (layout == "rows") seq_len(nrow(all)) else all$class
  )
}

# CR2 in the space of the model's columns. Q is an orthonormal basis of them all, and c a contrast
# in it. Cluster k has M = Q[k]'Q[k], b = (I - M)^(-1/2) c and the error r[k]'Q[k] b. The errors
# have the covariance G[k, l] = (b'Mb if k = l) - (M[k] b[k])'(M[l] b[l]).
column_space_cr2 <- function(model, cluster, contrasts) {
  decomposition <- qr(model.matrix(model))
  q <- qr.Q(decomposition)
  contrasts <- backsolve(qr.R(decomposition), contrasts, transpose = TRUE)
  parts <- lapply(split(seq_along(cluster), cluster), function(rows) {
    own <- q[rows, , drop = FALSE]
    axes <- eigen(diag(ncol(q)) - crossprod(own), symmetric = TRUE)
    roots <- ifelse(axes$values > 1e-10, 1 / sqrt(abs(axes$values)), 0)
    multipliers <- own %*% axes$vectors %*% (roots * crossprod(axes$vectors, contrasts))
    list(
      error = drop(residuals(model)[rows] %*% multipliers), whole = colSums(multipliers^2),
      taken = crossprod(own, multipliers)
    )
  })
  df <- vapply(seq_len(ncol(contrasts)), FUN.VALUE = 0, function(j) {
    g <- diag(sapply(parts, \(part) part$whole[j])) - crossprod(sapply(parts, \(x) x$taken[, j]))
    sum(diag(g))^2 / sum(g^2)
  })
  covariance <- tcrossprod(sapply(parts, `[[`, "error"))
  list(se = sqrt(diag(covariance)), df = df, correlation = cov2cor(covariance))
}

club_cr2 <- function(model, cluster, contrasts) {
  named <- structure(t(contrasts), dimnames = list(seq_len(ncol(contrasts)), NULL))
  covariance <- clubSandwich::vcovCR(model, cluster, "CR2")
  found <- clubSandwich::linear_contrast(model, covariance, named)
  list(se = found$SE, df = found$df)
}
