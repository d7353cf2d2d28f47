#include "mac/two_way/arq_sender.h"

#include "mac/two_way/wire.h"
#include "modem/format/header.h"

size_t arq_sender_reset(ArqSender *self) {
    size_t lost = 0;
    StationPacket packet;
    while (byte_window_peek_record(&self->window, self->first_record, self->end, &packet)) {
        self->first_record += RECORD_HEADER_BYTES + packet.length;
        lost += packet.service > SERVICE_FILE_DATA;
    }
    byte_window_mark(&self->window, self->acknowledged, self->end, false);
    self->first_record = self->acknowledged = self->sent = self->end = 0;
    self->cut_count = 0;
    self->in_flight = false;
    return lost;
}

size_t arq_sender_due(const ArqSender *self) {
    size_t due = byte_window_count_marks(&self->window, self->acknowledged, self->end);
    for (size_t i = 0; i < self->cut_count; i++) {
        due += self->cuts[i].length;
    }
    return due;
}

bool arq_sender_has_room(const ArqSender *self) {
    return self->end - self->first_record + RECORD_HEADER_BYTES + MAX_PACKET_BYTES <= WINDOW_BYTES;
}

void arq_sender_append(ArqSender *self, const StationPacket *packet) {
    const uint64_t start = self->end;
    self->end = byte_window_write_record(&self->window, start, packet);
    byte_window_mark(&self->window, start, self->end, true);
}

// Gives up all cuts but the first `kept`; their bytes are due again.
static void dissolve_cuts(ArqSender *self, size_t kept) {
    while (self->cut_count > kept) {
        const Cut cut = self->cuts[--self->cut_count];
        byte_window_mark(&self->window, MAX(cut.offset, self->acknowledged),
                         cut.offset + cut.length, true);
    }
}

void arq_sender_cut(ArqSender *self, uint16_t turn, FrameFormat format, size_t capacity,
                    size_t most) {
    const bool same_format =
        format.rung == self->format.rung && format.is_short == self->format.is_short;
    dissolve_cuts(self, same_format ? most : 0);
    self->repeats = self->cut_count;
    self->retransmissions += self->repeats;
    uint64_t offset = byte_window_find(&self->window, self->acknowledged, self->end, true);
    while (offset < self->end && self->cut_count < most) {
        const uint64_t end = MIN(offset + capacity, self->end);
        self->cuts[self->cut_count++] = (Cut){offset, end - offset};
        self->retransmissions += offset < self->sent;
        self->sent = MAX(self->sent, end);
        byte_window_mark(&self->window, offset, end, false);
        offset = byte_window_find(&self->window, end, self->end, true);
    }
    // Fresh parity does not decode alone, and a burst has one version for all its frames.
    const bool all_combine = self->repeats == self->cut_count && self->peer_holds_copies;
    self->redundancy = all_combine ? (self->redundancy + 1) % REDUNDANCY_VERSIONS : 0;
    self->format = format;
    self->turn = turn;
    self->in_flight = self->cut_count > 0;
    self->frames += self->cut_count;
}

void arq_sender_pack(const ArqSender *self, DataHeader header, uint8_t *frames, size_t size) {
    for (size_t i = 0; i < self->cut_count; i++, frames += size) {
        header.offset = (uint32_t)self->cuts[i].offset;
        header.length = self->cuts[i].length;
        data_header_pack(FRAME_DATA, &header, frames, size);
        byte_window_read(&self->window, self->cuts[i].offset, frames + DATA_HEADER_BYTES,
                         header.length);
    }
}

static bool advance(ArqSender *self, uint32_t low_bits) {
    const int64_t offset = wire_widen(low_bits, self->acknowledged);
    if (offset <= (int64_t)self->acknowledged || offset > (int64_t)self->sent) {
        return false;
    }
    byte_window_mark(&self->window, self->acknowledged, (uint64_t)offset, false);
    self->acknowledged = (uint64_t)offset;
    StationPacket packet;
    while (
        byte_window_peek_record(&self->window, self->first_record, self->acknowledged, &packet)) {
        self->first_record += RECORD_HEADER_BYTES + packet.length;
        self->payload_bytes += packet.service == SERVICE_FILE_CONTROL ? 0 : packet.length;
    }
    return true;
}

// Only the acknowledged offset frees bytes. So if a frame was wrongly said to have arrived, the
// offset stops at a byte that is not due, and all from there is sent again.
static void check_cuts(ArqSender *self) {
    bool first_is_cut = false;
    for (size_t i = 0; i < self->cut_count; i++) {
        first_is_cut |= self->cuts[i].offset == self->acknowledged;
        if (self->cuts[i].offset < self->acknowledged) {
            dissolve_cuts(self, 0);
            first_is_cut = false;
        }
    }
    const uint64_t first_due = byte_window_find(&self->window, self->acknowledged, self->end, true);
    if (!first_is_cut && first_due != self->acknowledged) {
        dissolve_cuts(self, 0);
        byte_window_mark(&self->window, self->acknowledged, self->end, true);
    }
}

TurnOutcome arq_sender_settle(ArqSender *self, const Acknowledgement *answer) {
    TurnOutcome outcome = {.advanced = advance(self, answer->offset)};
    self->in_flight = false;
    self->peer_holds_copies = answer->holds_copies;
    if (answer->turn != self->turn) { // the peer missed the turn's control frame
        dissolve_cuts(self, 0);
    }
    for (size_t i = 0; i < self->cut_count; i++) {
        const bool arrived = frame_set_has(&answer->arrived, i);
        outcome.advanced |= arrived;
        outcome.tried += !arrived || i >= self->repeats;
        if (!arrived) {
            self->cuts[outcome.lost++] = self->cuts[i];
        }
    }
    self->cut_count = outcome.lost;
    check_cuts(self);
    return outcome;
}
