// INI syntax, read with inih: sections, "key = value", quotes, and comments after ";" or "#".
#pragma once

#include "base/error.h"

// Receives "section.key" and its value. Returns false, with `error` filled, to stop.
typedef bool IniHandler(void *context, const char *name, const char *value, unsigned line,
                        Error *error);

// Cuts `text` up as it reads. `origin` names it in messages.
bool ini_read(const char *origin, char *text, IniHandler *handler, void *context, Error *error);

// Trims a value and takes off its quotes, in place.
char *ini_unquote(char *value);
