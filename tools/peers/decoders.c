// Viterbi decoders on the same noisy frames, traceback included.
#include <fec.h>
#include <string.h>
#include <volk/volk.h>

#include "contest.h"
#include "dsp/bits.h"
#include "fec/conv/viterbi.h"
#include "noisy_frames.h"

enum {
    DATA_BITS = 8000,
    NOISY_FRAMES = 64,
};

#define EBN0_DB 4.0

typedef struct Race {
    ConvCode code;
    NoisyFrames frames;
    Viterbi *viterbi;
    size_t frames_a_call;
    int16_t *soft;
    uint8_t *bits;
    void *libfec;
    uint8_t *symbols; // the peers' LLRs: 0 is a sure 0, and 255 a sure 1
    uint8_t *bytes;   // and their decisions
    _Alignas(ARENA_ALIGNMENT) uint8_t branches[64];
    uint64_t survivors[DATA_BITS + 8];
} Race;

static void weft_decode(void *context, double *amount) {
    Race *self = context;
    for (size_t frame = 0; frame < NOISY_FRAMES; frame += self->frames_a_call) {
        viterbi_decode(self->viterbi, self->soft + frame * self->frames.code_bits,
                       self->frames_a_call, NULL, self->bits + frame * DATA_BITS);
    }
    *amount += NOISY_FRAMES;
}

static void libfec_decode(void *context, double *amount) {
    Race *self = context;
    for (size_t frame = 0; frame < NOISY_FRAMES; frame++) {
        init_viterbi29(self->libfec, 0);
        update_viterbi29_blk(self->libfec, self->symbols + frame * self->frames.code_bits,
                             DATA_BITS + 8);
        chainback_viterbi29(self->libfec, self->bytes + frame * DATA_BITS / 8, DATA_BITS, 0);
    }
    *amount += NOISY_FRAMES;
}

// VOLK does the forward pass alone. Bit s of a step's survivors is the oldest bit of the state
// before state s.
static void volk_decode(void *context, double *amount) {
    Race *self = context;
    for (size_t frame = 0; frame < NOISY_FRAMES; frame++) {
        _Alignas(ARENA_ALIGNMENT) uint8_t metrics[2][64];
        memset(metrics, 63, sizeof metrics);
        metrics[0][0] = 0;
        memset(self->survivors, 0, sizeof self->survivors);
        volk_8u_x4_conv_k7_r2_8u_manual(
            metrics[1], metrics[0], self->symbols + frame * self->frames.code_bits,
            (uint8_t *)self->survivors, DATA_BITS, 6, self->branches, "spiral");
        uint8_t *bytes = self->bytes + frame * DATA_BITS / 8;
        unsigned history = 0; // the state in its top six bits
        for (size_t i = DATA_BITS; i-- > 0;) {
            history = history >> 1 | (unsigned)(self->survivors[i + 6] >> (history >> 2) & 1) << 7;
            bytes[i / 8] = (uint8_t)history;
        }
    }
    *amount += NOISY_FRAMES;
}

static bool weft_decoded(void *context) {
    const Race *self = context;
    return noisy_frames_decoded(&self->frames, self->bits);
}

static bool peer_decoded(void *context) {
    Race *self = context;
    bits_unpack(self->bytes, NOISY_FRAMES * DATA_BITS, self->bits);
    return weft_decoded(self);
}

static void encode(void *code, const uint8_t *data, uint8_t *sent) {
    conv_encode(code, data, DATA_BITS, sent);
}

static Race *enter(Arena *arena, ConvCode code, size_t frames_a_call, TimedWork *peer,
                   Contest *contest, Error *error) {
    const size_t code_bits = conv_code_bits(&code, DATA_BITS);
    Race *self = ARENA_NEW(arena, Race, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->code = code;
    self->frames_a_call = frames_a_call;
    self->soft = ARENA_NEW(arena, int16_t, NOISY_FRAMES * code_bits);
    self->bits = ARENA_NEW(arena, uint8_t, NOISY_FRAMES * DATA_BITS);
    self->symbols = ARENA_NEW(arena, uint8_t, NOISY_FRAMES * code_bits);
    self->bytes = ARENA_NEW(arena, uint8_t, NOISY_FRAMES * DATA_BITS / 8);
    self->viterbi = viterbi_create(arena, &self->code, DATA_BITS, NULL, code_bits, error);
    self->frames = (NoisyFrames){NOISY_FRAMES, DATA_BITS, code_bits, EBN0_DB};
    if (!self->viterbi || !noisy_frames_make(&self->frames, arena, encode, &code, error)) {
        return NULL;
    }
    viterbi_quantize(self->frames.soft, NOISY_FRAMES * code_bits, self->soft);
    for (size_t i = 0; i < NOISY_FRAMES * code_bits; i++) {
        self->symbols[i] = (uint8_t)CLAMP(128 - 3 * self->soft[i] / 2, 0, 255);
    }
    contest->ours = (Entrant){weft_decode, self, weft_decoded, DATA_BITS};
    contest->theirs = (Entrant){peer, self, peer_decoded, DATA_BITS};
    return self;
}

static bool enter_with_volk(Arena *arena, size_t frames_a_call, Contest *contest, Error *error) {
    Race *self =
        enter(arena, (ConvCode){7, 2, {0133, 0171}}, frames_a_call, volk_decode, contest, error);
    for (unsigned i = 0; self && i < COUNT_OF(self->branches); i++) {
        self->branches[i] = conv_label(&self->code, i % 32, 0) >> (i / 32) & 1 ? 255 : 0;
    }
    return self;
}

bool viterbi_7(Arena *arena, Contest *contest, Error *error) {
    return enter_with_volk(arena, VITERBI_BATCH, contest, error);
}

bool viterbi_7_alone(Arena *arena, Contest *contest, Error *error) {
    return enter_with_volk(arena, 1, contest, error);
}

bool viterbi_9(Arena *arena, Contest *contest, Error *error) {
    Race *self =
        enter(arena, (ConvCode){9, 2, {0753, 0561}}, VITERBI_BATCH, libfec_decode, contest, error);
    if (self) {
        self->libfec = arena_defer(arena, delete_viterbi29, create_viterbi29(DATA_BITS));
    }
    return self && arena_ok(arena, error);
}
