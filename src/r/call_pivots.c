/* Entry points for the standard t statistic of each group. */
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include "r/glue.h"
#include "runtime/pages.h"
#include <math.h>
#include <stdint.h>
#include <string.h>

enum { SLOT_BITS = 10, ROWS_PER_CHECK = 1 << 14 };

/* Many rows, and all the data sets of a study, share their degrees of freedom.
 * Only R's own thread comes here. */
static double remembered_quantile(double tail, double df) {
  static struct { double tail, df, quantile; } known[1 << SLOT_BITS];
  uint64_t bits = 0;
  memcpy(&bits, &df, sizeof bits);
  const size_t at =
      df < 1 << SLOT_BITS && df == (int)df
          ? (size_t)df
          : (size_t)(bits * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SLOT_BITS));
  if (known[at].df != df || known[at].tail != tail) {
    known[at].quantile = Rf_qt(tail, df, FALSE, FALSE);
    known[at].df = df;
    known[at].tail = tail;
  }
  return known[at].quantile;
}

/* The lower and then the upper ends. */
SEXP fabint_t_intervals(SEXP rows) {
  const size_t count = length_of(rows, "centre"),
               usables = length_of(rows, "usable");
  const double *centre = reals(rows, "centre"), tail = *reals(rows, "tail");
  const recycled scale = recycled_element(rows, "scale"),
                 df = recycled_element(rows, "df");
  const int *usable = LOGICAL(list_element(rows, "usable"));
  SEXP result = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)(2 * count)));
  double *ends = with_all_pages(REAL(result), 2 * count * sizeof(double));
  for (size_t i = 0; i < count; i++) {
    if (i % ROWS_PER_CHECK == ROWS_PER_CHECK - 1) R_CheckUserInterrupt();
    const double own = recycled_at(df, i);
    const double half_width =
        own > 0 && usable[i * (usables > 1)] != FALSE
            ? remembered_quantile(tail, own) * recycled_at(scale, i)
            : NAN;
    const bool whole_line = isnan(half_width) || isnan(centre[i]);
    ends[i] = whole_line ? -INFINITY : centre[i] - half_width;
    ends[count + i] = whole_line ? INFINITY : centre[i] + half_width;
  }
  UNPROTECT(1);
  return result;
}

/* For each fold, over its groups that have a variance estimate: their number,
 * and the sums of the variances, of their logs less each df's `bias`, of the
 * squares of those, and of each df's `sampling` variance. */
SEXP fabint_log_variance_sums(SEXP groups) {
  enum { SUMS = 5 };
  const size_t count = length_of(groups, "se");
  const double *se = reals(groups, "se"), *df = reals(groups, "df"),
               *size = reals(groups, "size"), *bias = reals(groups, "bias"),
               *sampling = reals(groups, "sampling");
  const int *fold = integers(groups, "fold"),
            *df_class = integers(groups, "df_class"),
            *informs = LOGICAL(list_element(groups, "informs"));
  const size_t informs_step = length_of(groups, "informs") > 1;
  const int folds = Rf_asInteger(list_element(groups, "folds"));
  SEXP result = Rf_allocMatrix(REALSXP, SUMS, folds);
  double *sums = REAL(result);
  for (size_t cell = 0; cell < SUMS * (size_t)folds; cell++)
    sums[cell] = 0;
  for (size_t i = 0; i < count; i++) {
    if (!(se[i] > 0 && df[i] > 0 && isfinite(df[i]) &&
          informs[i * informs_step]))
      continue;
    const double sd = smaller(se[i] * sqrt(size[i]), LARGEST_SQUARABLE),
                 unbiased = 2 * log(sd) - bias[df_class[i] - 1];
    const double terms[SUMS] = {1, sd * sd, unbiased, unbiased * unbiased,
                                sampling[df_class[i] - 1]};
    double *own = sums + (fold ? SUMS * (size_t)(fold[i] - 1) : 0);
    for (int j = 0; j < SUMS; j++)
      own[j] += terms[j];
  }
  return result;
}

/* The `se` and `df` of each group's moderated statistic. A prior has a `df`,
 * and a typical standard error: `noise`, or else `sd` over the root of the
 * group's size. Those are by `fold` if there is one. */
SEXP fabint_moderated_pivots(SEXP groups, SEXP prior) {
  const size_t count = length_of(groups, "se");
  const bool by_size = length_of(prior, "noise") == 0;
  const double *se = reals(groups, "se"), *df = reals(groups, "df"),
               *size = by_size ? reals(groups, "size") : NULL;
  const recycled typical = recycled_element(prior, by_size ? "sd" : "noise"),
                 prior_df = recycled_element(prior, "df");
  const int *fold = integers(prior, "fold"),
            *informs = LOGICAL(list_element(groups, "informs"));
  const size_t informs_step = length_of(groups, "informs") > 1;
  const char *names[] = {"se", "df", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *new_se = new_real_element(result, 0, (R_xlen_t)count),
         *new_df = new_real_element(result, 1, (R_xlen_t)count);
  for (size_t i = 0; i < count; i++) {
    const size_t at = fold ? (size_t)fold[i] - 1 : i;
    const double noise = recycled_at(typical, at) / (size ? sqrt(size[i]) : 1),
                 total_df = df[i] + recycled_at(prior_df, at);
    const double ratio =
        df[i] == 0 ? 0 : smaller(se[i] / noise, LARGEST_SQUARABLE);
    const double own = noise * sqrt(1 + df[i] / total_df * (ratio * ratio - 1));
    const bool moderated = !isnan(own) && informs[i * informs_step];
    new_se[i] = moderated ? own : se[i];
    new_df[i] = moderated ? total_df : df[i];
  }
  UNPROTECT(1);
  return result;
}
