#include "toolkit/io/yaml_input.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "toolkit/io/table/decimal.h"
#include "toolkit/io/table/units.h"

/* A list or mapping that is being filled. */
typedef struct level {
  json_t *container;
  json_t *key;    /* In a mapping, the key that awaits its value. */
  json_t *anchor; /* Its name, if it has one. */
  json_int_t values_before;
  int height; /* Of its deepest member. */
} level;

typedef struct builder {
  const char *path;
  size_t line;
  level levels[YAML_MAX_DEPTH];
  int depth;
  json_int_t values;
  json_t *anchors; /* By name: [value, its number of values, its height]. */
  json_t *root;
} builder;

static bool refuse(const builder *b, const char *cause, tk_diagnostics *d) {
  return FAIL_INPUT(d, "%s:%zu: %s", b->path, b->line, cause);
}

static json_t *value_of_scalar(const yaml_event_t *event, bool is_key) {
  const char *text = (const char *)event->data.scalar.value;
  if (is_key || event->data.scalar.style != YAML_PLAIN_SCALAR_STYLE) return json_string(text);
  if (!*text || word_in_list(text, "~ null Null NULL")) return json_null();
  tk_decimal decimal;
  if (decimal_parse((tk_slice){text, text + strlen(text)}, &decimal) && decimal.mark != ',') {
    int64_t whole;
    if (!strpbrk(text, ".eE") && decimal_to_stamp(&decimal, 0, &whole)) return json_integer(whole);
    const double number = decimal_to_double(&decimal);
    if (isfinite(number)) return json_real(number);
  }
  return json_string(text);
}

static bool awaits_key(const builder *b) {
  if (b->depth == 0) return false;
  const level *top = &b->levels[b->depth - 1];
  return json_is_object(top->container) && !top->key;
}

static bool set_member(const builder *b, level *top, json_t *value, tk_diagnostics *d) {
  const char *key = json_string_value(top->key);
  if (json_object_get(top->container, key)) {
    return FAIL_INPUT(d, "%s:%zu: %.60s is given twice", b->path, b->line, key);
  }
  return json_object_set(top->container, key, value) == 0 || FAIL_MEMORY(d);
}

/* Puts a finished value in its place. The reference stays the caller's. */
static bool place(builder *b, json_t *value, int height, tk_diagnostics *d) {
  if (b->values > YAML_MAX_VALUES) return refuse(b, "too many values for such a file", d);
  if (b->depth + height > YAML_MAX_DEPTH) return refuse(b, "nested too deeply", d);
  if (b->depth == 0) {
    if (json_is_null(value)) return true;
    if (b->root) return refuse(b, "a second YAML document; give one", d);
    b->root = json_incref(value);
    return true;
  }
  level *top = &b->levels[b->depth - 1];
  if (height > top->height) top->height = height;
  if (json_is_array(top->container)) {
    return json_array_append(top->container, value) == 0 || FAIL_MEMORY(d);
  }
  if (!top->key) {
    top->key = json_incref(value);
    return json_is_string(value) || refuse(b, "a key must be a text", d);
  }
  const bool ok = set_member(b, top, value, d);
  json_decref(top->key);
  top->key = NULL;
  return ok;
}

/* Takes the reference. */
static bool finish(builder *b, json_t *value, const char *anchor, json_int_t values, int height,
                   tk_diagnostics *d) {
  bool ok = value != NULL;
  if (ok && anchor) {
    ok = json_object_set_new(b->anchors, anchor, json_pack("[OIi]", value, values, height)) == 0;
  }
  ok = ok ? place(b, value, height, d) : FAIL_MEMORY(d);
  json_decref(value);
  return ok;
}

static bool open_level(builder *b, bool mapping, const yaml_char_t *anchor, tk_diagnostics *d) {
  if (b->depth == YAML_MAX_DEPTH) return refuse(b, "nested too deeply", d);
  level *top = &b->levels[b->depth++];
  *top = (level){.container = mapping ? json_object() : json_array(),
                 .anchor = json_string((const char *)anchor),
                 .values_before = b->values++};
  return top->container || FAIL_MEMORY(d);
}

static bool close_level(builder *b, tk_diagnostics *d) {
  const level top = b->levels[--b->depth];
  /* "<<: *defaults" lends one mapping's members to another. Of a list, the first counts most. */
  json_t *lender = json_incref(json_object_get(top.container, "<<"));
  json_object_del(top.container, "<<");
  json_object_update_missing(top.container, lender);
  for (size_t i = 0; i < json_array_size(lender); i++) {
    json_object_update_missing(top.container, json_array_get(lender, i));
  }
  json_decref(lender);
  const bool ok = finish(b, top.container, json_string_value(top.anchor),
                         b->values - top.values_before, top.height + 1, d);
  json_decref(top.anchor);
  return ok;
}

static bool take_alias(builder *b, const yaml_char_t *name, tk_diagnostics *d) {
  const json_t *entry = json_object_get(b->anchors, (const char *)name);
  if (!entry) return refuse(b, "an alias of nothing that stands complete above it", d);
  b->values += json_integer_value(json_array_get(entry, 1));
  return place(b, json_array_get(entry, 0), (int)json_integer_value(json_array_get(entry, 2)), d);
}

