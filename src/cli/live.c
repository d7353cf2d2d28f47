#include "cli/live.h"

#include <inttypes.h>

#include "base/clock.h"
#include "base/log.h"
#include "cli/report_output.h"
#include "cli/signals.h"
#include "cli/station_options.h"
#include "cli/transfer_output.h"
#include "panel/panel.h"

static const double watch_seconds = 0.02;

typedef struct Live {
    Session *session;
    FILE *stream; // for reports
    bool json;
    unsigned causes_told; // a bit for each kind
} Live;

static bool print_status(const Live *live, const Report *report, Error *error) {
    return live->json ? record_print(report_record("status", report), live->stream, error)
                      : print_report_line(live->stream, "", report, error);
}

// Each kind is told once. The session has told of another profile.
static void warn_of_causes(Live *live, const Diagnosis *diagnosis) {
    for (const Cause *cause = diagnosis->at; cause < diagnosis->at + diagnosis->count; cause++) {
        if (cause->kind != CAUSE_OTHER_PROFILE && !(live->causes_told >> cause->kind & 1)) {
            live->causes_told |= 1U << cause->kind;
            log_write(LOG_LEVEL_WARNING, "%s; %s", cause->cause, cause->remedy);
        }
    }
}

static bool watch_with_lines(Live *live, Error *error) {
    Report earlier = *session_report(live->session);
    for (const Report *report = &earlier; !report->link.done && !interrupted();
         report = session_report(live->session)) {
        if (report->wall_seconds >= floor(earlier.wall_seconds) + 1.0) {
            Diagnosis diagnosis;
            report_diagnose(report, &earlier, &diagnosis);
            warn_of_causes(live, &diagnosis);
            earlier = *report;
            if (!print_status(live, report, error)) {
                return false;
            }
        }
        print_radio_log();
        sleep_seconds(CLAMP(0.1 * report->wall_seconds, 0.001, watch_seconds));
    }
    return true;
}

static bool watch_with_panel(Live *live, Arena *arena, Error *error) {
    Panel *panel = panel_open(arena, live->session, error);
    if (!panel) {
        log_write(LOG_LEVEL_WARNING, "no panel: %s", error->message);
        *error = (Error){0};
        return watch_with_lines(live, error);
    }
    PanelEvent event = PANEL_NOTHING;
    while (!interrupted() && event != PANEL_QUIT && event != PANEL_FAILED) {
        event = panel_step(panel, error);
        if (event == PANEL_SAVE) {
            save_state(session_report(live->session), session_scope(live->session));
        }
    }
    panel_close(panel);
    return event != PANEL_FAILED;
}

static bool print_summary(Live *live, const Report *report, Error *error) {
    Diagnosis diagnosis;
    report_diagnose(report, NULL, &diagnosis);
    warn_of_causes(live, &diagnosis);
    print_radio_log();
    if (!live->json) {
        return print_report_line(live->stream, "total ", report, error);
    }
    json_t *record = report_record("summary", report);
    record_diagnosis(record, &diagnosis);
    const SinkStatus *sink = &report->link.rx.sink;
    const Gaps *gaps = session_gaps(live->session);
    if (gaps) {
        record_count(record, "datagrams", sink->datagrams);
        record_count(record, "datagrams_dropped", sink->datagrams_dropped);
    }
    if (gaps && sink->expects_stream) {
        record_gaps(record, &sink->progress, gaps);
    }
    const TransferList *transfers = session_transfers(live->session);
    if (transfers) {
        record_transfers(record, report, session_config(live->session)->sink_folder, transfers);
    }
    return record_print(record, live->stream, error);
}

static ExitStatus explain_folder(const FolderStatus *folder, Error *error) {
    if (folder->incomplete == 0) {
        error_set(error, ERROR_RUNTIME, "no data arrived");
    } else {
        error_set(error, ERROR_RUNTIME,
                  "%" PRIu64 " of %" PRIu64
                  " transfers are incomplete; sending with --repeat fills gaps",
                  folder->incomplete, folder->incomplete + folder->whole);
    }
    return STATUS_INCOMPLETE;
}

