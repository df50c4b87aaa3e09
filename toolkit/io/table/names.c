#include "toolkit/io/table/names.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "toolkit/base/array.h"

/* What each of these adds to a heading's rank. */
enum { RANK_USUAL = 0, RANK_LESS_CLEAR = 1, RANK_RARE = 2, RANK_OWNED = 4, RANK_MARKER = 8 };

/* Two words in a row count as one, so "angularvelocity" is also "angular_velocity". A single
 * letter counts only as the first word, or just before the axis. */
static const struct {
  tk_subject subject;
  int rank;
  const char *words;
} subjects[] = {
    {SUBJECT_POSITION, RANK_USUAL, "position positions"},
    {SUBJECT_POSITION, RANK_USUAL, "pos posn"},
    {SUBJECT_POSITION, RANK_USUAL, "translation"},
    {SUBJECT_POSITION, RANK_USUAL, "p"},
    {SUBJECT_POSITION, RANK_USUAL, "t"},
    {SUBJECT_POSITION, RANK_RARE, "location loc trans tvec"},
    {SUBJECT_ROTATION, RANK_USUAL, "quaternion quat q"},
    {SUBJECT_ROTATION, RANK_USUAL, "orientation"},
    {SUBJECT_ROTATION, RANK_USUAL, "rotation"},
    {SUBJECT_ROTATION, RANK_RARE, "orient ori attitude att o qvec"},
    {SUBJECT_ROTATION, RANK_RARE, "rot r"},
    {SUBJECT_ROTATION, RANK_RARE, "euler angle angles"},
    {SUBJECT_ROTATION_VECTOR, RANK_USUAL, "rotvec rvec"},
    {SUBJECT_GYRO, RANK_USUAL, "gyro gyros gyr gyroscope"},
    {SUBJECT_GYRO, RANK_USUAL, "angularvelocity"},
    {SUBJECT_GYRO, RANK_USUAL, "omega w"},
    {SUBJECT_GYRO, RANK_LESS_CLEAR, "g"}, /* Or gravity. */
    {SUBJECT_GYRO, RANK_RARE, "gyrorate gyrorotation"},
    {SUBJECT_GYRO, RANK_RARE, "angularvel angvel angularrate angrate rotationrate angularspeed av"},
    {SUBJECT_ACCEL, RANK_USUAL, "accel accels acc accl acce accelerometer acceleration a"},
    {SUBJECT_ACCEL, RANK_LESS_CLEAR, "alpha"},
    /* ROS's name. Phones log it beside the accelerometer, without gravity. */
    {SUBJECT_ACCEL, RANK_LESS_CLEAR, "linearacceleration"},
    {SUBJECT_ACCEL, RANK_RARE, "linearaccel linearacc linaccel linacc la specificforce"},
    {SUBJECT_OTHER, RANK_USUAL, "velocity vel speed rate twist linear angular v"},
    {SUBJECT_OTHER, RANK_USUAL,
     "angularacceleration angularaccel angacc gravity grav force torque"},
    {SUBJECT_OTHER, RANK_USUAL, "magnetometer magnetic magneticfield magn mag m b"},
};

/* Words that name an axis, and imply a subject. Those that programs use in more than one sense
 * have no component. */
static const struct {
  const char *words;
  tk_subject subject;
  int component;
} named_axes[] = {
    {"east easting", SUBJECT_POSITION, 0},
    {"north northing", SUBJECT_POSITION, 1},
    {"up down height altitude alt elevation", SUBJECT_POSITION, 2},
    {"roll", SUBJECT_EULER_ANGLE, 0},
    {"pitch", SUBJECT_EULER_ANGLE, 1},
    {"yaw theta", SUBJECT_EULER_ANGLE, 2},
    {"heading azimuth phi psi", SUBJECT_EULER_ANGLE, NO_COMPONENT},
};

/* These say nothing. EuRoC's frames R and S are among them. */
static const char fillers[] = "field pose transform axis rs r s q";

/* Beside a subject, these make it something else. */
static const char spoilers[] =
    "bias offset cov covariance var variance std stddev stdev sd sigma error err delta noise "
    "accuracy uncertainty quality setpoint scale clipping integral";

static const char stamp_words[] = "timestamp timestamps time times stamp stamps ts t";
static const char vague_stamp_words[] = "date datetime utc epoch elapsed";
static const char duration_words[] =
    "dt delta diff duration exposure interval period latency delay offset relative";

