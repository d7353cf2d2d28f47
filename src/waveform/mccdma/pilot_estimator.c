// Least-squares channel estimation, Ȟ = R/S at each pilot, equation (3). The power delay profile is
// |IDFT(taper·Ȟ)|², averaged over the pilot symbols; its ends, where no path can be, give the
// noise.
#include "waveform/mccdma/pilot_estimator.h"

#include <string.h>

#include "dsp/fft.h"
#include "dsp/samples.h"
#include "waveform/mccdma/pilot_estimator_kernel.h"

enum {
    MIDDLE = MC_FFT_SIZE / 2,
    QUIET_BINS = 192, // at each end of the profile, where no path can be
    SMALL_MOVE = 8,   // of the window, which is not worth reading the pilots again
    CENTRE_TAPS = 8,  // on each side
};

#define PATH_OVER_NOISE 4.0f  // noise alone reaches this in one bin of 60000
#define PATH_UNDER_PEAK 1e-3f // above the taper's side lobes
#define TAPER_SPREAD 0.6      // samples², that the taper gives a lone path
#define PRESENT_SNR 0.1f
#define LARGEST_SNR 1e5f

struct McPilotEstimator {
    const McOfdm *ofdm;
    size_t guard;
    Fft *inverse;
    float taper[2 * MC_BAND]; // for both parts of each pilot
    float centre_weights[CENTRE_TAPS];
};

const McPilotEstimator *mc_pilot_estimator_create(Arena *arena, const McFormat *format,
                                                  Error *error) {
    McPilotEstimator *self = ARENA_NEW(arena, McPilotEstimator, 1);
    Fft *inverse = fft_create(arena, MC_FFT_SIZE, FFT_INVERSE, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (McPilotEstimator){.ofdm = format->ofdm, .guard = format->guard, .inverse = inverse};
    // Hann's, scaled so that white noise keeps its power in the mean over the pilot symbols. Its
    // alternating sign moves delay 0 to the middle of the profile.
    const double scale = sqrt(8.0 / (3.0 * (MC_BAND + 1) * MC_PILOT_SYMBOLS));
    for (size_t place = 0; place < MC_BAND; place++) {
        const double hann = pow(sin(M_PI * (double)(place + 1) / (MC_BAND + 1)), 2.0);
        self->taper[2 * place] = self->taper[2 * place + 1] =
            (float)(place % 2 ? -scale * hann : scale * hann);
    }
    // A tapered sinc whose band holds the longest guard. It passes the channel unchanged, which
    // gives the centre in terms of its neighbours.
    const double width = 0.5;
    for (size_t k = 1; k <= CENTRE_TAPS; k++) {
        const double hann = pow(cos(M_PI * (double)k / (2 * CENTRE_TAPS + 2)), 2.0);
        self->centre_weights[k - 1] =
            (float)(hann * sin(M_PI * width * (double)k) / (M_PI * (double)k) / (1.0 - width));
    }
    return self;
}

void mc_fill_centre(const McPilotEstimator *self, cf32 *band) {
    cf32 *centre = band + MC_CENTRE;
    *centre = 0.0f;
    for (int k = 1; k <= CENTRE_TAPS; k++) {
        *centre += self->centre_weights[k - 1] * (centre[-k] + centre[k]);
    }
}

void mc_pilot_estimator_read(const McPilotEstimator *self, const cf32 *slot,
                             McPilotEstimate *measured) {
    mc_ofdm_read_pilots(self->ofdm, slot, measured->offset, &measured->pilots);
    for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
        mc_fill_centre(self, measured->pilots.at[p]);
    }
}

static float sum_of(const float *values, size_t count) {
    float sum = 0.0f;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
    }
    return sum;
}

static void measure_profile(const McPilotEstimator *self, const cf32 *slot,
                            McPilotEstimate *measured) {
    mc_pilot_estimator_read(self, slot, measured);
    memset(measured->profile, 0, sizeof measured->profile);
    _Alignas(ARENA_ALIGNMENT) cf32 tapered[MC_FFT_SIZE] = {0};
    _Alignas(ARENA_ALIGNMENT) cf32 response[MC_FFT_SIZE];
    float energy = 0.0f;
    for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
        const cf32 *pilots = measured->pilots.at[p];
        SIMD_SELECT(mc_taper)(pilots, self->taper, tapered);
        fft_transform(self->inverse, tapered, response);
        SIMD_SELECT(mc_add_powers)(response, measured->profile);
        energy += crealf(samples_correlate(pilots, pilots, MC_BAND));
    }
    const float power = energy / (MC_PILOT_SYMBOLS * MC_BAND);
    const float quiet = sum_of(measured->profile, QUIET_BINS) +
                        sum_of(measured->profile + MC_FFT_SIZE - QUIET_BINS, QUIET_BINS);
    measured->noise = fmaxf(quiet / (2 * QUIET_BINS), power / LARGEST_SNR + 1e-12f);
    measured->signal = fmaxf(power - measured->noise, PRESENT_SNR * measured->noise);
}

typedef struct PathSpan {
    int first, last; // delays
    float power;
} PathSpan;

// The paths that hold the most power within one guard.
static PathSpan find_paths(const McPilotEstimator *self, const McPilotEstimate *measured) {
    const float *profile = measured->profile + MIDDLE;
    float peak = 0.0f;
    for (int delay = -MC_REACH; delay <= MC_REACH; delay++) {
        peak = MAX(peak, profile[delay]);
    }
    const float threshold = fmaxf(PATH_OVER_NOISE * measured->noise, PATH_UNDER_PEAK * peak);
    int delays[2 * MC_REACH + 1];
    size_t count = 0;
    for (int delay = -MC_REACH; delay <= MC_REACH; delay++) {
        delays[count] = delay;
        count += profile[delay] > threshold;
    }
    float held = 0.0f;
    PathSpan best = {0};
    for (size_t first = 0, last = 0; last < count; last++) {
        held += profile[delays[last]];
        for (; delays[last] - delays[first] > (int)self->guard; first++) {
            held -= profile[delays[first]];
        }
        if (held > best.power) {
            best = (PathSpan){delays[first], delays[last], held};
        }
    }
    return best;
}

static double delay_spread(const McPilotEstimate *measured, PathSpan paths) {
    double total = 1e-30, moment = 0.0, squares = 0.0;
    for (int delay = paths.first; delay <= paths.last; delay++) {
        const float power = measured->profile[MIDDLE + delay];
        if (power > PATH_OVER_NOISE * measured->noise) {
            total += power;
            moment += (double)power * delay;
            squares += (double)power * delay * delay;
        }
    }
    return sqrt(fmax(squares / total - pow(moment / total, 2.0) - TAPER_SPREAD, 0.0));
}

void mc_pilot_estimator_run(const McPilotEstimator *self, const cf32 *slot,
                            McPilotEstimate *measured) {
    measured->offset = 0;
    measure_profile(self, slot, measured);
    const PathSpan paths = find_paths(self, measured);
    measured->present = paths.power > PRESENT_SNR * MC_FFT_SIZE * measured->noise;
    measured->delay_spread = delay_spread(measured, paths);
    const double middle = 0.5 * (paths.first + paths.last);
    if (fabs(middle) > SMALL_MOVE) {
        measured->offset = MC_WINDOW_STEP * (int)lrint(middle / MC_WINDOW_STEP);
        measure_profile(self, slot, measured);
    }
    measured->reach = MAX(paths.last - measured->offset, measured->offset - paths.first);
}
