#include "toolkit/io/table/stamp_columns.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "toolkit/io/table/survey.h"

/* Unix seconds from the year 2000 to the largest stamp. */
#define MIN_UNIX_SECONDS 0.946e9
#define MAX_UNIX_SECONDS 4.5e9

/* A count that stays below a millisecond's worth is not one of nanoseconds. */
#define MIN_TOP_NANOSECONDS 1e6

static bool is_fraction(const tk_survey *survey, double unit_ns) {
  return survey->kind == CELL_NUMBER && survey->is_whole && survey->min >= 0 &&
         survey->max * unit_ns < 1e9;
}

static bool is_whole_seconds(const tk_survey *survey) {
  return survey->kind == CELL_NUMBER && survey->is_whole && survey->max < MAX_UNIX_SECONDS;
}

bool column_may_be_seconds(const tk_table *table, int column) {
  tk_survey survey;
  table_survey(table, column, &survey);
  return survey.kind != CELL_NUMBER || !(fabs(survey.values[0]) >= MAX_UNIX_SECONDS);
}

bool column_is_unreadable_stamp(const tk_table *table, int column) {
  tk_survey survey;
  table_survey(table, column, &survey);
  return survey.kind == CELL_TEXT && isdigit((unsigned char)*survey.first_text.begin);
}

bool table_refuse_stamps(const tk_table *table, int column, tk_diagnostics *d) {
  return FAIL_INPUT(d,
                    "%s: column %d holds no stamps; they must be numbers without thousands "
                    "separators, in s, ms, us or ns, or dates such as 2024-02-01T13:00:00.25Z",
                    table->path, column + 1);
}

tk_stamp_place table_stamp_at(const tk_table *table, int column) {
  tk_survey first;
  tk_survey next;
  tk_survey after;
  table_survey(table, column, &first);
  table_survey(table, column + 1, &next);
  table_survey(table, column + 2, &after);
  /* In a ROS message, the name of a frame follows them. */
  const bool is_split =
      is_whole_seconds(&first) && is_fraction(&next, 1) &&
      (next.max >= MIN_TOP_NANOSECONDS || (next.max == 0 && after.kind == CELL_TEXT)) &&
      (first.repeats || first.min >= MIN_UNIX_SECONDS || after.kind == CELL_TEXT);
  const bool is_pair = is_split || (first.kind == CELL_DAY && next.kind == CELL_CLOCK);
  return (tk_stamp_place){column, is_pair ? column + 1 : -1};
}

tk_place_text stamp_place_text(tk_stamp_place stamp) {
  tk_place_text place;
  if (stamp.fraction < 0) {
    snprintf(place.text, sizeof place.text, "column %d", stamp.column + 1);
  } else {
    snprintf(place.text, sizeof place.text, "columns %d and %d", stamp.column + 1,
             stamp.fraction + 1);
  }
  return place;
}

tk_stamp_place table_guess_stamp(const tk_table *table, int count) {
  const tk_stamp_place first = table_stamp_at(table, 0);
  if (count < 2) return (tk_stamp_place){0, -1};
  if (first.fraction >= 0) return first;
  tk_survey counter;
  tk_survey next;
  table_survey(table, 0, &counter);
  table_survey(table, 1, &next);
  const bool is_label = counter.kind == CELL_TEXT && !column_is_unreadable_stamp(table, 0);
  const bool is_second = (counter.is_counter || is_label) && next.rises && next.max > next.min;
  if (!is_second) return first;
  return count > 2 ? table_stamp_at(table, 1) : (tk_stamp_place){1, -1};
}

/* Whether the header names `fraction` as the part of a second that goes with `whole`. */
static bool is_named_fraction(const tk_table *table, int whole, int fraction) {
  if (fraction < 0 || fraction >= table->column_count) return false;
  const tk_unit *coarse = unit_find(QUANTITY_TIME, table->headings[whole].unit);
  const tk_unit *fine = unit_find(QUANTITY_TIME, table->headings[fraction].unit);
  if (table->meanings[fraction].subject != SUBJECT_STAMP || !fine || fine->factor == 1e9 ||
      (coarse && coarse->factor != 1e9)) {
    return false;
  }
  /* "time_s" and "time_ns" may each be a whole stamp, but "sec" and "nanosec" are parts. */
  const tk_meaning *meanings = table->meanings;
  const int rank = meanings[whole].rank;
  if (coarse && rank == meanings[fraction].rank &&
      (rank == STAMP_OF_HEADER || rank == STAMP_VAGUE) &&
      strcmp(meanings[whole].owner, meanings[fraction].owner) == 0) {
    return true;
  }
  tk_survey seconds;
  tk_survey part;
  table_survey(table, whole, &seconds);
  table_survey(table, fraction, &part);
  /* A table of many topics may have neither in the rows of the sample. */
  return (seconds.kind == CELL_MISSING && part.kind == CELL_MISSING) ||
         (is_whole_seconds(&seconds) && is_fraction(&part, fine->factor));
}

