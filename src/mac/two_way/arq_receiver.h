// The receiving half of selective-repeat ARQ: it puts the stream in order, notes which frames of a
// turn arrived, and knows where the soft copies of the others are kept (hybrid ARQ).
#pragma once

#include "mac/two_way/byte_window.h"
#include "mac/two_way/frames.h"

enum {
    COPY_PLACES = 96, // soft frames that a station keeps, for all its peers
    NO_COPY = -1,
};

// The receptions summed in each place; 0 if it is free.
typedef struct CopyPlaces {
    uint8_t receptions[COPY_PLACES];
} CopyPlaces;

typedef struct ArqReceiver {
    ByteWindow window; // marks the bytes that have arrived beyond a gap
    CopyPlaces *places;
    uint64_t next_record, contiguous, furthest;

    uint16_t turn; // the last with data
    Announcement announced;
    FrameSet arrived;
    int copies[MAX_TURN_FRAMES]; // for each of its frames: a place, or NO_COPY
} ArqReceiver;

void arq_receiver_reset(ArqReceiver *self);
void arq_receiver_drop_copies(ArqReceiver *self);

void arq_receiver_open_turn(ArqReceiver *self, uint16_t turn, const Announcement *announced);

// False if the bytes lie outside the window.
bool arq_receiver_store(ArqReceiver *self, const DataHeader *header, const uint8_t *payload);

// Of frame `index` of the turn. A lost one gets the place to keep it in, or NO_COPY.
void arq_receiver_note_arrival(ArqReceiver *self, size_t index);
int arq_receiver_note_loss(ArqReceiver *self, size_t index);

// Takes the next whole packet, into `room` for MAX_PACKET_BYTES.
bool arq_receiver_take(ArqReceiver *self, StationPacket *packet, uint8_t *room);

Acknowledgement arq_receiver_acknowledgement(const ArqReceiver *self);
