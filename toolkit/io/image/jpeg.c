/* JPEG, by libjpeg-turbo. It reports a failure by a call that must not return. */
#include <setjmp.h>

#include "toolkit/io/image/decoders.h"

/* This needs <stdio.h> first. */
#include <jpeglib.h>

/* This depends on the settings that <jpeglib.h> brings. */
#include <jerror.h>

/* Webcams pad a frame with a few bytes. More are left over when damage has derailed the decoder. */
enum { MAX_PADDING_BYTES = 16 };

typedef struct reader {
  struct jpeg_decompress_struct jpeg;
  struct jpeg_error_mgr errors;
  jmp_buf escape;
  tk_decoding *job;
  tk_diagnostics *d;
} reader;

static void fail(j_common_ptr jpeg) {
  reader *in = jpeg->client_data;
  char message[JMSG_LENGTH_MAX];
  jpeg->err->format_message(jpeg, message);
  diagnostics_fail(in->d, TK_BAD_INPUT, "%s: a damaged or unsupported JPEG: %s", in->job->name,
                   message);
  longjmp(in->escape, 1);
}

/* The library would go on after damage, with blocks that are grey or out of place. */
static void judge_message(j_common_ptr jpeg, int level) {
  const reader *in = jpeg->client_data;
  const int code = jpeg->err->msg_code;
  const bool in_header = !in->job->narrow.pixels;
  const bool is_padding =
      code == JWRN_EXTRANEOUS_DATA && (in_header || jpeg->err->msg_parm.i[0] <= MAX_PADDING_BYTES);
  const bool is_harmless = is_padding || code == JWRN_JFIF_MAJOR || code == JWRN_NOT_SEQUENTIAL;
  if (level < 0 && !is_harmless) fail(jpeg);
}

static bool read_pixels(reader *in) {
  struct jpeg_decompress_struct *jpeg = &in->jpeg;
  jpeg_create_decompress(jpeg);
  jpeg_mem_src(jpeg, in->job->bytes, in->job->size);
  jpeg_read_header(jpeg, TRUE);
  if (!decoding_allocate(in->job, jpeg->image_width, jpeg->image_height, false, in->d)) {
    return false;
  }
  jpeg->out_color_space = JCS_GRAYSCALE;
  jpeg_start_decompress(jpeg);
  while (jpeg->output_scanline < jpeg->output_height) {
    JSAMPROW row = in->job->narrow.pixels + (size_t)jpeg->output_scanline * jpeg->output_width;
    jpeg_read_scanlines(jpeg, &row, 1);
  }
  jpeg_finish_decompress(jpeg);
  return true;
}

static bool try_to_read(reader *in) {
  if (setjmp(in->escape)) return false;
  return read_pixels(in);
}

bool decode_jpeg(tk_decoding *job, tk_diagnostics *d) {
  reader in = {.job = job, .d = d};
  in.jpeg.client_data = &in;
  in.jpeg.err = jpeg_std_error(&in.errors);
  in.errors.error_exit = fail;
  in.errors.emit_message = judge_message;
  const bool ok = try_to_read(&in);
  jpeg_destroy_decompress(&in.jpeg);
  return ok;
}
