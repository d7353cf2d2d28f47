#include "modem/rx/batch.h"

#include "modem/format/frame.h"

enum {
    IDENTIFIED_SLOTS = 256, // to each side of a guess
    TRIAL_ITERATIONS = 10,
};

typedef struct FrameState {
    FramePlace place;
    uint64_t seed;
    ReceivedSlot slot;
    unsigned user;
    bool ok;
    unsigned iterations;
    uint8_t *bytes;   // descrambled
    uint32_t *errors; // against the test pattern, after each iteration
} FrameState;

struct Batch {
    const Profile *profile;
    void *decoder;
    SoftFrame **soft;
    Framer *framer;
    unsigned iterations;

    BurstReport burst;
    bool opens_burst;
    uint64_t cut_off_frames;
    size_t count, slot_frames;
    FrameState *frames;
    bool *settled, *was_settled;
    uint8_t *bits;
    const uint8_t **sent; // rows of `bits`; NULL where they are not known
    BitCount raw;
};

Batch *batch_create(Arena *arena, const Profile *profile, Error *error) {
    const WaveformShape shape = profile->shape;
    const size_t frame_bytes = divide_up(shape.frame_bits, 8);
    Batch *self = ARENA_NEW(arena, Batch, 1);
    uint8_t *bytes = ARENA_NEW(arena, uint8_t, shape.batch_frames * frame_bytes);
    uint32_t *errors = ARENA_NEW(arena, uint32_t, shape.batch_frames * MAX_ITERATIONS);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Batch){
        .profile = profile,
        .iterations = profile->iterations,
        .frames = ARENA_NEW(arena, FrameState, shape.batch_frames),
        .settled = ARENA_NEW(arena, bool, shape.batch_frames),
        .was_settled = ARENA_NEW(arena, bool, shape.batch_frames),
        .bits = ARENA_NEW(arena, uint8_t, shape.batch_frames * shape.frame_bits),
        .sent = ARENA_NEW(arena, const uint8_t *, shape.batch_frames),
        .framer = framer_create(arena, shape.frame_bits, error),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t i = 0; i < shape.batch_frames; i++) {
        self->frames[i].bytes = bytes + i * frame_bytes;
        self->frames[i].errors = errors + i * MAX_ITERATIONS;
    }
    self->soft = profile_make_soft_frames(profile, arena, shape.batch_frames, error);
    self->decoder = self->soft ? profile_make_decoder(profile, arena, error) : NULL;
    return self->decoder ? self : NULL;
}

SoftFrame *const *batch_free_frames(const Batch *self) {
    return self->soft + self->count;
}

const Profile *batch_profile(const Batch *self) {
    return self->profile;
}

void batch_open_burst(Batch *self, const BurstReport *burst) {
    self->burst = *burst;
    self->opens_burst = true;
}

void batch_cut_off(Batch *self, const BurstReport *burst, uint64_t frames) {
    self->burst = *burst;
    self->cut_off_frames = frames;
}

size_t batch_size(const Batch *self) {
    return self->count;
}

bool batch_is_full(const Batch *self) {
    return self->count + self->slot_frames > self->profile->shape.batch_frames;
}

void batch_view(Batch *self, WaveformView *view) {
    if (self->profile->waveform->decoder->view) {
        self->profile->waveform->decoder->view(self->decoder, view);
    }
}

void batch_set_iterations(Batch *self, unsigned iterations) {
    const bool applies = iterations > 0 && self->profile->shape.iterative;
    self->iterations = applies ? MIN(iterations, MAX_ITERATIONS) : self->profile->iterations;
}

void batch_add(Batch *self, const BurstReport *burst, const ReceivedSlot *slot) {
    self->burst = *burst;
    self->slot_frames = slot->wanted.count;
    for (unsigned user = slot->wanted.first; users_include(slot->wanted, user); user++) {
        FrameState *frame = &self->frames[self->count];
        frame->place = burst_frame_place(self->profile, &burst->header, slot->index, user);
        frame->seed = frame_seed(&burst->header, slot->index, user);
        frame->slot = *slot;
        frame->user = user;
        frame->ok = false;
        self->settled[self->count++] = frame->place.is_filler;
    }
}

