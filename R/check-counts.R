# The check that independent counts vary as binomial or Poisson ones would.

count_checks <- function() {
  list(overdispersion = new_check("count_variance", find_overdispersion, overdispersion_words))
}

# Pearson's statistic for the rows of each cell, given the cell's total. Its variance is Haldane's,
# which allows for small expected counts.
find_overdispersion <- function(input, groups, request) {
  cells <- if (is.null(input$summed)) dispersion_sums(input, groups) else input$summed$dispersion
  if (is.null(cells)) {
    return(NULL)
  }
  bounded <- input$counts$bounded
  n <- cells$n
  mean <- cells$events / n
  unit_variance <- mean * if (bounded) (1 - mean) * n / (n - 1) else 1
  tested <- which(cells$rows > 1 & unit_variance > 0)
  pearson <- ((cells$squares - cells$events * mean) / unit_variance)[tested]
  df <- cells$rows[tested] - 1
  variance <- 2 * df + (pmax(n * cells$inverses - cells$rows^2, 0) / (n * unit_variance))[tested]
  is_clear <- function(pearson, df, variance, chance) {
    scale <- variance / (2 * df)
    pearson > 1.3 * df & stats::pchisq(pearson / scale, df / scale, lower.tail = FALSE) < chance
  }
  clear <- which(is_clear(pearson, df, variance, 1e-4 / length(df)))
  overall <- isTRUE(is_clear(sum(pearson), sum(df), sum(variance), 1e-3))
  if (!overall && length(clear) == 0) {
    return(NULL)
  }
  named <- if (overall && length(clear) != 1) seq_along(df) else clear
  # A database's cells are the first rows of its input.
  place <- cells$place %||% places_of(input, seq_along(n))
  noisy <- if (length(named) < length(df)) unique(groups$label[place[tested[clear]]])
  ratio <- sum(pearson[named]) / sum(df[named])
  # Rows that differ by age band still have a total that varies no more than the model says.
  bands <- if (is.null(input$summed)) {
    recurring_subjects(input, groups, request) %||% lined_up_rows(input, groups)
  }
  list(
    noisy = noisy, ratio = ratio, bounded = bounded, noted = noisy,
    note = "its rows vary too much for such counts, so its intervals may be too narrow",
    warn = is_too_narrow(ratio) && !is_banded(bands, input)
  )
}

# Sums over cells whose rows should all have one risk or rate, or NULL if nothing can be tested.
# Each has its group's `place`, its totals `n` and `events`, how many `rows` have a size, and their
# sums of events^2 / size, as `squares`, and of 1 / size, as `inverses`.
dispersion_sums <- function(input, groups) {
  counts <- input$counts
  if (all(groups$used <= 1) || counts$is_binary) {
    return(NULL)
  }
  rows <- seq_along(counts$events)
  place <- group_places(input)
  cell <- cells_of(input, groups, rows, place)
  size <- row_sizes(counts)
  if (!is.null(groups$relative_rate)) size <- size * groups$relative_rate(rows)
  count <- max(cell, na.rm = TRUE)
  total <- totals_by(cell, count)
  sums <- list(
    place = place[.Call(C_first_rows, cell, count)], n = total(size), events = total(counts$events)
  )
  size[which(size == 0)] <- NA
  c(sums, list(
    rows = total(product_of(as.double(!is.na(size)), counts$frequency)),
    squares = total(counts$events / size * counts$events),
    inverses = total(product_of(1 / size, product_of(counts$frequency, counts$frequency)))
  ))
}

overdispersion_words <- function(remark, fit) {
  paste0(
    "The rows within ", if (is.null(remark$noisy)) "the groups" else first_few(remark$noisy, 3),
    " vary ", sprintf("%.1f", remark$ratio), " times as much as ",
    if (remark$bounded) "binomial" else "Poisson", " counts would (overdispersion). Unless ",
    "fixed differences such as age bands explain that, the intervals are too narrow: ",
    advice_to(
      fit, list(source = "clusters"), "number the rows, and give that column as `cluster`.",
      "fit glm() with a quasi family, and pass that to fab()."
    )
  )
}
