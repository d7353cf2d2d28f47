// A tapped delay line with independent paths (Bello's WSSUS model, 1963):
//     y(t) = Σ g_p(t)·x(t - τ_p)
#include "channel/multipath.h"

#include <string.h>

#include "channel/fading.h"
#include "dsp/interpolator.h"

enum {
    MAX_DELAY_SAMPLES = 65536,
    KNOTS_PER_CYCLE = 64, // straight lines between this many exact gains are right to -60 dB
};

static const double unknown_samples_per_chip = 2.0;

typedef struct Tap {
    Rays rays;
    cf32 from, to; // the gains at the ends of the present stretch
} Tap;

struct Multipath {
    const PathTable *table;
    const Interpolator *interpolator;
    Tap *taps;
    cf32 *line;    // table->memory old samples, then the block
    cf32 *between; // the line as a path of fractional delay reads it
    double doppler;
    double origin, origin_cycles; // a time in samples, and the Doppler periods that had passed
    uint64_t time, stretch_start, stretch_end;
};

// A list of one number serves every path.
static double path_value(const Settings *file, const char *key, size_t path) {
    const double *values = NULL;
    const size_t count = settings_list(file, key, &values);
    return values[MIN(path, count - 1)];
}

bool path_table_read(PathTable *table, const ChannelSetup *setup, Error *error) {
    const Settings *file = setup->model->paths;
    const double chip =
        setup->samples_per_chip > 0.0 ? setup->samples_per_chip : unknown_samples_per_chip;
    const double delay_units[] = {1.0, chip, 1e-6 * setup->sample_rate};
    const double doppler_units[] = {1.0, 1.0 / chip, 1.0 / setup->sample_rate};
    const double *delays = NULL;
    *table = (PathTable){.count = settings_list(file, "paths.delays", &delays),
                         .fading = settings_boolean(file, "paths.fading")};
    double total_power = 0.0;
    double longest = 0.0;
    for (size_t p = 0; p < table->count; p++) {
        const double delay = delays[p] * delay_units[settings_choice(file, "paths.delay_unit")];
        PathSpec *path = &table->paths[p];
        *path = (PathSpec){
            .delay = fabs(delay - rint(delay)) < 1e-6 ? rint(delay) : delay,
            .power = from_db(path_value(file, "paths.powers", p)),
            .phase = path_value(file, "paths.phases", p) / 360.0,
            .rice_factor = path_value(file, "paths.rice_factors", p),
            .speed = path_value(file, "paths.doppler", p) *
                     doppler_units[settings_choice(file, "paths.doppler_unit")],
        };
        total_power += path->power;
        longest = fmax(longest, path->delay);
        table->doppler = fmax(table->doppler, path->speed);
        table->latency = path->delay == rint(path->delay) ? table->latency : INTERPOLATOR_REACH;
    }
    if (longest > MAX_DELAY_SAMPLES) {
        return settings_refuse(file, "paths.delays", error, "reaches %g samples; the most is %d",
                               longest, MAX_DELAY_SAMPLES);
    }
    if (table->doppler > MULTIPATH_MAX_DOPPLER) {
        return settings_refuse(file, "paths.doppler", error,
                               "is %g cycles a sample; the most is %g (see paths.doppler_unit)",
                               table->doppler, MULTIPATH_MAX_DOPPLER);
    }
    for (PathSpec *path = table->paths; path < table->paths + table->count; path++) {
        path->power /= total_power;
        path->speed = table->doppler > 0.0 ? path->speed / table->doppler : 1.0;
    }
    table->memory = (size_t)ceil(longest) + 2 * table->latency;
    return true;
}