static bool take_event(builder *b, const yaml_event_t *event, tk_diagnostics *d) {
  b->line = event->start_mark.line + 1;
  switch (event->type) {
    case YAML_SCALAR_EVENT:
      if (event->data.scalar.length > YAML_MAX_SCALAR_BYTES) {
        return refuse(b, "a very long text where YAML keys and values are expected", d);
      }
      b->values++;
      return finish(b, value_of_scalar(event, awaits_key(b)),
                    (const char *)event->data.scalar.anchor, 1, 0, d);
    case YAML_ALIAS_EVENT:
      return take_alias(b, event->data.alias.anchor, d);
    case YAML_SEQUENCE_START_EVENT:
      return open_level(b, false, event->data.sequence_start.anchor, d);
    case YAML_MAPPING_START_EVENT:
      return open_level(b, true, event->data.mapping_start.anchor, d);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
      return b->depth == 0 || close_level(b, d);
    default:
      return true;
  }
}

static bool is_at_tab(const char *text, const yaml_mark_t *mark) {
  for (size_t line = 0; *text && line < mark->line; text++) line += *text == '\n';
  return mark->column < strlen(text) && text[mark->column] == '\t';
}

static bool take_events(builder *b, const char *text, yaml_parser_t *parser, tk_diagnostics *d) {
  for (;;) {
    yaml_event_t event;
    if (!yaml_parser_parse(parser, &event)) {
      if (!parser->problem) return FAIL_MEMORY(d);
      const yaml_mark_t *mark = &parser->problem_mark;
      const bool tab = is_at_tab(text, mark);
      return FAIL_INPUT(d, "%s:%zu: not valid YAML or JSON: %s", b->path, mark->line + 1,
                        tab ? "a tab, where YAML needs spaces" : parser->problem);
    }
    const bool last = event.type == YAML_STREAM_END_EVENT;
    const bool ok = take_event(b, &event, d);
    yaml_event_delete(&event);
    if (!ok || last) return ok;
  }
}

/* The length of the UTF-8 character at `c` if it is a letter or sign that YAML allows; else 0. */
static size_t printable_length(const unsigned char *c) {
  if (*c < 0x80) return (*c >= ' ' && *c < 0x7f) || *c == '\n' || *c == '\t';
  const bool continues = (c[1] & 0xc0) == 0x80;
  if (*c >= 0xc3 && *c <= 0xdf) return continues ? 2 : 0;
  const bool is_safe_lead = *c == 0xe1 || (*c >= 0xe3 && *c <= 0xec);
  return is_safe_lead && continues && (c[2] & 0xc0) == 0x80 ? 3 : 0;
}

/* The length of the key and its colon, if a line begins with one and the value follows at once. */
static size_t tight_key_length(const char *line) {
  const char *c = line + strspn(line, " ");
  if (!isalpha((unsigned char)*c)) return 0;
  while (isalnum((unsigned char)*c) || *c == '_' || *c == '.') c++;
  return *c == ':' && !strchr(" \t\n", c[1]) ? (size_t)(c + 1 - line) : 0;
}

/* A copy that LibYAML takes, or NULL. OpenCV's "%YAML:1.0" is no directive, and becomes a comment;
 * in such a file, a colon needs no space after it. Any other byte than those of printable UTF-8
 * is spelt out, so comments and keys may be in any encoding and keys stay distinct. */
static char *make_standard(const char *text) {
  char *copy = malloc(3 * strlen(text) + 1);
  char *out = copy;
  bool is_opencv = false;
  for (const char *c = text; copy && *c;) {
    const bool begins_line = c == text || c[-1] == '\n';
    const size_t key = begins_line && is_opencv ? tight_key_length(c) : 0;
    const size_t length = key ? key : printable_length((const unsigned char *)c);
    memcpy(out, c, length);
    if (begins_line && strncmp(c, "%YAML", 5) == 0) {
      *out = '#';
      is_opencv = true;
    }
    out += length ? length : (size_t)snprintf(out, 4, "x%02x", (unsigned char)*c);
    if (key) *out++ = ' ';
    c += length ? length : 1;
  }
  if (copy) *out = '\0';
  return copy;
}

bool yaml_parse_text(const char *path, const char *text, json_t **value, tk_diagnostics *d) {
  *value = NULL;
  yaml_parser_t parser;
  char *copy = make_standard(text);
  if (!copy || !yaml_parser_initialize(&parser)) {
    free(copy);
    return FAIL_MEMORY(d);
  }
  yaml_parser_set_input_string(&parser, (const unsigned char *)copy, strlen(copy));
  builder b = {.path = path, .anchors = json_object()};
  const bool ok = take_events(&b, copy, &parser, d) &&
                  (b.root || FAIL_INPUT(d, "%s: the file holds nothing but comments", path));
  yaml_parser_delete(&parser);
  free(copy);
  for (int i = 0; i < b.depth; i++) {
    json_decref(b.levels[i].container);
    json_decref(b.levels[i].key);
    json_decref(b.levels[i].anchor);
  }
  json_decref(b.anchors);
  if (!ok) json_decref(b.root);
  *value = ok ? b.root : NULL;
  return ok;
}
