#include "cli/two_way_run.h"

#include <inttypes.h>

#include "base/clock.h"
#include "base/log.h"
#include "cli/signals.h"
#include "cli/two_way_output.h"
#include "panel/station_panel.h"

enum {
    STALLS_AFTER_INTERRUPT = 10 // for which the call sign waits on a pipe that has stopped
};

static const double watch_seconds = 0.02;
static const double drain_seconds = 0.002;
static const double most_lateness_seconds = 0.5; // beyond this the demonstration's clock slips
static const double harmful_clipping = 0.01;     // of the samples

typedef struct Watch {
    TwoWayRun run;
    OnAir *on_air;
    StationPanel *panel;
    FILE *stream; // for reports
    StationView view;
    double second; // of the last report
    double origin; // of the demonstration's time, on the wall clock
    uint64_t chat_seen;
    unsigned stalls;
    bool leaving, samples_ended;
    bool warned_of_gaps, warned_of_clipping;
} Watch;

static bool step_pipes(Watch *self, Error *error) {
    Node *node = self->run.node;
    const PipeStep step = sample_pipes_step(self->run.pipes, node_transceiver(node), error);
    self->stalls = step == PIPES_STALLED && self->leaving ? self->stalls + 1 : 0;
    self->samples_ended = step == PIPES_ENDED || self->stalls >= STALLS_AFTER_INTERRUPT;
    return step != PIPES_FAILED && node_serve(node, error);
}

static bool step_demo(Watch *self, Error *error) {
    const double elapsed = wall_seconds() - self->view.status->mac.seconds;
    self->origin = fmax(self->origin, elapsed - most_lateness_seconds);
    if (!self->run.fast && self->origin - elapsed > watch_seconds) {
        sleep_seconds(fmin(self->origin - elapsed, 2.0 * watch_seconds));
        return true;
    }
    return demo_step(self->run.demo, error);
}

static void warn_of_radio(Watch *self) {
    const RadioStatus *radio = &self->view.radio_status;
    if (radio->overruns + radio->underruns > 0 && !self->warned_of_gaps) {
        self->warned_of_gaps = true;
        log_write(LOG_LEVEL_WARNING, "the radio has lost samples; if that goes on, free the "
                                     "processor or lower --rate at both ends");
    }
    const bool gain_is_fixed = isnan(radio->rx_gain_db);
    if (gain_is_fixed && radio->clipped_fraction > harmful_clipping && !self->warned_of_clipping) {
        self->warned_of_clipping = true;
        log_write(LOG_LEVEL_WARNING, "the receiver clips; lower --rx-gain, or leave it to auto");
    }
}

static bool step_radio(Watch *self) {
    sleep_seconds(watch_seconds);
    radio_status(self->run.radio, &self->view.radio_status);
    warn_of_radio(self);
    self->samples_ended = on_air_failed(self->on_air);
    return true;
}

static bool step(Watch *self, Error *error) {
    const TwoWayRun *run = &self->run;
    const bool ok = run->pipes  ? step_pipes(self, error)
                    : run->demo ? step_demo(self, error)
                                : step_radio(self);
    self->view.status = node_status(run->node);
    self->view.peak_snr_db = run->demo ? demo_peak_snr_db(run->demo) : NAN;
    return ok;
}

static void record_surroundings(json_t *record, const StationView *view) {
    const PortsStatus *ports = &view->status->ports;
    record_flag(record, "half_duplex", view->status->half_duplex);
    record_count(record, "port_packets_in", ports->packets_in);
    record_count(record, "port_packets_out", ports->packets_out);
    record_count(record, "port_packets_dropped", ports->dropped);
    if (view->radio) {
        record_count(record, "overruns", view->radio_status.overruns);
        record_count(record, "underruns", view->radio_status.underruns);
        record_number(record, "level_dbfs", view->radio_status.level_dbfs);
        record_number(record, "rx_gain_db", view->radio_status.rx_gain_db);
    }
    if (view->channel) {
        record_number(record, "peak_snr_db", view->peak_snr_db);
    }
}

static bool report(const Watch *self, bool is_summary, Error *error) {
    const MacStatus *status = &self->view.status->mac;
    print_radio_log();
    if (!self->run.json) {
        return print_two_way_line(self->stream, is_summary ? "total " : "", status, error);
    }
    json_t *record = two_way_record(is_summary ? "summary" : "status", status);
    record_surroundings(record, &self->view);
    return record_print(record, self->stream, error);
}

static bool show_lines(Watch *self, Error *error) {
    const NodeStatus *status = self->view.status;
    for (const ChatLine *line; (line = chat_next(&status->ports.chat, &self->chat_seen));) {
        log_write(LOG_LEVEL_INFO, "station %u says: %s", line->station, line->text);
    }
    const double last = self->second;
    self->second = floor(status->mac.seconds);
    return self->second <= last || report(self, false, error);
}

