/* One topic of a bag: choosing it, and giving each of its messages a time. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_TOPIC_H
#define CTSPLINE_TOOLKIT_IO_BAG_TOPIC_H

#include "toolkit/io/bag/files.h"
#include "toolkit/io/bag/messages.h"
#include "toolkit/io/bag/selection.h"

/** The topic that a selection names, or else the only one that holds the content. */
typedef struct tk_topic_search {
  const tk_bag_address *bag;
  tk_selection selection;
  tk_content content;
  /** Gets the messages in the bag's order. Those that are `unstamped` come before any other, and
   *  are to be forgotten if another follows. */
  tk_message_visitor *visit;
  void *context;

  tk_bag_topics topics; /**< All that the bag has. Free their items. */
  int found;            /**< 0, 1, or 2 for several, of which some of the first was visited. */
  size_t chosen;        /**< The index of that first one. */
} tk_topic_search;

/** Reads the bag once. To find no topic, or several, is no failure yet. */
bool topic_search(tk_topic_search *search, tk_diagnostics *d);

/** Fails unless a search found one topic, and lists those that fit. */
bool topic_check_found(const tk_topic_search *search, tk_diagnostics *d);

/** Searches, checks and frees. */
bool topic_read(const tk_bag_address *bag, tk_content content, tk_message_visitor *visit,
                void *context, tk_diagnostics *d);

#endif
