#include "virtual_radio/air_reader.h"

#include <string.h>

#include "dsp/resampler.h"
#include "dsp/samples.h"

#define LARGEST_RATIO 1024.0
#define LINGER_SECONDS 0.1 // for the end of a signal to leave the resampler

// The way from one lane to the reader. It is made anew when the lane's rate changes.
typedef struct Path {
    Arena *arena;
    double rate;
    Resampler *resampler;
    size_t piece_samples;
    cf32 *piece;
    cf32 *ready; // at the reader's rate
    size_t ready_count;
    int64_t next_in, next_out;
    double phase;
} Path;

struct AirReader {
    const Air *air;
    double rate;
    Path paths[AIR_LANES];
};

static void release(void *reader) {
    for (size_t lane = 0; lane < AIR_LANES; lane++) {
        arena_destroy(((AirReader *)reader)->paths[lane].arena);
    }
}

AirReader *air_reader_create(Arena *arena, const Air *air, double rate, Error *error) {
    AirReader *self = arena_defer(arena, release, ARENA_NEW(arena, AirReader, 1));
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->air = air;
    self->rate = rate;
    return self;
}

static bool prepare_path(Path *path, double lane_rate, double rate) {
    if (path->rate == lane_rate) {
        return true;
    }
    Error ignored;
    const double ratio = rate / lane_rate;
    arena_destroy(path->arena);
    *path = (Path){.arena = arena_create(&ignored)};
    if (!path->arena || !(fmax(ratio, 1.0 / ratio) <= LARGEST_RATIO)) {
        return false;
    }
    path->piece_samples = (size_t)(AIR_READER_MOST_SAMPLES / fmax(ratio, 1.0));
    path->piece = ARENA_NEW(path->arena, cf32, path->piece_samples);
    path->resampler = resampler_create(path->arena, ratio, path->piece_samples, &ignored);
    if (path->resampler) {
        path->ready = ARENA_NEW(path->arena, cf32,
                                AIR_READER_MOST_SAMPLES + resampler_output_limit(path->resampler));
    }
    path->rate = path->ready ? lane_rate : 0.0;
    return path->ready;
}

static void shift(Path *path, cf32 *samples, size_t count, float gain, double frequency) {
    const Mixing mixing = {.gain = gain, .phase = path->phase, .frequency = frequency};
    samples_mix(samples, samples, count, &mixing);
    path->phase = fmod(path->phase + frequency * (double)count, 1.0);
}

// The shift is made at the higher of the two rates, where there is room for it.
static void fill_path(const AirReader *self, Path *path, size_t lane, float gain, double hertz,
                      size_t wanted) {
    const bool down = path->rate > self->rate;
    while (path->ready_count < wanted) {
        const double missing = (double)(wanted - path->ready_count) * (path->rate / self->rate);
        size_t count = MIN((size_t)ceil(missing), path->piece_samples);
        if (!air_read(self->air, lane, path->next_in, path->piece, count)) {
            memset(path->piece, 0, count * sizeof *path->piece);
        }
        path->next_in += (int64_t)count;
        if (down) {
            shift(path, path->piece, count, gain, hertz / path->rate);
        }
        cf32 *samples = resampler_run(path->resampler, path->piece, &count);
        if (!down) {
            shift(path, samples, count, gain, hertz / self->rate);
        }
        memcpy(path->ready + path->ready_count, samples, count * sizeof *samples);
        path->ready_count += count;
    }
}

void air_reader_read(AirReader *self, double frequency, int64_t position, cf32 *out, size_t count) {
    memset(out, 0, count * sizeof *out);
    for (size_t lane = 0; lane < AIR_LANES; lane++) {
        Path *path = &self->paths[lane];
        const AirSignal signal = air_signal(self->air, lane);
        const double hertz = signal.frequency - frequency;
        const bool audible = signal.until + LINGER_SECONDS > (double)position / self->rate &&
                             signal.rate > 0.0 && fabs(hertz) < 0.5 * fmax(signal.rate, self->rate);
        if (!audible || !prepare_path(path, signal.rate, self->rate)) {
            continue;
        }
        if (path->next_out != position) {
            path->next_in = llround((double)position * (signal.rate / self->rate));
            path->ready_count = 0;
        }
        fill_path(self, path, lane, signal.gain, hertz, count);
        for (size_t n = 0; n < count; n++) {
            out[n] += path->ready[n];
        }
        path->next_out = position + (int64_t)count;
        path->ready_count -= count;
        memmove(path->ready, path->ready + count, path->ready_count * sizeof *path->ready);
    }
}