static void explain_incomplete(const StreamProgress *progress, const Gaps *gaps, Error *error) {
    for (size_t i = 0; i < MIN(gaps->count, LISTED_GAPS); i++) {
        fprintf(stderr, "weft: missing bytes %" PRIu64 "-%" PRIu64 "\n", gaps->first[i].start,
                gaps->first[i].end - 1);
    }
    if (gaps->count > LISTED_GAPS) {
        fprintf(stderr, "weft: missing %" PRIu64 " more ranges\n", gaps->count - LISTED_GAPS);
    }
    if (!progress->size_known) {
        fprintf(stderr, "weft: missing bytes %" PRIu64 "-end; the end was not heard\n",
                progress->size);
    }
    if (progress->corrupt) {
        error_set(error, ERROR_RUNTIME,
                  "the data fails its check: it mixes two transfers, or changed while it was sent");
    } else if (!progress->begun) {
        error_set(error, ERROR_RUNTIME, "the transfer is incomplete: no data arrived");
    } else {
        error_set(error, ERROR_RUNTIME,
                  "the transfer is incomplete: %" PRIu64 " bytes arrived%s; sending with --repeat "
                  "fills gaps",
                  progress->received_bytes,
                  progress->size_known && gaps->count == 0 ? ", but not their check" : "");
    }
}

// `cut_short`: a signal or a key ended the run.
static ExitStatus judge(const Live *live, const Report *report, bool cut_short, Error *error) {
    Session *session = live->session;
    const StationConfig *config = session_config(session);
    const SinkStatus *sink = &report->link.rx.sink;
    const bool lacks_data = session_gaps(session) && sink->expects_stream && !sink->progress.whole;
    const bool sends_stream = config->source && !port_carries_datagrams(config->source);
    const bool own_stream_ended = sends_stream && !cut_short;
    const bool heard_or_waited_out = sink->progress.begun || !cut_short;
    const bool data_was_due = config->sends ? own_stream_ended : heard_or_waited_out;
    if (lacks_data && data_was_due) {
        // A summary on standard error has listed the gaps, and stays the last line.
        if (!live->json || live->stream != stderr) {
            explain_incomplete(&sink->progress, session_gaps(session), error);
        }
        return STATUS_INCOMPLETE;
    }
    if (config->sink_folder && !sink_folder_is_complete(sink) &&
        (sink->folder.incomplete > 0 || !cut_short)) {
        return explain_folder(&sink->folder, error);
    }
    if (cut_short) {
        const bool has_limit = !isnan(config->seconds) || config->frames;
        const bool awaits_stream = lacks_data && !config->sends;
        const bool had_an_end = has_limit || config->in || sends_stream || awaits_stream;
        return had_an_end ? STATUS_INTERRUPTED : STATUS_DONE;
    }
    if (sends_stream && !session_sent_whole_stream(session)) {
        error_set(error, ERROR_RUNTIME,
                  "the transfer is incomplete: the run ended after %" PRIu64 " bytes of %s",
                  report->link.tx.payload_bytes, config->source);
        return STATUS_INCOMPLETE;
    }
    return STATUS_DONE;
}

static bool wants_panel(const StationConfig *config, const Arguments *arguments) {
    const bool writes_file = config->out && !config->receives;
    return !arguments_given(arguments, &option_json) &&
           !arguments_given(arguments, &option_no_panel) && !writes_file &&
           !config_writes_stdout(config) && panel_has_terminal(config_reads_stdin(config));
}

ExitStatus run_live(Arena *arena, const Arguments *arguments, unsigned ends, Error *error) {
    StationConfig config = {.sends = ends & END_SENDS, .receives = ends & END_RECEIVES};
    if (!config_from_arguments(&config, arena, arguments, error)) {
        return status_of_error(error);
    }
    const bool json = arguments_given(arguments, &option_json);
    const bool with_panel = wants_panel(&config, arguments);
    config.paced = with_panel && config.in && !config_reads_stdin(&config) && !config.sink &&
                   !config.sink_folder && !arguments_given(arguments, &option_fast);
    catch_interruptions();
    Live live = {
        .session = session_start(arena, &config, error),
        .stream = claim_report_stream(config_writes_stdout(&config), json),
        .json = json,
    };
    if (!live.session) {
        return interrupted() ? STATUS_INTERRUPTED : status_of_error(error);
    }
    if (!(with_panel ? watch_with_panel(&live, arena, error) : watch_with_lines(&live, error))) {
        return STATUS_FAILED;
    }
    const bool cut_short = !session_report(live.session)->link.done;
    const bool stopped_well = session_stop(live.session, error);
    const Report *report = session_report(live.session);
    Error later;
    if (!print_summary(&live, report, stopped_well ? error : &later) || !stopped_well) {
        return interrupted() ? STATUS_INTERRUPTED : status_of_error(error);
    }
    return judge(&live, report, cut_short, error);
}
