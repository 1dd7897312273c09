/* Sums rows, and multiplies the sums by the inverse of the cross-products. */
#include "summaries/row_sum.h"
#include "numerics/clamp.h"
#include "simd/kernels.h"
#include <stdlib.h>
#include <string.h>

/* How many rows of P a group has. */
static size_t rows_of_p(const regression_rows *rows) {
  return rows->on_terms ? rows->width : 0;
}

size_t leading_columns(const regression_rows *rows) {
  return rows->columns + rows_of_p(rows);
}

static double *inverse_row(const row_sum *sum, size_t column) {
  return sum->metric + column * leading_columns(sum->rows);
}

/* S = BB'. B is a triangle with its rows in another order, so half is zero. */
static void find_inverse(const row_sum *sum, const engine *settings) {
  const size_t p = sum->rows->columns;
  for (size_t j = 0; j < p && !settings->should_stop(0, settings->context); j++)
    for (size_t k = 0; k < sum->rows->rank; k++) {
      const double *column = sum->rows->to_basis + k * p;
      if (column[j] != 0)
        sum->kernels->subtract(inverse_row(sum, j), column, p, -column[j]);
    }
}

/* Finds a group's rows of PS, and its block of PSP'. */
static void solve_on_terms(row_sum *sum, size_t group) {
  const regression_rows *rows = sum->rows;
  const size_t p = rows->columns, width = rows_of_p(rows);
  for (size_t a = 0; a < width; a++) {
    const size_t at = (group + a * rows->groups) * p;
    double *solved = sum->solved_on_terms + at;
    for (size_t j = 0; j < p; j++)
      if (rows->on_terms[at + j] != 0)
        sum->kernels->subtract(solved, inverse_row(sum, j), p,
                               -rows->on_terms[at + j]);
    for (size_t b = 0; b < width; b++)
      sum->term_products[(group * width + a) * width + b] = sum->kernels->dot(
          solved, rows->on_terms + (group + b * rows->groups) * p, p);
  }
}

void prepare_lookups(row_sum *sum, const engine *settings) {
  const regression_rows *rows = sum->rows;
  find_inverse(sum, settings);
  for (size_t group = 0; group < rows->groups && rows->on_terms &&
                         !settings->should_stop(0, settings->context);
       group++)
    solve_on_terms(sum, group);
}

static double *zeros(size_t count) {
  return calloc(count + 1, sizeof(double));
}

bool prepare_row_sum(row_sum *sum, size_t most_cells) {
  const regression_rows *rows = sum->rows;
  const size_t p = rows->columns, order = leading_columns(rows);
  const size_t terms = rows->groups * rows_of_p(rows);
  sum->used_columns = calloc(p + 1, sizeof(size_t));
  sum->cell_starts = calloc(most_cells + 1, sizeof(size_t));
  sum->is_used = calloc(p + 1, sizeof(bool));
  sum->by_column = zeros(3 * p);
  sum->by_term = zeros(2 * most_cells * rows->width);
  sum->solved_on_terms = zeros(terms * (p + rows->width));
  sum->metric = zeros(order * order);
  if (!sum->used_columns || !sum->cell_starts || !sum->is_used ||
      !sum->by_column || !sum->by_term || !sum->solved_on_terms || !sum->metric)
    return false;
  sum->solved_columns = sum->by_column + p;
  sum->slopes = sum->by_column + 2 * p;
  sum->solved_terms = sum->by_term + most_cells * rows->width;
  sum->term_products = sum->solved_on_terms + terms * p;
  return true;
}

void free_row_sum(row_sum *sum) {
  free(sum->used_columns);
  free(sum->cell_starts);
  free(sum->is_used);
  free(sum->by_column);
  free(sum->by_term);
  free(sum->solved_on_terms);
  free(sum->metric);
}

/* Leaves the sum with no rows, and with only the first columns in use. */
static void use_first_columns(row_sum *sum, size_t count) {
  sum->first_row = sum->end_row = sum->cells = 0;
  for (sum->used = 0; sum->used < count; sum->used++)
    sum->used_columns[sum->used] = sum->used;
}

void choose_rows(row_sum *sum, size_t first, size_t end) {
  const regression_rows *rows = sum->rows;
  if (first == sum->first_row && end == sum->end_row) return;
  use_first_columns(sum, rows->measurements);
  sum->first_row = first;
  sum->end_row = end;
  for (size_t row = first; row < end; row++)
    if (row == first || term_at(rows, row) != term_at(rows, row - 1))
      sum->cell_starts[sum->cells++] = row;
  sum->cell_starts[sum->cells] = end;
  for (size_t factor = 0; factor < rows->factor_count; factor++) {
    for (size_t row = first; row < end; row++) {
      const size_t column = dummy_at(rows, row, factor);
      if (column == rows->columns || sum->is_used[column]) continue;
      sum->is_used[column] = true;
      sum->used_columns[sum->used++] = column;
    }
  }
  for (size_t i = rows->measurements; i < sum->used; i++)
    sum->is_used[sum->used_columns[i]] = false;
}

