#include "cli/report_output.h"

#include <errno.h>
#include <inttypes.h>

#include "base/log.h"
#include "base/units.h"
#include "dsp/simd.h"

enum {
    STATE_FORMAT_VERSION = 1,
    MAX_STATE_FILES = 9999,
};

static void record_count_if(json_t *record, const char *key, bool known, uint64_t value) {
    json_object_set_new(record, key, known ? json_integer((json_int_t)value) : json_null());
}

static void record_run(json_t *record, const Report *report) {
    record_text(record, "profile", report->profile ? report->profile->name : NULL);
    record_count_if(record, "users", report->profile, report->users);
    record_text(record, "channel", report->channel);
    record_number(record, "sample_rate", report->sample_rate);
    record_number(record, "frequency", report->frequency);
    record_text(record, "simd", simd_name(simd_level()));
    record_number(record, "signal_seconds", report->signal_seconds);
    record_number(record, "wall_seconds", report->wall_seconds);
    record_number(record, "overhead_db", report->overhead_db);
    record_count(record, "samples", report->samples);
}

static void record_counts(json_t *record, const Report *report) {
    const FrameCounts *counts = report_counts(report);
    record_count_if(record, "frames_sent", report->sends, report->frames_sent);
    record_count_if(record, "frames_ok", report->receives, counts->frames_ok);
    record_count_if(record, "frames_bad", report->receives, counts->frames_bad);
    record_count_if(record, "frames_missed", report->receives, counts->frames_missed);
    record_count_if(record, "headers_ignored", report->receives,
                    report->link.rx.receiver.foreign.ignored);
    record_count_if(record, "bursts_dropped", report->receives,
                    report->link.rx.receiver.bursts_dropped);
    record_number(record, "fer", report->fer);

    // Errors in real data cannot be counted.
    const bool counted = counts->bits > 0 || counts->frames_ok + counts->frames_bad == 0;
    record_count_if(record, "bits", report->receives && counted, counts->bits);
    record_count_if(record, "bit_errors", report->receives && counted, counts->bit_errors);
    record_number(record, "ber", report->ber);
    record_number(record, "channel_ber", report->channel_ber);
    record_number(record, "mean_iterations", report->mean_iterations);
    record_count(record, "payload_bytes", report->payload_bytes);
    record_number(record, "payload_bps", report->payload_bps);
}

static void record_signal(json_t *record, const Report *report) {
    const bool locked = report->link.rx.receiver.lock == LOCK_TRACKING;
    json_object_set_new(record, "locked", report->receives ? json_boolean(locked) : json_null());
    record_number(record, "ebn0_db_est", report->ebn0_db_est);
    record_number(record, "snr_db_est", report->snr_db_est);
    record_number(record, "cfo_hz_est", report->cfo_hz_est);
    record_number(record, "signal_rate", report->signal_rate);
    record_number(record, "signal_frequency", report->frequency + report->cfo_hz_est);
    json_object_set_new(record, "mirrored",
                        report->receives ? json_boolean(report->mirrored) : json_null());
    record_number(record, "sco_ppm_est", report->sco_ppm_est);
    record_number(record, "drift_hz_per_s_est", report->drift_hz_per_s_est);
    record_number(record, "doppler_hz_est", report->doppler_hz_est);
    record_number(record, "delay_spread_seconds_est", report->delay_spread_seconds_est);
    record_number(record, "ebn0_db", report->ebn0_db);
    record_number(record, "snr_db", report->snr_db);
    record_number(record, "cfo_hz", report->cfo_hz);
    record_number(record, "sco_ppm", report->sco_ppm);
}

static void record_radio(json_t *record, const Report *report) {
    const RadioStatus *radio = &report->link.radio;
    record_number(record, "level_dbfs", radio->level_dbfs);
    record_number(record, "clipped_fraction",
                  isnan(radio->level_dbfs) ? NAN : radio->clipped_fraction);
    record_count(record, "overruns", radio->overruns);
    record_count(record, "underruns", radio->underruns);
    record_number(record, "tx_load", report->tx_load);
    record_number(record, "rx_load", report->rx_load);
}

