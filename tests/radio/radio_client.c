// Uses the Radio interface as a station does, with tones for signals, and prints what it heard.
//
//   radio_client call|answer DEVICE FREQUENCY RATE      a two-way radio; each call gets one answer
//   radio_client tone DEVICE FREQUENCY RATE OFFSET      sends a tone until it is killed
//   radio_client level DEVICE FREQUENCY RATE SHIFT      the level and frequency of a tone
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "dsp/samples.h"
#include "radio/soapy/soapy.h"

#define PATIENCE 5.0   // seconds
#define CALL_TONE 0.05 // cycles a sample; an answer's is the negative
#define TONE_LEVEL 1e-4f

enum {
    CALLS = 5,
    BURST_BLOCKS = 4,
    BURST_SAMPLES = BURST_BLOCKS * RING_BLOCK_SAMPLES,
    CELL_SAMPLES = 64,
};

typedef struct Client {
    Radio *radio;
    Ring *to_air, *from_air;
    size_t sent;
    uint64_t position; // after the last block heard
} Client;

static void send_tone(Client *self, double frequency, bool ends_burst) {
    SampleBlock *block = ring_begin_write(self->to_air, INFINITY);
    for (; block && block->count < RING_BLOCK_SAMPLES; block->count++) {
        block->samples[block->count] = 0.5f * phasor(frequency * (double)self->sent++);
    }
    if (block) {
        block->ends_burst = ends_burst;
        ring_end_write(self->to_air);
    }
}

static void send_burst(Client *self, double frequency) {
    for (int i = 1; i <= BURST_BLOCKS; i++) {
        send_tone(self, frequency, i == BURST_BLOCKS);
    }
}

static cf32 turn_of(const cf32 *samples, size_t count) {
    return samples_correlate(samples + 1, samples, count - 1) / (float)(count - 1);
}

// The length of the next burst of the tone, once it is over; 0 if none comes.
static size_t hear_burst(Client *self, double frequency, double patience) {
    const double end = wall_seconds() + patience;
    size_t length = 0;
    for (bool over = false; !over && wall_seconds() < end && !ring_drained(self->from_air);) {
        const SampleBlock *block = ring_begin_read(self->from_air, patience);
        if (!block) {
            continue;
        }
        const size_t before = length;
        for (size_t n = 0; n + CELL_SAMPLES <= block->count; n += CELL_SAMPLES) {
            const cf32 turn = turn_of(block->samples + n, CELL_SAMPLES);
            const bool on = cabsf(turn) > TONE_LEVEL && fabs(cycles_of(turn) - frequency) < 0.02;
            length += on ? CELL_SAMPLES : 0;
        }
        over = length > 0 && length == before;
        self->position = block->position + block->count;
        ring_end_read(self->from_air);
    }
    return length;
}

static void converse(Client *self, bool calls) {
    const double start = wall_seconds();
    const double tone = calls ? CALL_TONE : -CALL_TONE;
    for (int turn = 0; turn < CALLS; turn++) {
        const double asked = wall_seconds();
        if (calls) {
            send_burst(self, tone);
        }
        const size_t length = hear_burst(self, -tone, calls || turn > 0 ? PATIENCE : 60.0);
        if (!calls) {
            send_burst(self, tone);
        }
        RadioStatus status;
        radio_status(self->radio, &status);
        const double rate = self->radio->sample_rate;
        printf("{\"heard\": %.4f, \"round_trip\": %.4f, \"turnaround\": %.4f, \"lag\": %.4f, "
               "\"sent_seconds\": %.4f, \"overruns\": %u, \"underruns\": %u}\n",
               (double)length / BURST_SAMPLES, wall_seconds() - asked, self->radio->turnaround,
               wall_seconds() - start - (double)self->position / rate,
               (double)status.samples_sent / rate, (unsigned)status.overruns,
               (unsigned)status.underruns);
    }
    ring_close(self->to_air);
    hear_burst(self, 0.5, PATIENCE); // until the radio closes the ring
    RadioStatus status;              // with the losses of the last turn, which show only now
    radio_status(self->radio, &status);
    fprintf(stderr, "{\"overruns\": %u, \"underruns\": %u}\n", (unsigned)status.overruns,
            (unsigned)status.underruns);
}

static void measure(Client *self, double shift) {
    radio_shift(self->radio, shift);
    double complex sum = 0.0;
    int blocks = 0;
    for (const SampleBlock *block; blocks < 8 && (block = ring_begin_read(self->from_air, 60.0));
         ring_end_read(self->from_air)) {
        if (block->shift == shift && block->count == RING_BLOCK_SAMPLES) {
            sum += turn_of(block->samples, block->count);
            blocks++;
        }
    }
    printf("{\"level_dbfs\": %.2f, \"frequency\": %.0f}\n", to_db(cabs(sum) / blocks),
           carg(sum) / TWO_PI * self->radio->sample_rate);
}

static bool run(Arena *arena, char **words, double number, Error *error) {
    const bool only_sends = strcmp(words[1], "tone") == 0;
    const bool only_hears = strcmp(words[1], "level") == 0;
    const SoapySetup setup = {.tx_device = only_hears ? NULL : words[2],
                              .rx_device = only_sends ? NULL : words[2],
                              .frequency = strtod(words[3], NULL),
                              .sample_rate = strtod(words[4], NULL),
                              .rx_gain = "48",
                              .two_way = !only_sends};
    Client client = {.to_air = only_hears ? NULL : ring_create(arena, 64, error),
                     .from_air = only_sends ? NULL : ring_create(arena, 256, error),
                     .radio = soapy_open(arena, &setup, error)};
    if (!client.radio || !radio_start(client.radio, client.to_air, client.from_air, error)) {
        return false;
    }
    fputs("ready\n", stderr);
    while (only_sends && !ring_closed(client.to_air)) {
        send_tone(&client, number / setup.sample_rate, false);
    }
    if (only_hears) {
        measure(&client, number);
    } else if (!only_sends) {
        converse(&client, strcmp(words[1], "call") == 0);
    }
    return radio_stop(client.radio, error);
}

int main(int count, char **words) {
    Error error = {.message = "too few arguments"};
    Arena *arena = arena_create(&error);
    const bool ok =
        arena && count >= 5 && run(arena, words, count > 5 ? strtod(words[5], NULL) : 0.0, &error);
    arena_destroy(arena);
    if (!ok) {
        fprintf(stderr, "%s\n", error.message);
    }
    return !ok;
}