void add_up_rows(row_sum *sum, const double *multiples) {
  const regression_rows *rows = sum->rows;
  const size_t width = rows->width;
  for (size_t i = 0; i < sum->used; i++)
    sum->by_column[sum->used_columns[i]] = 0;
  for (size_t cell = 0; cell < sum->cells; cell++) {
    double *by_term =
        memset(sum->by_term + cell * width, 0, width * sizeof *sum->by_term);
    for (size_t row = sum->cell_starts[cell]; row < sum->cell_starts[cell + 1];
         row++) {
      const double multiple = *multiples++ * root_weight_at(rows, row);
      for (size_t j = 0; j < rows->measurements; j++)
        sum->by_column[j] += multiple * measured_at(rows, row, j);
      for (size_t factor = 0; factor < rows->factor_count; factor++) {
        const size_t j = dummy_at(rows, row, factor);
        if (j < rows->columns) sum->by_column[j] += multiple;
      }
      for (size_t a = 0; a < width; a++)
        by_term[a] += multiple * basis_at(rows, row, a);
    }
  }
}

void spread_over_rows(const row_sum *sum, const double *by_column,
                      const double *by_term, double *values) {
  const regression_rows *rows = sum->rows;
  const size_t width = rows->width;
  for (size_t cell = 0; cell < sum->cells; cell++) {
    for (size_t row = sum->cell_starts[cell]; row < sum->cell_starts[cell + 1];
         row++) {
      double value = 0;
      for (size_t j = 0; j < rows->measurements; j++)
        value += by_column[j] * measured_at(rows, row, j);
      for (size_t factor = 0; factor < rows->factor_count; factor++) {
        const size_t j = dummy_at(rows, row, factor);
        if (j < rows->columns) value += by_column[j];
      }
      for (size_t a = 0; a < width; a++)
        value += by_term[cell * width + a] * basis_at(rows, row, a);
      *values++ = value * root_weight_at(rows, row);
    }
  }
}

/* B'NB = I, so y = NB times the vector. */
void set_from_basis(row_sum *sum, const double *slopes) {
  const regression_rows *rows = sum->rows;
  const size_t p = rows->columns;
  use_first_columns(sum, p);
  memset(sum->slopes, 0, p * sizeof *sum->slopes);
  for (size_t k = 0; k < rows->rank; k++)
    sum->kernels->subtract(sum->slopes, rows->to_basis + k * p, p, -slopes[k]);
  for (size_t j = 0; j < p; j++)
    sum->by_column[j] =
        sum->kernels->dot(rows->products + j * p, sum->slopes, p);
}

/* Where the row for a cell's term starts, in P or in PS. */
static size_t term_offset(const row_sum *sum, size_t cell, size_t a) {
  const regression_rows *rows = sum->rows;
  return (term_at(rows, sum->cell_starts[cell]) + a * rows->groups) *
         rows->columns;
}

static const double *on_cell_term(const row_sum *sum, size_t cell, size_t a) {
  return sum->rows->on_terms + term_offset(sum, cell, a);
}

void fit_rows(row_sum *sum, const double *slopes, double *values) {
  const size_t width = rows_of_p(sum->rows);
  for (size_t cell = 0; cell < sum->cells; cell++)
    for (size_t a = 0; a < width; a++)
      sum->by_term[cell * width + a] -= sum->kernels->dot(
          on_cell_term(sum, cell, a), slopes, sum->rows->columns);
  spread_over_rows(sum, slopes, sum->by_term, values);
}

/* For one cell, or if P is zero. */
static void solve_by_lookups(row_sum *sum) {
  const regression_rows *rows = sum->rows;
  const size_t width = sum->cells > 0 ? rows_of_p(rows) : 0;
  const size_t *used = sum->used_columns;
  for (size_t i = 0; i < sum->used; i++) {
    const double *inverse = inverse_row(sum, used[i]);
    double total = 0;
    for (size_t l = 0; l < sum->used; l++)
      total += inverse[used[l]] * sum->by_column[used[l]];
    sum->solved_columns[used[i]] = total;
  }
  for (size_t a = 0; a < width; a++) {
    const size_t group = term_at(rows, sum->first_row);
    const double *solved = sum->solved_on_terms + term_offset(sum, 0, a);
    const double *products = sum->term_products + (group * width + a) * width;
    double total = 0;
    for (size_t i = 0; i < sum->used; i++) {
      sum->solved_columns[used[i]] -= sum->by_term[a] * solved[used[i]];
      total += solved[used[i]] * sum->by_column[used[i]];
    }
    for (size_t b = 0; b < width; b++)
      total -= products[b] * sum->by_term[b];
    sum->solved_terms[a] = total;
  }
}

