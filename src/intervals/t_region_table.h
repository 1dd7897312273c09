/* The best regions of one test, as functions of delta >= 0. Groups of one fold
 * and size share them, so each endpoint needs only a root of a polynomial.
 *
 * The table grows from delta = 0 outwards as it is consulted. What it holds at
 * any delta depends on the test alone. See docs/engine.md, "Many groups". */
#ifndef FABINT_T_REGION_TABLE_H
#define FABINT_T_REGION_TABLE_H

#include "intervals/t_likelihood_ratio.h"

enum { MAX_PIECES = 40 };
enum { MAX_TABLE_NODES = MAX_PIECES * (PIECE_TERMS - 1) + 1 };

typedef enum {
  PIECE_FITTED,
  PIECE_ONE_SIDED,
  PIECE_UNRESOLVED /* its endpoints must be found directly */
} piece_kind;

/* Polynomials in z from -1 to 1, constant term first. w is 1 / far^2. */
typedef struct {
  piece_kind kind;
  double delta[3], near[PIECE_TERMS], w[PIECE_TERMS];
  double w_error;
  int last_node;
} table_piece;

/* A point where the region was solved for. The stretch that ends at it lies in
 * `piece`, from `z_before` to `z`. */
typedef struct {
  double delta, near, far, z, z_before;
  int piece;
} table_node;

typedef struct {
  double df, alpha;
  group_prior prior;
  double one_sided, two_sided;
  int pieces, nodes, attempts;
  int calm; /* the regions grow more one-sided up to this node */
  double width, least_width,
      farthest;                  /* of the next piece; and where to stop */
  bool after_kink, is_one_sided; /* at the last node */
  double last_x, kink;
  table_piece piece[MAX_PIECES];
  table_node node[MAX_TABLE_NODES];
} region_table;

/* `prior` has a noise of 1, and a finite, positive spread. */
void table_init(region_table *table, model *test, double df, double alpha,
                group_prior prior);

/* Adds a piece. Returns false if the table can go no further. */
bool table_extend(region_table *table, model *test);

#endif
