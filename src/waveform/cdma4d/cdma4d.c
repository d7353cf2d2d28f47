#include "waveform/cdma4d/cdma4d.h"

#include <stdio.h>
#include <string.h>

#include "dsp/random.h"
#include "waveform/cdma4d/coder.h"
#include "waveform/cdma4d/display.h"

enum {
    BATCH_FRAMES = 16,
    MAX_TRUE_PATHS = 16,
    MARGIN_CHIPS = 32, // a known path later than this is left out of the RAKE
};

// Dimension k of a word's symbols carries its k-th quarter, so a product code has one cube on each.
// The words of a frame take turns symbol by symbol, which spreads each over the slot's fading.
typedef struct Cdma4d {
    C4Format *format;
    C4Sounder *sounder;
    WordCode *code;
    size_t words, word_symbols;
    uint8_t *sent; // one frame's code words, each padded to whole symbols
    float *soft;   // the batch's code words
    bool *done;
    uint8_t *probe_data;
    SlotPlan last_plan;
    size_t last_frame;
    unsigned last_iterations;
} Cdma4d;

static bool check_length(const Settings *settings, const Cdma4d *self, Error *error) {
    const size_t symbol_samples =
        C4_CHIPS * (size_t)settings_unsigned(settings, "sequences.samples_per_chip");
    const size_t samples =
        c4_slot_symbols(settings, self->words * self->word_symbols) * symbol_samples;
    return samples <= MAX_SLOT_SAMPLES ||
           settings_refuse(settings, "code.words", error,
                           "with words of %zu bits a frame would last %zu samples, past the limit "
                           "of %d",
                           self->code->code_bits, samples, MAX_SLOT_SAMPLES);
}

static void *cdma4d_create(Arena *arena, const Settings *settings, WaveformShape *shape,
                           Error *error) {
    Cdma4d *self = ARENA_NEW(arena, Cdma4d, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    uint32_t matrix_hash = 0;
    self->words = settings_unsigned(settings, "code.words");
    self->code = c4_code_create(arena, settings, BATCH_FRAMES * self->words, &matrix_hash, error);
    if (!self->code) {
        return NULL;
    }
    self->word_symbols = divide_up(self->code->code_bits, C4_DIMENSIONS);
    if (!check_length(settings, self, error) ||
        !(self->format =
              c4_format_create(arena, settings, self->words * self->word_symbols, error))) {
        return NULL;
    }
    const C4Format *format = self->format;
    self->sounder = c4_sounder_create(arena, settings, format, error);
    self->sent = ARENA_NEW(arena, uint8_t, C4_DIMENSIONS * format->data_symbols);
    self->soft = ARENA_NEW(arena, float, BATCH_FRAMES * self->words * self->code->code_bits);
    self->done = ARENA_NEW(arena, bool, BATCH_FRAMES * self->words);
    self->probe_data = ARENA_NEW(arena, uint8_t, self->words * self->code->data_bits);
    const size_t slot_samples = format->symbols * format->symbol_samples;
    *shape = (WaveformShape){
        .frame_bits = self->words * self->code->data_bits,
        .slot_samples = slot_samples,
        .margin_samples = MARGIN_CHIPS * format->samples_per_chip,
        .batch_frames = BATCH_FRAMES,
        .max_users = C4_USERS,
        .iterative = c4_code_iterates(settings),
        .separable_users = true,
        .samples_per_chip = (double)format->samples_per_chip,
        .bandwidth = 1.28 / (double)format->samples_per_chip,
        .file_hash = matrix_hash,
        // The sounder turns out what carrier is left, up to a hundredth of a cycle a symbol.
        .frequency_tolerance = 0.01 / (double)format->symbol_samples,
        .clock_tolerance = 0.2 * (double)format->samples_per_chip / (double)slot_samples,
    };
    return arena_ok(arena, error) ? self : NULL;
}

static SlotPower cdma4d_power(const void *state, unsigned users) {
    const Cdma4d *self = state;
    const double word_energy = (double)(self->word_symbols * self->format->symbol_samples) / users;
    return (SlotPower){.bit_energy = word_energy / (double)self->code->data_bits,
                       .crest = sqrt(2.0 * users)};
}

static float user_amplitude(const SlotPlan *plan) {
    return 1.0f / sqrtf(2.0f * (float)plan->active.count);
}

static uint8_t *sent_word(const Cdma4d *self, size_t word) {
    return self->sent + word * C4_DIMENSIONS * self->word_symbols;
}

static float *soft_word(const Cdma4d *self, size_t frame, size_t word) {
    return self->soft + (frame * self->words + word) * self->code->code_bits;
}

static void encode_frame(Cdma4d *self, const uint8_t *bits) {
    for (size_t word = 0; word < self->words; word++) {
        self->code->encode(self->code, bits + word * self->code->data_bits, sent_word(self, word));
    }
}

static void add_user(Cdma4d *self, unsigned user, float amplitude, cf32 *out) {
    const C4Format *format = self->format;
    for (size_t pilot = 0; pilot < format->pilots; pilot++) {
        c4_add_symbol(format, user, C4_PILOT_LABEL, c4_pilot_sign(format, user, pilot) * amplitude,
                      format->pilot_places[pilot], out);
    }
    for (size_t symbol = 0; symbol < format->data_symbols; symbol++) {
        const uint8_t *bits = sent_word(self, symbol % self->words) + symbol / self->words;
        unsigned label = 0;
        for (unsigned k = 0; k < C4_DIMENSIONS; k++) {
            label |= (unsigned)bits[k * self->word_symbols] << k;
        }
        c4_add_symbol(format, user, label, amplitude, format->data_places[symbol], out);
    }
}

static void cdma4d_modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                            cf32 *out) {
    Cdma4d *self = state;
    memset(out, 0, self->format->symbols * self->format->symbol_samples * sizeof *out);
    for (unsigned i = 0; i < plan->active.count; i++) {
        if (frames[i]) {
            encode_frame(self, frames[i]);
            add_user(self, plan->active.first + i, user_amplitude(plan), out);
        }
    }
}

