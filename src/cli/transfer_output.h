// What a summary says of the files in --data-dir.
#pragma once

#include "cli/output.h"
#include "station/report.h"

void record_transfers(json_t *record, const Report *report, const char *folder,
                      const TransferList *transfers);
