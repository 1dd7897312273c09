/* Splits the rows in halves, and convolves the halves' laws. The products in a
 * convolution are log-concave in j, so only those near the largest are summed,
 * and only at the nodes of the pieces of ratio_table.h. A convolution of n
 * trials then costs about sqrt(n). */
#include "laws/trial_sum.h"
#include "laws/ratio_table.h"
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NEGLIGIBLE 1e-17
/* A piece is halved until its last two Chebyshev coefficients are under this
 * share of its least value. */
#define PIECE_TOLERANCE 1e-11

/* A list is quicker to read, so sums of up to MOST_LISTED trials have one. Up
 * to MOST_DIRECT of its ratios are quicker to convolve than to interpolate. */
enum { MOST_LISTED = 4096, MOST_DIRECT = 2 * PIECE_TERMS };

typedef struct {
  const double *table;
  ptrdiff_t size;
} summand;

static inline double ratio_of(summand a, ptrdiff_t k) {
  return a.table[0] > 0 ? a.table[k]
                        : piecewise_ratio(a.table, (double)a.size, (double)k);
}

/* The ratio of the convolution's product at j + 1 to that at j, where the
 * product at j is P(A = j) P(B = k - j). */
static inline double product_ratio(summand a, summand b, ptrdiff_t k,
                                   ptrdiff_t j) {
  return ratio_of(a, j) / ratio_of(b, k - j - 1);
}

/* P(k + 1) / P(k) for A + B. Each product of P(k), times B's ratio at k - j, is
 * a product of P(k + 1). That leaves only P(A = k + 1) P(B = 0) to add. All
 * products are relative to the largest, which a binary search finds. */
static double convolved_ratio(summand a, summand b, ptrdiff_t k) {
  const ptrdiff_t least = k > b.size ? k - b.size : 0,
                  most = k < a.size ? k : a.size;
  ptrdiff_t peak = least;
  for (ptrdiff_t high = most; peak < high;) {
    const ptrdiff_t middle = peak + (high - peak) / 2;
    if (product_ratio(a, b, k, middle) > 1)
      peak = middle + 1;
    else
      high = middle;
  }
  double mass_at_k = 0, mass_at_next = 0, term = 1;
  double of_b = k - peak < b.size ? ratio_of(b, k - peak) : 0;
  for (ptrdiff_t j = peak;; j++) {
    const double next_term = term * of_b;
    mass_at_k += term;
    mass_at_next += next_term;
    if (j == k && j < a.size) mass_at_next += term * ratio_of(a, j);
    if (j == most || (term < NEGLIGIBLE * mass_at_k &&
                      next_term < NEGLIGIBLE * mass_at_next))
      break;
    of_b = ratio_of(b, k - j - 1);
    term *= ratio_of(a, j) / of_b;
  }
  term = 1;
  of_b = k - peak < b.size ? ratio_of(b, k - peak) : 0;
  for (ptrdiff_t j = peak - 1; j >= least && term >= NEGLIGIBLE * mass_at_k;
       j--) {
    term *= of_b / ratio_of(a, j);
    of_b = k - j < b.size ? ratio_of(b, k - j) : 0;
    mass_at_k += term;
    mass_at_next += term * of_b;
  }
  return mass_at_next / mass_at_k;
}

/* The q(k) of ratio_table.h, for A + B. */
static double convolved_odds(summand a, summand b, ptrdiff_t k) {
  return convolved_ratio(a, b, k) * (double)(k + 1) /
         (double)(a.size + b.size - k);
}

/* Makes the piece of A + B for the `count` outcomes from `first`, and says
 * whether it is accurate. Its nodes are Chebyshev's, moved to distinct
 * outcomes. The coefficients come from Newton's divided differences. */
static bool fit_piece(summand a, summand b, ptrdiff_t first, ptrdiff_t count,
                      double *piece) {
  double *c = piece + PIECE_TERM, x[PIECE_TERMS], least = INFINITY;
  memset(piece, 0, PIECE_LENGTH * sizeof *piece);
  piece[PIECE_FIRST] = (double)first;
  if (count <= PIECE_TERMS) {
    for (ptrdiff_t i = 0; i < count; i++)
      c[i] = convolved_odds(a, b, first + i);
    return true;
  }
  const int degree = PIECE_TERMS - 1;
  piece[PIECE_SCALE] = 2 / (double)(count - 1);
  for (int i = 0; i <= degree; i++) {
    const double share = (1 - cos(M_PI * i / degree)) / 2;
    const double place = i + round(share * (double)(count - PIECE_TERMS));
    x[i] = place * piece[PIECE_SCALE] - 1;
    c[i] = convolved_odds(a, b, first + (ptrdiff_t)place);
    least = smaller(least, c[i]);
  }
  for (int order = 1; order <= degree; order++)
    for (int i = degree; i >= order; i--)
      c[i] = (c[i] - c[i - 1]) / (x[i] - x[i - order]);
  for (int order = degree - 1; order >= 0; order--)
    for (int i = order; i < degree; i++)
      c[i] -= x[order] * c[i + 1];
  /* x^d has 2^(1 - d) of the Chebyshev polynomial of degree d. */
  return fabs(c[degree]) + 2 * fabs(c[degree - 1]) <=
         PIECE_TOLERANCE * least * (1 << (degree - 1));
}

