/* Finding the columns that a header names as the components of one thing. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_VECTORS_H
#define CTSPLINE_TOOLKIT_IO_TABLE_VECTORS_H

#include "toolkit/io/table/table.h"

enum { VECTOR_MAX_SIZE = 12 };

typedef struct tk_vector_query {
  const char *label; /**< For messages. */
  tk_subject subject;
  int size;          /**< Its first so many components. A matrix has 9 or 12, row by row. */
  bool may_be_bare;  /**< Headings such as "x" may stand for it. */
  const char *owner; /**< If not NULL, this owner's wins over all others. */
} tk_vector_query;

/** Sets columns[0] to -1 if the header names no such vector. Fails if it names two equally well.
 *  Numbered components come in the order of their numbers, which may begin at 0 or 1. */
bool table_find_vector(const tk_table *table, const tk_vector_query *query, int *columns,
                       tk_diagnostics *d);

/** How many columns are of this subject. */
int table_count_subject(const tk_table *table, tk_subject subject);

#endif
