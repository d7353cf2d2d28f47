// What `weft station` says of its links: lines for people, or JSON Lines.
#pragma once

#include "cli/output.h"
#include "mac/two_way/mac.h"

// `type` is "status" or "summary". The caller may add keys before it prints the record.
json_t *two_way_record(const char *type, const MacStatus *status);

bool print_two_way_line(FILE *stream, const char *label, const MacStatus *status, Error *error);
