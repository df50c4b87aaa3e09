#include "toolkit/io/report/page.h"

#include <math.h>
#include <stdarg.h>

static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:960px;"
    "margin:2em auto;padding:0 1em;overflow-wrap:anywhere}"
    "h1{font-size:1.6em}"
    "h2{font-size:1.2em;margin:1.8em 0 .6em;border-bottom:1px solid #d5dae1}"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums}"
    "th,td{padding:.2em 1.6em .2em 0;text-align:left;vertical-align:top}"
    "th{font-weight:400;white-space:nowrap}"
    "th,small{color:#566070}"
    "td.n{text-align:right;white-space:nowrap}"
    ".warnings{background:#fff4dc;border-left:4px solid #d98b00;padding:.6em 1em .6em 2em}"
    "figure{display:inline-block;vertical-align:top;margin:.6em 0;max-width:100%}"
    "figcaption{font-weight:600;contain:inline-size}"
    "figcaption span{font-weight:400;margin-left:1em;white-space:nowrap}"
    "svg{display:block;max-width:100%;height:auto;font-size:12px}"
    "text{fill:#566070}"
    "path{fill:none;stroke:currentColor;stroke-linecap:round;stroke-linejoin:round}"
    ".grid{color:#e4e8ed}.points{stroke-width:2.6;opacity:.55}.line{stroke-width:1.1}"
    ".bars{fill:currentColor;stroke:none}"
    ".c0{color:#0b66b1}.c1{color:#d55e00}.c2{color:#00875f}.c3{color:#b0478c}"
    ".c4{color:#b88a00}.c5{color:#3aa0d8}.c6{color:#6b4fbb}.c7{color:#1c2430}";

void page_escape(FILE *stream, const char *text) {
  for (const char *c = text; *c; c++) {
    if (*c == '<' || *c == '>' || *c == '&' || *c == '"' || *c == '\'') {
      fprintf(stream, "&#%d;", *c);
    } else {
      fputc((unsigned char)*c < ' ' ? ' ' : *c, stream);
    }
  }
}

__attribute__((format(printf, 4, 0))) static void write_element(FILE *stream, const char *before,
                                                                const char *after,
                                                                const char *format,
                                                                va_list arguments) {
  char text[TK_MESSAGE_SIZE];
  vsnprintf(text, sizeof text, format, arguments);
  fputs(before, stream);
  page_escape(stream, text);
  fputs(after, stream);
}

void page_begin(FILE *stream, const char *title) {
  fputs(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" "
      "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<title>",
      stream);
  page_escape(stream, title);
  fprintf(stream, "</title>\n<style>%s</style>\n<h1>", style);
  page_escape(stream, title);
  fputs("</h1>\n", stream);
}

void page_end(FILE *stream) {
  fputs("<p><small>Written by ctspline " CTS_VERSION ".</small></p>\n</html>\n", stream);
}

void page_heading(FILE *stream, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  write_element(stream, "<h2>", "</h2>\n", format, arguments);
  va_end(arguments);
}

void page_paragraph(FILE *stream, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  write_element(stream, "<p>", "</p>\n", format, arguments);
  va_end(arguments);
}

void page_diagnostics(FILE *stream, const tk_diagnostics *d) {
  if (d->status != TK_DONE) {
    page_heading(stream, "No trustworthy result");
    page_paragraph(stream, "%s", d->message);
  }
  if (json_array_size(d->warnings) == 0) return;
  fputs("<ul class=\"warnings\">\n", stream);
  for (size_t i = 0; i < json_array_size(d->warnings); i++) {
    fputs("<li>", stream);
    page_escape(stream, json_string_value(json_array_get(d->warnings, i)));
    fputs("</li>\n", stream);
  }
  fputs("</ul>\n", stream);
}

void page_table_begin(FILE *stream) { fputs("<table>\n", stream); }

void page_table_end(FILE *stream) { fputs("</table>\n", stream); }

void page_fact(FILE *stream, const char *name, const char *format, ...) {
  fputs("<tr><th>", stream);
  page_escape(stream, name);
  va_list arguments;
  va_start(arguments, format);
  write_element(stream, "</th><td colspan=\"3\">", "</td></tr>\n", format, arguments);
  va_end(arguments);
}

/* A sigma shows two digits, and its value as many decimals. */
static void write_value(FILE *stream, double value, double sigma) {
  if (!isfinite(sigma)) {
    fprintf(stream, "%.4g <small>undetermined</small>", value);
  } else if (sigma > 0) {
    const int decimals = (int)fmin(fmax(1 - floor(log10(sigma)), 0), 12);
    fprintf(stream, "%.*f <small>&plusmn; %.*f</small>", decimals, value, decimals, sigma);
  } else {
    fprintf(stream, "%.6g", value);
  }
}

void page_estimate(FILE *stream, const tk_estimate *estimate) {
  const double factor = estimate->factor != 0 ? estimate->factor : 1;
  fputs("<tr><th>", stream);
  page_escape(stream, estimate->name);
  if (estimate->unit) {
    fputs(" [", stream);
    page_escape(stream, estimate->unit);
    fputc(']', stream);
  }
  fputs("</th>", stream);
  for (int i = 0; i < estimate->count; i++) {
    fputs("<td class=\"n\">", stream);
    write_value(stream, factor * estimate->values[i],
                estimate->sigmas ? fabs(factor) * estimate->sigmas[i] : 0);
    fputs("</td>", stream);
  }
  fputs("</tr>\n", stream);
}
