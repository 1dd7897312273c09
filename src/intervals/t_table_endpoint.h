/* The upper end of an interval, from a table of its regions. */
#ifndef FABINT_T_TABLE_ENDPOINT_H
#define FABINT_T_TABLE_ENDPOINT_H

#include "intervals/t_endpoint.h"
#include "intervals/t_region_table.h"

/* Returns false if the table cannot give it to a tenth of the accuracy that is
 * promised; upper_endpoint() must then find it. */
bool table_endpoint(region_table *table, model *test, group_position position,
                    double *t);

#endif
