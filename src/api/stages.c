// The public stages: a waveform's parts, driven by the caller in place of the modem.
#include <string.h>

#include "api/handle.h"
#include "channel/model.h"
#include "dsp/samples.h"
#include "modem/format/frame.h"

#define MAX_DELAY 65536.0 // samples, as in the channel emulator
#define MAX_GAIN 1e6f
#define LEAST_NOISE 1e-10
#define MAX_NOISE 1e10

enum {
    FRAME_SEED = 0 // of the scrambler
};

struct WeftStages {
    Arena *arena;
    const Profile *profile;
    const WaveformShape *shape;
    const Waveform *waveform;
    void *modulator, *demodulator, *decoder;
    Framer *framer;
    Gaussian *noise;
    cf32 *slot; // with its margins; the caller's arrays need be neither aligned nor finite

    // A batch.
    SoftFrame **soft;
    float *llrs;
    bool *settled, *was_settled;
    uint8_t *bits, *bytes;
};

typedef struct KnownChannel {
    size_t paths;
    const double *delays;
    const cf32 *gains;
    size_t hold, rows;
} KnownChannel;

static bool create_parts(WeftStages *self) {
    Arena *arena = self->arena;
    const WaveformShape *shape = self->shape;
    if (!self->waveform->modulator->encode) {
        return error_set(&api_error, ERROR_INPUT, "the waveform %s has no separate stages",
                         self->waveform->name);
    }
    self->modulator = profile_make_modulator(self->profile, arena, &api_error);
    self->demodulator = profile_make_demodulator(self->profile, arena, &api_error);
    self->decoder = profile_make_decoder(self->profile, arena, &api_error);
    self->framer = framer_create(arena, shape->frame_bits, &api_error);
    self->noise = gaussian_create(arena, 0, &api_error);
    self->slot = ARENA_NEW(arena, cf32, shape->slot_samples + 2 * shape->margin_samples);
    self->soft = profile_make_soft_frames(self->profile, arena, shape->batch_frames, &api_error);
    self->llrs = ARENA_NEW(arena, float, shape->batch_frames * shape->code_bits);
    self->settled = ARENA_NEW(arena, bool, shape->batch_frames);
    self->was_settled = ARENA_NEW(arena, bool, shape->batch_frames);
    self->bits = ARENA_NEW(arena, uint8_t, shape->batch_frames * shape->frame_bits);
    self->bytes = ARENA_NEW(arena, uint8_t, divide_up(shape->frame_bits, 8));
    return arena_ok(arena, &api_error) && self->modulator && self->demodulator && self->decoder;
}