enum { MAX_WORDS = 96, WORD_SIZE = 24 };

/* A word that has been understood is emptied. */
typedef struct word_list {
  int count;
  char items[MAX_WORDS][WORD_SIZE];
} word_list;

static bool is_alphanumeric(char c) { return isalnum((unsigned char)c); }

/* "gyroX", "q0" and "GPSTime" have two words each. */
static bool begins_word(const char *c, tk_slice text) {
  if (c == text.begin || !is_alphanumeric(c[-1])) return true;
  const unsigned char before = (unsigned char)c[-1];
  if (!isdigit(before) != !isdigit((unsigned char)*c)) return true;
  return isupper((unsigned char)*c) &&
         (islower(before) || (c + 1 < text.end && islower((unsigned char)c[1])));
}

/* Of too many words the last are kept, since they say most. */
static void add_words(word_list *words, tk_slice text) {
  size_t length = 0;
  for (const char *c = text.begin; c < text.end; c++) {
    if (!is_alphanumeric(*c)) continue;
    if (begins_word(c, text) || words->count == 0) {
      if (words->count == MAX_WORDS) {
        memmove(words->items[0], words->items[1], (size_t)--words->count * WORD_SIZE);
      }
      memset(words->items[words->count++], 0, WORD_SIZE);
      length = 0;
    }
    if (length + 1 < WORD_SIZE) {
      words->items[words->count - 1][length++] = (char)tolower((unsigned char)*c);
    }
  }
}

static void add_heading(word_list *words, const tk_heading *heading) {
  add_words(words, (tk_slice){heading->text.begin, heading->unit_text.begin});
  add_words(words, (tk_slice){heading->unit_text.end, heading->text.end});
}

/* The last of the words that is in the list, or -1. */
static int find_word(const word_list *words, const char *list) {
  int i = words->count - 1;
  while (i >= 0 && !word_in_list(words->items[i], list)) i--;
  return i;
}

static bool take_word(word_list *words, const char *list) {
  const int i = find_word(words, list);
  if (i >= 0) words->items[i][0] = '\0';
  return i >= 0;
}

static void take_owner(const word_list *words, char owner[OWNER_SIZE]) {
  owner[0] = '\0';
  for (int i = 0; i < words->count; i++) {
    if (word_in_list(words->items[i], fillers)) continue;
    strncat(owner, words->items[i], OWNER_SIZE - 1 - strlen(owner));
  }
}

/* In a gyro's heading, "rad" is short for "rad/s". */
static bool set_unit(const char *word, tk_quantity quantity, char unit[HEADING_SIZE]) {
  char spelling[HEADING_SIZE];
  const bool is_rate = quantity == QUANTITY_ANGULAR_VELOCITY && unit_find(QUANTITY_ANGLE, word);
  snprintf(spelling, sizeof spelling, "%.20s%s", word, is_rate ? "/s" : "");
  if (!unit_find(quantity, spelling)) return false;
  memcpy(unit, spelling, sizeof spelling);
  return true;
}

static bool take_unit(word_list *words, int from, tk_quantity quantity, tk_heading *heading) {
  for (int i = words->count - 1; !heading->unit[0] && i >= from; i--) {
    if (!set_unit(words->items[i], quantity, heading->unit)) continue;
    words->items[i][0] = '\0';
    return true;
  }
  return false;
}

static bool look_up(const char *word, tk_meaning *meaning) {
  for (size_t i = 0; i < COUNT_OF(subjects); i++) {
    if (!word_in_list(word, subjects[i].words)) continue;
    meaning->subject = subjects[i].subject;
    meaning->word = subjects[i].words;
    meaning->rank += subjects[i].rank;
    return true;
  }
  return false;
}

/* Takes the letter off "x", "gyrox" or "xgyro". */
static bool take_letter(char word[WORD_SIZE], tk_meaning *meaning) {
  static const char letters[] = "xyzw";
  const size_t length = strlen(word);
  if (length == 0) return false;
  for (int at_front = 0; at_front < 2; at_front++) {
    const char *letter = strchr(letters, word[at_front ? 0 : length - 1]);
    char stem[WORD_SIZE] = "";
    memcpy(stem, word + at_front, length - 1);
    tk_meaning unused = {0};
    if (!letter || (length > 1 && !look_up(stem, &unused))) continue;
    meaning->component = (int)(letter - letters);
    memcpy(word, stem, WORD_SIZE);
    return true;
  }
  return false;
}