Multipath *multipath_create(Arena *arena, const PathTable *table, Error *error) {
    Multipath *self = ARENA_NEW(arena, Multipath, 1);
    const Multipath parts = {
        .table = table,
        .interpolator = interpolator_get(),
        .taps = ARENA_NEW(arena, Tap, table->count),
        .line = ARENA_NEW(arena, cf32, table->memory + CHANNEL_BLOCK),
        .between = ARENA_NEW(arena, cf32, CHANNEL_BLOCK),
        .doppler = table->doppler,
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = parts;
    return self;
}

static cf32 gain_at(const Multipath *self, size_t path, double time) {
    const PathSpec *spec = &self->table->paths[path];
    if (!self->table->fading) {
        return (float)sqrt(spec->power) * phasor(spec->phase);
    }
    const double cycles = self->origin_cycles + (time - self->origin) * self->doppler;
    return fading_gain(&self->taps[path].rays, cycles * spec->speed);
}

Path multipath_path(const Multipath *self, size_t path, double sample) {
    return (Path){self->table->paths[path].delay,
                  gain_at(self, path, sample + (double)self->table->latency)};
}

// Ends the present stretch now.
static void cut_stretch(Multipath *self) {
    self->stretch_end = self->time;
    for (size_t p = 0; p < self->table->count; p++) {
        self->taps[p].to = gain_at(self, p, (double)self->time);
    }
}

static void start_stretch(Multipath *self) {
    size_t length = CHANNEL_BLOCK;
    while (length > 1 && (double)length * self->doppler * KNOTS_PER_CYCLE > 1.0) {
        length /= 2;
    }
    self->stretch_start = self->time;
    self->stretch_end = self->time + length;
    for (size_t p = 0; p < self->table->count; p++) {
        self->taps[p].from = self->taps[p].to;
        self->taps[p].to = gain_at(self, p, (double)self->stretch_end);
    }
}

void multipath_restart(Multipath *self, uint64_t seed) {
    Random random = {seed};
    for (size_t p = 0; p < self->table->count && self->table->fading; p++) {
        const PathSpec *spec = &self->table->paths[p];
        fading_draw(&self->taps[p].rays, spec->power, spec->rice_factor, &random);
    }
    memset(self->line, 0, self->table->memory * sizeof *self->line);
    self->time = 0;
    self->origin = self->origin_cycles = 0.0;
    cut_stretch(self);
}

// `in` lies in the line, and the samples lie within one stretch.
static void add_paths(Multipath *self, const cf32 *in, cf32 *out, size_t count) {
    AddPathKernel *add_path = SIMD_SELECT(channel_add_path);
    const float elapsed = (float)(self->time - self->stretch_start);
    const float per_sample = 1.0f / (float)(self->stretch_end - self->stretch_start);
    for (size_t p = 0; p < self->table->count; p++) {
        const double delay = self->table->paths[p].delay + (double)self->table->latency;
        const size_t whole = (size_t)delay;
        const cf32 *source = in - whole;
        if (delay != (double)whole) {
            interpolator_run(self->interpolator, in, -delay, 1.0, self->between, count);
            source = self->between;
        }
        const cf32 slope = (self->taps[p].to - self->taps[p].from) * per_sample;
        add_path(source, out, count, self->taps[p].from + slope * elapsed, slope);
    }
}

static void process_block(Multipath *self, cf32 *samples, size_t count) {
    const size_t memory = self->table->memory;
    memcpy(self->line + memory, samples, count * sizeof *samples);
    memset(samples, 0, count * sizeof *samples);
    for (size_t n = 0; n < count;) {
        if (self->time == self->stretch_end) {
            start_stretch(self);
        }
        const size_t run = (size_t)MIN(count - n, self->stretch_end - self->time);
        add_paths(self, self->line + memory + n, samples + n, run);
        self->time += run;
        n += run;
    }
    memmove(self->line, self->line + count, memory * sizeof *samples);
}

void multipath_process(Multipath *self, cf32 *samples, size_t count, double doppler) {
    if (doppler != self->doppler) {
        self->origin_cycles += ((double)self->time - self->origin) * self->doppler;
        self->origin = (double)self->time;
        self->doppler = doppler;
        cut_stretch(self);
    }
    for (size_t n = 0; n < count; n += CHANNEL_BLOCK) {
        process_block(self, samples + n, MIN(count - n, CHANNEL_BLOCK));
    }
}
