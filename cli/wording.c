#include "cli/wording.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/base/array.h"
#include "toolkit/io/choices.h"
#include "toolkit/io/results/names.h"
#include "toolkit/io/sensors/source.h"
#include "toolkit/math/geometry.h"

typedef struct message {
  char text[TK_MESSAGE_SIZE];
  size_t length;
} message;

static void append(message *m, const char *text, size_t length) {
  if (length >= sizeof m->text - m->length) length = sizeof m->text - m->length - 1;
  memcpy(m->text + m->length, text, length);
  m->length += length;
}

static double factor_to(const char *unit, size_t length) {
  static const struct {
    const char *unit;
    double factor;
  } units[] = {{"%", 100},   {" mm", 1e3},  {" ms", 1e3},
               {" us", 1e6}, {" ppm", 1e6}, {" deg", DEGREES_PER_RADIAN}};
  for (size_t i = 0; i < COUNT_OF(units); i++) {
    if (strlen(units[i].unit) == length && !memcmp(units[i].unit, unit, length))
      return units[i].factor;
  }
  return 1;
}

/* {1} is the finding's second number, whole. {1.3g} and {1.2f} are as in printf, and a unit may
 * follow to which it is converted: {1.2f mm}, {1.0f%}. */
static void append_number(message *m, const char *field, size_t length, const tk_finding *finding) {
  const double value = finding->numbers[field[0] - '0'];
  const bool has_format = length >= 4;
  const char *unit = field + (has_format ? 4 : 1);
  const size_t unit_length = (size_t)(field + length - unit);
  char text[TK_MESSAGE_SIZE];
  snprintf(text, sizeof text, has_format && field[3] == 'g' ? "%.*g%.*s" : "%.*f%.*s",
           has_format ? field[2] - '0' : 0, value * factor_to(unit, unit_length), (int)unit_length,
           unit);
  append(m, text, strlen(text));
}

static tk_phrase sensor_phrase(tk_source source) {
  static const char *const kinds[] = {[SENSOR_NONE] = "",
                                      [SENSOR_IMU] = "IMU",
                                      [SENSOR_CAMERA] = "camera",
                                      [SENSOR_POSES] = "poses",
                                      [SENSOR_VEHICLE] = "odometry"};
  tk_phrase phrase;
  snprintf(phrase.text, sizeof phrase.text,
           source.kind == SENSOR_POSES ? "the pose sensor" : "%s %zu", kinds[source.kind],
           source.index);
  return phrase;
}

static tk_phrase channel_phrase(const tk_finding *finding) {
  tk_phrase phrase;
  snprintf(phrase.text, sizeof phrase.text, finding->source.index ? "%s of IMU %zu" : "%s",
           channel_names[finding->channel].label, finding->source.index);
  return phrase;
}

/* A part of a sensor's mount, and the finding's first number as its sigma. */
static void describe_parameter(const tk_finding *finding, tk_phrase *name, tk_phrase *sigma) {
  static const char *const parts[PARAMETER_COUNT][2] = {
      {"position along the IMU's ", " mm"}, {"rotation about ", " deg"}, {"time offset", " ms"}};
  const char *const *part = parts[finding->parameter];
  if (!part[0]) return;
  snprintf(name->text, sizeof name->text, "%s%.*s", part[0],
           finding->parameter != PARAMETER_TIME_OFFSET, &"xyz"[finding->axis]);
  snprintf(sigma->text, sizeof sigma->text, "%.3g%s",
           finding->numbers[0] * factor_to(part[1], strlen(part[1])), part[1]);
}

/* The first three numbers, each an axis from 1 to 3 with a sign. */
static tk_phrase axes_phrase(const tk_finding *finding) {
  static const char *const names[] = {"-z", "-y", "-x", "", "x", "y", "z"};
  const char *parts[3];
  for (int k = 0; k < 3; k++)
    parts[k] = fabs(finding->numbers[k]) <= 3 ? names[3 + (int)finding->numbers[k]] : "";
  tk_phrase phrase;
  snprintf(phrase.text, sizeof phrase.text, "%s, %s and %s", parts[0], parts[1], parts[2]);
  return phrase;
}

static void append_text(message *m, const char *field, size_t length, const tk_finding *finding,
                        const cli_context *context) {
  const tk_phrase sensor = sensor_phrase(finding->source);
  const tk_phrase other = sensor_phrase(finding->other);
  const tk_phrase channel = channel_phrase(finding);
  const tk_phrase axes = axes_phrase(finding);
  tk_phrase parameter = {""};
  tk_phrase sigma = {""};
  describe_parameter(finding, &parameter, &sigma);
  const bool names_model = finding->kind == FOUND_BETTER_MODEL;
  const char *const texts[][2] = {
      {"path", finding->source.path},
      {"other path", finding->other.path},
      {"lines", source_is_bag(finding->source.path) ? "messages" : "lines"},
      {"sensor", sensor.text},
      {"other sensor", other.text},
      {"kind", finding->source.kind == SENSOR_IMU ? "IMU" : "odometry"},
      {"channel", channel.text},
      {"axes", axes.text},
      {"key", channel_names[finding->channel].key},
      {"unit", channel_names[finding->channel].unit},
      {"parameter", parameter.text},
      {"sigma", sigma.text},
      {"model", names_model ? choice_name(model_choices, (int)finding->numbers[0]) : NULL},
      {"text", finding->text},
      {"advice", context->advice},
      {"undetermined", context->undetermined},
      {"about memory", context->about_memory}};
  for (size_t i = 0; i < COUNT_OF(texts); i++) {
    if (strlen(texts[i][0]) != length || memcmp(texts[i][0], field, length) != 0) continue;
    if (texts[i][1]) append(m, texts[i][1], strlen(texts[i][1]));
    return;
  }
  append(m, field - 1, length + 2);
}

static message word(const tk_finding *finding, const cli_context *context) {
  message m = {0};
  for (const char *at = finding_messages[finding->kind]; *at;) {
    const size_t plain = strcspn(at, "{");
    append(&m, at, plain);
    at += plain;
    if (!*at++) break;
    const size_t length = strcspn(at, "}");
    if (*at == '?') { /* {?if it is corrected|if not} */
      const size_t bar = strcspn(at, "|");
      append(&m, finding->is_corrected ? at + 1 : at + bar + 1,
             finding->is_corrected ? bar - 1 : length - bar - 1);
    } else if (*at >= '0' && *at <= '9') {
      append_number(&m, at, length, finding);
    } else {
      append_text(&m, at, length, finding, context);
    }
    at += length + 1;
  }
  return m;
}

void word_findings(const tk_findings *findings, const cli_context *context, tk_diagnostics *d) {
  for (const tk_finding *f = findings->items; f < findings->items + findings->count; f++) {
    const message m = word(f, context);
    if (f->severity == SEVERITY_WARNING) {
      diagnostics_warn(d, "%s", m.text);
    } else {
      diagnostics_fail(d, f->severity == SEVERITY_BAD_INPUT ? TK_BAD_INPUT : TK_NO_RESULT, "%s",
                       m.text);
    }
  }
}