static bool take_named_axis(char word[WORD_SIZE], tk_meaning *meaning) {
  for (size_t i = 0; i < COUNT_OF(named_axes); i++) {
    if (!word_in_list(word, named_axes[i].words)) continue;
    *meaning = (tk_meaning){named_axes[i].subject, named_axes[i].component, .rank = RANK_RARE};
    word[0] = '\0';
    return true;
  }
  return false;
}

static bool is_digits(const char *word, size_t count) {
  return strlen(word) == count && isdigit((unsigned char)*word);
}

/* A last word of one digit counts components; of two, or two such words, a matrix's entries. */
static bool take_number(word_list *words, tk_meaning *meaning) {
  if (words->count < 2) return false;
  char *last = words->items[words->count - 1];
  char *before = words->items[words->count - 2];
  if (!is_digits(last, 1) && !is_digits(last, 2)) return false;
  meaning->numbered = true;
  meaning->component = (int)strtol(last, NULL, 10);
  if (is_digits(last, 2)) {
    meaning->subject = SUBJECT_MATRIX;
  } else if (is_digits(before, 1)) {
    meaning->subject = SUBJECT_MATRIX;
    meaning->component += 10 * (before[0] - '0');
    before[0] = '\0';
  }
  last[0] = '\0';
  return true;
}

/* Returns the place of the word that held it, or -1. A "w" before other words may be a frame. */
static int take_axis(word_list *words, tk_meaning *meaning) {
  for (int i = words->count - 1; i >= 0; i--) {
    char *word = words->items[i];
    if (strcmp(word, "w") == 0 && find_word(words, "x y z") == i - 1 && i > 0) continue;
    if (strcmp(word, "w") == 0 && i == 0 && words->count > 1) continue;
    if (take_letter(word, meaning) || take_named_axis(word, meaning)) return i;
  }
  return take_number(words, meaning) ? words->count - 1 : -1;
}

/* Returns the place of its first word, or -1. */
static int take_subject(word_list *words, int axis, tk_meaning *meaning) {
  for (int i = words->count - 1; i >= 0; i--) {
    char *word = words->items[i];
    char pair[2 * WORD_SIZE];
    snprintf(pair, sizeof pair, "%s%s", i ? words->items[i - 1] : "", word);
    const bool is_pair = *word && strlen(pair) > strlen(word) && look_up(pair, meaning);
    if (!is_pair && (strlen(word) < 2 || !look_up(word, meaning))) continue;
    word[0] = words->items[i - is_pair][0] = '\0';
    return i - is_pair;
  }
  const int places[] = {axis, 0, axis - 1};
  for (size_t i = 0; i < COUNT_OF(places); i++) {
    if (places[i] < 0 || !look_up(words->items[places[i]], meaning)) continue;
    words->items[places[i]][0] = '\0';
    return places[i];
  }
  return -1;
}

static tk_subject subject_by_unit(const char *unit) {
  if (unit_find(QUANTITY_ACCELERATION, unit)) return SUBJECT_ACCEL;
  if (unit_find(QUANTITY_ANGULAR_VELOCITY, unit)) return SUBJECT_GYRO;
  if (unit_find(QUANTITY_ANGLE, unit)) return SUBJECT_ROTATION;
  return SUBJECT_BARE_AXIS;
}

static tk_quantity quantity_of(tk_subject subject) {
  if (subject == SUBJECT_GYRO) return QUANTITY_ANGULAR_VELOCITY;
  if (subject == SUBJECT_ACCEL) return QUANTITY_ACCELERATION;
  const bool is_angle = subject == SUBJECT_EULER_ANGLE || subject == SUBJECT_ROTATION_VECTOR;
  return is_angle ? QUANTITY_ANGLE : QUANTITY_LENGTH;
}

/* What the axis implies, unless the subject that is named is of another kind, as in "yaw_rate". */
static tk_subject reconcile(tk_subject implied, tk_subject named) {
  if (implied == SUBJECT_UNKNOWN) return named;
  if (implied == SUBJECT_MATRIX) return implied;
  if (named == SUBJECT_GYRO && implied == SUBJECT_EULER_ANGLE) return named;
  const bool of_pose = named == SUBJECT_POSITION || named == SUBJECT_ROTATION;
  return named == SUBJECT_UNKNOWN || of_pose ? implied : SUBJECT_OTHER;
}