/* For several cells, since PSP' is kept only within groups. */
static void solve_in_full(row_sum *sum) {
  const simd_kernels *kernels = sum->kernels;
  const size_t p = sum->rows->columns, width = sum->rows->width;
  double *solved = memset(sum->solved_columns, 0, p * sizeof *solved);
  for (size_t i = 0; i < sum->used; i++) {
    const size_t j = sum->used_columns[i];
    kernels->subtract(solved, inverse_row(sum, j), p, -sum->by_column[j]);
  }
  for (size_t i = 0; i < sum->cells * width; i++)
    kernels->subtract(
        solved, sum->solved_on_terms + term_offset(sum, i / width, i % width),
        p, sum->by_term[i]);
  for (size_t i = 0; i < sum->cells * width; i++)
    sum->solved_terms[i] =
        kernels->dot(on_cell_term(sum, i / width, i % width), solved, p);
}

double solve_sum(row_sum *sum) {
  if (sum->cells > 1 && sum->rows->on_terms)
    solve_in_full(sum);
  else
    solve_by_lookups(sum);
  double squares = 0;
  for (size_t i = 0; i < sum->used; i++) {
    const size_t j = sum->used_columns[i];
    squares += sum->by_column[j] * sum->solved_columns[j];
  }
  for (size_t i = 0; i < sum->cells * rows_of_p(sum->rows); i++)
    squares -= sum->by_term[i] * sum->solved_terms[i];
  return larger(squares, 0);
}

const double *full_slopes(row_sum *sum) {
  const size_t p = sum->rows->columns, width = rows_of_p(sum->rows);
  memset(sum->slopes, 0, p * sizeof *sum->slopes);
  for (size_t i = 0; i < sum->used; i++)
    sum->slopes[sum->used_columns[i]] = sum->by_column[sum->used_columns[i]];
  for (size_t cell = 0; cell < sum->cells; cell++)
    for (size_t a = 0; a < width; a++)
      sum->kernels->subtract(sum->slopes, on_cell_term(sum, cell, a), p,
                             sum->by_term[cell * width + a]);
  return sum->slopes;
}

void write_in_basis(row_sum *sum, double *slopes) {
  const regression_rows *rows = sum->rows;
  const double *full = full_slopes(sum);
  for (size_t k = 0; k < rows->rank; k++)
    slopes[k] = sum->kernels->dot(rows->to_basis + k * rows->columns, full,
                                  rows->columns);
}

/* The metric is S, with the border -PS and the corner PSP'. */
void start_slope_list(row_sum *sum, size_t group, vector_list *list) {
  const regression_rows *rows = sum->rows;
  const size_t p = rows->columns, width = rows_of_p(rows), order = p + width;
  for (size_t a = 0; a < width; a++) {
    const double *solved =
        sum->solved_on_terms + (group + a * rows->groups) * p;
    double *row = sum->metric + (p + a) * order;
    for (size_t j = 0; j < p; j++)
      row[j] = sum->metric[j * order + p + a] = -solved[j];
    for (size_t b = 0; b < width; b++)
      row[p + b] = sum->term_products[(group * width + a) * width + b];
  }
  list->metric = sum->metric;
}

bool list_slopes(row_sum *sum, size_t group, size_t more, vector_list *list) {
  const regression_rows *rows = sum->rows;
  const size_t p = rows->columns, width = sum->cells > 0 ? rows_of_p(rows) : 0;
  if (width > 0 && (sum->cells > 1 || term_at(rows, sum->first_row) != group)) {
    const double *slopes = full_slopes(sum);
    if (!reserve_vector(list, p + more)) return false;
    for (size_t j = 0; j < p; j++)
      add_entry(list, j, slopes[j]);
    return true;
  }
  if (!reserve_vector(list, sum->used + width + more)) return false;
  for (size_t i = 0; i < sum->used; i++)
    add_entry(list, sum->used_columns[i], sum->by_column[sum->used_columns[i]]);
  for (size_t a = 0; a < width; a++)
    add_entry(list, p + a, sum->by_term[a]);
  return true;
}
