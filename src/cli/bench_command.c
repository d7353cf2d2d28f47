#include "cli/command.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/sweep_options.h"
#include "dsp/simd.h"
#include "lab/bench.h"
#include "lab/turnaround_bench.h"

static const Option option_bench_seconds = {
    .key = {.name = "seconds",
            .type = KEY_REAL,
            .fallback = "0.15",
            .min = 1e-3,
            .max = 600,
            .unit = "s",
            .help = "CPU time for each figure"},
    .value = "S",
};

typedef struct Bench {
    bool json;
    double seconds;
    Error failure; // the last of a profile; the others still run
} Bench;

static json_t *create_row(const char *job) {
    json_t *record = record_create("bench");
    record_text(record, "job", job);
    record_text(record, "simd", simd_name(simd_level()));
    return record;
}

static bool print_link(const Bench *bench, const char *name, const LinkSpeed *speed, Error *error) {
    const double bits = speed->bits_per_sample;
    const double sustained = fmin(fmin(speed->transmit, speed->receive), speed->search);
    if (!bench->json) {
        print_text(stdout, "%-21s %6.1f %7.2f %6.1f %7.2f %5.1f%% %6.0f %7.1f %7.1f\n", name,
                   1e-6 * speed->transmit, 1e-6 * speed->transmit * bits, 1e-6 * speed->receive,
                   1e-6 * speed->receive * bits, 100.0 * speed->frame_loss, 1e-6 * speed->search,
                   1e-6 * sustained, 1e-6 * speed->sweep);
        return flush_output(stdout, error);
    }
    json_t *record = create_row("link");
    record_text(record, "profile", name);
    record_number(record, "tx_samples_per_second", speed->transmit);
    record_number(record, "tx_payload_bps", speed->transmit * bits);
    record_number(record, "rx_samples_per_second", speed->receive);
    record_number(record, "rx_payload_bps", speed->receive * bits);
    record_number(record, "fer", speed->frame_loss);
    record_number(record, "search_samples_per_second", speed->search);
    record_number(record, "max_sample_rate", sustained);
    record_number(record, "sweep_bps", speed->sweep);
    return record_print(record, stdout, error);
}

static bool run_link(Bench *bench, const char *name, Error *error) {
    LinkSpeed speed;
    if (bench_link(name, bench->seconds, &speed, &bench->failure)) {
        return print_link(bench, name, &speed, error);
    }
    print_text(stderr, "weft: %s\n", bench->failure.message);
    return true;
}

static bool print_turnaround(const Bench *bench, const char *name, const Turnaround *result,
                             Error *error) {
    if (!bench->json) {
        print_text(stdout, "%-21s %7.0f %7.2f %7.2f %7.2f %5.1f%%\n", name,
                   1e-3 * result->payload_bps, 1e3 * result->cpu_seconds,
                   1e3 * result->worst_cpu_seconds, 1e3 * result->delay_seconds,
                   100.0 * result->frame_loss);
        return flush_output(stdout, error);
    }
    json_t *record = create_row("turnaround");
    record_text(record, "profile", name);
    record_number(record, "payload_bps", result->payload_bps);
    record_number(record, "cpu_seconds", result->cpu_seconds);
    record_number(record, "worst_cpu_seconds", result->worst_cpu_seconds);
    record_number(record, "delay_seconds", result->delay_seconds);
    record_number(record, "fer", result->frame_loss);
    return record_print(record, stdout, error);
}

static bool run_turnarounds(Bench *bench, const Arguments *arguments, Error *error) {
    size_t modes = 0;
    bool ok = true;
    for (size_t i = 0; ok && !interrupted() && operand_or_shipped(arguments, "", i); i++) {
        const char *name = operand_or_shipped(arguments, "", i);
        if (!bench_is_mode(name)) {
            continue;
        }
        if (modes++ == 0 && !bench->json) {
            printf("\nA station's turnaround at 2 MS/s, in ms: from a burst's last sample to its "
                   "reply's first.\n\n"
                   "                                     CPU time\n"
                   "mode                   kbit/s  median   worst   delay   lost\n");
        }
        Turnaround result;
        if (bench_turnaround(name, bench->seconds, &result, &bench->failure)) {
            ok = print_turnaround(bench, name, &result, error);
        } else {
            print_text(stderr, "weft: %s\n", bench->failure.message);
        }
    }
    return ok;
}

