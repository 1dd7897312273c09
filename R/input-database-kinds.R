# How a database summarises each kind. A `pushdown` is a function of the request, and gives
#   values, envs     expressions for each row, and the environment of each
#   columns          further columns, from `value1` and so on; these may use a group's mean
#   totals           each a sum(), min() or max() over a group's complete rows
#   finish(groups, totals, refuse)   the summaries, from observed_groups() and the totals by code;
#                    refuse(bad, ...) stops with a message about the groups that are bad

#' Squares are taken about each group's mean, so that data like 1e9 + noise keep their digits.
#' @param request A request, with its `terms`.
#' @noRd
mean_pushdown <- function(request) {
  list(
    values = list(request$formula[[2]]), envs = list(environment(request$terms)),
    columns = list(centre = quote(mean(value1, na.rm = TRUE)), gap = quote(value1 - centre)),
    totals = expression(
      origin = min(centre), gaps = sum(gap), squares = sum(gap * gap), least = min(value1),
      most = max(value1)
    ),
    finish = function(groups, totals, refuse) {
      n <- totals$used
      check_repeated(n[groups$code])
      mean <- totals$origin + totals$gaps / n
      varies <- totals$most - totals$least > 2 * noise_share * abs(mean)
      refuse(
        varies & !(totals$squares > 1e-290 & totals$squares < 1e305),
        "the response is too small or too large to be squared in the database. Change its unit."
      )
      squares <- ifelse(varies, pmax(totals$squares - totals$gaps^2 / n, 0), 0)
      mean_summaries(groups, list(mean = mean, sd = sqrt(squares / (n - 1))))
    }
  )
}

#' @param request A request, with its `terms`.
#' @noRd
binomial_pushdown <- function(request) {
  response <- request$formula[[2]]
  env <- environment(request$terms)
  if (is_pair(response)) {
    return(count_pushdown(as.list(response)[-1], list(env, env), quote(value1 + value2), TRUE))
  }
  count_pushdown(list(response), list(env), 1, TRUE)
}

#' @param request A request, with its `terms`.
#' @noRd
poisson_pushdown <- function(request) {
  env <- environment(request$terms)
  factors <- lapply(offset_terms(request), function(offset) {
    if (is_logarithm(offset)) offset[[2]] else call("exp", offset)
  })
  exposure <- request$exposure
  if (is.null(exposure)) {
    product <- Reduce(function(a, b) bquote((.(a)) * (.(b))), factors, 1)
    exposure <- list(expression = product, env = env)
  }
  count_pushdown(
    list(request$formula[[2]], exposure$expression), list(env, exposure$env), quote(value2), FALSE
  )
}

#' @param values,envs As above: the events, and the non-events or the exposure unless each
#'   row is one trial.
#' @param size An expression: each row's trials or exposure.
#' @param bounded Logical: are they trials?
#' @noRd
count_pushdown <- function(values, envs, size, bounded) {
  single <- length(values) == 1
  list(
    values = unname(values), envs = envs,
    columns = c(if (single) list(value2 = quote(1 - value1)), list(size = size)),
    totals = expression(
      events = sum(value1), sizes = sum(size), least1 = min(value1), least2 = min(value2),
      fraction1 = max(abs(value1 - round(value1))), fraction2 = max(abs(value2 - round(value2))),
      unexposed = max(ifelse(size > 0, 0, value1)), sized = sum(ifelse(size > 0, 1, 0)),
      squares = sum(ifelse(size > 0, value1 / size * value1, 0)),
      inverses = sum(ifelse(size > 0, 1 / size, 0))
    ),
    finish = function(groups, totals, refuse) {
      names <- paste0("`", vapply(values, short_text, ""), "`")
      rule <- if (single) " must be 0 or 1." else " must be a whole number, zero or more."
      refuse(totals$least1 < -1e-7 | totals$fraction1 > 1e-7, names[1], rule)
      if (bounded) {
        refuse(totals$least2 < -1e-7 | totals$fraction2 > 1e-7, names[2 - single], rule)
      } else {
        refuse(
          totals$least2 < 0 | totals$unexposed > 0,
          "`exposure` must be zero or more, and positive where there are events."
        )
      }
      totals <- lapply(totals, `[`, groups$code)
      sizes <- if (bounded) round(totals$sizes) else totals$sizes
      groups <- count_summaries(groups, round(totals$events), sizes, bounded)
      sums <- c(list(rows = totals$sized), totals[c("squares", "inverses")])
      groups$remarks <- overdispersion_remark(groups, bounded, sums)
      groups
    }
  )
}
