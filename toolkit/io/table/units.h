/* Column headings, and the units that they name. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_UNITS_H
#define CTSPLINE_TOOLKIT_IO_TABLE_UNITS_H

#include "toolkit/io/table/cells.h"

/** Values come out of a table in the unit given here. */
typedef enum tk_quantity {
  QUANTITY_NUMBER = 0,       /**< none */
  QUANTITY_TIME,             /**< ns */
  QUANTITY_LENGTH,           /**< m */
  QUANTITY_SPEED,            /**< m/s */
  QUANTITY_ACCELERATION,     /**< m/s^2 */
  QUANTITY_ANGLE,            /**< rad */
  QUANTITY_ANGULAR_VELOCITY, /**< rad/s */
  QUANTITY_MAGNETIC_FIELD,   /**< uT */
  QUANTITY_PIXELS            /**< px */
} tk_quantity;

typedef struct tk_unit {
  tk_quantity quantity;
  const char *symbol;
  const char *spellings; /**< As in tk_heading, with spaces between. */
  double factor;         /**< To the quantity's own unit. */
} tk_unit;

/** Every unit; the last has a NULL symbol. */
extern const tk_unit known_units[];

enum { HEADING_SIZE = 48 };

/** "Gyro_X [°/s]" has the name "gyrox" and the unit "deg/s". */
typedef struct tk_heading {
  tk_slice text;
  tk_slice unit_text; /**< The part of it that names the unit; else empty, at its end. */
  char name[HEADING_SIZE];
  char unit[HEADING_SIZE]; /**< Empty if it names none. */
} tk_heading;

/** The unit is what stands in brackets, or a known one at the end, as in "time_ms" or "t/s".
 *  The brackets of "q[0]" and "Position (x)" belong to the name. */
void heading_parse(tk_slice text, tk_heading *heading);

/** Reads a cell that holds nothing but a unit. False if it holds a word that is none. */
bool heading_parse_unit(tk_slice text, char unit[HEADING_SIZE]);

/** NULL if the quantity has no unit of that spelling. */
const tk_unit *unit_find(tk_quantity quantity, const char *spelling);

/** Whether any quantity has. */
bool unit_is_known(const char *spelling);

/** Whether `word` is one of `words`, which have spaces between them. */
bool word_in_list(const char *word, const char *words);

#endif
