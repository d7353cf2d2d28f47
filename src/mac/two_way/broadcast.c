#include "mac/two_way/broadcast.h"

#include <string.h>

#include "mac/two_way/wire.h"

static bool has_packet(Broadcast *self, PacketQueue *queue) {
    if (!self->unfinished) {
        self->unfinished = packet_queue_take(queue, ADDRESS_BROADCAST, &self->packet, self->bytes);
        self->done = 0;
    }
    return self->unfinished;
}

bool broadcast_pack(Broadcast *self, PacketQueue *queue, unsigned source, uint8_t *frame,
                    size_t size) {
    uint8_t *const payload = frame + DATA_HEADER_BYTES;
    uint8_t *cursor = payload;
    while (frame + size - cursor > FRAGMENT_HEADER_BYTES && has_packet(self, queue)) {
        const size_t room = (size_t)(frame + size - cursor) - FRAGMENT_HEADER_BYTES;
        const size_t count = MIN(room, self->packet.length - self->done);
        wire_put(&cursor, self->packet.service, 1);
        wire_put(&cursor, self->packet.length, 2);
        wire_put(&cursor, self->done, 2);
        wire_put(&cursor, count, 2);
        memcpy(cursor, self->bytes + self->done, count);
        cursor += count;
        self->done += count;
        self->unfinished = self->done < self->packet.length;
    }
    if (cursor == payload) {
        return false;
    }
    const DataHeader header = {source, self->tag, self->next_frame++, (size_t)(cursor - payload)};
    data_header_pack(FRAME_BROADCAST, &header, frame, size);
    return true;
}

void broadcast_unpack(Broadcast *self, const DataHeader *header, const uint8_t *payload,
                      PacketHandler *deliver, void *context) {
    const bool same_run = header->tag == self->tag;
    if (same_run && (int32_t)(header->offset - self->next_frame) < 0) {
        return;
    }
    self->unfinished &= same_run && header->offset == self->next_frame;
    self->tag = header->tag;
    self->next_frame = header->offset + 1;
    for (const uint8_t *end = payload + header->length; end - payload >= FRAGMENT_HEADER_BYTES;) {
        const uint64_t service = wire_take(&payload, 1);
        const size_t length = wire_take(&payload, 2);
        const size_t offset = wire_take(&payload, 2);
        const size_t count = wire_take(&payload, 2);
        if (count > (size_t)(end - payload) || offset + count > length) {
            return;
        }
        const bool continues =
            self->unfinished && offset == self->done && length == self->packet.length;
        const bool fits = offset == 0 || continues;
        memcpy(self->bytes + offset, payload, count);
        payload += count;
        self->packet = (StationPacket){(Service)MIN(service, SERVICE_COUNT),
                                       header->source,
                                       ADDRESS_BROADCAST,
                                       0,
                                       self->bytes,
                                       length};
        self->done = offset + count;
        self->unfinished = fits && self->done < length;
        if (fits && self->done == length) {
            deliver(context, &self->packet);
        }
    }
}