static bool interpret_component(word_list words, tk_heading *heading, tk_meaning *meaning) {
  const int axis = take_axis(&words, meaning);
  if (axis < 0) return false;
  const tk_subject implied = meaning->subject;
  meaning->subject = SUBJECT_UNKNOWN;
  const int subject = take_subject(&words, axis, meaning);
  meaning->subject = reconcile(implied, meaning->subject);
  if (meaning->subject == SUBJECT_UNKNOWN) {
    meaning->subject = subject_by_unit(heading->unit);
    meaning->rank += RANK_LESS_CLEAR;
  }
  const int spoiler = find_word(&words, spoilers);
  if (spoiler >= 0 && spoiler >= subject - 1) meaning->subject = SUBJECT_OTHER;
  if (meaning->subject == SUBJECT_GYRO && meaning->numbered) {
    set_unit(heading->unit, QUANTITY_ANGULAR_VELOCITY, heading->unit);
  }
  take_unit(&words, subject < 0 ? 0 : subject, quantity_of(meaning->subject), heading);
  take_owner(&words, meaning->owner);
  if (meaning->numbered) meaning->rank += RANK_RARE;
  if (meaning->owner[0]) meaning->rank += RANK_OWNED;
  if (find_word(&words, "marker markers") >= 0) meaning->rank += RANK_MARKER;
  return true;
}

static tk_stamp_rank rank_stamp(bool named, bool of_header, const tk_heading *heading,
                                const char *owner) {
  if (heading->unit[0] && !unit_find(QUANTITY_TIME, heading->unit)) return STAMP_VAGUE;
  if (of_header) return STAMP_OF_HEADER;
  if (!named) return STAMP_VAGUE;
  if (strcmp(heading->name, "timestampsample") == 0) return STAMP_OF_SAMPLE;
  if (*heading->text.begin == '_' || strcmp(owner, "rosbag") == 0) return STAMP_OF_ARRIVAL;
  return *owner ? STAMP_OF_ANOTHER : STAMP_PLAIN;
}

static bool interpret_stamp(word_list words, tk_heading *heading, tk_meaning *meaning) {
  if (find_word(&words, duration_words) > find_word(&words, "header")) return false;
  bool named = false;
  while (take_word(&words, stamp_words)) named = true;
  const bool vague = find_word(&words, vague_stamp_words) >= 0;
  const bool of_header = take_word(&words, "header") && named;
  /* A lone "s" may stand for anything. */
  const bool has_unit = strcmp(heading->name, "s") != 0 && (named || vague || words.count == 1) &&
                        take_unit(&words, 0, QUANTITY_TIME, heading);
  if (!named && !vague && !has_unit) return false;
  *meaning = (tk_meaning){SUBJECT_STAMP, NO_COMPONENT, .owner = ""};
  take_owner(&words, meaning->owner);
  meaning->rank = (int)rank_stamp(named, of_header, heading, meaning->owner);
  return true;
}

void heading_interpret(tk_heading *heading, const tk_slice *above, int above_count,
                       tk_meaning *meaning) {
  word_list words = {0};
  add_heading(&words, heading);
  *meaning = (tk_meaning){.component = NO_COMPONENT};
  /* A "t" may begin the name of a translation, and an axis may be part of a topic's. */
  const bool is_stamp = find_word(&words, "timestamp stamp") >= 0 ||
                        (words.count > 0 && find_word(&words, "time") == words.count - 1);
  if (is_stamp || !interpret_component(words, heading, meaning)) {
    interpret_stamp(words, heading, meaning);
  } else if (meaning->subject == SUBJECT_BARE_AXIS && above_count > 0) {
    words.count = 0;
    for (int i = 0; i < above_count; i++) add_words(&words, above[i]);
    add_heading(&words, heading);
    *meaning = (tk_meaning){.component = NO_COMPONENT};
    interpret_component(words, heading, meaning);
  }
}

bool heading_has_word(const tk_heading *heading, const char *words) {
  word_list own = {0};
  add_heading(&own, heading);
  return find_word(&own, words) >= 0;
}