static void cdma4d_measure(void *state, const Slot *slot, SlotReport *report) {
    Cdma4d *self = state;
    c4_sounder_run(self->sounder, slot);
    c4_sounder_report(self->sounder, slot->plan.active, report);
}

static size_t true_paths(const Cdma4d *self, const Slot *slot, unsigned user, size_t place,
                         Path *paths) {
    const double middle = ((double)place + 0.5) * (double)self->format->symbol_samples;
    size_t count = 0;
    for (size_t i = 0; i < MIN(slot->truth->path_count, MAX_TRUE_PATHS); i++) {
        paths[count] = truth_path(slot->truth, user, i, middle);
        paths[count].gain *= user_amplitude(&slot->plan);
        count += paths[count].delay < (double)(MARGIN_CHIPS * self->format->samples_per_chip);
    }
    return count;
}

// The RAKE: each path's correlations, weighted by its conjugate gain.
static void demodulate_user(Cdma4d *self, const Slot *slot, unsigned user, size_t frame) {
    const C4Format *format = self->format;
    const bool told = slot->truth && slot->truth->gains_known;
    const float scale = 4.0f / fmaxf(told ? slot->noise_power : self->sounder->noise_power, 1e-6f);
    for (size_t symbol = 0; symbol < format->data_symbols; symbol++) {
        const size_t place = format->data_places[symbol];
        Path paths[MAX_TRUE_PATHS];
        const size_t count = told ? true_paths(self, slot, user, place, paths)
                                  : c4_sounder_paths(self->sounder, user, place, paths);
        C4Correlation sum = {0};
        for (size_t i = 0; i < count; i++) {
            const cf32 *start = slot->samples + place * format->symbol_samples;
            const C4Correlation finger = c4_correlate(format, user, start + lrint(paths[i].delay));
            sum.with_real += conjf(paths[i].gain) * finger.with_real;
            sum.with_imaginary += conjf(paths[i].gain) * finger.with_imaginary;
        }
        const float d[C4_DIMENSIONS] = {crealf(sum.with_real), crealf(sum.with_imaginary),
                                        -cimagf(sum.with_real), -cimagf(sum.with_imaginary)};
        float *soft = soft_word(self, frame, symbol % self->words);
        for (size_t k = 0, bit = symbol / self->words;
             k < C4_DIMENSIONS && bit < self->code->code_bits; k++, bit += self->word_symbols) {
            soft[bit] = scale * d[k];
        }
    }
}

static void cdma4d_demodulate(void *state, const Slot *slot, size_t first_frame) {
    Cdma4d *self = state;
    if (slot->truth && !slot->truth->gains_known) {
        c4_sounder_run(self->sounder, slot);
    }
    for (unsigned i = 0; i < slot->plan.wanted.count; i++) {
        demodulate_user(self, slot, slot->plan.wanted.first + i, first_frame + i);
    }
    self->last_plan = slot->plan;
    self->last_frame = first_frame;
}

