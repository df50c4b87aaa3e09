#include "toolkit/io/image/source.h"

#include <stdlib.h>

#include "toolkit/io/image/folder.h"
#include "toolkit/io/image/image_file.h"
#include "toolkit/io/image/message.h"

enum { PLACE_SIZE = 40 }; /* For ", message" and a number. */

typedef struct bag_reader {
  const char *source;
  tk_source_visitor *visit;
  void *context;
} bag_reader;

static bool copy_message(const tk_bag_image *message, void *context, tk_diagnostics *d) {
  const bag_reader *r = context;
  const size_t name_size = strlen(r->source) + PLACE_SIZE;
  const size_t encoding_size = strlen(message->encoding) + 1;
  char *storage = malloc(name_size + encoding_size + message->size);
  if (!storage) return FAIL_MEMORY(d);
  const tk_timing timing = message->unstamped ? TIMING_ARRIVAL : TIMING_STAMP;
  tk_source_image image = {storage, message->t_ns, timing, .message = *message, .storage = storage};
  snprintf(storage, name_size, "%s, message %zu", r->source, message->number);
  image.message.encoding = memcpy(storage + name_size, message->encoding, encoding_size);
  uint8_t *bytes = (uint8_t *)storage + name_size + encoding_size;
  if (message->size) memcpy(bytes, message->bytes, message->size);
  image.message.bytes = bytes;
  return r->visit(image, r->context, d);
}

bool image_source_read(const char *source, tk_source_visitor *visit, void *context,
                       tk_diagnostics *d) {
  tk_bag_address bag;
  if (bag_address_parse(source, &bag)) {
    return bag_read_images(&bag, copy_message, &(bag_reader){source, visit, context}, d);
  }
  tk_image_list list;
  bool ok = image_list_read(source, &list, d);
  const tk_timing timing = list.has_stamps ? TIMING_STAMP : TIMING_NUMBER;
  for (size_t i = 0; ok && i < list.count; i++) {
    char *path = list.items[i].path;
    list.items[i].path = NULL;
    ok = visit((tk_source_image){path, list.items[i].t_ns, timing, list.count, .storage = path},
               context, d);
  }
  image_list_free(&list);
  return ok;
}

bool source_image_decode(const tk_source_image *source, tk_image *image, tk_diagnostics *d) {
  return source->message.encoding ? image_of_message(source->name, &source->message, image, d)
                                  : image_read(source->name, image, d);
}

void source_image_free(tk_source_image *image) {
  free(image->storage);
  *image = (tk_source_image){0};
}