static json_t *transmitter_record(const Report *report, const TransmitterCounts *transmitter) {
    json_t *record = json_object();
    record_text(record, "profile", transmitter->profile->name);
    record_count_if(record, "user", transmitter->user != ALL_USERS, (uint64_t)transmitter->user);
    record_number(record, "snr_db_est", transmitter->reception.snr_db);
    record_number(record, "cfo_hz_est",
                  report_offset_hz(report, transmitter->reception.carrier_offset));
    record_number(record, "level_dbfs", transmitter->reception.level_db);
    record_count(record, "slots_cancelled", transmitter->slots_cancelled);
    record_number(record, "cancelled_db",
                  to_db(transmitter->energy_before / transmitter->energy_after));
    record_count(record, "bursts", transmitter->bursts);
    record_count(record, "frames_ok", transmitter->frames_ok);
    record_count(record, "frames_bad", transmitter->frames_bad);
    record_count(record, "frames_missed", transmitter->frames_missed);
    return record;
}

static void record_transmitters(json_t *record, const Report *report) {
    const TransmitterList *heard = &report->link.rx.transmitters;
    json_t *list = report->receives ? json_array() : json_null();
    for (size_t i = 0; i < heard->count; i++) {
        json_array_append_new(list, transmitter_record(report, &heard->at[i]));
    }
    json_object_set_new(record, "transmitters", list);
}

// What the emulator knows of its transmitters, heard or not.
static void record_senders(json_t *record, const Report *report) {
    json_t *list = json_array();
    for (size_t i = 0; i < report->crowd.count; i++) {
        const SenderCounts *counts = &report->link.rx.senders[i];
        json_t *sender = json_object();
        record_number(sender, "level_db", report->crowd.levels_db[i]);
        record_count(sender, "frames_sent", counts->frames);
        record_count(sender, "frames_ok", counts->frames_ok);
        record_count(sender, "frames_bad", counts->frames_bad);
        record_count(sender, "frames_missed",
                     counts->frames - MIN(counts->frames, counts->frames_ok + counts->frames_bad));
        record_number(sender, "fer", 1.0 - (double)counts->frames_ok / (double)counts->frames);
        record_number(sender, "ber", (double)counts->bit_errors / (double)counts->bits);
        json_array_append_new(list, sender);
    }
    json_object_set_new(record, "senders", list);
}

json_t *report_record(const char *type, const Report *report) {
    json_t *record = record_create(type);
    record_run(record, report);
    record_counts(record, report);
    record_signal(record, report);
    record_radio(record, report);
    record_transmitters(record, report);
    if (report->crowd.count > 1) {
        record_senders(record, report);
    }
    return record;
}

void record_diagnosis(json_t *record, const Diagnosis *diagnosis) {
    json_t *list = json_array();
    for (const Cause *cause = diagnosis->at; cause < diagnosis->at + diagnosis->count; cause++) {
        json_t *entry = json_object();
        record_text(entry, "kind", cause_name(cause->kind));
        record_text(entry, "cause", cause->cause);
        record_text(entry, "remedy", cause->remedy);
        json_array_append_new(list, entry);
    }
    json_object_set_new(record, "diagnosis", list);
}

void record_gaps(json_t *record, const StreamProgress *progress, const Gaps *gaps) {
    json_t *list = json_array();
    for (size_t i = 0; i < MIN(gaps->count, LISTED_GAPS); i++) {
        json_array_append_new(list, json_pack("[II]", (json_int_t)gaps->first[i].start,
                                              (json_int_t)gaps->first[i].end));
    }
    if (!progress->size_known) {
        json_array_append_new(list, json_pack("[In]", (json_int_t)progress->size));
    }
    record_flag(record, "complete", progress->whole);
    record_count_if(record, "data_bytes", progress->size_known, progress->size);
    json_object_set_new(record, "missing", list);
}