static void show_panel(Watch *self) {
    const StationRequest request = station_panel_step(self->panel, &self->view);
    self->leaving |= request.quit;
    if (request.chat) {
        node_say(self->run.node, request.chat);
    }
    if (self->run.demo && request.snr_step_db != 0.0) {
        demo_set_peak_snr_db(self->run.demo, self->view.peak_snr_db + request.snr_step_db);
    }
}

static bool watch(Watch *self, Error *error) {
    do {
        if (!step(self, error)) {
            return false;
        }
        if (self->panel) {
            show_panel(self);
        } else if (!self->samples_ended && !show_lines(self, error)) {
            return false;
        }
        self->leaving |= interrupted();
        if (self->leaving) {
            node_sign_off(self->run.node);
            node_cancel(self->run.node);
        }
    } while (!self->samples_ended && !self->view.status->mac.signed_off);
    return true;
}

// What has arrived waits for the reader of --data-out, unless the user has asked to leave.
static bool drain(Watch *self, Error *error) {
    while (node_drain(self->run.node, error)) {
        self->leaving |= interrupted();
        if (self->leaving || node_status(self->run.node)->ports.unwritten == 0) {
            return true;
        }
        sleep_seconds(drain_seconds);
    }
    return false;
}

static ExitStatus judge_file(const FileProgress *file, const char *verb, Error *error) {
    if (file->state == FILE_UNUSED || file->state == FILE_DONE) {
        return STATUS_DONE;
    }
    if (file->state == FILE_FAILED) {
        error_set(error, ERROR_RUNTIME, "the file was not %s: %s", verb,
                  file_failure_text(file->failure));
    } else if (file->state == FILE_WAITING && file->bytes == 0) {
        error_set(error, ERROR_RUNTIME, "the file was not %s: no transfer began", verb);
    } else {
        error_set(error, ERROR_RUNTIME,
                  "the transfer is incomplete after %" PRIu64 " bytes; the same command resumes it",
                  file->bytes);
    }
    return STATUS_INCOMPLETE;
}

static ExitStatus judge_pipe(PipeState pipe, const char *option, Error *error) {
    if (pipe == PIPE_UNUSED || pipe == PIPE_WHOLE) {
        return STATUS_DONE;
    }
    error_set(error, ERROR_RUNTIME, "the stream of %s is incomplete: %s", option,
              pipe == PIPE_BROKEN ? "the link was lost, or the other station started again"
                                  : "the run ended first");
    return STATUS_INCOMPLETE;
}

static ExitStatus judge(const Watch *self, Error *error) {
    const NodeStatus *status = self->view.status;
    const bool is_unread = status->ports.pipe_out == PIPE_WHOLE && status->ports.unwritten > 0;
    const PipeState pipe_out = is_unread ? PIPE_FLOWING : status->ports.pipe_out;
    const bool is_whole = judge_file(&status->mac.sending, "sent", error) == STATUS_DONE &&
                          judge_file(&status->mac.receiving, "received", error) == STATUS_DONE &&
                          judge_pipe(status->ports.pipe_in, "--data", error) == STATUS_DONE &&
                          judge_pipe(pipe_out, "--data-out", error) == STATUS_DONE;
    // A JSON summary on standard error has told the same, and stays the last line.
    if (self->run.json && self->stream == stderr) {
        *error = (Error){0};
    }
    if (is_whole) {
        return STATUS_DONE;
    }
    return self->leaving ? STATUS_INTERRUPTED : STATUS_INCOMPLETE;
}

static bool begin(Watch *self, Arena *arena, Error *error) {
    const TwoWayRun *run = &self->run;
    self->stream = claim_report_stream(run->stdout_taken, run->json);
    self->view = (StationView){.status = node_status(run->node),
                               .ladder = transceiver_ladder(node_transceiver(run->node)),
                               .sample_rate = run->sample_rate,
                               .radio = run->radio,
                               .channel = run->channel};
    catch_interruptions();
    self->on_air = run->radio ? on_air_start(arena, run->node, run->radio, error) : NULL;
    if (run->radio && !self->on_air) {
        return false;
    }
    Error no_panel;
    self->panel = run->with_panel ? station_panel_open(arena, &no_panel) : NULL;
    if (run->with_panel && !self->panel) {
        log_write(LOG_LEVEL_WARNING, "no panel: %s", no_panel.message);
    }
    self->origin = wall_seconds();
    return true;
}

ExitStatus run_two_way(Arena *arena, const TwoWayRun *run, Error *error) {
    Watch self = {.run = *run};
    if (!begin(&self, arena, error)) {
        return status_of_error(error);
    }
    const bool ran_well = watch(&self, error) && (!self.on_air || on_air_stop(self.on_air, error));
    if (self.panel) {
        station_panel_close(self.panel);
    }
    if (!ran_well || !drain(&self, error)) {
        return self.leaving ? STATUS_INTERRUPTED : status_of_error(error);
    }
    self.view.status = node_status(run->node);
    const MacStatus *status = &self.view.status->mac;
    if (run->has_call_sign && status->turns && !status->signed_off) {
        log_write(LOG_LEVEL_WARNING, "the samples ended before the closing call sign was sent");
    }
    return report(&self, true, error) ? judge(&self, error) : STATUS_FAILED;
}
