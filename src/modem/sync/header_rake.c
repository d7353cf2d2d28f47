// A noncoherent RAKE for 64-ary orthogonal signalling. Symbol m has the metric Σ w·|z(m)|² over the
// fingers, where z is the Walsh transform of the despread chips: square-law combining. The bits'
// max-log LLRs go to a Viterbi decoder.
#include "modem/sync/header_rake.h"

#include <string.h>

#include "dsp/correlator.h"
#include "dsp/samples.h"
#include "fec/conv/viterbi.h"
#include "modem/format/known_signals.h"

enum {
    DELAYS = 2 * RAKE_REACH,
    MAX_FINGERS = 6,
};

// A further path must pass this many times the noise, and the chirps' sidelobes at -13 dB.
#define FINGER_OVER_NOISE 4.0f
#define FINGER_OF_STRONGEST 0.08f

typedef struct Finger {
    ptrdiff_t delay;
    float weight;
    float energies[MAX_HEADER_SYMBOLS][WALSH_SIZE];
} Finger;

struct HeaderRake {
    const Preamble *preamble;
    Correlator *correlator;
    cf32 *parts[PREAMBLE_CHIRPS];
    Viterbi *viterbi;
    size_t code_bits;
    cf32 *chips; // one finger's symbol, through the chip filter
    Finger fingers[MAX_FINGERS];
};

HeaderRake *header_rake_create(Arena *arena, Preamble *preamble, Error *error) {
    const size_t length = preamble->chirp_samples;
    HeaderRake *self = ARENA_NEW(arena, HeaderRake, 1);
    Correlator *correlator = correlator_create(arena, (PREAMBLE_CHIRPS + 1) * length, error);
    if (!correlator) {
        return NULL;
    }
    for (size_t part = 0; part < PREAMBLE_CHIRPS; part++) {
        self->parts[part] = ARENA_NEW(arena, cf32, (PREAMBLE_CHIRPS + 1) * length);
    }
    self->preamble = preamble;
    self->correlator = correlator;
    self->chips = ARENA_NEW(arena, cf32, 2 * preamble->symbol_chips);
    const size_t bits = header_bits(preamble->format);
    self->code_bits = conv_code_bits(&header_code, bits);
    self->viterbi = viterbi_create(arena, &header_code, bits, NULL, self->code_bits, error);
    return arena_ok(arena, error) ? self : NULL;
}

void header_rake_prepare(HeaderRake *self, const cf32 *known) {
    const size_t length = self->preamble->chirp_samples;
    for (size_t part = 0; part < PREAMBLE_CHIRPS; part++) {
        correlator_prepare(self->correlator, known + part * length, length, part * length,
                           self->parts[part]);
    }
}

// The parts are added as powers, since a fading path does not hold its phase across them.
static void measure_delay_profile(HeaderRake *self, const cf32 *samples, float *profile) {
    float powers[DELAYS];
    memset(profile, 0, sizeof powers);
    correlator_load(self->correlator, samples - RAKE_REACH);
    for (size_t part = 0; part < PREAMBLE_CHIRPS; part++) {
        samples_power(correlator_run(self->correlator, self->parts[part]), powers, DELAYS);
        for (size_t d = 0; d < DELAYS; d++) {
            profile[d] += powers[d];
        }
    }
}

// The mean of the profile without its peaks.
static float noise_floor(const float *profile) {
    float mean = INFINITY;
    for (int round = 0; round < 2; round++) {
        float sum = 0.0f;
        float count = 0.0f;
        for (size_t d = 0; d < DELAYS; d++) {
            if (profile[d] <= FINGER_OVER_NOISE * mean) {
                sum += profile[d];
                count++;
            }
        }
        mean = sum / count;
    }
    return mean;
}

// Square-law combining weighs a Rayleigh path of symbol SNR γ by γ/(1 + γ).
static size_t choose_fingers(float *profile, Finger *fingers) {
    const float noise = noise_floor(profile);
    float threshold = FINGER_OVER_NOISE * noise;
    size_t count = 0;
    for (; count < MAX_FINGERS; count++) {
        size_t best = 1;
        for (size_t d = 1; d + 1 < DELAYS; d++) {
            best = profile[d] > profile[best] ? d : best;
        }
        if (profile[best] <= threshold) {
            break;
        }
        const float signal = (profile[best] - noise) / SYMBOLS_PER_CHIRP;
        fingers[count].delay = (ptrdiff_t)best - RAKE_REACH;
        fingers[count].weight = signal / (signal + noise);
        threshold = fmaxf(threshold, FINGER_OF_STRONGEST * profile[best]);
        profile[best - 1] = profile[best] = profile[best + 1] = 0.0f;
    }
    return count;
}