static void print_if_known(FILE *stream, const char *label, int digits, double value,
                           const char *unit) {
    if (!isnan(value)) {
        fprintf(stream, "  %s %.*f%s", label, digits, value, unit);
    }
}

static void print_reception(FILE *stream, const Report *report) {
    const FrameCounts *counts = report_counts(report);
    fprintf(stream, " %" PRIu64 " ok, %" PRIu64 " bad, %" PRIu64 " missed", counts->frames_ok,
            counts->frames_bad, counts->frames_missed);
    if (report->link.rx.transmitters.count > 1) {
        fprintf(stream, " from %zu transmitters", report->link.rx.transmitters.count);
    }
    if (!isnan(report->ber)) {
        fprintf(stream, "  BER %.2g", report->ber);
    }
    print_if_known(stream, "Eb/N0", 1, report->ebn0_db_est, " dB");
    print_if_known(stream, "level", 0, report->link.radio.level_dbfs, " dBFS");
}

bool print_report_line(FILE *stream, const char *label, const Report *report, Error *error) {
    const RadioStatus *radio = &report->link.radio;
    const bool searching =
        report->receives && !report->link.done && report->link.rx.receiver.lock == LOCK_SEARCHING;
    print_text(stream, "%s%.2f s  %s%s  frames", label, report->signal_seconds,
               report->profile ? report->profile->name : "any profile",
               searching ? " (searching)" : "");
    if (report->sends) {
        fprintf(stream, " %" PRIu64 " sent%s", report->frames_sent, report->receives ? "," : "");
    }
    if (report->receives) {
        print_reception(stream, report);
    }
    char rate[32];
    if (!isnan(report->payload_bps)) {
        fprintf(stream, "  %s",
                format_quantity(rate, sizeof rate, report->payload_bps, 3, "bit/s"));
    }
    print_if_known(stream, "load", 2, report->receives ? report->rx_load : report->tx_load, "");
    if (radio->overruns || radio->underruns) {
        fprintf(stream, "  overruns %" PRIu64 ", underruns %" PRIu64, radio->overruns,
                radio->underruns);
    }
    fputc('\n', stream);
    return flush_output(stream, error);
}

static void record_views(json_t *record, const Report *report, const WaveformView *view) {
    double values[VIEW_PLOT_VALUES + MAX_ITERATIONS]; // room for either
    for (unsigned i = 0; i < report->iterations; i++) {
        values[i] = report_ber_after(report, i);
    }
    record_numbers(record, "ber_by_iteration", values, report->iterations);
    json_t *plots = json_object();
    for (const ViewPlot *plot = view->plots; plot < view->plots + VIEW_PLOTS; plot++) {
        for (size_t i = 0; i < plot->count; i++) {
            values[i] = plot->values[i];
        }
        if (plot->count > 0) {
            record_numbers(plots, plot->title, values, plot->count);
        }
    }
    json_object_set_new(record, "plots", plots);
}

static FILE *create_state_file(char *name, size_t size, Error *error) {
    FILE *file = NULL;
    errno = EEXIST;
    for (int number = 1; !file && errno == EEXIST && number <= MAX_STATE_FILES; number++) {
        snprintf(name, size, "weft-state-%d.json", number);
        file = fopen(name, "wxe");
    }
    if (!file) {
        error_set_errno(error, ERROR_RUNTIME, "cannot create %s", name);
    }
    return file;
}

void save_state(const Report *report, const Scope *scope) {
    char name[32];
    Error error;
    FILE *file = create_state_file(name, sizeof name, &error);
    bool saved = false;
    if (file) {
        json_t *record = report_record("state", report);
        record_count(record, "version", STATE_FORMAT_VERSION);
        if (scope) {
            record_views(record, report, &scope->view);
        }
        saved = record_print(record, file, &error);
        fclose(file);
    }
    if (saved) {
        log_write(LOG_LEVEL_INFO, "saved %s", name);
    } else {
        log_write(LOG_LEVEL_ERROR, "%s", error.message);
    }
}
