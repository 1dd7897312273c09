/* The p-values of one test of one null, as a function of the t statistic.
 * Groups of one fold and size share it. See docs/engine.md, "Many groups". */
#ifndef FABINT_T_PVALUE_TABLE_H
#define FABINT_T_PVALUE_TABLE_H

#include "intervals/t_interval.h"

/* Cells of asinh(t), each the root of a tree of halves. */
enum { PVALUE_CELLS = 16, PVALUE_TREE = 32, PVALUE_TERMS = 14 };

typedef struct {
  group test; /* its estimate is not used */
  double null;
  unsigned char state[PVALUE_CELLS][PVALUE_TREE];
  double series[PVALUE_CELLS][PVALUE_TREE][PVALUE_TERMS]; /* of log p */
} pvalue_table;

void pvalue_table_init(pvalue_table *table, const group *first, double null);

/* A p-value is NaN where the table does not serve, and fab_pvalue() must. */
void tabulated_pvalues(pvalue_table *table, model *test,
                       const group_batch *rows, double *pvalues);

#endif
