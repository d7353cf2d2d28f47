#include "lab/exit_chart.h"

#include <string.h>

#include "dsp/random.h"

enum {
    MAX_STAIRS = 400
};

static const double lowest_level = -3.0; // dB; below Shannon's limit
static const double level_span = 16.0;

struct ExitProbe {
    const Profile *profile;
    ExitTrial trial; // its parts and buffers
    size_t frames;
    uint64_t seed;
    const atomic_bool *cancel;
    bool second_is_deaf; // it does not hear the channel, so one curve serves every level
    double deaf_curve[EXIT_POINTS];
};

// The information into a decoder as x, and out of it as y. Every level and prior gets the same
// random numbers, so that the curves are smooth.
static Spot measure_point(const ExitProbe *self, unsigned decoder, double prior, double ebn0_db,
                          size_t frames) {
    const uint64_t seed = random_derive(self->seed, decoder);
    const Profile *profile = self->profile;
    double true_prior = prior;
    ExitTrial trial = self->trial;
    trial.component = decoder;
    trial.prior = prior;
    trial.noise_power = (float)(profile_slot_power(profile, 1).bit_energy / from_db(ebn0_db));
    trial.true_prior = &true_prior;
    gaussian_seed(trial.noise, seed);
    Spot mean = {0};
    for (size_t frame = 0; frame < frames && !(self->cancel && atomic_load(self->cancel));
         frame++) {
        Random random = {random_derive(seed, frame + 1)};
        for (size_t i = 0; i < profile->shape.frame_bits; i++) {
            trial.bits[i] = (uint8_t)random_below(&random, 2);
        }
        mean.y += profile->waveform->exit_trial(profile->format, &trial) / (double)frames;
        mean.x += true_prior / (double)frames;
    }
    return mean;
}

static double prior_at(size_t point) {
    return (double)point / (EXIT_POINTS - 1);
}

// The waveform may have moved the priors, so the measured points are joined and read off evenly.
static void measure_curve(const ExitProbe *self, unsigned decoder, double ebn0_db,
                          double curve[EXIT_POINTS]) {
    Spot last = {0};
    size_t filled = 0;
    for (size_t point = 0; point < EXIT_POINTS; point++) {
        const Spot next = measure_point(self, decoder, prior_at(point), ebn0_db, self->frames);
        for (; filled < EXIT_POINTS && prior_at(filled) <= next.x + 1e-9; filled++) {
            const double short_by = fmax(0.0, next.x - prior_at(filled));
            curve[filled] = next.y - (next.y - last.y) * short_by / fmax(next.x - last.x, 0.01);
        }
        last = next;
    }
    for (; filled < EXIT_POINTS; filled++) {
        curve[filled] = last.y;
    }
}

ExitProbe *exit_probe_create(Arena *arena, const Profile *profile, uint64_t bits, uint64_t seed,
                             const atomic_bool *cancel, Error *error) {
    const WaveformShape shape = profile->shape;
    ExitProbe *self = ARENA_NEW(arena, ExitProbe, 1);
    SoftFrame **soft = profile_make_soft_frames(profile, arena, 1, error);
    if (!soft) {
        return NULL;
    }
    *self = (ExitProbe){.profile = profile,
                        .trial = {.modulator = profile_make_modulator(profile, arena, error),
                                  .demodulator = profile_make_demodulator(profile, arena, error),
                                  .decoder = profile_make_decoder(profile, arena, error),
                                  .soft = *soft,
                                  .bits = ARENA_NEW(arena, uint8_t, shape.frame_bits),
                                  .noise = gaussian_create(arena, 0, error)},
                        .frames = divide_up(bits, shape.frame_bits),
                        .seed = seed,
                        .cancel = cancel};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    if (!shape.iterative) {
        error_set(error, ERROR_INPUT, "%s does not iterate, so it has no EXIT chart",
                  profile->name);
        return NULL;
    }
    if (!profile->waveform->exit_trial || isnan(measure_point(self, 0, 0.5, 0.0, 1).y)) {
        error_set(error, ERROR_INPUT,
                  "the decoders of %s exchange no extrinsic values, so it has no EXIT chart",
                  profile->name);
        return NULL;
    }
    self->second_is_deaf = measure_point(self, 1, 0.4, lowest_level, 1).y ==
                           measure_point(self, 1, 0.4, lowest_level + level_span, 1).y;
    if (self->second_is_deaf) {
        measure_curve(self, 1, 0.0, self->deaf_curve);
    }
    return self;
}

