// Blanking and excision. The input is a list of steps, each of which pushes a carrier of any level
// and length, or raw floats, and may then flush or switch the front end.
#include <stdlib.h>
#include <string.h>

#include "frontend/frontend.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

enum {
    MAX_STEPS = 64,
    MAX_STEP_SAMPLES = 1 << 13,
};

typedef enum StepFlags {
    STEP_RAW = 1,
    STEP_FLUSHES = 2,
    STEP_OFF = 4,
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
    cf32 *samples = ARENA_NEW(arena, cf32, MAX_STEP_SAMPLES);
    for (size_t i = 0; i < MIN(size / sizeof(Step), MAX_STEPS); i++) {
        Step step;
        memcpy(&step, bytes + i * sizeof step, sizeof step);
        const size_t count = step.samples % MAX_STEP_SAMPLES;
        make_samples(step, bytes, size, samples, count);
        frontend_set_off(frontend, step.flags & STEP_OFF);
        frontend_push(frontend, samples, count);
        if (step.flags & STEP_FLUSHES) {
            frontend_flush(frontend, true);
        }
        const FrontendStatus status = frontend_status(frontend);
        check_removal(&status.removal);
    }
    arena_destroy(arena);
    return 0;
}