static bool run_channel(const Bench *bench, const char *names, Error *error) {
    double rate = 0.0;
    if (!bench_channel(names, bench->seconds, &rate, error)) {
        return false;
    }
    if (!bench->json) {
        printf("Emulator, %-12s %5.0f MS/s\n", names, 1e-6 * rate);
        return flush_output(stdout, error);
    }
    json_t *record = create_row("emulator");
    record_text(record, "channel", names);
    record_number(record, "samples_per_second", rate);
    return record_print(record, stdout, error);
}

static bool run_scaling(const Bench *bench, const char *name, unsigned threads, Error *error) {
    double ratio = 0.0;
    if (!bench_sweep_scaling(name, threads, bench->seconds, &ratio, error)) {
        return false;
    }
    if (!bench->json) {
        print_text(stdout, "Sweep of %s on %u threads: %.2f times one, in wall time\n", name,
                   threads, ratio);
        return flush_output(stdout, error);
    }
    json_t *record = create_row("sweep_threads");
    record_text(record, "profile", name);
    record_count(record, "threads", threads);
    record_number(record, "speedup", ratio);
    return record_print(record, stdout, error);
}

static ExitStatus run_bench(Arena *arena, const Arguments *arguments, Error *error) {
    static const char *const channels[] = {"awgn", "awgn,hackrf", "mc-b,hackrf"};
    Bench bench = {.json = arguments_given(arguments, &option_json),
                   .seconds = arguments_number(arguments, &option_bench_seconds)};
    bool ok = true;
    for (size_t i = 0; ok && operand_or_shipped(arguments, "", i); i++) {
        ok = profile_open_in(arena, operand_or_shipped(arguments, "", i), NULL, 0, error) != NULL;
    }
    if (ok && !bench.json) {
        printf(
            "One core, %s. Receivers run whole, at each profile's working Eb/N0.\n\n"
            "                         transmit        receive            idle highest   sweep\n"
            "profile                 MS/s  Mbit/s   MS/s  Mbit/s   lost   MS/s    MS/s  Mbit/s\n",
            simd_name(simd_level()));
    }
    catch_interruptions();
    for (size_t i = 0; ok && !interrupted() && operand_or_shipped(arguments, "", i); i++) {
        ok = run_link(&bench, operand_or_shipped(arguments, "", i), error);
    }
    ok = ok && run_turnarounds(&bench, arguments, error);
    if (ok && !bench.json) {
        putchar('\n');
    }
    for (size_t i = 0; ok && !interrupted() && i < COUNT_OF(channels); i++) {
        ok = run_channel(&bench, channels[i], error);
    }
    const unsigned threads = point_threads_from(arguments);
    if (ok && !interrupted() && threads > 1) {
        ok = run_scaling(&bench, operand_or_shipped(arguments, "", 0), threads, error);
    }
    if (ok && bench.failure.kind != ERROR_NONE) {
        ok = error_set(error, ERROR_RUNTIME, "not every profile could be timed");
    }
    return !ok ? status_of_error(error) : interrupted() ? STATUS_INTERRUPTED : STATUS_DONE;
}

const Command command_bench = {
    .name = "bench",
    .operands = "[PROFILE...]",
    .max_operands = SIZE_MAX,
    .summary = "Measure how fast this computer runs each profile, and a station",
    .examples = "weft bench\n"
                "WEFT_SIMD=avx2 weft bench mccdma --seconds 1 --json\n"
                "weft bench mode-6 mode-8\n",
    .options =
        (const Option *const[]){&option_bench_seconds, &option_point_threads, &option_json, NULL},
    .run = run_bench,
};
