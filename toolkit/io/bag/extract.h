/* Some topics of a bag, copied to a temporary file, so that a bag that serves several sensors is
 * unpacked once. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_EXTRACT_H
#define CTSPLINE_TOOLKIT_IO_BAG_EXTRACT_H

#include "toolkit/io/bag/bag.h"
#include "toolkit/io/bag/files.h"

/** Copies the topics that these selections may mean. Of images and of types that are not
 *  understood it keeps only enough for their stamps. Where there is no room for the copy, it
 *  succeeds with NULL. */
bool extract_create(const char *path, const char *const *selections, size_t count,
                    tk_bag_extract **extract, tk_diagnostics *d);

/** As bag_read, but from the address' extract if it has one that holds all that is wanted. */
bool extract_or_bag_read(const tk_bag_address *bag, const tk_bag_visitor *visitor,
                         tk_bag_topics *topics, tk_diagnostics *d);

/** Takes NULL. */
void extract_free(tk_bag_extract *extract);

#endif