static bool carries_pattern(const Batch *self) {
    return self->burst.header.message.kind == PAYLOAD_PATTERN;
}

// Only the CRC decides whether a frame is done; the test pattern just keeps the score.
static bool judge_iteration(Batch *self, unsigned iteration) {
    bool all_settled = true;
    for (size_t i = 0; i < self->count; i++) {
        FrameState *frame = &self->frames[i];
        if (!self->was_settled[i]) {
            const uint8_t *bits = self->bits + i * self->profile->shape.frame_bits;
            frame->ok = framer_open(self->framer, frame->seed, bits, frame->bytes);
            frame->iterations = iteration + 1;
            frame->errors[iteration] =
                carries_pattern(self) ? (uint32_t)framer_pattern_errors(self->framer, frame->bytes)
                                      : 0;
            self->settled[i] |= frame->ok && self->profile->early_stop;
        }
        all_settled &= self->settled[i];
    }
    return all_settled;
}

// A frame's bits are known by its CRC, or as the test pattern. Unless the last pass has just given
// them, they are built again.
static const uint8_t *recover_sent(Batch *self, size_t i, unsigned passes) {
    const FrameState *frame = &self->frames[i];
    uint8_t *bits = self->bits + i * self->profile->shape.frame_bits;
    if (frame->place.is_filler || !(frame->ok || (frame->slot.present && carries_pattern(self)))) {
        return NULL;
    }
    if (!frame->ok || frame->iterations != passes) {
        framer_build(self->framer, frame->seed, carries_pattern(self) ? NULL : frame->bytes,
                     profile_packet_bytes(self->profile), bits);
    }
    return bits;
}

static BitCount count_raw_errors(Batch *self, const DecodePass *pass) {
    const DecoderOperations *operations = self->profile->waveform->decoder;
    for (size_t i = 0; i < self->count; i++) {
        self->sent[i] = recover_sent(self, i, pass->iteration);
    }
    if (operations->count_batch_errors) {
        return operations->count_batch_errors(self->decoder, pass, self->sent);
    }
    BitCount sum = {0};
    for (size_t i = 0; i < self->count; i++) {
        if (self->sent[i]) {
            const BitCount count =
                operations->count_raw_errors(self->decoder, pass, i, self->sent[i]);
            sum.bits += count.bits;
            sum.errors += count.errors;
        }
    }
    return sum;
}

static DecodePass iterate(Batch *self, unsigned iterations) {
    DecodePass pass = {.frames = self->count,
                       .soft = (const SoftFrame *const *)self->soft,
                       .settled = self->settled,
                       .bits = self->bits};
    for (bool done = self->count == 0; !done && pass.iteration < iterations; pass.iteration++) {
        for (size_t i = 0; i < self->count; i++) {
            self->was_settled[i] = self->settled[i];
        }
        self->profile->waveform->decoder->decode(self->decoder, &pass);
        done = judge_iteration(self, pass.iteration);
    }
    return pass;
}

void batch_decode(Batch *self) {
    const DecodePass pass = iterate(self, self->iterations);
    self->raw = count_raw_errors(self, &pass);
}

bool batch_is_good(const Batch *self) {
    bool good = true;
    for (const FrameState *frame = self->frames; frame < self->frames + self->count; frame++) {
        good &= frame->ok || frame->place.is_filler;
    }
    return good;
}

void batch_discard(Batch *self) {
    self->count = 0;
}

bool batch_has_news(const Batch *self) {
    return self->count > 0 || self->opens_burst || self->cut_off_frames > 0;
}

static bool passes_as_slot(Batch *self, size_t slot) {
    const BurstHeader *header = &self->burst.header;
    return framer_open(self->framer, frame_seed(header, slot, self->frames->user), self->bits,
                       self->frames->bytes) &&
           slot < burst_slots(self->profile, header);
}

