// The front end and the receiver. The input is a header, which gets a valid check and a real
// preamble whatever its fields say, and then raw floats that repeat for the length of a slot.
#include <stdlib.h>
#include <string.h>

#include "base/shipped.h"
#include "frontend/frontend.h"
#include "mac/segment.h"
#include "modem/format/burst.h"
#include "modem/format/preamble.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

enum {
    MAX_PROFILES = 128
};

typedef struct Input {
    uint8_t profile, user, version, variant, users, owner, kind, last;
    uint32_t sequence, length;
    uint64_t offset;
} Input;

static const Profile *shipped_profile(size_t choice) {
    static Profile *profiles[MAX_PROFILES];
    static size_t count;
    for (Error error; count < MAX_PROFILES && shipped_at("", count); count++) {
        profiles[count] = profile_open(shipped_at("", count)->name, NULL, 0, &error);
    }
    return count ? profiles[choice % count] : NULL;
}

static void check_frame(void *context, const FrameReport *frame) {
    const Profile *profile = context;
    Segment segment;
    frame = segment_open(frame, &segment);
    if (frame->header->version == AIR_FORMAT_2 && frame != &segment.frame) {
        return;
    }
    if (frame->length > profile->frame_bytes || frame->index >= frame->frame_count ||
        frame->message_offset + frame->length > frame->header->message.length) {
        abort();
    }
}

static void push_header(Arena *arena, Frontend *frontend, const Profile *profile, Input input) {
    Error error;
    const BurstHeader header = {
        .version = input.version < 240 ? profile->air_format : input.version,
        .identity = profile->identity,
        .variant = input.variant,
        .sequence = input.sequence,
        .users = input.users,
        .owner = input.owner - 1,
        .message = {input.kind, input.length, input.offset, input.variant, input.last % 2},
        .frames = input.length,
        .redundancy = input.last};
    const size_t count = preamble_header_samples(header_format(&header), profile->chirp_samples);
    cf32 *samples = ARENA_NEW(arena, cf32, count);
    preamble_modulate_with_header(
        preamble_create(arena, header_format(&header), profile->chirp_samples, &error), &header,
        samples);
    frontend_push(frontend, samples, count);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Input input;
    if (size < sizeof input + sizeof(cf32)) {
        return 0;
    }
    memcpy(&input, bytes, sizeof input);
    const Profile *profile = shipped_profile(input.profile);
    Error error;
    Arena *arena = arena_create(&error);
    const ReceiverSetup setup = {
        .profiles = &profile,
        .profile_count = 1,
        .user = input.user % 16 - 1,
        .on_frame = check_frame,
        .context = memcpy(ARENA_NEW(arena, Profile, 1), profile, sizeof *profile)};
    Receiver *receiver = receiver_create(arena, &setup, &error);
    Frontend *frontend = frontend_create(arena, &(FrontendSetup){.receiver = receiver}, &error);
    if (frontend) {
        const size_t count = (size - sizeof input) / sizeof(cf32);
        const cf32 *samples =
            memcpy(ARENA_NEW(arena, cf32, count), bytes + sizeof input, count * sizeof(cf32));
        receiver_set_iterations(receiver, 2);
        push_header(arena, frontend, profile, input);
        for (size_t done = 0; done < profile->shape.slot_samples + profile->midamble_samples;
             done += count) {
            frontend_push(frontend, samples, count);
        }
        frontend_flush(frontend, true);
        WaveformView view;
        receiver_view(receiver, &view);
        if (isinf(receiver_status(receiver)->estimates.carrier_offset)) {
            abort();
        }
    }
    arena_destroy(arena);
    return 0;
}
