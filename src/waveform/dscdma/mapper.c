// PSK mapping and demapping. For the MRC sum z with noise N, point x has the metric 2·Re(z·conj(x))
// / N, and LLR = ln Σ exp(metric) over the points with a 0, less that over those with a 1. Max-log
// keeps each sum's largest term; Kühn's equation (2) is a further, linear, approximation for Gray
// 8-PSK.
#include "waveform/dscdma/mapper.h"

// a1 and a2 of the paper's equation (2): the sine and cosine of 22.5°.
#define NEAR_PART 0.38268343f
#define FAR_PART 0.92387953f

// clang-format off
const KeySpec ds_mapper_keys[] = {
    {.name = "modulation.alphabet", .type = KEY_CHOICE, .fallback = "qpsk", .choices = "qpsk|8psk",
     .on_air = true, .help = "Symbol alphabet."},
    {.name = "modulation.mapping", .type = KEY_CHOICE, .fallback = "gray",
     .choices = "gray|partition", .on_air = true,
     .help = "Labels of 8-PSK: Gray's, or Ungerboeck's set partitioning."},
    {.name = "demodulator.soft", .type = KEY_CHOICE, .fallback = "pragmatic",
     .choices = "pragmatic|max-log",
     .help = "LLRs of Gray 8-PSK: the paper's equation (2), or from the nearest points. "
             "Set partitioning always uses the nearest points."},
    {0},
};
// clang-format on

static cf32 gray_point(unsigned label) {
    const float real = label & 1 ? FAR_PART : NEAR_PART;
    const float imaginary = label & 1 ? NEAR_PART : FAR_PART;
    return make_complex(label & 2 ? real : -real, label & 4 ? imaginary : -imaginary);
}

DsMapper ds_mapper_read(const Settings *settings) {
    const bool gray = settings_choice(settings, "modulation.mapping") == 0;
    DsMapper self = {.symbol_bits = 2 + settings_choice(settings, "modulation.alphabet"),
                     .pragmatic = gray && settings_choice(settings, "demodulator.soft") == 0};
    for (unsigned label = 0; label < 1u << self.symbol_bits; label++) {
        if (self.symbol_bits == 2) {
            self.points[label] =
                (float)M_SQRT1_2 * make_complex(label & 2 ? -1.0f : 1.0f, label & 1 ? -1.0f : 1.0f);
        } else {
            self.points[label] = gray ? gray_point(label) : phasor((label + 0.5) / 8.0);
        }
    }
    return self;
}

void ds_map(const DsMapper *self, const uint8_t *bits, size_t count, cf32 *symbols) {
    for (size_t s = 0; s < count; s++, bits += self->symbol_bits) {
        const unsigned pair = 2u * bits[0] + bits[1];
        symbols[s] = self->points[self->symbol_bits == 2 ? pair : 2 * pair + bits[2]];
    }
}

static void demap_nearest(const DsMapper *self, cf32 sum, float *llrs) {
    float best[3][2] = {{-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}};
    for (unsigned label = 0; label < COUNT_OF(self->points); label++) {
        const float metric = 2.0f * crealf(sum * conjf(self->points[label]));
        for (unsigned bit = 0; bit < 3; bit++) {
            float *side = &best[bit][label >> (2 - bit) & 1];
            *side = MAX(*side, metric);
        }
    }
    for (unsigned bit = 0; bit < 3; bit++) {
        llrs[bit] = best[bit][0] - best[bit][1];
    }
}

// Equation (2), doubled, since its σ² is the noise of one part.
static void demap_pragmatic(cf32 sum, float *llrs) {
    llrs[0] = -4.0f * NEAR_PART * cimagf(sum);
    llrs[1] = -4.0f * NEAR_PART * crealf(sum);
    llrs[2] = 2.0f * (FAR_PART - NEAR_PART) * (fabsf(cimagf(sum)) - fabsf(crealf(sum)));
}

void ds_demap(const DsMapper *self, const cf32 *sums, size_t count, float *llrs) {
    if (self->symbol_bits == 2) {
        for (size_t i = 0; i < 2 * count; i++) {
            llrs[i] = (float)(2.0 * M_SQRT2) * ((const float *)sums)[i];
        }
        return;
    }
    for (size_t s = 0; s < count; s++) {
        if (self->pragmatic) {
            demap_pragmatic(sums[s], llrs + 3 * s);
        } else {
            demap_nearest(self, sums[s], llrs + 3 * s);
        }
    }
}

static float log_sum(float a, float b) {
    return MAX(a, b) + log1pf(expf(-fabsf(a - b)));
}

void ds_demap_exact(const DsMapper *self, const cf32 *sums, size_t count, float noise,
                    float *llrs) {
    for (size_t s = 0; s < count; s++) {
        for (unsigned bit = self->symbol_bits; bit-- > 0;) {
            float sides[2] = {-INFINITY, -INFINITY};
            for (unsigned label = 0; label < 1u << self->symbol_bits; label++) {
                const float metric = 2.0f * crealf(sums[s] * conjf(self->points[label])) / noise;
                sides[label >> bit & 1] = log_sum(sides[label >> bit & 1], metric);
            }
            *llrs++ = sides[0] - sides[1];
        }
    }
}
