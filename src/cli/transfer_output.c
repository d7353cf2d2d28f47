#include "cli/transfer_output.h"

#include <limits.h>
#include <string.h>

#include "cli/report_output.h"

static json_t *transfer_record(const Report *report, const char *folder,
                               const TransferReport *transfer) {
    json_t *record = json_object();
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, transfer->name);
    record_text(record, "file", path);
    record_text(record, "profile", transfer->profile->name);
    json_object_set_new(record, "user",
                        transfer->user == ALL_USERS ? json_null() : json_integer(transfer->user));
    record_number(record, "cfo_hz_est", report_offset_hz(report, transfer->carrier_offset));
    record_count(record, "received_bytes", transfer->progress.received_bytes);
    if (transfer->datagrams) {
        record_count(record, "datagrams", transfer->datagrams);
        return record;
    }
    Gaps gaps = {.count = MIN(transfer->gap_count, TRANSFER_LISTED_GAPS)};
    memcpy(gaps.first, transfer->gaps, sizeof transfer->gaps);
    record_gaps(record, &transfer->progress, &gaps);
    record_count(record, "gaps", transfer->gap_count);
    return record;
}

void record_transfers(json_t *record, const Report *report, const char *folder,
                      const TransferList *transfers) {
    const SinkStatus *sink = &report->link.rx.sink;
    json_t *list = json_array();
    for (size_t i = 0; i < transfers->count; i++) {
        json_array_append_new(list, transfer_record(report, folder, &transfers->at[i]));
    }
    record_flag(record, "complete", sink_folder_is_complete(sink));
    record_count(record, "transfers_whole", sink->folder.whole);
    record_count(record, "transfers_incomplete", sink->folder.incomplete);
    json_object_set_new(record, "transfers", list);
}
