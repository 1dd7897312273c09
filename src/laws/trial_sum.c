/* Merges the rows by halves. Working with ratios, no probability underflows,
 * and a term of a convolution needs only the products near its largest. See
 * docs/engine.md, "Laws by their ratios". */
#include "laws/trial_sum.h"
#include <math.h>
#include <string.h>

#define NEGLIGIBLE 1e-17
/* The ratios are smooth over a span of outcomes equal to the variance. A cubic
 * through steps of this share of it errs by under 1e-10. */
#define STEP_SHARE 0.0025

enum { TERMS_PER_STOP_CHECK = 4096 };

typedef struct {
  const double *ratio;
  ptrdiff_t size;
} summand;

/* Of the product for j + 1 events in a, to that for j, out of k in all. */
static inline double growth(summand a, summand b, ptrdiff_t k, ptrdiff_t j) {
  return a.ratio[j] / b.ratio[k - j - 1];
}

/* c(k + 1) is the sum of the products for k, each moved on by one event in b,
 * and of the one product with all its events in a. */
static double merged_ratio(summand a, summand b, ptrdiff_t k) {
  const ptrdiff_t least = k > b.size ? k - b.size : 0,
                  most = k < a.size ? k : a.size;
  ptrdiff_t peak = least;
  for (ptrdiff_t high = most; peak < high;) {
    const ptrdiff_t middle = peak + (high - peak) / 2;
    if (growth(a, b, k, middle) > 1)
      peak = middle + 1;
    else
      high = middle;
  }
  double total = 0, moved = 0, term = 1;
  for (ptrdiff_t j = peak;; j++) {
    const double onwards = k - j < b.size ? term * b.ratio[k - j] : 0;
    total += term;
    moved += onwards;
    if (j == k && j < a.size) moved += term * a.ratio[j];
    if (j == most ||
        (term < NEGLIGIBLE * total && onwards < NEGLIGIBLE * moved))
      break;
    term *= growth(a, b, k, j);
  }
  term = 1;
  for (ptrdiff_t j = peak - 1; j >= least && term >= NEGLIGIBLE * total; j--) {
    term *= b.ratio[k - j - 1] / a.ratio[j];
    total += term;
    if (k - j < b.size) moved += term * b.ratio[k - j];
  }
  return moved / total;
}

/* Fills the 3 step ratios after the known one at k. */
static void interpolate(summand a, summand b, ptrdiff_t k, ptrdiff_t step,
                        double *ratios) {
  const double r0 = ratios[k], r1 = merged_ratio(a, b, k + step);
  const double r2 = merged_ratio(a, b, k + 2 * step),
               r3 = merged_ratio(a, b, k + 3 * step);
  const double first = r1 - r0, second = r2 - r1 - first,
               third = r3 - r2 - (r2 - r1) - second;
  for (ptrdiff_t i = 1; i <= 3 * step; i++) {
    const double x = (double)i / (double)step;
    ratios[k + i] =
        r0 + x * (first + (x - 1) / 2 * (second + (x - 2) / 3 * third));
  }
}

static void merge(const worker *self, summand a, summand b, double *ratios) {
  const ptrdiff_t size = a.size + b.size;
  for (ptrdiff_t k = 0, count = 1; k < size; count++) {
    if (count % TERMS_PER_STOP_CHECK == 0 && worker_stopped(self)) return;
    const double fall = k < 2 ? 1 : ratios[k - 2] / ratios[k - 1] - 1;
    const ptrdiff_t step =
        fall > 1 / (double)size ? (ptrdiff_t)(STEP_SHARE / fall) : 0;
    if (step > 1 && k + 3 * step <= size) {
      interpolate(a, b, k - 1, step, ratios);
      k += 3 * step;
    } else {
      ratios[k] = merged_ratio(a, b, k);
      k++;
    }
  }
}

/* Returns the number of trials. */
static ptrdiff_t sum_rows(const worker *self, trial_rows rows, double *ratios,
                          double *scratch) {
  if (rows.rows == 1) {
    const ptrdiff_t size = (ptrdiff_t)*rows.trials;
    for (ptrdiff_t k = 0; k < size; k++)
      ratios[k] = *rows.odds * (double)(size - k) / (double)(k + 1);
    return size;
  }
  const size_t half = rows.rows / 2;
  const ptrdiff_t left = sum_rows(
      self, (trial_rows){half, rows.trials, rows.odds}, ratios, scratch);
  const ptrdiff_t right = sum_rows(
      self,
      (trial_rows){rows.rows - half, rows.trials + half, rows.odds + half},
      ratios + left, scratch);
  if (left + right > TERMS_PER_STOP_CHECK && worker_stopped(self))
    return left + right;
  memcpy(scratch, ratios, (size_t)(left + right) * sizeof *ratios);
  merge(self, (summand){scratch, left}, (summand){scratch + left, right},
        ratios);
  return left + right;
}

void trial_sum_ratios(const worker *self, trial_rows rows, double *ratios,
                      double *scratch) {
  if (rows.rows > 0) sum_rows(self, rows, ratios, scratch);
}
