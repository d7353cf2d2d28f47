#include "cli/two_way_output.h"

#include <inttypes.h>

#include "base/units.h"

static void record_mode(json_t *record, const char *key, int mode) {
    json_object_set_new(record, key, mode == UNKNOWN_MODE ? json_null() : json_integer(mode));
}

static json_t *peer_record(const PeerStatus *peer) {
    json_t *record = json_object();
    record_count(record, "id", peer->address);
    record_text(record, "call", *peer->call_sign ? peer->call_sign : NULL);
    record_flag(record, "linked", peer->linked);
    record_mode(record, "tx_mode", peer->tx_mode);
    record_mode(record, "rx_mode", peer->rx_mode);
    record_number(record, "tx_peak_snr_db", peer->tx_snr_db);
    record_number(record, "rx_peak_snr_db", peer->rx_snr_db);
    record_number(record, "tx_goodput_bps", peer->tx_goodput_bps);
    record_number(record, "rx_goodput_bps", peer->rx_goodput_bps);
    record_number(record, "rtt_seconds", peer->rtt_seconds);
    record_number(record, "silent_seconds", peer->silent_seconds);
    record_count(record, "bytes_sent", peer->bytes_sent);
    record_count(record, "bytes_received", peer->bytes_received);
    record_count(record, "bytes_waiting", peer->waiting_bytes);
    record_count(record, "frames_sent", peer->frames_sent);
    record_count(record, "retransmissions", peer->retransmissions);
    record_count(record, "resets", peer->resets);
    return record;
}

static json_t *file_record(const FileProgress *file) {
    static const char *const states[] = {[FILE_WAITING] = "waiting",
                                         [FILE_MOVING] = "moving",
                                         [FILE_DONE] = "done",
                                         [FILE_FAILED] = "failed"};
    if (file->state == FILE_UNUSED) {
        return json_null();
    }
    json_t *record = json_object();
    record_text(record, "state", states[file->state]);
    record_count(record, "size", file->size);
    record_count(record, "bytes", file->bytes);
    record_count(record, "resumed_at", file->resumed_at);
    record_text(record, "failure",
                file->state == FILE_FAILED ? file_failure_text(file->failure) : NULL);
    return record;
}

json_t *two_way_record(const char *type, const MacStatus *status) {
    json_t *record = record_create(type);
    record_count(record, "id", status->address);
    record_number(record, "signal_seconds", status->seconds);
    record_number(record, "air_seconds", status->air_seconds);
    record_mode(record, "mode", status->mode);
    record_number(record, "goodput_bps", status->goodput_bps);
    record_count(record, "retransmissions", status->retransmissions);
    record_number(record, "rtt_seconds", status->rtt_seconds);
    record_count(record, "bytes_sent", status->bytes_sent);
    record_count(record, "bytes_received", status->bytes_received);
    record_count(record, "turns", status->turns);
    record_count(record, "unanswered_turns", status->unanswered_turns);
    record_count(record, "frames_sent", status->frames_sent);
    record_count(record, "frames_ok", status->frames_ok);
    record_count(record, "frames_bad", status->frames_bad);
    record_count(record, "frames_combined", status->frames_combined);
    record_count(record, "frames_ignored", status->frames_ignored);
    record_count(record, "packets_dropped", status->packets_dropped);
    record_flag(record, "duty_limited", status->duty_limited);
    json_object_set_new(record, "send", file_record(&status->sending));
    json_object_set_new(record, "receive", file_record(&status->receiving));
    json_t *peers = json_array();
    for (size_t i = 0; i < status->peer_count; i++) {
        json_array_append_new(peers, peer_record(&status->peers[i]));
    }
    json_object_set_new(record, "peers", peers);
    return record;
}

static void print_direction(FILE *stream, const char *name, int mode, double snr_db) {
    if (!isnan(snr_db)) {
        fprintf(stream, " %s %.1f dB", name, snr_db);
    }
    if (!isnan(snr_db) && mode != UNKNOWN_MODE) {
        fprintf(stream, " mode %d", mode);
    }
}

static void print_peer(FILE *stream, const PeerStatus *peer) {
    fprintf(stream, "  [%u%s%s:", peer->address, *peer->call_sign ? " " : "", peer->call_sign);
    if (isnan(peer->silent_seconds)) {
        fputs(" calling", stream);
    }
    print_direction(stream, "out", peer->tx_mode, peer->tx_snr_db);
    print_direction(stream, "in", peer->rx_mode, peer->rx_snr_db);
    if (peer->silent_seconds >= 3.0) {
        fprintf(stream, ", silent for %.0f s", peer->silent_seconds);
    }
    fputc(']', stream);
}

static void print_file(FILE *stream, const char *verb, const FileProgress *file) {
    if (file->size > 0) {
        fprintf(stream, "  %s %.0f%%", verb,
                floor(100.0 * (double)file->bytes / (double)file->size));
    }
}

bool print_two_way_line(FILE *stream, const char *label, const MacStatus *status, Error *error) {
    fprintf(stream, "%s%.2f s  station %u%s", label, status->seconds, status->address,
            status->peer_count ? "" : "  listening");
    for (size_t i = 0; i < status->peer_count; i++) {
        print_peer(stream, &status->peers[i]);
    }
    char rate[32];
    fprintf(stream, "  %s  repeats %" PRIu64,
            format_quantity(rate, sizeof rate, status->goodput_bps, 3, "bit/s"),
            status->retransmissions);
    if (!isnan(status->rtt_seconds)) {
        fprintf(stream, "  round trip %.0f ms", 1e3 * status->rtt_seconds);
    }
    print_file(stream, "sent", &status->sending);
    print_file(stream, "received", &status->receiving);
    if (status->packets_dropped) {
        fprintf(stream, "  dropped %" PRIu64, status->packets_dropped);
    }
    fputs(status->duty_limited ? "  held by --duty\n" : "\n", stream);
    return flush_output(stream, error);
}
