#include <inttypes.h>
#include <string.h>
#include <sys/random.h>

#include "base/log.h"
#include "cli/command.h"
#include "cli/file_options.h"
#include "cli/options.h"
#include "cli/signals.h"
#include "cli/two_way_output.h"
#include "port/transfer_file.h"
#include "station/catalog.h"
#include "station/sample_pipes.h"

enum {
    FIRST_RANDOM_ADDRESS = 100,
    STALLS_AFTER_INTERRUPT = 10, // for which the call sign waits on a pipe that has stopped
};

// For which a station whose files are done still waits to have its last word acknowledged.
static const double linger_seconds = 20.0;

static const Option option_id = {
    .key = {.name = "id",
            .type = KEY_INTEGER,
            .max = MAX_ADDRESS,
            .help = "This station's address; drawn at random unless given"},
    .value = "N",
};

static const Option option_peer = {
    .key = {.name = "peer",
            .type = KEY_INTEGER,
            .max = MAX_ADDRESS,
            .help = "The station that --send goes to, and the only one that --receive takes from"},
    .value = "N",
};

static const Option option_call = {
    .key = {.name = "call",
            .type = KEY_TEXT,
            .help =
                "Call sign, sent in every turn, and in Morse every nine minutes and at the end"},
    .value = "SIGN",
};

static const Option option_send = {
    .key = {.name = "send", .type = KEY_TEXT, .help = "Send this file to --peer"},
    .value = "FILE",
};

static const Option option_receive = {
    .key = {.name = "receive",
            .type = KEY_TEXT,
            .help = "Receive one file under this name, resuming if it was cut off"},
    .value = "FILE",
};

static const Option option_mode = {
    .key = {.name = "mode",
            .type = KEY_INTEGER,
            .max = MAX_RUNGS - 1,
            .help = "Send data in this mode, with no adaptation, as far as the modes in 'weft "
                    "profiles' go"},
    .value = "K",
};

static const Option option_duty = {
    .key = {.name = "duty",
            .type = KEY_REAL,
            .fallback = "100",
            .min = 0.01,
            .max = 100,
            .unit = "%",
            .help = "The most of each hour to spend on the air, as far as the calls fit into it"},
    .value = "PERCENT",
};

static const Option option_half_duplex = {
    .key = {.name = "half-duplex", .help = "Ignore what arrives while sending"},
};

typedef struct Run {
    Transceiver *transceiver;
    Mac *mac;
    SamplePipes *pipes;
    FILE *stream; // for reports
    bool json;
    double seconds; // NAN for no limit
    MacStatus status;
    double files_ended_at; // seconds, or NAN
} Run;

static bool check_options(const Arguments *arguments, Error *error) {
    const char *const paths[] = {
        arguments_text(arguments, &option_in), arguments_text(arguments, &option_send),
        arguments_text(arguments, &option_out), arguments_text(arguments, &option_receive)};
    if (!paths[0] || !paths[2]) {
        return error_set(error, ERROR_INPUT, "station needs a radio: give --in and --out");
    }
    const bool has_peer = arguments_given(arguments, &option_peer);
    if (arguments_given(arguments, &option_send) && !has_peer) {
        return error_set(error, ERROR_INPUT, "--send needs --peer, the other station's --id");
    }
    if (has_peer && arguments_given(arguments, &option_id) &&
        arguments_count(arguments, &option_peer) == arguments_count(arguments, &option_id)) {
        return error_set(error, ERROR_INPUT, "--peer is this station's own --id");
    }
    return check_distinct_files(paths, COUNT_OF(paths), error);
}

static unsigned peer_from(const Arguments *arguments) {
    return arguments_given(arguments, &option_peer)
               ? (unsigned)arguments_count(arguments, &option_peer)
               : ANY_STATION;
}

static unsigned address_from(const Arguments *arguments, uint64_t seed) {
    if (arguments_given(arguments, &option_id)) {
        return (unsigned)arguments_count(arguments, &option_id);
    }
    const unsigned drawn =
        FIRST_RANDOM_ADDRESS + (unsigned)seed % (MAX_ADDRESS - FIRST_RANDOM_ADDRESS);
    return drawn + (drawn == peer_from(arguments));
}

static bool read_setup(const Arguments *arguments, TransceiverSetup *setup, Error *error) {
    uint64_t seed = 0;
    if (getrandom(&seed, sizeof seed, 0) != sizeof seed) {
        return error_set_errno(error, ERROR_RUNTIME, "cannot draw a random number");
    }
    const double rate = arguments_number(arguments, &option_rate);
    *setup = (TransceiverSetup){
        .mac = {.address = address_from(arguments, seed),
                .sample_rate = isnan(rate) ? COMMON_SAMPLE_RATE : rate,
                .seed = seed,
                .half_duplex = arguments_given(arguments, &option_half_duplex),
                .has_fixed_mode = arguments_given(arguments, &option_mode),
                .fixed_mode = (unsigned)arguments_count(arguments, &option_mode),
                .duty = arguments_number(arguments, &option_duty) / 100.0,
                .call_sign = arguments_text(arguments, &option_call)},
        .frontend_off = frontend_is_off(arguments),
    };
    return true;
}

