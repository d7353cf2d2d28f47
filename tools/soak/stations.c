// Usage: weft-soak-stations [--full-duplex] [MINUTES [SEED]]
// Two stations, on the threads and rings of `weft station`, send each other an endless stream while
// the air changes. It fails if a byte is wrong or missing, if delivery does not resume after a
// change, if the mode stays low on a clean channel, or if memory grows.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/units.h"
#include "checked_stream.h"
#include "phases.h"
#include "station/two_way/on_air.h"

enum {
    RUNGS_SHORT = 3 // by which a mode may stay below the best that a clean channel allows
};

// In seconds of signal after a change.
#define SETTLING_SECONDS 1.0 // what arrives before this may have been sent before the change
#define STEADY_SECONDS 10.0  // the least that a phase goes on
#define RESUME_SECONDS 120.0 // in mode 0, a piece of each stream takes about 20 s

#define ALLOCATED_GROWTH_MB 5.0 // after the first phase; the channels' own memory comes and goes

typedef struct Memory {
    double resident, allocated; // MB
} Memory;

typedef struct Soak {
    Random random;
    PacedAir *air;
    CheckedStream *streams[2]; // from each station
    Node *nodes[2];
    OnAir *threads[2];
    Ladder ladder;
    double start; // on the wall clock
    double most_allocated;
} Soak;

static bool start_station(Soak *self, Arena *arena, unsigned address, Error *error) {
    Radio *radio = paced_air_radio(self->air, address);
    NodeSetup setup = {.transceiver.mac = {.address = address,
                                           .sample_rate = radio->sample_rate,
                                           .seed = random_next(&self->random)},
                       .ports = {.data_in = &self->streams[address]->source,
                                 .data_out = self->streams[1 - address]->sink,
                                 .peer = 1 - address},
                       .seconds = NAN};
    on_air_describe(radio, &setup.transceiver.mac);
    Node *node = self->nodes[address] = node_create(arena, &setup, error);
    if (!node) {
        return false;
    }
    self->ladder = *transceiver_ladder(node_transceiver(node));
    self->threads[address] = on_air_start(arena, node, radio, error);
    return self->threads[address] != NULL;
}

static bool prepare(Soak *self, Arena *arena, bool half_duplex, Error *error) {
    self->air = paced_air_create(arena, half_duplex, error);
    for (size_t i = 0; i < 2; i++) {
        self->streams[i] = checked_stream_create(arena, random_next(&self->random), error);
    }
    return arena_ok(arena, error) && start_station(self, arena, 0, error) &&
           start_station(self, arena, 1, error);
}

static bool check_station(Soak *self, size_t index, Error *error) {
    const PortsStatus *ports = &node_status(self->nodes[index])->ports;
    const uint64_t wrong = self->streams[index]->wrong;
    if (on_air_failed(self->threads[index])) {
        return on_air_stop(self->threads[index], error) &&
               error_set(error, ERROR_RUNTIME, "station %zu has stopped", index);
    }
    if (ports->pipe_in == PIPE_BROKEN || ports->pipe_out == PIPE_BROKEN) {
        return error_set(error, ERROR_RUNTIME, "a stream broke at station %zu", index);
    }
    return wrong == 0 ||
           error_set(error, ERROR_RUNTIME, "%" PRIu64 " bytes from station %zu arrived wrong",
                     wrong, index);
}

static int sending_mode(Soak *self, size_t index) {
    const MacStatus *status = &node_status(self->nodes[index])->mac;
    return status->peer_count > 0 ? status->peers[0].tx_mode : UNKNOWN_MODE;
}

static int least_mode(const Ladder *ladder, const Phase *phase) {
    unsigned rung = 0;
    while (phase->is_clean && rung + RUNGS_SHORT + 1 < ladder->count &&
           ladder->rungs[rung + RUNGS_SHORT + 1].threshold_db < phase->snr_db) {
        rung++;
    }
    return (int)ladder->rungs[rung].mode;
}

// Of a phase, in seconds after its change.
typedef struct Progress {
    double seconds;
    double resumed_at; // or NAN
    uint64_t first_bytes[2], settled_bytes[2];
} Progress;

static void note_progress(Soak *self, const Phase *phase, Progress *progress) {
    bool has_resumed = true;
    for (size_t i = 0; i < 2; i++) {
        const uint64_t delivered = self->streams[i]->delivered;
        if (progress->seconds < SETTLING_SECONDS) {
            progress->settled_bytes[i] = delivered;
        }
        has_resumed &= delivered > progress->settled_bytes[i] &&
                       sending_mode(self, i) >= least_mode(&self->ladder, phase);
    }
    if (has_resumed && isnan(progress->resumed_at)) {
        progress->resumed_at = progress->seconds;
    }
}