/* The whole stamp that a named column is part of. */
static tk_stamp_place complete(const tk_table *table, int column, const tk_survey *survey) {
  if (survey->kind == CELL_DAY) return table_stamp_at(table, column);
  if (survey->kind == CELL_CLOCK && column > 0) {
    const tk_stamp_place before = table_stamp_at(table, column - 1);
    if (before.fraction == column) return before;
  }
  for (int other = column + 1; other >= column - 1; other -= 2) {
    if (is_named_fraction(table, column, other)) return (tk_stamp_place){column, other};
    if (other >= 0 && other < table->column_count &&
        table->meanings[other].subject == SUBJECT_STAMP &&
        is_named_fraction(table, other, column)) {
      return (tk_stamp_place){other, column};
    }
  }
  return (tk_stamp_place){column, -1};
}

/* Drivers that do not stamp their messages leave zeros. */
static bool is_unset(const tk_table *table, tk_stamp_place stamp) {
  tk_survey whole;
  tk_survey part;
  table_survey(table, stamp.column, &whole);
  table_survey(table, stamp.fraction, &part);
  return whole.count > 1 && whole.min == 0 && whole.max == 0 && !(part.max > 0);
}

enum { RANK_UNSET = STAMP_VAGUE + 1, RANK_UNREADABLE };

/* Whether a stamp is of the same message as a value: its owner begins the value's, or all that
 * stands before its "header" does. */
static bool goes_with(const tk_table *table, int stamp, int value) {
  const char *owner = table->meanings[stamp].owner;
  if (strncmp(owner, table->meanings[value].owner, strlen(owner)) == 0) return true;
  const tk_slice own = table->headings[stamp].text;
  const tk_slice other = table->headings[value].text;
  size_t shared = 0;
  while (shared < slice_length(own) && shared < slice_length(other) &&
         own.begin[shared] == other.begin[shared])
    shared++;
  return shared > 0 && strncmp(own.begin + shared, "header", strlen("header")) == 0;
}

static int rank_of(const tk_table *table, int column, int beside, tk_stamp_place *stamp) {
  const tk_meaning *meaning = &table->meanings[column];
  tk_survey survey;
  table_survey(table, column, &survey);
  *stamp = complete(table, column, &survey);
  const bool is_partial =
      stamp->fraction < 0 && (survey.kind == CELL_DAY || survey.kind == CELL_CLOCK);
  /* A vague name, such as "solve_time", is a stamp's only if its column rises. */
  if (meaning->rank >= STAMP_OF_ANOTHER && column > 0 && stamp->fraction < 0 && !survey.rises)
    return INT_MAX;
  const bool is_pair = stamp->fraction >= 0;
  if ((survey.kind == CELL_TEXT && meaning->rank != STAMP_OF_HEADER && !is_pair) || is_partial)
    return RANK_UNREADABLE;
  const bool is_own = beside < 0 || goes_with(table, column, beside);
  int rank = meaning->rank;
  if (stamp->fraction >= 0 && survey.kind == CELL_NUMBER && rank > STAMP_OF_SAMPLE &&
      !meaning->owner[0]) {
    rank = STAMP_OF_SAMPLE;
  }
  if (rank == STAMP_OF_HEADER && !is_own) return STAMP_OF_ANOTHER;
  if (rank == STAMP_OF_ANOTHER && beside >= 0 && is_own) return STAMP_OF_OWNER;
  return rank <= STAMP_OF_SAMPLE && is_unset(table, *stamp) ? RANK_UNSET : rank;
}

/* Of two that are named equally well, a temperature "T" or a clock that was never set does not. */
static bool advances(const tk_table *table, tk_stamp_place stamp) {
  tk_survey survey;
  table_survey(table, stamp.column, &survey);
  return stamp.fraction >= 0 || (survey.rises && survey.max != survey.min);
}

bool table_find_stamp(const tk_table *table, int beside, tk_stamp_place *stamp, tk_diagnostics *d) {
  *stamp = (tk_stamp_place){-1, -1};
  int best = INT_MAX;
  int twin = -1;
  int unset = -1;
  for (int i = 0; i < table->column_count; i++) {
    if (table->meanings[i].subject != SUBJECT_STAMP) continue;
    tk_stamp_place place;
    const int rank = rank_of(table, i, beside, &place);
    if (rank == RANK_UNSET && unset < 0) unset = i;
    const bool ties = rank == best && place.column != stamp->column && rank < RANK_UNSET;
    if (ties && advances(table, place) == advances(table, *stamp)) {
      twin = i;
    } else if (rank < best || (ties && advances(table, place))) {
      best = rank;
      *stamp = place;
      twin = -1;
    }
  }
  if (twin >= 0) return table_refuse_twins(table, stamp->column, twin, "timestamp", d);
  if (unset >= 0 && best > STAMP_OF_SAMPLE && best < RANK_UNSET) {
    diagnostics_warn(d, "%s: '%.*s' is 0 throughout, so the stamps are those of '%.*s'",
                     table->path, SLICE_QUOTE(table->headings[unset].text),
                     SLICE_QUOTE(table->headings[stamp->column].text));
  }
  return true;
}
