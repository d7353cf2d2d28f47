#include "mac/two_way/arq_receiver.h"

#include "mac/two_way/wire.h"

enum {
    MOST_RECEPTIONS = 4 // then the sum starts afresh, as one spoilt copy may have poisoned it
};

static void drop_copy(ArqReceiver *self, size_t index) {
    if (self->copies[index] != NO_COPY) {
        self->places->receptions[self->copies[index]] = 0;
        self->copies[index] = NO_COPY;
    }
}

void arq_receiver_drop_copies(ArqReceiver *self) {
    for (size_t i = 0; i < self->announced.frames; i++) {
        drop_copy(self, i);
    }
}

void arq_receiver_reset(ArqReceiver *self) {
    arq_receiver_drop_copies(self);
    byte_window_mark(&self->window, self->contiguous, self->furthest, false);
    self->next_record = self->contiguous = self->furthest = 0;
    self->turn = 0;
    self->announced = (Announcement){0};
    self->arrived = (FrameSet){0};
}

void arq_receiver_open_turn(ArqReceiver *self, uint16_t turn, const Announcement *announced) {
    size_t kept = 0;
    for (size_t i = 0; i < self->announced.frames; i++) {
        if (!frame_set_has(&self->arrived, i) && kept < announced->repeats) {
            self->copies[kept++] = self->copies[i];
        } else {
            drop_copy(self, i);
        }
    }
    while (kept < announced->frames) {
        self->copies[kept++] = NO_COPY;
    }
    self->turn = turn;
    self->announced = *announced;
    self->arrived = (FrameSet){0};
}

bool arq_receiver_store(ArqReceiver *self, const DataHeader *header, const uint8_t *payload) {
    const int64_t start = wire_widen(header->offset, self->contiguous);
    const int64_t end = start + (int64_t)header->length;
    if (start < 0 || end > (int64_t)self->next_record + WINDOW_BYTES) {
        return false;
    }
    const uint64_t from = MAX((uint64_t)start, self->contiguous);
    if ((uint64_t)end > from) {
        byte_window_write(&self->window, from, payload + (from - start), end - from);
        byte_window_mark(&self->window, from, end, true);
        self->furthest = MAX(self->furthest, (uint64_t)end);
        const uint64_t gap =
            byte_window_find(&self->window, self->contiguous, self->furthest, false);
        byte_window_mark(&self->window, self->contiguous, gap, false);
        self->contiguous = gap;
    }
    return true;
}

void arq_receiver_note_arrival(ArqReceiver *self, size_t index) {
    frame_set_add(&self->arrived, index);
    drop_copy(self, index);
}

int arq_receiver_note_loss(ArqReceiver *self, size_t index) {
    uint8_t *receptions = self->places->receptions;
    int *copy = &self->copies[index];
    for (int place = 0; *copy == NO_COPY && place < COPY_PLACES; place++) {
        *copy = receptions[place] == 0 ? place : NO_COPY;
    }
    if (*copy != NO_COPY && ++receptions[*copy] == MOST_RECEPTIONS) {
        drop_copy(self, index);
    }
    return *copy;
}

bool arq_receiver_take(ArqReceiver *self, StationPacket *packet, uint8_t *room) {
    if (!byte_window_peek_record(&self->window, self->next_record, self->contiguous, packet)) {
        return false;
    }
    byte_window_read(&self->window, self->next_record + RECORD_HEADER_BYTES, room, packet->length);
    packet->bytes = room;
    self->next_record += RECORD_HEADER_BYTES + packet->length;
    return true;
}

Acknowledgement arq_receiver_acknowledgement(const ArqReceiver *self) {
    bool holds_copies = true;
    for (size_t i = 0; i < self->announced.frames; i++) {
        holds_copies &= frame_set_has(&self->arrived, i) || self->copies[i] != NO_COPY;
    }
    return (Acknowledgement){self->turn, self->arrived, holds_copies, (uint32_t)self->contiguous};
}
