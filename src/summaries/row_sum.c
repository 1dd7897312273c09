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

/* Adds x'A to `product`, for a matrix A by rows. It passes over zeros of x. */
static void add_product(const row_sum *sum, const double *x,
                        const double *matrix, size_t width, double *product) {
  for (size_t j = 0; j < sum->rows->columns; j++)
    if (x[j] != 0)
      sum->kernels->subtract(product, matrix + j * width, width, -x[j]);
}

static void solve_on_terms(row_sum *sum) {
  const regression_rows *rows = sum->rows;
  const size_t p = rows->columns, width = rows_of_p(rows);
  for (size_t group = 0; group < rows->groups; group++) {
    for (size_t a = 0; a < width; a++) {
      const size_t at = (group + a * rows->groups) * p;
      add_product(sum, rows->on_terms + at, rows->inverse, p,
                  sum->solved_on_terms + at);
      for (size_t b = 0; b < width; b++)
        sum->term_products[(group * width + a) * width + b] = sum->kernels->dot(
            sum->solved_on_terms + at,
            rows->on_terms + (group + b * rows->groups) * p, p);
    }
  }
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
  for (size_t j = 0; j < p; j++)
    memcpy(sum->metric + j * order, rows->inverse + j * p, p * sizeof(double));
  solve_on_terms(sum);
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
  for (size_t at = first * rows->factors; at < end * rows->factors; at++) {
    const size_t column = (size_t)rows->dummy[at];
    if (column == 0 || sum->is_used[column - 1]) continue;
    sum->is_used[column - 1] = true;
    sum->used_columns[sum->used++] = column - 1;
  }
  for (size_t i = rows->measurements; i < sum->used; i++)
    sum->is_used[sum->used_columns[i]] = false;
}

void add_up_rows(row_sum *sum, const double *multiples) {
  const regression_rows *rows = sum->rows;
  const size_t q = rows->measurements, f = rows->factors, width = rows->width;
  for (size_t i = 0; i < sum->used; i++)
    sum->by_column[sum->used_columns[i]] = 0;
  for (size_t cell = 0; cell < sum->cells; cell++) {
    double *by_term =
        memset(sum->by_term + cell * width, 0, width * sizeof *sum->by_term);
    for (size_t row = sum->cell_starts[cell]; row < sum->cell_starts[cell + 1];
         row++) {
      const double multiple = *multiples++ * root_weight_at(rows, row);
      for (size_t j = 0; j < q; j++)
        sum->by_column[j] += multiple * rows->measured[row * q + j];
      for (size_t at = row * f; at < (row + 1) * f; at++)
        if (rows->dummy[at] > 0)
          sum->by_column[rows->dummy[at] - 1] += multiple;
      for (size_t a = 0; a < width; a++)
        by_term[a] += multiple * rows->basis[a * rows->rows + row];
    }
  }
}

void spread_over_rows(const row_sum *sum, const double *by_column,
                      const double *by_term, double *values) {
  const regression_rows *rows = sum->rows;
  const size_t q = rows->measurements, f = rows->factors, width = rows->width;
  for (size_t cell = 0; cell < sum->cells; cell++) {
    for (size_t row = sum->cell_starts[cell]; row < sum->cell_starts[cell + 1];
         row++) {
      double value = 0;
      for (size_t j = 0; j < q; j++)
        value += by_column[j] * rows->measured[row * q + j];
      for (size_t at = row * f; at < (row + 1) * f; at++)
        if (rows->dummy[at] > 0) value += by_column[rows->dummy[at] - 1];
      for (size_t a = 0; a < width; a++)
        value += by_term[cell * width + a] * rows->basis[a * rows->rows + row];
      *values++ = value * root_weight_at(rows, row);
    }
  }
}

/* B'NB = I, so s = NB times the vector. */
void set_from_basis(row_sum *sum, const double *slopes) {
  const regression_rows *rows = sum->rows;
  const size_t p = rows->columns;
  use_first_columns(sum, p);
  for (size_t j = 0; j < p; j++)
    sum->slopes[j] =
        sum->kernels->dot(rows->to_basis + j * rows->rank, slopes, rows->rank);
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

const double *on_cell_term(const row_sum *sum, size_t cell, size_t a) {
  return sum->rows->on_terms + term_offset(sum, cell, a);
}

/* For one cell, or if P is zero. */
static void solve_by_lookups(row_sum *sum) {
  const regression_rows *rows = sum->rows;
  const size_t width = sum->cells > 0 ? rows_of_p(rows) : 0;
  const size_t *used = sum->used_columns;
  for (size_t i = 0; i < sum->used; i++) {
    const double *inverse = rows->inverse + used[i] * rows->columns;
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
    kernels->subtract(solved, sum->rows->inverse + j * p, p,
                      -sum->by_column[j]);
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
  memset(slopes, 0, rows->rank * sizeof *slopes);
  add_product(sum, full_slopes(sum), rows->to_basis, rows->rank, slopes);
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
