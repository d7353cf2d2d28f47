#include "mac/two_way/file_transfer.h"

#include <zlib.h>

#include "base/log.h"
#include "mac/two_way/wire.h"

enum {
    LEAST_PIECE = 256,
    MOST_PIECE = 8192,
};

typedef enum MessageKind {
    MESSAGE_OFFER,
    MESSAGE_HAVE,
    MESSAGE_START,
    MESSAGE_DONE,
    MESSAGE_REFUSE,
} MessageKind;

uint64_t checksum_extend(uint64_t checksum, const uint8_t *bytes, size_t count) {
    return (uint64_t)crc32_z(checksum >> 32, bytes, count) << 32 |
           adler32_z(checksum & UINT32_MAX, bytes, count);
}

const char *file_failure_text(FileFailure failure) {
    static const char *const texts[] = {
        [FILE_NOT_WANTED] = "the peer takes no file from this station; it needs --receive",
        [FILE_PEER_BUSY] = "the peer is receiving another file",
        [FILE_BAD_CHECKSUM] = "the file failed its checksum; did it change while it was sent?",
        [FILE_NOT_STORED] = "the receiving station could not store the file",
        [FILE_NOT_READ] = "the file could not be read",
        [FILE_NO_ANSWER] = "the peer does not answer; check its address, frequency and gains",
        [FILE_NO_PROGRESS] = "the peer answers, but no data gets through; try a lower mode",
    };
    return texts[failure];
}

static FileMessage make_message(MessageKind kind, uint64_t number, uint64_t checksum) {
    FileMessage message = {.due = true};
    uint8_t *cursor = message.bytes;
    wire_put(&cursor, kind, 1);
    wire_put(&cursor, number, 8);
    wire_put(&cursor, checksum, 8);
    return message;
}

static void fail(FileProgress *progress, FileFailure failure) {
    progress->state = FILE_FAILED;
    progress->failure = failure;
}

static void offer(FileTransfers *self) {
    self->sending.state = FILE_WAITING;
    self->request = make_message(MESSAGE_OFFER, self->source.size, self->source.checksum);
}

void file_transfers_send(FileTransfers *self, const FileSource *source, unsigned peer) {
    self->source = *source;
    self->sending = (FileProgress){.peer = peer, .size = source->size};
    self->has_started = false;
    offer(self);
}

void file_transfers_receive(FileTransfers *self, const FileStore *store, unsigned sender) {
    self->store = *store;
    self->receiving = (FileProgress){.state = FILE_WAITING, .peer = sender, .bytes = store->size};
    self->allowed_sender = sender;
    self->is_bound = self->has_received = false;
}

bool file_transfers_send_to(const FileTransfers *self, unsigned peer) {
    const FileState state = self->sending.state;
    return self->sending.peer == peer && (state == FILE_WAITING || state == FILE_MOVING);
}

bool file_transfers_have_packet(const FileTransfers *self, unsigned peer) {
    const FileProgress *sending = &self->sending;
    const bool has_data = sending->state == FILE_MOVING && sending->bytes < sending->size;
    return self->answers[peer].due ||
           (file_transfers_send_to(self, peer) && (self->request.due || has_data));
}

bool file_transfers_take(FileTransfers *self, unsigned peer, size_t wanted, StationPacket *packet,
                         uint8_t *room) {
    if (!file_transfers_have_packet(self, peer)) {
        return false;
    }
    FileMessage *message = self->answers[peer].due ? &self->answers[peer] : &self->request;
    if (message->due) {
        message->due = false;
        *packet = (StationPacket){SERVICE_FILE_CONTROL, .bytes = message->bytes,
                                  .length = FILE_MESSAGE_BYTES};
        return true;
    }
    FileProgress *sending = &self->sending;
    const size_t piece = CLAMP(wanted, LEAST_PIECE, MOST_PIECE);
    const size_t count = MIN(piece, sending->size - sending->bytes);
    if (!self->source.read(self->source.context, sending->bytes, room, count)) {
        fail(sending, FILE_NOT_READ);
        return false;
    }
    sending->bytes += count;
    *packet = (StationPacket){SERVICE_FILE_DATA, .bytes = room, .length = count};
    return true;
}

static bool starts_with(const FileSource *source, uint64_t length, uint64_t checksum) {
    uint64_t own = EMPTY_CHECKSUM;
    uint8_t piece[MOST_PIECE];
    for (uint64_t done = 0; done < length; done += MOST_PIECE) {
        const size_t count = MIN(MOST_PIECE, length - done);
        if (length > source->size || !source->read(source->context, done, piece, count)) {
            return false;
        }
        own = checksum_extend(own, piece, count);
    }
    return own == checksum;
}

static void hear_answer(FileTransfers *self, MessageKind kind, uint64_t number, uint64_t checksum) {
    FileProgress *sending = &self->sending;
    if (kind == MESSAGE_HAVE && sending->state == FILE_WAITING) {
        sending->bytes = starts_with(&self->source, number, checksum) ? number : 0;
        sending->resumed_at = self->has_started ? sending->resumed_at : sending->bytes;
        sending->state = FILE_MOVING;
        self->has_started = true;
        self->request = make_message(MESSAGE_START, sending->bytes, 0);
    } else if (kind == MESSAGE_DONE && number == sending->size &&
               checksum == self->source.checksum) {
        sending->bytes = sending->size;
        sending->state = FILE_DONE;
    } else if (kind == MESSAGE_REFUSE) {
        fail(sending, (FileFailure)MIN(number, FILE_NOT_STORED));
    }
}

