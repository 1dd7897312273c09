/* The table of routines that R may reach through .Call. */
#ifndef FABINT_ROUTINES_H
#define FABINT_ROUTINES_H

#include <R_ext/Rdynload.h>

void register_routines(DllInfo *dll);

#endif
