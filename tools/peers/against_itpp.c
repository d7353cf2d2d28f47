// Turbo and LDPC decoders against IT++'s. The LDPC code and its noise are the same for both. The
// turbo codes share generators, rate, data and noise, and differ in their tails.
#include "contest.h"
#include "iterative.h"
#include "itpp.h"

typedef struct Itpp {
    ItppDecoder *decoder;
    NoisyFrames frames; // its `data` is what the decoder should give
    uint8_t *bits;
} Itpp;

static void decode(void *context, double *amount) {
    const Itpp *self = context;
    itpp_decode(self->decoder, self->bits);
    *amount += (double)self->frames.count;
}

static bool decoded(void *context) {
    const Itpp *self = context;
    return noisy_frames_decoded(&self->frames, self->bits);
}

static bool enter(Arena *arena, ItppDecoder *decoder, const NoisyFrames *frames, Contest *contest,
                  Error *error) {
    Itpp *self = ARENA_NEW(arena, Itpp, 1);
    uint8_t *bits = ARENA_NEW(arena, uint8_t, frames->count * frames->data_bits);
    if (!arena_ok(arena, error)) {
        return false;
    }
    *self = (Itpp){decoder, *frames, bits};
    itpp_load(decoder, frames->soft, frames->count, frames->code_bits);
    contest->theirs = (Entrant){decode, self, decoded, contest->ours.units};
    return true;
}

bool turbo_and_itpp(Arena *arena, Contest *contest, Error *error) {
    if (!enter_short_turbo(arena, &contest->ours, error)) {
        return false;
    }
    const TurboRace *race = contest->ours.context;
    NoisyFrames frames = race->frames;
    frames.code_bits = itpp_turbo_code_bits(frames.data_bits);
    ItppDecoder *decoder =
        arena_defer(arena, itpp_destroy, itpp_turbo_create(race->interleaver, frames.data_bits));
    return arena_ok(arena, error) &&
           noisy_frames_make(&frames, arena, itpp_turbo_encode, decoder, error) &&
           enter(arena, decoder, &frames, contest, error);
}

bool ldpc_and_itpp(Arena *arena, Contest *contest, Error *error) {
    if (!enter_ldpc(arena, &contest->ours, error)) {
        return false;
    }
    const LdpcRace *race = contest->ours.context;
    NoisyFrames words = race->frames;
    words.data_bits = LDPC_BITS;
    words.data = ARENA_NEW(arena, uint8_t, words.count * LDPC_BITS);
    ItppDecoder *decoder =
        arena_defer(arena, itpp_destroy,
                    itpp_ldpc_create(LDPC_CHECKS, LDPC_BITS, race->matrix->starts,
                                     race->matrix->columns, LDPC_ITERATIONS));
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (size_t word = 0; word < words.count; word++) {
        race->code->encode(race->code, race->frames.data + word * race->frames.data_bits,
                           words.data + word * LDPC_BITS);
    }
    return enter(arena, decoder, &words, contest, error);
}
