/* Medians of n > 0 values, by selection in linear time. */
#ifndef FABINT_MEDIAN_H
#define FABINT_MEDIAN_H

#include <stddef.h>

double median_in_place(double *x, size_t n);

/* The median absolute value; overwrites `scratch`. */
double median_size(const double *x, size_t n, double *scratch);

#endif