static void refuse(FileTransfers *self, unsigned peer, FileFailure reason) {
    self->answers[peer] = make_message(MESSAGE_REFUSE, reason, 0);
}

static void hear_offer(FileTransfers *self, unsigned peer, uint64_t size, uint64_t checksum) {
    FileProgress *receiving = &self->receiving;
    const bool allowed = self->allowed_sender == ANY_STATION || self->allowed_sender == peer;
    const bool has_it = size == self->store.size && checksum == self->store.checksum;
    const bool is_open = receiving->state == FILE_WAITING || receiving->state == FILE_MOVING;
    if (allowed && receiving->state == FILE_DONE && has_it) {
        self->answers[peer] = make_message(MESSAGE_DONE, size, checksum);
    } else if (!allowed || !is_open) {
        refuse(self, peer, receiving->state == FILE_FAILED ? FILE_NOT_STORED : FILE_NOT_WANTED);
    } else if (self->is_bound && receiving->peer != peer) {
        refuse(self, peer, FILE_PEER_BUSY);
    } else {
        receiving->state = FILE_WAITING;
        receiving->peer = peer;
        receiving->size = size;
        self->offered_checksum = checksum;
        self->is_bound = true;
        self->answers[peer] = make_message(MESSAGE_HAVE, self->store.size, self->store.checksum);
    }
}

static bool check_stored(FileTransfers *self, bool stored) {
    if (!stored) {
        fail(&self->receiving, FILE_NOT_STORED);
        refuse(self, self->receiving.peer, FILE_NOT_STORED);
    }
    return stored;
}

static bool clear_store(FileTransfers *self) {
    self->store.size = self->receiving.bytes = self->receiving.resumed_at = 0;
    self->store.checksum = EMPTY_CHECKSUM;
    return check_stored(self, self->store.clear(self->store.context));
}

static void finish_if_whole(FileTransfers *self) {
    FileProgress *receiving = &self->receiving;
    const FileStore *store = &self->store;
    if (store->size < receiving->size) {
        return;
    }
    self->is_bound = false;
    if (store->size != receiving->size || store->checksum != self->offered_checksum) {
        log_write(LOG_LEVEL_WARNING, "the file from station %u failed its checksum, and is dropped",
                  receiving->peer);
        receiving->state = FILE_WAITING;
        refuse(self, receiving->peer, FILE_BAD_CHECKSUM);
        clear_store(self);
    } else if (check_stored(self, store->commit(store->context))) {
        receiving->state = FILE_DONE;
        self->answers[receiving->peer] = make_message(MESSAGE_DONE, store->size, store->checksum);
    }
}

static void hear_start(FileTransfers *self, uint64_t offset) {
    if (offset != self->store.size) {
        log_write(LOG_LEVEL_WARNING, "the part received earlier is of another file; starting anew");
        if (!clear_store(self)) {
            return;
        }
    }
    self->receiving.resumed_at = self->has_received ? self->receiving.resumed_at : self->store.size;
    self->has_received = true;
    self->receiving.state = FILE_MOVING;
    finish_if_whole(self);
}

static void hear_data(FileTransfers *self, const StationPacket *packet) {
    FileStore *store = &self->store;
    if (check_stored(self, store->append(store->context, packet->bytes, packet->length))) {
        store->checksum = checksum_extend(store->checksum, packet->bytes, packet->length);
        self->receiving.bytes = store->size += packet->length;
        finish_if_whole(self);
    }
}

void file_transfers_hear(FileTransfers *self, const StationPacket *packet) {
    const bool from_sender = self->is_bound && self->receiving.peer == packet->source;
    if (packet->service == SERVICE_FILE_DATA) {
        if (from_sender && self->receiving.state == FILE_MOVING) {
            hear_data(self, packet);
        }
        return;
    }
    const uint8_t *cursor = packet->bytes;
    if (packet->length < FILE_MESSAGE_BYTES || *cursor > MESSAGE_REFUSE) {
        return;
    }
    const MessageKind kind = (MessageKind)wire_take(&cursor, 1);
    const uint64_t number = wire_take(&cursor, 8);
    const uint64_t checksum = wire_take(&cursor, 8);
    if (kind == MESSAGE_OFFER) {
        hear_offer(self, packet->source, number, checksum);
    } else if (kind == MESSAGE_START && from_sender && self->receiving.state == FILE_WAITING) {
        hear_start(self, number);
    } else if (file_transfers_send_to(self, packet->source)) {
        hear_answer(self, kind, number, checksum);
    }
}

void file_transfers_link_reset(FileTransfers *self, unsigned peer) {
    self->answers[peer].due = false;
    if (file_transfers_send_to(self, peer)) {
        offer(self);
    }
    if (self->is_bound && self->receiving.peer == peer) {
        self->is_bound = false;
        self->receiving.state =
            self->receiving.state == FILE_MOVING ? FILE_WAITING : self->receiving.state;
    }
}

void file_transfers_give_up(FileTransfers *self, unsigned peer, FileFailure failure) {
    if (file_transfers_send_to(self, peer)) {
        fail(&self->sending, failure);
    }
}