static void walsh_transform(cf32 *values) {
    for (size_t span = 1; span < WALSH_SIZE; span *= 2) {
        for (size_t start = 0; start < WALSH_SIZE; start += 2 * span) {
            for (size_t i = start; i < start + span; i++) {
                const cf32 other = values[i + span];
                values[i + span] = values[i] - other;
                values[i] += other;
            }
        }
    }
}

static void despread(HeaderRake *self, const cf32 *samples, Finger *finger) {
    const Preamble *preamble = self->preamble;
    const size_t repeats = preamble->symbol_chips / WALSH_SIZE;
    for (size_t s = 0; s < header_symbol_count(preamble->format); s++) {
        const size_t first_chip = (SYNC_SYMBOLS + s) * preamble->symbol_chips;
        msk_filter(samples + finger->delay + 2 * (preamble->chirp_samples + first_chip),
                   self->chips, 2 * preamble->symbol_chips);
        cf32 walsh[WALSH_SIZE] = {0};
        for (size_t k = 0, chip = 0; k < WALSH_SIZE; k++) {
            for (size_t r = 0; r < repeats; r++, chip++) {
                walsh[k] += self->chips[2 * chip] * conjf(preamble->cover[first_chip + chip]);
            }
        }
        walsh_transform(walsh);
        for (size_t k = 0; k < WALSH_SIZE; k++) {
            finger->energies[s][k] = power_of(walsh[k]);
        }
    }
}

// Max-log LLRs. ln I0 is nearly linear in the amplitude, hence the roots.
static void demap(const Finger *fingers, size_t count, size_t symbols, float *llrs) {
    for (size_t s = 0; s < symbols; s++) {
        float best[WALSH_SIZE] = {0};
        for (const Finger *finger = fingers; finger < fingers + count; finger++) {
            for (size_t k = 0; k < WALSH_SIZE; k++) {
                best[k] += finger->weight * finger->energies[s][k];
            }
        }
        for (size_t bit = WALSH_BITS; bit-- > 0;) { // each round folds the top bit away
            const size_t half = (size_t)1 << bit;
            float if_zero = 0.0f;
            float if_one = 0.0f;
            for (size_t k = 0; k < half; k++) {
                if_zero = MAX(if_zero, best[k]);
                if_one = MAX(if_one, best[half + k]);
                best[k] = MAX(best[k], best[half + k]);
            }
            llrs[bit * symbols + s] = sqrtf(if_zero) - sqrtf(if_one);
        }
    }
}

size_t header_rake_listen(HeaderRake *self, const cf32 *samples) {
    float profile[DELAYS];
    measure_delay_profile(self, samples, profile);
    const size_t count = choose_fingers(profile, self->fingers);
    for (size_t i = 0; i < count; i++) {
        despread(self, samples, &self->fingers[i]);
    }
    return count;
}

static ptrdiff_t best_delay(const Finger *fingers, size_t count, const BurstHeader *header) {
    unsigned symbols[MAX_HEADER_SYMBOLS];
    header_symbols(header, symbols);
    ptrdiff_t delay = 0;
    float best = -1.0f;
    for (const Finger *finger = fingers; finger < fingers + count; finger++) {
        float energy = 0.0f;
        for (size_t s = 0; s < header_symbol_count(header_format(header)); s++) {
            energy += finger->energies[s][symbols[s]];
        }
        delay = energy > best ? finger->delay : delay;
        best = MAX(best, energy);
    }
    return delay;
}

bool header_rake_decode(HeaderRake *self, size_t first, size_t count, BurstHeader *header,
                        ptrdiff_t *delay) {
    float llrs[MAX_HEADER_CODE_BITS];
    int16_t rounded[MAX_HEADER_CODE_BITS];
    uint8_t bits[MAX_HEADER_BITS];
    demap(self->fingers + first, count, header_symbol_count(self->preamble->format), llrs);
    viterbi_quantize(llrs, self->code_bits, rounded);
    viterbi_decode(self->viterbi, rounded, 1, NULL, bits);
    if (!header_unpack(self->preamble->format, bits, header)) {
        return false;
    }
    *delay = best_delay(self->fingers + first, count, header);
    return true;
}
