#include "api/frame.h"

#include <string.h>

#include "dsp/bits.h"
#include "mac/segment.h"

bool frame_tools_init(FrameTools *self, Arena *arena, const Profile *profile) {
    const size_t bits = profile->shape.frame_bits;
    *self = (FrameTools){.decoder = profile_make_decoder(profile, arena, &api_error),
                         .framer = framer_create(arena, bits, &api_error),
                         .scrambled = ARENA_NEW(arena, uint8_t, divide_up(bits, 8))};
    return arena_ok(arena, &api_error) && self->decoder;
}

double weft_frame_reading(const WeftFrame *frame, WeftFrameReading reading) {
    const FrameReport *report = frame->report;
    switch (reading) {
    case WEFT_FRAME_OK:
        return report->ok;
    case WEFT_FRAME_BURST:
        return (double)report->burst->number;
    case WEFT_FRAME_INDEX:
        return (double)report->index;
    case WEFT_FRAME_POSITION:
        return frame->position;
    case WEFT_FRAME_SNR_DB:
        return report->reception.snr_db;
    case WEFT_FRAME_CARRIER_OFFSET:
        return frame->carrier_offset;
    case WEFT_FRAME_CLOCK_PPM:
        return 1e6 * (1.0 / report->clock_step - 1.0);
    case WEFT_FRAME_ITERATIONS:
        return report->iterations;
    }
    return NAN;
}

// In air format 2 a bad frame's own header cannot be trusted, so all that follows it is given.
size_t weft_frame_payload(const WeftFrame *frame, void *bytes, size_t capacity) {
    Segment room;
    const FrameReport *report = segment_open(frame->report, &room);
    const size_t header = report->header->message.kind == PAYLOAD_PACKETS ? MAC_HEADER_BYTES : 0;
    const size_t length = report->length - header;
    if (length > 0 && length <= capacity) {
        memcpy(bytes, report->bytes + header, length);
    }
    return length;
}

// The report holds the decisions descrambled, and the scrambler is its own inverse.
size_t weft_frame_bits(const WeftFrame *frame, uint8_t *bits, size_t capacity) {
    const FrameReport *report = frame->report;
    const size_t count = report->burst->profile->shape.frame_bits;
    if (count <= capacity) {
        bits_unpack(report->bytes, count, bits);
        framer_open(frame->tools->framer, report->seed, bits, frame->tools->scrambled);
        bits_unpack(frame->tools->scrambled, count, bits);
    }
    return count;
}

size_t weft_frame_llrs(const WeftFrame *frame, float *llrs, size_t capacity) {
    const Profile *profile = frame->report->burst->profile;
    if (profile->shape.code_bits <= capacity) {
        profile->waveform->decoder->llrs(frame->tools->decoder, frame->report->soft, llrs);
    }
    return profile->shape.code_bits;
}