ExitChart exit_chart_measure(ExitProbe *self, double ebn0_db) {
    ExitChart chart = {.ebn0_db = ebn0_db};
    measure_curve(self, 0, ebn0_db, chart.curves[0]);
    if (self->second_is_deaf) {
        memcpy(chart.curves[1], self->deaf_curve, sizeof self->deaf_curve);
    } else {
        measure_curve(self, 1, ebn0_db, chart.curves[1]);
    }
    return chart;
}

// A cubic through the four nearest points, since straight lines would narrow the tunnel.
static double read_curve(const double curve[EXIT_POINTS], double prior) {
    const double position = CLAMP(prior, 0.0, 1.0) * (EXIT_POINTS - 1);
    const int first = CLAMP((int)position - 1, 0, EXIT_POINTS - 4);
    double sum = 0.0;
    for (int i = first; i < first + 4; i++) {
        double weight = 1.0;
        for (int k = first; k < first + 4; k++) {
            weight *= k == i ? 1.0 : (position - k) / (i - k);
        }
        sum += weight * curve[i];
    }
    return CLAMP(sum, 0.0, 1.0);
}

// Follows the iterations until they stall, and returns what the second decoder gives at the end.
static double climb(const ExitChart *chart, Series *stairs) {
    double prior = 0.0;
    for (size_t step = 0; step < MAX_STAIRS; step++) {
        const double first = read_curve(chart->curves[0], prior);
        const double second = read_curve(chart->curves[1], first);
        if (second < prior + 1e-4) {
            break;
        }
        if (stairs) {
            stairs->marks[stairs->count++] = (Mark){.x = prior, .y = first};
            stairs->marks[stairs->count++] = (Mark){.x = second, .y = first};
        }
        prior = second;
    }
    return prior;
}

bool exit_chart_converges(const ExitChart *chart) {
    return climb(chart, NULL) >= EXIT_CONVERGED;
}

double exit_threshold(ExitProbe *self) {
    double closed = lowest_level;
    double open = NAN;
    for (int halving = 1; halving <= 10; halving++) {
        const ExitChart chart = exit_chart_measure(self, closed + ldexp(level_span, -halving));
        *(exit_chart_converges(&chart) ? &open : &closed) = chart.ebn0_db;
    }
    return open;
}

Figure *exit_chart_figure(Arena *arena, const ExitChart *chart, Error *error) {
    Figure *figure = ARENA_NEW(arena, Figure, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *figure = (Figure){.x_label = "Information into the first decoder, out of the second (bit)",
                       .y_label = "Out of the first decoder, into the second (bit)"};
    Series *first = figure_add(figure, arena, SERIES_LINE, EXIT_POINTS, error);
    Series *second = figure_add(figure, arena, SERIES_LINE, EXIT_POINTS, error);
    Series *stairs = figure_add(figure, arena, SERIES_LINE, 2 * MAX_STAIRS + 1, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t point = 0; point < EXIT_POINTS; point++) {
        first->marks[first->count++] =
            (Mark){.x = prior_at(point), .y = CLAMP(chart->curves[0][point], 0.0, 1.0)};
        second->marks[second->count++] =
            (Mark){.x = CLAMP(chart->curves[1][point], 0.0, 1.0), .y = prior_at(point)};
    }
    stairs->count = 1; // from the origin
    climb(chart, stairs);
    snprintf(first->label, sizeof first->label, "first (inner) decoder at %.2f dB", chart->ebn0_db);
    snprintf(second->label, sizeof second->label, "second (outer) decoder");
    snprintf(stairs->label, sizeof stairs->label, "iterations");
    return figure;
}
