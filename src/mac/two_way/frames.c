#include "mac/two_way/frames.h"

#include <string.h>

#include "mac/segment.h"
#include "mac/two_way/morse.h"
#include "mac/two_way/wire.h"

enum {
    TIME_UNIT = 256, // samples
    TIME_BYTES = 3,
    SNR_STEPS_PER_DB = 16,
    SNR_UNKNOWN = INT16_MIN,
};

enum {
    FLAG_WANTS_ANSWER = 1,
    FLAG_HAS_MORE = 2,
    FLAG_RETRY = 4,
    FLAG_FULL_DUPLEX = 8,
    FLAG_HOLDS_COPIES = 16,
};

#define LARGEST_SNR_DB 100.0

static unsigned first_byte(FrameKind kind) {
    return FRAME_TYPE_STATION << 6 | STATION_PROTOCOL_VERSION << 2 | kind;
}

FrameKind frame_kind(const uint8_t *bytes) {
    if (bytes[0] >> 6 != FRAME_TYPE_STATION) {
        return FRAME_FOREIGN;
    }
    const bool same_version = (bytes[0] >> 2 & 15) == STATION_PROTOCOL_VERSION;
    return same_version ? (FrameKind)(bytes[0] & 3) : FRAME_OTHER_VERSION;
}

static void put_time(uint8_t **cursor, Samples time) {
    const Samples units = (time + TIME_UNIT - 1) / TIME_UNIT;
    wire_put(cursor, (uint64_t)CLAMP(units, 0, (1 << 8 * TIME_BYTES) - 1), TIME_BYTES);
}

static Samples take_time(const uint8_t **cursor) {
    return (Samples)wire_take(cursor, TIME_BYTES) * TIME_UNIT;
}

static void put_snr(uint8_t **cursor, double snr_db) {
    const double bounded = CLAMP(snr_db, -LARGEST_SNR_DB, LARGEST_SNR_DB);
    wire_put(cursor, (uint16_t)(isnan(snr_db) ? SNR_UNKNOWN : lrint(bounded * SNR_STEPS_PER_DB)),
             2);
}

static double take_snr(const uint8_t **cursor) {
    const double snr_db = (double)(int16_t)wire_take(cursor, 2) / SNR_STEPS_PER_DB;
    return fabs(snr_db) <= LARGEST_SNR_DB ? snr_db : NAN;
}

static unsigned flags_of(const ControlFrame *frame) {
    return frame->wants_answer * FLAG_WANTS_ANSWER | frame->has_more * FLAG_HAS_MORE |
           frame->is_retry * FLAG_RETRY | frame->full_duplex * FLAG_FULL_DUPLEX |
           frame->acknowledgement.holds_copies * FLAG_HOLDS_COPIES;
}

void control_frame_pack(const ControlFrame *frame, uint8_t *bytes, size_t size) {
    memset(bytes, 0, size);
    wire_put(&bytes, first_byte(FRAME_CONTROL), 1);
    wire_put(&bytes, frame->source, 1);
    wire_put(&bytes, frame->destination, 1);
    wire_put(&bytes, flags_of(frame), 1);
    wire_put(&bytes, frame->nonce, 4);
    wire_put(&bytes, frame->peer_nonce, 4);
    wire_put(&bytes, frame->turn, 2);
    wire_put(&bytes, frame->heard_turn, 2);
    wire_put(&bytes, MIN(frame->step, UINT8_MAX), 1);
    put_time(&bytes, frame->time_left);
    put_time(&bytes, frame->deaf);
    put_time(&bytes, frame->reserved);
    put_time(&bytes, frame->delay);
    put_snr(&bytes, frame->snr_db);
    wire_put(&bytes, frame->data.sequence, 3);
    wire_put(&bytes, frame->data.frames, 1);
    wire_put(&bytes, frame->data.repeats, 1);
    wire_put(&bytes, frame->acknowledgement.turn, 2);
    wire_put(&bytes, frame->acknowledgement.offset, 4);
    memcpy(bytes, &frame->acknowledgement.arrived, sizeof(FrameSet));
    memcpy(bytes + sizeof(FrameSet), frame->call_sign, strnlen(frame->call_sign, MAX_CALL_SIGN));
}

bool control_frame_unpack(const uint8_t *bytes, size_t size, ControlFrame *frame) {
    if (size < CONTROL_FRAME_BYTES) {
        return false;
    }
    *frame = (ControlFrame){0};
    bytes++;
    frame->source = (unsigned)wire_take(&bytes, 1);
    frame->destination = (unsigned)wire_take(&bytes, 1);
    const uint64_t flags = wire_take(&bytes, 1);
    frame->wants_answer = flags & FLAG_WANTS_ANSWER;
    frame->has_more = flags & FLAG_HAS_MORE;
    frame->is_retry = flags & FLAG_RETRY;
    frame->full_duplex = flags & FLAG_FULL_DUPLEX;
    frame->acknowledgement.holds_copies = flags & FLAG_HOLDS_COPIES;
    frame->nonce = (uint32_t)wire_take(&bytes, 4);
    frame->peer_nonce = (uint32_t)wire_take(&bytes, 4);
    frame->turn = (uint16_t)wire_take(&bytes, 2);
    frame->heard_turn = (uint16_t)wire_take(&bytes, 2);
    frame->step = (unsigned)wire_take(&bytes, 1);
    frame->time_left = take_time(&bytes);
    frame->deaf = take_time(&bytes);
    frame->reserved = take_time(&bytes);
    frame->delay = take_time(&bytes);
    frame->snr_db = take_snr(&bytes);
    frame->data.sequence = (uint32_t)wire_take(&bytes, 3);
    frame->data.frames = wire_take(&bytes, 1);
    frame->data.repeats = wire_take(&bytes, 1);
    frame->acknowledgement.turn = (uint16_t)wire_take(&bytes, 2);
    frame->acknowledgement.offset = (uint32_t)wire_take(&bytes, 4);
    memcpy(&frame->acknowledgement.arrived, bytes, sizeof(FrameSet));
    memcpy(frame->call_sign, bytes + sizeof(FrameSet), MAX_CALL_SIGN);
    return frame->source <= MAX_ADDRESS && frame->nonce != 0 &&
           frame->data.repeats <= frame->data.frames && morse_can_send(frame->call_sign);
}

void data_header_pack(FrameKind kind, const DataHeader *header, uint8_t *bytes, size_t size) {
    wire_put(&bytes, first_byte(kind), 1);
    wire_put(&bytes, header->source, 1);
    wire_put(&bytes, header->tag, 4);
    wire_put(&bytes, header->offset, 4);
    wire_put(&bytes, header->length, 2);
    memset(bytes + header->length, 0, size - DATA_HEADER_BYTES - header->length);
}

bool data_header_unpack(const uint8_t *bytes, size_t size, DataHeader *header) {
    if (size < DATA_HEADER_BYTES) {
        return false;
    }
    bytes++;
    header->source = (unsigned)wire_take(&bytes, 1);
    header->tag = (uint32_t)wire_take(&bytes, 4);
    header->offset = (uint32_t)wire_take(&bytes, 4);
    header->length = wire_take(&bytes, 2);
    return header->source <= MAX_ADDRESS && header->length <= size - DATA_HEADER_BYTES;
}
