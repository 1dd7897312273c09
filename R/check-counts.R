# Checks that counts vary as binomial or Poisson ones would, and that their slopes are well known.

# The standard interval takes the slopes as known, which a group's own slope is far from being.
find_own_slopes <- function(input, groups, request) {
  if (!is.null(input$average) && any(is_too_narrow(groups$widening^2))) list(warn = TRUE)
}

own_slopes_words <- function(remark, fit) {
  paste(
    "`adjust_for` gives groups their own slopes. The FAB intervals and verdicts allow for their",
    "errors, but `se` and the standard intervals do not, and are too narrow. Report the FAB ones."
  )
}

# Rows that differ only by stratum, such as an age band, still have a total that varies no more than
# the model says. So it is a warning only if they vary too much within the strata too.
find_overdispersion <- function(input, groups, request) {
  cells <- if (is.null(input$summed)) dispersion_sums(input, groups) else input$summed$dispersion
  found <- if (!is.null(cells)) excess_dispersion(cells, input$counts$bounded)
  if (is.null(found)) {
    return(NULL)
  }
  # A database's cells are the first rows of its input.
  place <- cells$place %||% places_of(input, seq_along(cells$n))
  noisy <- unique(place[found$cells])
  within <- dispersion_within_strata(input, groups, request)
  left <- if (is.null(within)) found else excess_dispersion(within, input$counts$bounded)
  list(
    noisy = groups$label[noisy], ratio = found$ratio, bounded = input$counts$bounded, noted = noisy,
    note = "its rows vary too much for such counts, so its intervals may be too narrow",
    warn = !is.null(left) && is_too_narrow(left$ratio)
  )
}

# The `ratio` of the rows' variance to the model's if it is clearly over 1, and the `cells` that
# stand out if only some do; or NULL. This is Pearson's statistic for the rows of each cell, given
# the cell's total. Its variance is Haldane's, which allows for small expected counts.
excess_dispersion <- function(cells, bounded) {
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
  if (overall || length(clear) > 0) {
    named <- if (overall && length(clear) != 1) seq_along(df) else clear
    ratio <- sum(pearson[named]) / sum(df[named])
    list(ratio = ratio, cells = if (length(named) < length(df)) tested[clear])
  }
}

# The dispersion_sums() given each stratum's rate, or NULL if the data show no strata. They are made
# by the unused columns that vary within groups, and have no more values than a group has rows.
dispersion_within_strata <- function(input, groups, request) {
  used <- c(used_variables(request), all.vars(request$written$exposure))
  sample <- input$summed$sample
  if (is.null(sample)) {
    rate <- stratum_rates(unused_columns(input, used), input, groups)
    return(if (!is.null(rate)) dispersion_sums(input, groups, rate))
  }
  columns <- names(unused_columns(list(data = sample, total = nrow(sample)), used))
  if (length(columns) > 0) {
    tryCatch(input$summed$within_strata(columns), fabint_needs_rows = function(reason) NULL)
  }
}

# The rate in each row's stratum over the overall one, or NULL if these `columns` make no strata.
stratum_rates <- function(columns, input, groups) {
  place <- group_places(input)
  rows <- which(!is.na(place))
  first <- match(place[rows], place[rows])
  columns <- lapply(columns, function(x) match(x[input$row[rows]], unique(x[input$row[rows]])))
  columns <- Filter(function(x) max(x) <= max(groups$used) && any(x != x[first]), columns)
  stratum <- Reduce(function(a, b) table_cells(a, b)$codes, columns)
  # Strata that hardly recur would explain anything.
  if (length(columns) > 0 && 2 * max(stratum) <= length(rows)) {
    total <- totals_by(stratum, max(stratum))
    events <- total(input$counts$events[rows])
    size <- total(modelled_sizes(input, groups)[rows])
    replace(place + 0, rows, (events / size * sum(size) / sum(events))[stratum])
  }
}

# Each row's trials or exposure, times the factor by which any adjusters multiply its rate.
modelled_sizes <- function(input, groups) {
  size <- row_sizes(input$counts)
  if (is.null(groups$relative_rate)) size else size * groups$relative_rate(seq_along(size))
}

# Sums over cells whose rows should all have one risk or rate, or NULL if nothing can be tested.
# Each has its group's `place`, its totals `n` and `events`, how many `rows` have a size, and their
# sums of events^2 / size, as `squares`, and of 1 / size, as `inverses`. `rate` scales the sizes.
dispersion_sums <- function(input, groups, rate = NULL) {
  counts <- input$counts
  if (all(groups$used <= 1) || counts$is_binary) {
    return(NULL)
  }
  place <- group_places(input)
  cell <- cells_of(input, groups, seq_along(place), place)
  size <- product_of(modelled_sizes(input, groups), rate)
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
    "The rows within ", if (length(remark$noisy) == 0) "the groups" else first_few(remark$noisy, 3),
    " vary ", sprintf("%.1f", remark$ratio), " times as much as ",
    if (remark$bounded) "binomial" else "Poisson", " counts would (overdispersion). Unless ",
    "fixed differences such as age bands explain that, the intervals are too narrow: ",
    advice_to(
      fit, list(source = "clusters"),
      "give the subjects as `cluster`, or if none recur, number the rows and give that column.",
      "fit glm() with a quasi family, and pass that to fab()."
    )
  )
}
