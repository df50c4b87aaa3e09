/* Saving a spline and loading it again, bit for bit. docs/spline-format.md gives the format. */
#ifndef CTSPLINE_STORAGE_H
#define CTSPLINE_STORAGE_H

#include <stdio.h>

#include "ctspline/spline.h"

#ifdef __cplusplus
extern "C" {
#endif

/** Writes a spline's kind, order, times and knots to a binary stream, and flushes it. A knot that
 *  is not finite, or is a zero quaternion, is refused before anything is written. CTS_FAILED if the
 *  stream does not take it all. */
CTS_API cts_status cts_spline_save(const cts_spline *spline, FILE *stream, cts_error *error);

/** Reads one spline from a binary stream, and nothing past its end. It holds its own knots, in the
 *  default layout. CTS_INVALID_ARGUMENT if the bytes are no spline, cut off or damaged;
 *  CTS_UNSUPPORTED for a later version of the format; CTS_FAILED if the stream cannot be read.
 *  Memory is taken in proportion to the bytes read, whatever counts they state. */
CTS_API cts_status cts_spline_load(FILE *stream, cts_spline **spline, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
