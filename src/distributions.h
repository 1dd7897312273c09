/* Rmath, without the macros that claim two names used here for other things. */
#ifndef FABINT_DISTRIBUTIONS_H
#define FABINT_DISTRIBUTIONS_H

#include <Rmath.h>

#undef beta
#undef df

#endif