/* Writes `count` ratios of A + B from `first` into the list `ratios`. */
static void list_ratios(summand a, summand b, ptrdiff_t first, ptrdiff_t count,
                        double *ratios) {
  double piece[PIECE_LENGTH];
  if (count <= MOST_DIRECT) {
    for (ptrdiff_t k = first; k < first + count; k++)
      ratios[k] = convolved_ratio(a, b, k);
  } else if (fit_piece(a, b, first, count, piece)) {
    for (ptrdiff_t k = first; k < first + count; k++)
      ratios[k] = piece_at(piece, (double)k) * (double)(a.size + b.size - k) /
                  (double)(k + 1);
  } else {
    list_ratios(a, b, first, count / 2, ratios);
    list_ratios(a, b, first + count / 2, count - count / 2, ratios);
  }
}

/* Returns false if memory ran out. */
static bool add_piece(ratio_table *table, const double *piece) {
  const size_t start = table->length > 0 ? table->length : 1;
  double *values =
      realloc(table->values, (start + PIECE_LENGTH) * sizeof *values);
  if (!values) return false;
  values[0] = start > 1 ? values[0] - 1 : -1;
  memcpy(values + start, piece, PIECE_LENGTH * sizeof *piece);
  *table = (ratio_table){values, start + PIECE_LENGTH};
  return true;
}

/* Adds the pieces of A + B for `count` outcomes from `first`. Returns false if
 * memory ran out or the work was stopped. */
static bool add_pieces(const worker *self, summand a, summand b,
                       ptrdiff_t first, ptrdiff_t count, ratio_table *table) {
  double piece[PIECE_LENGTH];
  if (worker_stopped(self)) return false;
  if (fit_piece(a, b, first, count, piece)) return add_piece(table, piece);
  return add_pieces(self, a, b, first, count / 2, table) &&
         add_pieces(self, a, b, first + count / 2, count - count / 2, table);
}

static ptrdiff_t total_trials(trial_rows rows) {
  double total = 0;
  for (size_t i = 0; i < rows.rows; i++)
    total += rows.trials[i];
  return (ptrdiff_t)total;
}

static bool has_one_odds(trial_rows rows) {
  return rows.odds[0] == rows.odds[rows.rows - 1];
}

static trial_rows first_half(trial_rows rows) {
  return (trial_rows){rows.rows / 2, rows.trials, rows.odds};
}

static trial_rows second_half(trial_rows rows) {
  const size_t half = rows.rows / 2;
  return (trial_rows){rows.rows - half, rows.trials + half, rows.odds + half};
}

/* Writes the list of the sum of these rows, and returns its number of
 * trials. */
static ptrdiff_t list_sum(trial_rows rows, double *ratios, double *scratch) {
  if (has_one_odds(rows)) {
    const ptrdiff_t size = total_trials(rows);
    for (ptrdiff_t k = 0; k < size; k++)
      ratios[k] = *rows.odds * (double)(size - k) / (double)(k + 1);
    return size;
  }
  const ptrdiff_t left = list_sum(first_half(rows), ratios, scratch);
  const ptrdiff_t right = list_sum(second_half(rows), ratios + left, scratch);
  memcpy(scratch, ratios, (size_t)(left + right) * sizeof *ratios);
  list_ratios((summand){scratch, left}, (summand){scratch + left, right}, 0,
              left + right, ratios);
  return left + right;
}

size_t trial_sum_scratch_bytes(void) {
  return MOST_LISTED * sizeof(double);
}

bool sum_trials(const worker *self, trial_rows rows, ratio_table *table) {
  const ptrdiff_t size = total_trials(rows);
  if (size == 0) return true;
  if (size <= MOST_LISTED) {
    *table = (ratio_table){malloc((size_t)size * sizeof(double)), (size_t)size};
    if (table->values) list_sum(rows, table->values, self->scratch);
    return table->values != NULL;
  }
  if (has_one_odds(rows))
    return add_piece(table,
                     (double[PIECE_LENGTH]){0, 2 / (double)size, *rows.odds});
  const ptrdiff_t left = total_trials(first_half(rows));
  ratio_table a = {NULL, 0}, b = {NULL, 0};
  const bool is_done =
      sum_trials(self, first_half(rows), &a) &&
      sum_trials(self, second_half(rows), &b) &&
      add_pieces(self, (summand){a.values, left},
                 (summand){b.values, size - left}, 0, size, table);
  free(a.values);
  free(b.values);
  return is_done;
}
