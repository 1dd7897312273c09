/* Values are taken in units of their range, so that no square overflows. */
#include "summaries/group_fits.h"
#include "numerics/clamp.h"
#include "simd/kernels.h"
#include <math.h>
#include <string.h>

/* Kish's number is this near the count of clusters that are equal. */
#define EQUAL_CLUSTERS 1e-9

group_shape shape_of_residuals(const gathered_rows *rows, size_t group,
                               const double *means, const double *weights,
                               double *residuals) {
  const size_t count = group_size(rows, group), width = rows->columns;
  const double *row = group_start(rows, group);
  double total = 0, range = 0, squares = 0, cubes = 0;
  for (size_t i = 0; i < count; i++) {
    double residual = 0;
    for (size_t j = 0; j < width; j++)
      residual +=
          (row[i * width + j] - means[j * rows->groups + group]) * weights[j];
    residuals[i] = residual;
    total += residual;
    range = larger(range, fabs(residual - residuals[0]));
  }
  const double mean = total / (double)count, scale = inverse_range(range, mean);
  for (size_t i = 0; i < count; i++) {
    const double gap = (residuals[i] - mean) * scale;
    squares += gap * gap;
    cubes += gap * gap * gap;
  }
  return shape_of((double)count, range, squares, cubes);
}

/* Totals each cluster's rows. One with neither size nor events is dropped. */
static size_t total_clusters(const gathered_rows *rows, size_t group,
                             double estimate, double *sizes) {
  const size_t count = group_size(rows, group), width = rows->columns;
  double *row = group_start(rows, group);
  /* A branch at each new cluster would often be mispredicted. */
  size_t found = 0, clusters = 0;
  double last = NAN, residual = 0, size = 0;
  for (size_t i = 0; i < count; i++) {
    const double cluster = row[i * width],
                 own = width > 2 ? row[i * width + 2] : 1;
    const bool is_new = cluster != last;
    const double kept = 1 - is_new;
    found += is_new;
    residual = kept * residual + (row[i * width + 1] - own * estimate);
    size = kept * size + own;
    row[(found - 1) * width] = last = cluster;
    row[(found - 1) * width + 1] = residual;
    sizes[found - 1] = size;
  }
  for (size_t c = 0; c < found; c++) {
    if (sizes[c] == 0 && row[c * width + 1] == 0) continue;
    row[clusters * width] = row[c * width];
    row[clusters * width + 1] = row[c * width + 1];
    sizes[clusters++] = sizes[c];
  }
  return clusters;
}

/* The cubic through four neighbours in the table, good to nine digits. */
static double log_quantile(const double *table, double df) {
  const double place = QUANTILE_STEPS / df;
  const int first = (int)clamp(place - 1, 0, QUANTILE_STEPS - 3);
  const double *y = table + first, a = place - first, b = a - 1, c = a - 2,
               d = a - 3;
  return (a * b * (c * y[3] - 3 * d * y[2]) +
          c * d * (3 * a * y[1] - b * y[0])) *
         (1. / 6);
}

/* A few large clusters leave the jackknife with fewer degrees of freedom than
 * their number says. This factor of the variance makes up for that. It is half
 * of Satterthwaite's correction, on the log scale, because the jackknife is
 * itself too large. That was measured with 2 to 30 clusters, the largest
 * holding up to 0.9 of the rows. The factor is never below 1, so outside that
 * range the error is still at least the jackknife's. */
static double widening(const double *table, double bias, double effective_df,
                       double df) {
  const double fewer = smaller(larger(1, effective_df), df);
  return larger(1, exp(log_quantile(table, fewer) - log_quantile(table, df)) /
                       sqrt(bias));
}

group_jackknife jackknife_in_group(const gathered_rows *rows, size_t group,
                                   double estimate, double unit,
                                   const double *log_quantiles, double *sizes) {
  sort_group(rows, group);
  const size_t clusters = total_clusters(rows, group, estimate, sizes);
  double *error = group_start(rows, group) + 1, total = 0, squares = 0;
  for (size_t c = 0; c < clusters; c++)
    total += sizes[c];
  for (size_t c = 0; c < clusters; c++) {
    sizes[c] /= total;
    squares += sizes[c] * sizes[c];
    error[c * rows->columns] /= total * unit;
  }
  double variance = 0, a_sum = 0, a_h = 0, a_hh = 0, spread = 0;
  for (size_t c = 0; c < clusters; c++) {
    const double rest = 1 / (1 - sizes[c]),
                 change = error[c * rows->columns] * rest;
    const double a = sizes[c] * rest * (sizes[c] * rest),
                 h = squares / 2 - sizes[c];
    variance += change * change;
    a_sum += a;
    a_h += a * h;
    a_hh += a * h * h;
    spread += a * a * (1 + 4 * h);
  }
  const double count = (double)clusters, expected = a_sum + 2 * a_h;
  variance *= (count - 1) / count;
  const bool unequal =
      clusters > 1 && 1 / squares < count * (1 - EQUAL_CLUSTERS);
  if (unequal)
    variance *= widening(
        log_quantiles, expected * (count - 1) / count / squares,
        expected * expected / (spread + 2 * a_sum * a_hh + 2 * a_h * a_h),
        count - 1);
  return (group_jackknife){count, clusters > 1 ? sqrt(variance) : NAN,
                           unequal ? 1 / squares : count};
}

/* Householder's reflections take a block of rows into the triangle. */
static void absorb_block(const simd_kernels *kernels, size_t columns,
                         double *block, double *triangle) {
  for (size_t j = 0; j < columns; j++) {
    const double *own = block + j * TRIANGLE_BLOCK;
    const double squares = kernels->dot(own, own, TRIANGLE_BLOCK);
    if (!(squares > TINY)) continue;
    double *pivot = triangle + j * columns + j;
    const double length = -copysign(sqrt(*pivot * *pivot + squares), *pivot),
                 head = *pivot - length;
    *pivot = length;
    for (size_t l = j + 1; l < columns; l++) {
      double *other = block + l * TRIANGLE_BLOCK,
             *top = triangle + l * columns + j;
      const double factor =
          (head * *top + kernels->dot(own, other, TRIANGLE_BLOCK)) /
          (length * head);
      *top += factor * head;
      for (size_t i = 0; i < TRIANGLE_BLOCK; i++)
        other[i] += factor * own[i];
    }
  }
}

void triangle_of_groups(const worker *self, const gathered_rows *rows,
                        centred_groups groups, double *triangle) {
  const size_t columns = rows->columns;
  double *block = self->scratch;
  size_t filled = 0, work = 0;
  memset(triangle, 0, columns * columns * sizeof *triangle);
  for (size_t group = groups.first; group < groups.end; group++) {
    const double *row = group_start(rows, group), *mean = groups.means + group;
    for (size_t i = 0; groups.wanted[group] && i < group_size(rows, group);
         i++) {
      for (size_t j = 0; j < columns; j++)
        block[j * TRIANGLE_BLOCK + filled] =
            (row[i * columns + j] - mean[j * rows->groups]) * groups.scale[j];
      if (++filled < TRIANGLE_BLOCK) continue;
      absorb_block(self->kernels, columns, block, triangle);
      filled = 0;
      work += columns * columns;
      if (work < CELLS_PER_STOP_CHECK) continue;
      if (worker_stopped(self)) return;
      work = 0;
    }
  }
  for (size_t j = 0; j < columns; j++)
    memset(block + j * TRIANGLE_BLOCK + filled, 0,
           (TRIANGLE_BLOCK - filled) * sizeof *block);
  absorb_block(self->kernels, columns, block, triangle);
}
