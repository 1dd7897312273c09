/* Rmath, without the macros that claim two names used here for other things. */
#ifndef FABINT_RMATH_H
#define FABINT_RMATH_H

#include <Rmath.h>

#undef beta
#undef df

#endif
