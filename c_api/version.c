#include "ctspline/base.h"

const char *cts_version(void) { return CTS_VERSION; }
