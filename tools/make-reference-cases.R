# Writes tests/testthat/fixtures/t-intervals-wide.csv: Bayes-optimal t
# intervals from the slow reference, over the whole supported range.
# Run from the package root: Rscript tools/make-reference-cases.R

ref <- new.env()
sys.source("tests/testthat/helper-reference-intervals.R", ref)
set.seed(2018)

pick <- function(x) x[sample.int(length(x), 1)]
log_uniform <- function(from, to) exp(runif(1, log(from), log(to)))

# `spread` is t2 over the squared standard error, `ratio` is s20 / s^2, and
# `gap` is the distance from mu to the mean, in standard errors.
draw_case <- function(n = pick(c(2:5, 7, 10, 20, 50, 200, 1000, 5000)),
                      nu0 = pick(c(0.5, 1, 2, 10, 1000, 1e6, Inf)),
                      spread = log_uniform(1e-2, 1e4),
                      ratio = log_uniform(0.2, 5),
                      gap = 1.5 * rnorm(1) * sqrt(1 + spread)) {
  unit <- 10^pick(-6:6)
  s <- unit * log_uniform(0.5, 2)
  se <- s / sqrt(n)
  mu <- unit * rnorm(1)
  case <- c(
    ybar = mu + pick(c(-1, 1)) * gap * se, s = s, n = n, mu = mu,
    t2 = spread * se^2, s20 = ratio * s^2, nu0 = nu0,
    alpha = pick(c(0.001, 0.01, 0.05, 0.05, 0.1, 0.2, 0.5, 0.8))
  )
  # Solve for the inputs as they will be read back from the file.
  case[] <- as.numeric(sprintf("%.7g", case))
  case
}

solve_case <- function(case) {
  ends <- do.call(ref$ref_t_interval, as.list(case))
  c(case, lower = ends[1], upper = ends[2])
}

# TRUE if, at the endpoint that faces mu, an integrand in log v has two modes
# that both matter, with a clear valley between them.
has_two_modes <- function(row) {
  x <- as.list(row)
  theta <- if (x$mu > x$ybar) x$upper else x$lower
  t <- abs(theta - x$ybar) / (x$s / sqrt(x$n))
  stats <- c(-t, ref$ref_partner(-t, x$n - 1, x$alpha))
  delta <- (x$mu - theta) * sign(x$mu - x$ybar)
  two_modes <- function(stat) {
    value <- ref$ref_variance_integrand(
      stat, x$n - 1, delta, x$t2, x$s20 / x$n, x$nu0
    )$value
    lower_rim <- pmin(cummax(value), rev(cummax(rev(value))))
    any(lower_rim - value > 1 & lower_rim > max(value) - 10)
  }
  any(vapply(stats, two_modes, TRUE))
}

# Two modes need t2 and a large variance to explain the gap about equally well.
draw_two_modes <- function() {
  repeat {
    spread <- log_uniform(3, 1e4)
    nu0 <- pick(c(0.5, 1, 2, 10))
    row <- solve_case(draw_case(
      nu0 = nu0, spread = spread, ratio = log_uniform(1e-3, 3),
      gap = sqrt(spread * (nu0 + 1)) * runif(1, 2, 6)
    ))
    if (has_two_modes(row)) {
      return(row)
    }
  }
}

draw_rows <- function(count, draw) t(replicate(count, solve_case(draw())))

rows <- rbind(
  draw_rows(60, draw_case),
  draw_rows(30, function() draw_case(n = pick(1000:5000))),
  draw_rows(10, function() draw_case(spread = 0, gap = log_uniform(0.1, 500))),
  draw_rows(20, function() {
    draw_case(spread = log_uniform(1e-12, 1e-2), gap = log_uniform(0.1, 500))
  }),
  draw_rows(40, function() draw_case(ratio = log_uniform(1e-3, 1e3))),
  draw_rows(30, function() draw_case(gap = log_uniform(20, 900))),
  draw_rows(30, function() {
    draw_case(ratio = pick(c(1e-3, 1e3)), gap = log_uniform(5, 900))
  }),
  t(replicate(30, draw_two_modes()))
)

formats <- ifelse(colnames(rows) %in% c("lower", "upper"), "%.17g", "%.7g")
lines <- apply(rows, 1, function(x) paste(sprintf(formats, x), collapse = ","))
writeLines(
  c(paste0("\"", colnames(rows), "\"", collapse = ","), lines),
  "tests/testthat/fixtures/t-intervals-wide.csv"
)
