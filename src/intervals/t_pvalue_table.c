/* A stretch gets a Chebyshev series once enough rows have fallen in it. One
 * whose series does not converge, as at the kink where p is 1, is halved. */
#include "intervals/t_pvalue_table.h"
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include <math.h>
#include <string.h>

#define CELL_WIDTH 0.75
/* In log p. */
#define LARGEST_LAST_TERMS 2e-9

/* A lower state counts the rows that have fallen in the stretch. */
enum { ROWS_BEFORE_FITTING = 5, FITTED, HALVED };

void pvalue_table_init(pvalue_table *table, const group *first, double null) {
  table->test = *first;
  table->null = null;
  memset(table->state, 0, sizeof table->state);
}

static bool fit_series(const pvalue_table *table, model *test, double middle,
                       double half_width, double *series) {
  enum { LAST = PVALUE_TERMS - 1 };
  group trial = table->test;
  trial.se = trial.prior.noise;
  trial.prior.centre -= table->null;
  memset(series, 0, PVALUE_TERMS * sizeof *series);
  for (int node = 0; node <= LAST; node++) {
    const double z = cos(M_PI * node / LAST);
    double p = 0;
    trial.estimate = trial.se * sinh(middle + half_width * z);
    if (fab_pvalue(test, &trial, 0, &p) != STATUS_OK || !(p > TINY))
      return false;
    const double weight = log(p) * (node % LAST == 0 ? 1 : 2) / LAST;
    double older = z, old = 1;
    for (int j = 0; j <= LAST; j++) {
      series[j] += weight * old * (j % LAST == 0 ? 0.5 : 1);
      const double next = 2 * z * old - older;
      older = old;
      old = next;
    }
  }
  return fabs(series[LAST]) + fabs(series[LAST - 1]) < LARGEST_LAST_TERMS;
}

static double series_at(const double *series, double z) {
  double old = 0, older = 0;
  for (int j = PVALUE_TERMS - 1; j > 0; j--) {
    const double next = series[j] - older + 2 * z * old;
    older = old;
    old = next;
  }
  return series[0] - older + z * old;
}

/* The other rows are as quick without a table, or need a hull. */
static bool is_served(const pvalue_table *table, const group *data) {
  const group_prior *own = &data->prior, *shared = &table->test.prior;
  return own->spending == SPENDING_T && !own->robust && data->se > 0 &&
         own->centre == shared->centre && own->spread == shared->spread &&
         own->noise == shared->noise;
}

fab_status tabulated_pvalue(pvalue_table *table, model *test, const group *data,
                            double *pvalue) {
  const double x = asinh((data->estimate - table->null) / data->se);
  const double place = floor(x / CELL_WIDTH) + 0.5 * PVALUE_CELLS;
  if (!is_served(table, data) || !(place >= 0 && place < PVALUE_CELLS))
    return fab_pvalue(test, data, table->null, pvalue);
  const int cell = (int)place;
  double half_width = CELL_WIDTH / 2,
         middle = (place - 0.5 * PVALUE_CELLS) * CELL_WIDTH + half_width;
  for (int node = 1; node < PVALUE_TREE;) {
    unsigned char *state = &table->state[cell][node];
    double *series = table->series[cell][node];
    if (*state < ROWS_BEFORE_FITTING) {
      ++*state;
      break;
    }
    if (*state == ROWS_BEFORE_FITTING)
      *state =
          fit_series(table, test, middle, half_width, series) ? FITTED : HALVED;
    if (*state == FITTED) {
      *pvalue = smaller(exp(series_at(series, (x - middle) / half_width)), 1);
      return STATUS_OK;
    }
    half_width /= 2;
    node = 2 * node + (x > middle);
    middle += x > middle ? half_width : -half_width;
  }
  return fab_pvalue(test, data, table->null, pvalue);
}
