// Chase combining, which the paper does not have. The LLRs of independent receptions add:
// L = L₁ + L₂. Where the whole group was repeated, its chips are also joined by maximum-ratio
// combining (MRC), r = Σ aᵢ·Hᵢ*·rᵢ/N0ᵢ for the amplitudes a, so that the decoder can still iterate.
#include "waveform/mccdma/soft_frame.h"

#include <string.h>

#include "dsp/random.h"

// Between the correlation of a user's symbols with their repetition, 1, and with others, 0.
#define REPEATED_CORRELATION 0.5

size_t mc_soft_frame_bytes(const McFormat *format) {
    const size_t chips = format->iterative ? mc_group_chips(format) : 0;
    return sizeof(McSoftFrame) + format->sent_bits * sizeof(int16_t) + chips * sizeof(McChip);
}

void mc_soft_frame_start(McSoftFrame *self, const McDetection *detection, unsigned code) {
    *self = (McSoftFrame){.llr_scale = detection->llr_scale,
                          .code = code,
                          .codes = detection->codes,
                          .amplitude = detection->amplitude,
                          .noise = detection->noise};
}

static McChip *writable_chips(const McFormat *format, McSoftFrame *self) {
    return (McChip *)(self->llrs + format->sent_bits);
}

// A hash of received values differs between receptions, whichever demodulators made them.
static uint64_t token_of(const McChip *chip) {
    uint64_t words[MC_DATA_SYMBOLS / 2];
    memcpy(words, chip->real, sizeof words);
    uint64_t token = 0;
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        token = random_derive(token, words[i]);
    }
    return token;
}

void mc_soft_frames_keep_chips(const McFormat *format, McSoftFrame *const *frames, size_t count,
                               const McChip *chips) {
    memcpy(writable_chips(format, frames[0]), chips, mc_group_chips(format) * sizeof *chips);
    frames[0]->has_chips = true;
    const uint64_t token = token_of(chips);
    for (size_t i = 0; i < count; i++) {
        frames[i]->token = token;
    }
}

// The new scale makes the two weights add up to 1, so the sum cannot overflow, and it keeps the
// mean magnitude that the Viterbi decoder wants.
static void add_llrs(McSoftFrame *sum, const McSoftFrame *other, size_t count) {
    const float own_weight = other->llr_scale / (sum->llr_scale + other->llr_scale);
    for (size_t i = 0; i < count; i++) {
        sum->llrs[i] = (int16_t)lrintf(own_weight * (float)sum->llrs[i] +
                                       (1.0f - own_weight) * (float)other->llrs[i]);
    }
    sum->llr_scale *= own_weight;
}

static McSymbolEstimate symbol_of(const McFormat *format, const McSoftFrame *frame, unsigned code,
                                  size_t block, size_t symbol) {
    const McDetection detection = {.format = format,
                                   .codes = frame->codes,
                                   .amplitude = frame->amplitude,
                                   .noise = frame->noise};
    const McChip *chips = mc_soft_frame_chips(format, frame) + block * format->length;
    return mc_equalize_symbol(&detection, chips, code, symbol);
}

static bool code_repeats(const McFormat *format, const McSoftFrame *a, const McSoftFrame *b,
                         unsigned code) {
    double correlation = 0.0;
    double if_repeated = 0.0;
    for (size_t block = 0; block < format->blocks; block++) {
        for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
            const McSymbolEstimate first = symbol_of(format, a, code, block, t);
            const McSymbolEstimate second = symbol_of(format, b, code, block, t);
            correlation += crealf(first.value * conjf(second.value));
            if_repeated += first.gain * second.gain;
        }
    }
    return correlation > REPEATED_CORRELATION * if_repeated;
}

// The caller vouches only for the frame's own user. The chips must show that the others repeat too.
static bool group_repeats(const McFormat *format, const McSoftFrame *a, const McSoftFrame *b) {
    const bool same_codes =
        a->code == b->code && a->codes.first == b->codes.first && a->codes.count == b->codes.count;
    bool repeats = a->has_chips && b->has_chips && same_codes;
    for (unsigned code = a->codes.first; repeats && users_include(a->codes, code); code++) {
        repeats = code == a->code || code_repeats(format, a, b, code);
    }
    return repeats;
}

// The result keeps the amplitude and noise of `sum`; its gains grow.
static void add_chips(const McFormat *format, McSoftFrame *sum, const McSoftFrame *other) {
    const float amplitude_ratio = other->amplitude / sum->amplitude;
    const float weight = amplitude_ratio * sum->noise / other->noise;
    McChip *chips = writable_chips(format, sum);
    const McChip *added = mc_soft_frame_chips(format, other);
    for (size_t c = 0; c < mc_group_chips(format); c++) {
        for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
            chips[c].real[t] += weight * added[c].real[t];
            chips[c].imaginary[t] += weight * added[c].imaginary[t];
            chips[c].gain[t] += weight * amplitude_ratio * added[c].gain[t];
        }
    }
}

void mc_soft_frame_combine(const void *instance, SoftFrame *soft_sum, const SoftFrame *soft_other) {
    const McFormat *format = instance;
    McSoftFrame *sum = (McSoftFrame *)soft_sum;
    const McSoftFrame *other = (const McSoftFrame *)soft_other;
    add_llrs(sum, other, format->sent_bits);
    sum->has_chips = group_repeats(format, sum, other);
    if (sum->has_chips) {
        add_chips(format, sum, other);
    }
    sum->token += other->token;
    sum->is_combined = true;
}
