#include "paced_air.h"

#include <string.h>

#include "base/clock.h"

enum {
    MOST_BACKLOG = 8, // blocks that a station has not taken
    DEAF_BLOCKS = 2,  // after a turn, at half duplex
    // Into the channel at a time, so that what comes out of it fits a ring's block.
    HALF_BLOCK = RING_BLOCK_SAMPLES / 2,
};

// In seconds.
#define BLOCK_TIME (RING_BLOCK_SAMPLES / AIR_SAMPLE_RATE)
#define MOST_LATENESS 0.05 // that is caught up
#define LONGEST_STALL 60.0

typedef struct AirRadio {
    Radio radio;
    Ring *to_air, *from_air;
    cf32 sent[RING_BLOCK_SAMPLES];
    bool in_turn;
    unsigned deaf_blocks;
    uint64_t position;
    bool lost_samples;
} AirRadio;

struct PacedAir {
    AirRadio radios[2];
    cf32 *heard;
    uint64_t blocks;
    double due; // the next block, on the wall clock
};

static bool start(Radio *radio, Ring *to_air, Ring *from_air, Error *error) {
    (void)error;
    ((AirRadio *)radio)->to_air = to_air;
    ((AirRadio *)radio)->from_air = from_air;
    return true;
}

// Nothing more leaves once the caller has stopped stepping.
static void get_status(Radio *radio, RadioStatus *status) {
    (void)radio;
    *status = (RadioStatus){.sending_done = true};
}

static bool stop(Radio *radio, Error *error) {
    (void)error;
    ring_close(((AirRadio *)radio)->to_air);
    ring_close(((AirRadio *)radio)->from_air);
    return true;
}

PacedAir *paced_air_create(Arena *arena, bool half_duplex, Error *error) {
    static const RadioOperations operations = {.start = start, .status = get_status, .stop = stop};
    PacedAir *self = ARENA_NEW(arena, PacedAir, 1);
    cf32 *heard = ARENA_NEW(arena, cf32, channel_output_limit(HALF_BLOCK));
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->heard = heard;
    for (AirRadio *each = self->radios; each < self->radios + 2; each++) {
        each->radio = (Radio){.operations = &operations,
                              .sample_rate = AIR_SAMPLE_RATE,
                              .live = true,
                              .half_duplex = half_duplex,
                              .turnaround = BLOCK_TIME,
                              .deafness = half_duplex ? (DEAF_BLOCKS + 1) * BLOCK_TIME : 0.0};
    }
    return self;
}

Radio *paced_air_radio(PacedAir *self, size_t index) {
    return &self->radios[index].radio;
}

static bool transmit(AirRadio *self, Error *error) {
    const SampleBlock *block = ring_begin_read(self->to_air, self->in_turn ? LONGEST_STALL : 0.0);
    memset(self->sent, 0, sizeof self->sent);
    if (!block) {
        self->deaf_blocks -= self->deaf_blocks > 0;
        return !self->in_turn ||
               error_set(error, ERROR_RUNTIME, "a TX thread stopped in the middle of a turn");
    }
    memcpy(self->sent, block->samples, block->count * sizeof(cf32));
    self->in_turn = !block->ends_burst;
    self->deaf_blocks = self->radio.half_duplex ? DEAF_BLOCKS + 1 : 0;
    ring_end_read(self->to_air);
    return true;
}

static bool wait_for_station(const AirRadio *self, Error *error) {
    const double deadline = wall_seconds() + LONGEST_STALL;
    while (ring_filled(self->from_air) > MOST_BACKLOG) {
        if (wall_seconds() > deadline) {
            return error_set(error, ERROR_RUNTIME, "an RX thread has stopped taking samples");
        }
        sleep_seconds(0.25 * BLOCK_TIME);
    }
    return true;
}

static void receive(AirRadio *self, const cf32 *samples, size_t count, bool is_lost) {
    SampleBlock *block =
        is_lost || self->deaf_blocks > 0 ? NULL : ring_begin_write(self->from_air, 0.0);
    if (block) {
        memcpy(block->samples, samples, count * sizeof *samples);
        block->count = count;
        block->position = self->position;
        block->after_gap = self->lost_samples;
        ring_end_write(self->from_air);
    }
    self->lost_samples = !block;
    self->position += count;
}

bool paced_air_step(PacedAir *self, const AirPath paths[2], Error *error) {
    self->due = fmax(self->due + BLOCK_TIME, wall_seconds() - MOST_LATENESS);
    sleep_seconds(self->due - wall_seconds());
    for (AirRadio *radio = self->radios; radio < self->radios + 2; radio++) {
        if (!wait_for_station(radio, error) || !transmit(radio, error)) {
            return false;
        }
    }
    for (size_t i = 0; i < 2; i++) {
        for (size_t first = 0; first < RING_BLOCK_SAMPLES; first += HALF_BLOCK) {
            const cf32 *sent = paths[i].is_cut ? NULL : self->radios[1 - i].sent + first;
            const size_t count = channel_process(paths[i].channel, sent, HALF_BLOCK, self->heard);
            receive(&self->radios[i], self->heard, count, paths[i].loses_block);
        }
    }
    self->blocks++;
    return true;
}

double paced_air_seconds(const PacedAir *self) {
    return (double)self->blocks * BLOCK_TIME;
}
