#include "toolkit/io/bag/selection.h"

void frame_name(tk_cursor frame, char name[BAG_NAME_SIZE]) {
  if (cursor_begins(frame, "/")) cursor_take(&frame, 1);
  cursor_copy(frame, name, BAG_NAME_SIZE);
}

/* Takes the text up to a separator, and that. */
static tk_cursor take_part(tk_cursor *text, const char *separators) {
  const tk_cursor part = cursor_take(text, strcspn((const char *)text->at, separators));
  if (text->left) cursor_take(text, 1);
  return part;
}

tk_selection selection_parse(const char *text) {
  tk_selection selection;
  tk_cursor rest = cursor_of_text(text);
  cursor_copy(take_part(&rest, ":"), selection.topic, BAG_NAME_SIZE);
  frame_name(take_part(&rest, ":"), selection.frame);
  frame_name(rest, selection.child_frame);
  return selection;
}