WeftStages *weft_stages_create(const WeftProfile *profile) {
    WeftStages *self = new_handle_for(profile, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->profile = unwrap(profile);
    self->shape = &self->profile->shape;
    self->waveform = self->profile->waveform;
    return finish_handle(self, create_parts(self) ? self : NULL);
}

void weft_stages_destroy(WeftStages *stages) {
    free_handle(stages);
}

double weft_stages_reading(const WeftStages *stages, WeftStagesReading reading) {
    switch (reading) {
    case WEFT_STAGES_PAYLOAD_BYTES:
        return (double)frame_payload_bytes(stages->shape->frame_bits);
    case WEFT_STAGES_FRAME_BITS:
        return (double)stages->shape->frame_bits;
    case WEFT_STAGES_CODE_BITS:
        return (double)stages->shape->code_bits;
    case WEFT_STAGES_USERS:
        return stages->profile->users;
    case WEFT_STAGES_SLOT_SAMPLES:
        return (double)stages->shape->slot_samples;
    case WEFT_STAGES_BIT_ENERGY:
        return profile_slot_power(stages->profile, stages->profile->users).bit_energy;
    }
    return NAN;
}

void weft_stages_frame(WeftStages *stages, const void *payloads, size_t frames, uint8_t *bits) {
    const size_t length = frame_payload_bytes(stages->shape->frame_bits);
    for (size_t i = 0; i < frames; i++) {
        framer_build(stages->framer, FRAME_SEED, (const uint8_t *)payloads + i * length, length,
                     bits + i * stages->shape->frame_bits);
    }
}

// Bits index tables, so no other value may pass.
static bool check_bits(const uint8_t *bits, size_t count) {
    uint8_t all = 0;
    for (size_t i = 0; i < count; i++) {
        all |= bits[i];
    }
    return all <= 1 || error_set(&api_error, ERROR_INPUT, "bits must be 0 or 1, one to a byte");
}

int weft_stages_encode(WeftStages *stages, const uint8_t *bits, size_t frames, uint8_t *code_bits) {
    const WaveformShape *shape = stages->shape;
    if (!check_bits(bits, frames * shape->frame_bits)) {
        return -1;
    }
    for (size_t i = 0; i < frames; i++) {
        stages->waveform->modulator->encode(stages->modulator, bits + i * shape->frame_bits,
                                            code_bits + i * shape->code_bits);
    }
    return 0;
}

static SlotPlan plan_of(const WeftStages *self, size_t number) {
    const UserRange users = {0, self->profile->users};
    return (SlotPlan){.sequence = (uint32_t)number, .active = users, .wanted = users};
}

int weft_stages_modulate(WeftStages *stages, const uint8_t *code_bits, uint32_t first_slot,
                         size_t slots, float *samples) {
    const WaveformShape *shape = stages->shape;
    const unsigned users = stages->profile->users;
    if (!check_bits(code_bits, slots * users * shape->code_bits)) {
        return -1;
    }
    for (size_t slot = 0; slot < slots; slot++) {
        const SlotPlan plan = plan_of(stages, first_slot + slot);
        const uint8_t *words[MAX_USERS];
        for (unsigned user = 0; user < users; user++) {
            words[user] = code_bits + (slot * users + user) * shape->code_bits;
        }
        stages->waveform->modulator->modulate_code_bits(stages->modulator, &plan, words,
                                                        stages->slot);
        memcpy(samples + 2 * slot * shape->slot_samples, stages->slot,
               shape->slot_samples * sizeof(cf32));
    }
    return 0;
}

static bool check_noise(double power) {
    return (power >= 0.0 && power <= MAX_NOISE) ||
           error_set(&api_error, ERROR_INPUT, "a noise power of %g; it must be from 0 to %g", power,
                     MAX_NOISE);
}

int weft_stages_add_noise(WeftStages *stages, float *samples, size_t count, double power,
                          uint64_t seed) {
    if (!check_noise(power)) {
        return -1;
    }
    gaussian_seed(stages->noise, seed);
    gaussian_add_complex(stages->noise, (cf32 *)samples, count, (float)power);
    return 0;
}

// A frame's decisions go to the caller in each iteration that began with it unsettled.
static bool judge_iteration(WeftStages *self, size_t frames, uint8_t *bits) {
    const size_t count = self->shape->frame_bits;
    bool all_settled = true;
    for (size_t i = 0; i < frames; i++) {
        if (!self->was_settled[i]) {
            memcpy(bits + i * count, self->bits + i * count, count);
            self->settled[i] |=
                self->profile->early_stop &&
                framer_open(self->framer, FRAME_SEED, bits + i * count, self->bytes);
        }
        all_settled &= self->settled[i];
    }
    return all_settled;
}

// From `llrs` or, if that is NULL, from the soft frames.
static void decode_batch(WeftStages *self, size_t frames, const float *llrs, uint8_t *bits) {
    const DecoderOperations *operations = self->waveform->decoder;
    DecodePass pass = {.frames = frames,
                       .soft = llrs ? NULL : (const SoftFrame *const *)self->soft,
                       .settled = self->settled,
                       .bits = self->bits};
    memset(self->settled, false, frames);
    for (bool done = false; !done && pass.iteration < self->profile->iterations; pass.iteration++) {
        memcpy(self->was_settled, self->settled, frames);
        if (llrs) {
            operations->decode_llrs(self->decoder, &pass, llrs);
        } else {
            operations->decode(self->decoder, &pass);
        }
        done = judge_iteration(self, frames, bits);
    }
}

static bool take_llrs(const float *llrs, size_t count, float *limited) {
    int any_nan = 0;
    for (size_t i = 0; i < count; i++) {
        any_nan |= isnan(llrs[i]);
        limited[i] = CLAMP(llrs[i], -MAX_GIVEN_LLR, MAX_GIVEN_LLR);
    }
    return !any_nan || error_set(&api_error, ERROR_INPUT, "an LLR is NaN");
}

int weft_stages_decode(WeftStages *stages, const float *llrs, size_t frames, uint8_t *bits) {
    const WaveformShape *shape = stages->shape;
    for (size_t first = 0; first < frames; first += shape->batch_frames) {
        const size_t count = MIN(shape->batch_frames, frames - first);
        if (!take_llrs(llrs + first * shape->code_bits, count * shape->code_bits, stages->llrs)) {
            return -1;
        }
        decode_batch(stages, count, stages->llrs, bits + first * shape->frame_bits);
    }
    return 0;
}

static Path known_path(const void *context, unsigned user, size_t path, double sample) {
    const KnownChannel *channel = context;
    (void)user;
    if (channel->paths == 0) {
        return (Path){0.0, 1.0f};
    }
    const double row = channel->hold ? sample / (double)channel->hold : 0.0;
    const size_t held = (size_t)CLAMP(row, 0.0, (double)(channel->rows - 1));
    return (Path){channel->delays[path], channel->gains[held * channel->paths + path]};
}

static bool check_channel(const KnownChannel *channel) {
    if (channel->paths > CHANNEL_MAX_PATHS) {
        return error_set(&api_error, ERROR_INPUT, "%zu paths; a channel has at most %d",
                         channel->paths, CHANNEL_MAX_PATHS);
    }
    for (size_t i = 0; i < channel->paths; i++) {
        if (!(channel->delays[i] >= 0.0 && channel->delays[i] <= MAX_DELAY)) {
            return error_set(&api_error, ERROR_INPUT,
                             "a delay of %g; it must be from 0 to %g samples", channel->delays[i],
                             MAX_DELAY);
        }
    }
    const float *parts = (const float *)channel->gains;
    for (size_t i = 0; i < 2 * channel->rows * channel->paths; i++) {
        if (!(fabsf(parts[i]) <= MAX_GAIN)) {
            return error_set(&api_error, ERROR_INPUT, "a gain of %g; it must be within %g",
                             parts[i], MAX_GAIN);
        }
    }
    return true;
}

// A slot's margins come from its neighbours, and are silent beyond the ends.
static const cf32 *load_slot(WeftStages *self, const cf32 *samples, size_t index, size_t slots) {
    const size_t length = self->shape->slot_samples;
    const size_t margin = self->shape->margin_samples;
    const size_t before = MIN(margin, index * length);
    const size_t after = MIN(margin, (slots - 1 - index) * length);
    cf32 *start = self->slot + margin;
    memset(self->slot, 0, (margin - before) * sizeof *start);
    samples_sanitize(samples + index * length - before, start - before, before + length + after);
    memset(start + length + after, 0, (margin - after) * sizeof *start);
    return start;
}

// The batch holds `count` frames, of which the first is the caller's number `first`.
static void deliver_batch(WeftStages *self, size_t first, size_t count, float *llrs,
                          uint8_t *bits) {
    const size_t code_bits = self->shape->code_bits;
    for (size_t i = 0; llrs && i < count; i++) {
        self->waveform->decoder->llrs(self->decoder, self->soft[i], llrs + (first + i) * code_bits);
    }
    if (bits) {
        decode_batch(self, count, NULL, bits + first * self->shape->frame_bits);
    }
}

int weft_stages_demodulate(WeftStages *stages, const float *samples, uint32_t first_slot,
                           size_t slots, double noise_power, size_t paths, const double *delays,
                           const float *gains, size_t hold, float *llrs, uint8_t *bits) {
    const size_t length = stages->shape->slot_samples;
    const size_t users = stages->profile->users;
    const size_t total = slots * length;
    const size_t rows = hold ? total / hold + (total % hold > 0) : 1;
    const KnownChannel channel = {paths, delays, (const cf32 *)gains, hold, rows};
    if (!check_noise(noise_power) || !check_channel(&channel)) {
        return -1;
    }
    for (size_t index = 0, held = 0; index < slots; index++) {
        const ChannelTruth truth = {.path_count = MAX(paths, 1),
                                    .gains_known = true,
                                    .path = known_path,
                                    .context = &channel,
                                    .origin = (double)(index * length)};
        const Slot slot = {.plan = plan_of(stages, first_slot + index),
                           .samples = load_slot(stages, (const cf32 *)samples, index, slots),
                           .noise_power = (float)fmax(noise_power, LEAST_NOISE),
                           .continues = index > 0,
                           .truth = &truth};
        stages->waveform->demodulator->demodulate(stages->demodulator, &slot, stages->soft + held);
        held += users;
        if (index + 1 == slots || held + users > stages->shape->batch_frames) {
            deliver_batch(stages, (index + 1) * users - held, held, llrs, bits);
            held = 0;
        }
    }
    return 0;
}