static bool play_phase(Soak *self, const Phase *phase, Progress *progress, Error *error) {
    const double start = paced_air_seconds(self->air);
    *progress =
        (Progress){.seconds = -phase->change_seconds,
                   .resumed_at = NAN,
                   .first_bytes = {self->streams[0]->delivered, self->streams[1]->delivered}};
    while (progress->seconds < (isnan(progress->resumed_at) ? RESUME_SECONDS : STEADY_SECONDS)) {
        AirPath paths[2];
        phase_paths(phase, paced_air_seconds(self->air) - start, &self->random, paths);
        if (!paced_air_step(self->air, paths, error) || !check_station(self, 0, error) ||
            !check_station(self, 1, error)) {
            return false;
        }
        progress->seconds = paced_air_seconds(self->air) - start - phase->change_seconds;
        note_progress(self, phase, progress);
    }
    return !isnan(progress->resumed_at) ||
           error_set(error, ERROR_RUNTIME,
                     "delivery in mode %d or above has not resumed both ways within %.0f s",
                     least_mode(&self->ladder, phase), RESUME_SECONDS);
}

static bool measure_memory(Memory *memory, Error *error) {
    char line[256];
    FILE *file = fopen("/proc/self/statm", "re");
    const bool ok = file && fgets(line, sizeof line, file);
    if (file) {
        fclose(file);
    }
    if (!ok) {
        return error_set(error, ERROR_RUNTIME, "cannot read /proc/self/statm");
    }
    double pages[6];
    char *rest = line;
    for (size_t i = 0; i < COUNT_OF(pages); i++) {
        pages[i] = strtod(rest, &rest);
    }
    const double megabytes = 1e-6 * (double)sysconf(_SC_PAGESIZE);
    *memory = (Memory){pages[1] * megabytes, pages[5] * megabytes};
    return true;
}

// Resident memory cannot show a leak: it grows whenever a mode or a recovery first uses its
// buffers.
static bool check_memory(Soak *self, size_t number, Memory memory, Error *error) {
    if (number == 0) {
        self->most_allocated = memory.allocated + ALLOCATED_GROWTH_MB;
    }
    return memory.allocated <= self->most_allocated ||
           error_set(error, ERROR_RUNTIME, "allocated memory grew beyond %.0f MB",
                     self->most_allocated);
}

static double minutes_gone(const Soak *self) {
    return (wall_seconds() - self->start) / 60.0;
}

static void print_phase(Soak *self, const Phase *phase, const Progress *progress, Memory memory) {
    for (LogLine line; log_take(&line);) {
        printf("a station says: %s\n", line.text);
    }
    const double seconds = progress->seconds + phase->change_seconds;
    printf("%5.1f  %-13s %6.1f %6.0f %8.1f", minutes_gone(self), phase->name, phase->snr_db,
           seconds, progress->resumed_at);
    for (size_t i = 0; i < 2; i++) {
        const double bytes = (double)(self->streams[i]->delivered - progress->first_bytes[i]);
        printf(" %5d %7.1f", sending_mode(self, i), 8e-3 * bytes / seconds);
    }
    printf(" %9.1f %9.1f\n", memory.resident, memory.allocated);
    fflush(stdout);
}

static bool run_phase(Soak *self, size_t number, Error *error) {
    Arena *arena = arena_create(error);
    Phase phase;
    if (!arena || !phase_draw(&phase, arena, number, &self->random, error)) {
        arena_destroy(arena);
        return false;
    }
    Progress progress;
    const bool played = play_phase(self, &phase, &progress, error);
    arena_destroy(arena);
    Memory memory = {0};
    const bool measured = measure_memory(&memory, error);
    print_phase(self, &phase, &progress, memory);
    return played && measured && check_memory(self, number, memory, error);
}

static bool run(Soak *self, double minutes, Error *error) {
    puts("                        peak signal  resumed   from 0        from 1         memory, MB\n"
         "  min  phase         SNR, dB      s  after s  mode  kbit/s  mode  kbit/s  resident "
         "allocated");
    self->start = wall_seconds();
    size_t phases = 0;
    while (minutes_gone(self) < minutes) {
        if (!run_phase(self, phases++, error)) {
            return false;
        }
    }
    if (!on_air_stop(self->threads[0], error) || !on_air_stop(self->threads[1], error)) {
        return false;
    }
    printf("Passed: %zu phases, %.0f s of signal, and %.1f and %.1f MB with every byte right.\n",
           phases, paced_air_seconds(self->air), 1e-6 * (double)self->streams[0]->delivered,
           1e-6 * (double)self->streams[1]->delivered);
    return true;
}

int main(int argc, char **argv) {
    const bool full_duplex = argc > 1 && strcmp(argv[1], "--full-duplex") == 0;
    argc -= full_duplex;
    argv += full_duplex;
    Error error = {0};
    double minutes = 30.0;
    double seed = 1.0;
    if (argc > 3 || (argc > 1 && !parse_quantity(argv[1], NULL, &minutes, &error)) ||
        (argc > 2 && !parse_quantity(argv[2], NULL, &seed, &error)) || !(minutes > 0.0) ||
        !(seed >= 0.0 && seed < 1e15)) {
        fputs("usage: weft-soak-stations [--full-duplex] [MINUTES [SEED]]\n", stderr);
        return 2;
    }
    Soak soak = {.random = {(uint64_t)seed}};
    Arena *arena = arena_create(&error);
    const bool ok =
        arena && prepare(&soak, arena, !full_duplex, &error) && run(&soak, minutes, &error);
    if (!ok) {
        fprintf(stderr, "weft-soak-stations: %s\n", error.message);
    }
    arena_destroy(arena);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