size_t batch_identify_slot(Batch *self, size_t guess) {
    size_t found = SIZE_MAX;
    iterate(self, MIN(self->iterations, TRIAL_ITERATIONS));
    for (size_t i = 0; i < self->count; i++) {
        found = self->frames[i].ok ? guess : found;
    }
    for (size_t slot = guess - MIN(guess, IDENTIFIED_SLOTS);
         found == SIZE_MAX && slot <= guess + IDENTIFIED_SLOTS; slot++) {
        found = passes_as_slot(self, slot) ? slot : found;
    }
    self->count = 0;
    return found;
}

static FrameReport count_frame(const Batch *self, const FrameState *frame, FrameCounts *counts) {
    FrameReport report = {.burst = &self->burst,
                          .header = &self->burst.header,
                          .reception = frame->slot.reception,
                          .index = frame->place.index,
                          .frame_count = burst_frames(self->profile, &self->burst.header),
                          .ok = frame->ok,
                          .bytes = frame->bytes,
                          .length = frame->place.length,
                          .message_offset = frame->place.offset,
                          .iterations = frame->iterations,
                          .soft = self->soft[frame - self->frames],
                          .seed = frame->seed,
                          .clock_step = frame->slot.sync.step};
    if (report.header->message.kind == PAYLOAD_PACKETS) {
        report.length = profile_packet_bytes(self->profile);
    }
    if (carries_pattern(self)) {
        report.decoded =
            (BitCount){self->profile->shape.frame_bits, frame->errors[frame->iterations - 1]};
        for (unsigned i = 0; i < self->iterations; i++) {
            counts->errors_by_iteration[i] += frame->errors[MIN(i, frame->iterations - 1)];
        }
    }
    counts->frames_ok += frame->ok;
    counts->frames_bad += !frame->ok;
    counts->bad_in_a_row = frame->ok ? 0 : counts->bad_in_a_row + 1;
    counts->payload_bytes += frame->ok ? frame->place.length : 0;
    counts->bits += report.decoded.bits;
    counts->bit_errors += report.decoded.errors;
    counts->iterations += frame->iterations;
    return report;
}

static void report_unheard(const Batch *self, const Monitor *monitor, uint64_t frames) {
    if (frames > 0 && monitor->on_unheard) {
        monitor->on_unheard(monitor->context, &self->burst, frames);
    }
}

static void report_frame(const Batch *self, const FrameState *frame, const Outlet *outlet) {
    const FrameReport report = count_frame(self, frame, outlet->counts);
    if (outlet->cancellation && frame->ok) {
        const ReceivedSlot *slot = &frame->slot;
        cancellation_note_frame(outlet->cancellation,
                                &(DecodedFrame){&self->burst, slot->index, frame->user, slot->sync,
                                                from_db(slot->reception.snr_db), slot->before,
                                                frame->bytes});
    }
    if (outlet->monitor.on_frame) {
        outlet->monitor.on_frame(outlet->monitor.context, &report);
    }
    if (outlet->on_frame) {
        outlet->on_frame(outlet->context, &report);
    }
}

void batch_report(Batch *self, const Outlet *outlet) {
    const Monitor *monitor = &outlet->monitor;
    if (self->opens_burst && monitor->on_burst) {
        monitor->on_burst(monitor->context, &self->burst);
    }
    outlet->counts->raw_bits += self->raw.bits;
    outlet->counts->raw_bit_errors += self->raw.errors;
    for (const FrameState *frame = self->frames; frame < self->frames + self->count; frame++) {
        if (frame->place.is_filler) {
            continue;
        }
        if (frame->ok || frame->slot.present) {
            report_frame(self, frame, outlet);
        } else {
            report_unheard(self, monitor, 1);
        }
    }
    report_unheard(self, monitor, self->cut_off_frames);
    self->count = self->cut_off_frames = 0;
    self->opens_burst = false;
}
