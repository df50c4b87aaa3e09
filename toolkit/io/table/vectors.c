#include "toolkit/io/table/vectors.h"

#include <limits.h>

typedef struct candidate {
  int columns[VECTOR_MAX_SIZE];
  int rank;
  int twin_of; /* A component that `twin` names as well, or -1. */
  int twin;
} candidate;

static bool is_wanted(const tk_meaning *meaning, const tk_vector_query *query) {
  return meaning->component != NO_COMPONENT &&
         (meaning->subject == query->subject ||
          (query->may_be_bare && meaning->subject == SUBJECT_BARE_AXIS && !meaning->numbered));
}

static bool belong_together(const tk_meaning *a, const tk_meaning *b, bool by_word) {
  return a->numbered == b->numbered && (!by_word || a->word == b->word) &&
         strcmp(a->owner, b->owner) == 0;
}

/* The place of a component in the vector whose first component is `first`, or -1. */
static int place_of(const tk_meaning *meaning, const tk_meaning *first, int size) {
  const int step = meaning->component - first->component;
  if (step < 0) return -1;
  if (first->subject != SUBJECT_MATRIX) return step < size ? step : -1;
  const int width = size / 3;
  return step / 10 < 3 && step % 10 < width ? step / 10 * width + step % 10 : -1;
}

static bool can_be_first(const tk_meaning *meaning) {
  const int one = meaning->subject == SUBJECT_MATRIX ? 11 : 1;
  return meaning->component == 0 || (meaning->numbered && meaning->component == one);
}

/* False unless `first` is the first of a whole vector. */
static bool gather(const tk_table *table, const tk_vector_query *query, int first, bool by_word,
                   candidate *found) {
  const tk_meaning *meanings = table->meanings;
  *found = (candidate){.twin_of = -1};
  for (int k = 0; k < query->size; k++) found->columns[k] = -1;
  for (int i = 0; i < table->column_count; i++) {
    if (!is_wanted(&meanings[i], query) ||
        !belong_together(&meanings[i], &meanings[first], by_word)) {
      continue;
    }
    if (meanings[i].component < meanings[first].component) return false;
    const int k = place_of(&meanings[i], &meanings[first], query->size);
    /* A longer list of numbers is something else, such as the entries of a matrix. */
    if (k < 0 && meanings[i].numbered && query->subject != SUBJECT_MATRIX) return false;
    if (k < 0) continue;
    const int held = found->columns[k];
    if (held < 0 || meanings[i].rank < meanings[held].rank) {
      found->columns[k] = i;
    } else if (meanings[i].rank == meanings[held].rank) {
      found->twin_of = k;
      found->twin = i;
    }
  }
  for (int k = 0; k < query->size; k++) {
    if (found->columns[k] < 0) return false;
    if (meanings[found->columns[k]].rank > found->rank)
      found->rank = meanings[found->columns[k]].rank;
  }
  if (query->owner && strcmp(query->owner, meanings[first].owner) == 0) found->rank -= INT_MAX / 2;
  /* "x y z x y z w" is not ambiguous: it leaves the choice to the values. */
  return found->columns[0] == first &&
         (found->twin_of < 0 || meanings[found->twin].subject != SUBJECT_BARE_AXIS);
}

bool table_find_vector(const tk_table *table, const tk_vector_query *query, int *columns,
                       tk_diagnostics *d) {
  candidate best = {.columns = {-1}, .rank = INT_MAX, .twin_of = -1};
  /* Components that use one word come first; failing that, "tx", "y" and "pz" will do. */
  for (int by_word = 1; by_word >= 0 && best.columns[0] < 0; by_word--) {
    for (int i = 0; i < table->column_count; i++) {
      candidate found;
      if (!is_wanted(&table->meanings[i], query) || !can_be_first(&table->meanings[i]) ||
          !gather(table, query, i, by_word, &found)) {
        continue;
      }
      if (found.rank < best.rank) {
        best = found;
      } else if (found.rank == best.rank) {
        best.twin_of = 0;
        best.twin = i;
      }
    }
  }
  memcpy(columns, best.columns, (size_t)query->size * sizeof *columns);
  return best.twin_of < 0 ||
         table_refuse_twins(table, best.columns[best.twin_of], best.twin, query->label, d);
}

int table_count_subject(const tk_table *table, tk_subject subject) {
  int count = 0;
  for (int i = 0; i < table->column_count; i++) count += table->meanings[i].subject == subject;
  return count;
}
