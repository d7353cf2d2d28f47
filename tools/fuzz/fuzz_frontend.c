// The finder, blanking, excision and the diagnosis. The input is a list of steps, each of which
// pushes a carrier of any level and length, raw floats or chirps, and may then flush or switch the
// front end.
#include <stdlib.h>
#include <string.h>

#include "frontend/diagnosis.h"
#include "modem/format/known_signals.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

enum {
    MAX_STEPS = 64,
    MAX_STEP_SAMPLES = 1 << 13,
};

typedef enum StepFlags {
    STEP_RAW = 1,
    STEP_FLUSHES = 2,
    STEP_OFF = 4,
    STEP_CHIRPS = 8,
    STEP_ENDS = 16,
} StepFlags;

typedef struct Step {
    float level, dc;
    int16_t frequency, sweep;
    uint16_t samples, flags;
} Step;

static void make_samples(Step step, const uint8_t *bytes, size_t size, cf32 *samples,
                         size_t count) {
    for (size_t n = 0; n < count; n++) {
        if (step.flags & STEP_RAW) {
            memcpy(samples + n, bytes + n % (size - sizeof *samples), sizeof *samples);
        } else if (step.flags & STEP_CHIRPS) { // up and down in turn, as in a preamble
            const double time = (double)(n % 512) - 256.0;
            const double bend = (n / 512 % 2 ? -0.5 : 0.5) * CHIRP_BANDWIDTH / 512.0 * time * time;
            samples[n] = step.dc + step.level * phasor(step.frequency / 65536.0 * (double)n + bend);
        } else {
            const double frequency =
                (step.frequency + step.sweep * (double)n / MAX_STEP_SAMPLES) / 65536.0;
            samples[n] = step.dc + step.level * phasor(frequency * (double)n);
        }
    }
}

static void check_removal(const Removal *removal) {
    bool sane = removal->notch_count <= MAX_NOTCHES &&
                removal->blanked_samples <= removal->samples && removal->excised_share <= 1.0 &&
                removal->blanked_share <= 1.0;
    for (size_t i = 0; sane && i < removal->notch_count; i++) {
        sane = fabs(removal->notches[i].frequency) <= 0.5 && isfinite(removal->notches[i].level_db);
    }
    if (!sane) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Error error;
    static const Profile *profile;
    profile = profile ? profile : profile_open("mccdma", NULL, 0, &error);
    Arena *arena = arena_create(&error);
    const ReceiverSetup setup = {.profiles = &profile, .profile_count = 1, .user = ALL_USERS};
    Receiver *receiver = receiver_create(arena, &setup, &error);
    Frontend *frontend = frontend_create(arena, &(FrontendSetup){.receiver = receiver}, &error);
    const FinderSetup finder_setup = {.search = {.profiles = &profile,
                                                 .profile_count = 1,
                                                 .source_rate = 2e6,
                                                 .signal_rate = size % 2 ? 2e6 : 1.3e6,
                                                 .live = size % 3 == 0,
                                                 .own_signal = size % 5 != 0},
                                      .frontend = frontend,
                                      .receiver = receiver};
    Finder *finder = finder_create(arena, &finder_setup, &error);
    cf32 *samples = ARENA_NEW(arena, cf32, MAX_STEP_SAMPLES);
    for (size_t i = 0; i < MIN(size / sizeof(Step), MAX_STEPS); i++) {
        Step step;
        memcpy(&step, bytes + i * sizeof step, sizeof step);
        const size_t count = step.samples % MAX_STEP_SAMPLES;
        make_samples(step, bytes, size, samples, count);
        frontend_set_off(frontend, step.flags & STEP_OFF);
        finder_push(finder, samples, count);
        if (step.flags & STEP_FLUSHES) {
            finder_flush(finder, true, step.flags & STEP_ENDS);
        }
        const FrontendStatus status = frontend_status(frontend);
        check_removal(&status.removal);
    }
    finder_flush(finder, true, true);
    const FrontendStatus cleaning = frontend_status(frontend);
    const FinderStatus finding = finder_status(finder);
    Diagnosis diagnosis;
    diagnose(&(Symptoms){.receiver = receiver_status(receiver),
                         .frontend = &cleaning,
                         .finder = &finding,
                         .sample_rate = 2e6},
             &diagnosis);
    if (diagnosis.count == 0) { // no frame has arrived, so it must say why
        abort();
    }
    arena_destroy(arena);
    return 0;
}
