/* The ratios r(k) = P(k + 1) / P(k) of a sum of n trials, for k from 0 to
 * n - 1, as an array of doubles that a fit can store. There are two forms.
 *
 * A list has the n ratios, which are positive.
 *
 * The other starts with minus a number of pieces, and those follow in order.
 * They give q(k) = r(k) (k + 1) / (n - k), which is the odds if all the trials
 * have the same odds, and is otherwise smooth in k. So a few polynomials hold
 * it, whatever n is. */
#ifndef FABINT_RATIO_TABLE_H
#define FABINT_RATIO_TABLE_H

#include <stddef.h>

/* A piece is its first k, the scale that takes its outcomes to x in [-1, 1],
 * and the coefficients of the powers of x. If the scale is 0, those are instead
 * the values of q. */
enum {
  PIECE_FIRST,
  PIECE_SCALE,
  PIECE_TERM,
  PIECE_TERMS = 16,
  PIECE_LENGTH = PIECE_TERM + PIECE_TERMS
};

/* Estrin's scheme, whose products do not wait for one another. */
static inline double piece_at(const double *piece, double k) {
  const double *c = piece + PIECE_TERM, place = k - piece[PIECE_FIRST];
  if (piece[PIECE_SCALE] == 0) return c[(size_t)place];
  const double x = place * piece[PIECE_SCALE] - 1, x2 = x * x, x4 = x2 * x2;
  double cubic[PIECE_TERMS / 4];
  for (size_t j = 0; j < PIECE_TERMS / 4; j++, c += 4)
    cubic[j] = c[0] + x * c[1] + x2 * (c[2] + x * c[3]);
  return cubic[0] + x4 * cubic[1] + x4 * x4 * (cubic[2] + x4 * cubic[3]);
}

static inline double piecewise_ratio(const double *table, double n, double k) {
  const double *piece = table + 1;
  for (size_t count = (size_t)-table[0]; count > 1; count -= count / 2) {
    const double *middle = piece + count / 2 * PIECE_LENGTH;
    if (middle[PIECE_FIRST] <= k) piece = middle;
  }
  return piece_at(piece, k) * (n - k) / (k + 1);
}

static inline double table_ratio(const double *table, double n, double k) {
  return table[0] > 0 ? table[(ptrdiff_t)k] : piecewise_ratio(table, n, k);
}

#endif