// The twenty real waveforms are orthogonal, so each bit meets the noise as in BPSK.
static void add_white_noise(Cdma4d *self, const uint8_t *bits, float bit_snr, Gaussian *noise,
                            size_t frame) {
    const size_t code_bits = self->code->code_bits;
    encode_frame(self, bits);
    for (size_t word = 0; word < self->words; word++) {
        const uint8_t *restrict sent = sent_word(self, word);
        float *restrict soft = soft_word(self, frame, word);
        for (size_t bit = 0; bit < code_bits; bit++) {
            soft[bit] = 4.0f * bit_snr * (float)(1 - 2 * sent[bit]);
        }
    }
    gaussian_add(noise, soft_word(self, frame, 0), self->words * code_bits, sqrtf(8.0f * bit_snr));
}

static float dimension_snr(const Cdma4d *self, unsigned users, float noise_power) {
    return (float)self->format->symbol_samples / (float)(C4_DIMENSIONS * users) /
           fmaxf(noise_power, 1e-6f);
}

static bool cdma4d_shortcut(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                            float noise_power, Gaussian *noise, size_t first_frame) {
    Cdma4d *self = state;
    for (unsigned i = 0; i < plan->wanted.count; i++) {
        add_white_noise(self, frames[plan->wanted.first + i - plan->active.first],
                        dimension_snr(self, plan->active.count, noise_power), noise,
                        first_frame + i);
    }
    return true;
}

static void cdma4d_decode(void *state, const DecodePass *pass) {
    Cdma4d *self = state;
    for (size_t word = 0; word < pass->frames * self->words; word++) {
        self->done[word] =
            pass->settled[word / self->words] || (pass->iteration > 0 && self->done[word]);
    }
    self->code->iterate(self->code, &(WordPass){pass->iteration, pass->frames * self->words,
                                                self->soft, self->done, pass->bits});
    for (size_t frame = 0; frame < pass->frames; frame++) {
        pass->settled[frame] = !memchr(self->done + frame * self->words, false, self->words);
    }
    self->last_iterations = pass->iteration + 1;
}

static BitCount cdma4d_count_raw_errors(void *state, size_t frame, const uint8_t *sent) {
    Cdma4d *self = state;
    BitCount count = {.bits = self->words * self->code->code_bits};
    encode_frame(self, sent);
    for (size_t word = 0; word < self->words; word++) {
        for (size_t bit = 0; bit < self->code->code_bits; bit++) {
            count.errors +=
                (soft_word(self, frame, word)[bit] < 0.0f) != sent_word(self, word)[bit];
        }
    }
    return count;
}

static void cdma4d_view(void *state, WaveformView *view) {
    const Cdma4d *self = state;
    const size_t fingers = self->sounder->users[self->last_plan.wanted.first].fingers;
    c4_display_paths(self->sounder, &self->last_plan, view);
    c4_display_soft(soft_word(self, self->last_frame, 0), self->code->code_bits, view);
    snprintf(view->remark, sizeof view->remark, "%zu finger%s, %u iteration%s for the last batch",
             fingers, fingers == 1 ? "" : "s", self->last_iterations,
             self->last_iterations == 1 ? "" : "s");
}

static double cdma4d_transfer(void *state, const TransferProbe *probe) {
    Cdma4d *self = state;
    if (!self->code->transfer) {
        return NAN;
    }
    Random random = {probe->seed};
    for (size_t i = 0; i < self->words * self->code->data_bits; i++) {
        self->probe_data[i] = (uint8_t)(random_next(&random) >> 63);
    }
    add_white_noise(self, self->probe_data, dimension_snr(self, 1, probe->noise_power),
                    probe->noise, 0);
    double sum = 0.0;
    for (size_t word = 0; word < self->words; word++) {
        const WordProbe word_probe = {probe->decoder,
                                      probe->prior,
                                      self->probe_data + word * self->code->data_bits,
                                      sent_word(self, word),
                                      soft_word(self, 0, word),
                                      probe->noise};
        sum += self->code->transfer(self->code, &word_probe);
    }
    return sum / (double)self->words;
}

const Waveform cdma4d_waveform = {
    .name = "cdma4d",
    .keys = (const KeySpec *const[]){c4_format_keys, c4_code_keys, c4_rake_keys, NULL},
    .create = cdma4d_create,
    .power = cdma4d_power,
    .modulate = cdma4d_modulate,
    .measure = cdma4d_measure,
    .demodulate = cdma4d_demodulate,
    .shortcut = cdma4d_shortcut,
    .decode = cdma4d_decode,
    .count_raw_errors = cdma4d_count_raw_errors,
    .view = cdma4d_view,
    .transfer = cdma4d_transfer,
};
