/* Medians of n > 0 values, by selection in linear time. */
#ifndef FABINT_MEDIAN_H
#define FABINT_MEDIAN_H

#include <stddef.h>

/* Both overwrite n doubles of `scratch`. */
double median(const double *x, size_t n, double *scratch);

/* The median absolute value. */
double median_size(const double *x, size_t n, double *scratch);

#endif
