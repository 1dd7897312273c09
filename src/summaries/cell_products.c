/* Sums the upper triangle, and copies it to the lower. */
#include "summaries/cell_products.h"
#include <string.h>

enum { CELLS_PER_CHECK = 1024 };

void sum_cell_products(const worker *self, const cell_table *table,
                       double *products) {
  const size_t groups = table->groups;
  memset(products, 0, groups * groups * sizeof *products);
  for (size_t i = 0, first = 0; i < table->cells; i++) {
    if (i % CELLS_PER_CHECK == 0 && worker_stopped(self)) return;
    if (table->cluster[i] != table->cluster[first]) first = i;
    double *column = products + (size_t)(table->group[i] - 1) * groups;
    const double value = table->value[i];
    for (size_t j = first; j <= i; j++)
      column[table->group[j] - 1] += value * table->value[j];
  }
  for (size_t column = 0; column < groups; column++)
    for (size_t row = column + 1; row < groups; row++)
      products[column * groups + row] = products[row * groups + column];
}