static bool open_files(Mac *mac, Arena *arena, const Arguments *arguments, Error *error) {
    const char *sent = arguments_text(arguments, &option_send);
    const char *received = arguments_text(arguments, &option_receive);
    FileSource source;
    FileStore store;
    if (sent) {
        if (!transfer_file_open_source(arena, sent, &source, error)) {
            return false;
        }
        mac_send_file(mac, &source, peer_from(arguments));
    }
    if (received) {
        if (!transfer_file_open_store(arena, received, arguments_given(arguments, &option_force),
                                      &store, error)) {
            return false;
        }
        mac_receive_file(mac, &store, peer_from(arguments));
    }
    return true;
}

static bool start(Run *run, Arena *arena, const Arguments *arguments, Error *error) {
    TransceiverSetup setup;
    if (!check_options(arguments, error) || !read_setup(arguments, &setup, error)) {
        return false;
    }
    run->transceiver = transceiver_create(arena, &setup, error);
    run->mac = run->transceiver ? transceiver_mac(run->transceiver) : NULL;
    if (!run->mac || !open_files(run->mac, arena, arguments, error)) {
        return false;
    }
    const char *out = arguments_text(arguments, &option_out);
    run->pipes = sample_pipes_open(arena, arguments_text(arguments, &option_in), out,
                                   arguments_given(arguments, &option_force), error);
    run->json = arguments_given(arguments, &option_json);
    run->stream = claim_report_stream(strcmp(out, "-") == 0, run->json);
    run->seconds = arguments_number(arguments, &option_seconds);
    run->files_ended_at = NAN;
    return run->pipes != NULL;
}

static bool report(const Run *run, bool is_summary, Error *error) {
    print_radio_log();
    return run->json
               ? record_print(two_way_record(is_summary ? "summary" : "status", &run->status),
                              run->stream, error)
               : print_two_way_line(run->stream, is_summary ? "total " : "", &run->status, error);
}

static bool is_under_way(const FileProgress *file) {
    return file->state == FILE_WAITING || file->state == FILE_MOVING;
}

static bool files_are_over(Run *run) {
    const MacStatus *status = &run->status;
    const bool has_files =
        status->sending.state != FILE_UNUSED || status->receiving.state != FILE_UNUSED;
    if (!has_files || is_under_way(&status->sending) || is_under_way(&status->receiving)) {
        return false;
    }
    run->files_ended_at = fmin(run->files_ended_at, status->seconds);
    return status->idle || status->seconds > run->files_ended_at + linger_seconds;
}

static bool run_on_pipes(Run *run, Error *error) {
    unsigned stalls = 0;
    while (!run->status.signed_off && stalls < STALLS_AFTER_INTERRUPT) {
        const PipeStep step = sample_pipes_step(run->pipes, run->transceiver, error);
        const double second = floor(run->status.seconds);
        mac_status(run->mac, &run->status);
        if (step == PIPES_ENDED || step == PIPES_FAILED) {
            return step == PIPES_ENDED;
        }
        stalls = step == PIPES_STALLED && interrupted() ? stalls + 1 : 0;
        if (floor(run->status.seconds) > second && !report(run, false, error)) {
            return false;
        }
        if (interrupted() || run->status.seconds >= run->seconds || files_are_over(run)) {
            mac_sign_off(run->mac);
        }
    }
    return true;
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
    return interrupted() ? STATUS_INTERRUPTED : STATUS_INCOMPLETE;
}

static ExitStatus judge(const Run *run, Error *error) {
    ExitStatus status = judge_file(&run->status.sending, "sent", error);
    if (status == STATUS_DONE) {
        status = judge_file(&run->status.receiving, "received", error);
    }
    // A JSON summary on standard error has told the same, and stays the last line.
    if (run->json && run->stream == stderr) {
        *error = (Error){0};
    }
    return status;
}

static ExitStatus run_station(Arena *arena, const Arguments *arguments, Error *error) {
    Run run = {0};
    if (!start(&run, arena, arguments, error)) {
        return status_of_error(error);
    }
    catch_interruptions();
    if (!run_on_pipes(&run, error)) {
        return status_of_error(error);
    }
    if (arguments_given(arguments, &option_call) && run.status.turns && !run.status.signed_off) {
        log_write(LOG_LEVEL_WARNING, "the samples ended before the closing call sign was sent");
    }
    return report(&run, true, error) ? judge(&run, error) : STATUS_FAILED;
}

static const Option *const options[] = {
    &option_id,       &option_peer,  &option_call,        &option_send,     &option_receive,
    &option_in,       &option_out,   &option_half_duplex, &option_rate,     &option_mode,
    &option_duty,     &option_force, &option_seconds,     &option_frontend, &option_json,
    &option_no_panel, NULL,
};

const Command command_station = {
    .name = "station",
    .summary = "Run one end of a two-way link that adapts its rate and repairs its losses",
    .examples = "weft station --id 1 --peer 2 --send photo.jpg --in 2to1.fifo --out 1to2.fifo\n"
                "weft station --id 2 --receive copy.jpg --in 1to2.fifo --out 2to1.fifo\n",
    .options = options,
    .run = run_station,
};
