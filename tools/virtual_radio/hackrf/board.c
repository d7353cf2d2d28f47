#include "virtual_radio/hackrf/board.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "dsp/gaussian.h"
#include "recording/iq_encoding.h"
#include "virtual_radio/air_reader.h"

#define FULL_SCALE 128.0
#define START_DELAY 0.001 // seconds
#define LONGEST_SLEEP 0.005

enum {
    USB_BUFFER_SAMPLES = 131072,
    QUEUED_BUFFERS = 4,
    FIFO_SAMPLES = 16384, // inside the board
    PIECE_SAMPLES = AIR_READER_MOST_SAMPLES,
};

struct BoardStream {
    Arena *arena;
    Board *board;
    bool sending;
    TransferCallback *callback;
    void *context;
    pthread_t thread;
    atomic_bool stopping;

    Air *air;
    double rate;
    int64_t next;  // the position of the next USB buffer on the air
    int64_t slack; // samples by which this thread may be late, and by which a receiver lags
    cf32 piece[PIECE_SAMPLES];
    int8_t bytes[2 * USB_BUFFER_SAMPLES];

    AirReader *reader;
    Gaussian *noise;
    float noise_deviation;
    cf32 spike;
    double carrier_offset;
};

static double variable(const char *name, double absent) {
    const char *text = getenv(name);
    Error ignored;
    double value = 0.0;
    return text && parse_quantity(text, NULL, &value, &ignored) ? value : absent;
}

static PRINTF_LIKE(2) void note(const Board *self, const char *format, ...) {
    char text[160];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (self->log >= 0) {
        dprintf(self->log, "%.4f board%d %s\n", wall_seconds(), self->index + 1, text);
    }
}

static bool unplugged(const Board *self) {
    return wall_seconds() >= self->unplug_time;
}

static int64_t position_now(const BoardStream *stream) {
    return (int64_t)(wall_seconds() * stream->rate) - (stream->sending ? 0 : stream->slack);
}

static void receive(BoardStream *stream) {
    const double frequency = stream->board->frequency - stream->carrier_offset;
    for (int done = 0; done < USB_BUFFER_SAMPLES; done += PIECE_SAMPLES) {
        air_reader_read(stream->reader, frequency, stream->next + done, stream->piece,
                        PIECE_SAMPLES);
        gaussian_add(stream->noise, (float *)stream->piece, 2 * PIECE_SAMPLES,
                     stream->noise_deviation);
        for (size_t n = 0; n < PIECE_SAMPLES; n++) {
            stream->piece[n] += stream->spike;
        }
        iq_encode(IQ_CS8, stream->piece, stream->bytes + 2 * done, PIECE_SAMPLES);
    }
}

static void send(BoardStream *stream, int count) {
    air_tune(stream->air, stream->board->frequency, 1.0f);
    for (int done = 0; done < count; done += PIECE_SAMPLES) {
        const size_t part = (size_t)MIN(count - done, PIECE_SAMPLES);
        iq_decode(IQ_CS8, stream->bytes + 2 * done, stream->piece, part);
        air_write(stream->air, stream->next + done, stream->piece, part);
    }
}

// A buffer whose callback asks to stop is not sent.
static bool run_usb_buffer(BoardStream *stream) {
    const int64_t queue = stream->sending ? 0 : QUEUED_BUFFERS * USB_BUFFER_SAMPLES + FIFO_SAMPLES;
    const int64_t late = position_now(stream) - stream->next - queue - stream->slack;
    if (late > 0) { // the USB queue ran out, and a real board does not tell its driver either
        note(stream->board, "usb_gap samples=%lld", (long long)late);
        stream->next += late;
    }
    if (!stream->sending) {
        receive(stream);
    }
    Transfer transfer = {stream->board,        (uint8_t *)stream->bytes, sizeof stream->bytes,
                         sizeof stream->bytes, stream->context,          stream->context};
    if (stream->callback(&transfer) != 0 || transfer.valid_length <= 0) {
        return false;
    }
    const int count =
        stream->sending ? MIN(transfer.valid_length / 2, USB_BUFFER_SAMPLES) : USB_BUFFER_SAMPLES;
    if (stream->sending) {
        send(stream, count);
    }
    stream->next += count;
    return true;
}

// The oldest USB buffer completes when it is full or, when sending, inside the board.
static void *run(void *context) {
    BoardStream *stream = context;
    Board *board = stream->board;
    const int64_t due = stream->sending ? -(QUEUED_BUFFERS - 1) * USB_BUFFER_SAMPLES - FIFO_SAMPLES
                                        : USB_BUFFER_SAMPLES;
    while (!stream->stopping && board->streaming && !unplugged(board)) {
        const int64_t early = stream->next + due - position_now(stream);
        if (early > 0) {
            sleep_seconds(fmin((double)early / stream->rate, LONGEST_SLEEP));
        } else if (!run_usb_buffer(stream)) {
            break;
        }
    }
    board->streaming = false;
    return NULL;
}

static bool prepare_receiver(BoardStream *stream, Error *error) {
    stream->noise_deviation = (float)(variable("FAKE_HACKRF_NOISE", 2.0) / FULL_SCALE);
    stream->spike = make_complex((float)(variable("FAKE_HACKRF_DC_I", 0.0) / FULL_SCALE),
                                 (float)(variable("FAKE_HACKRF_DC_Q", 0.0) / FULL_SCALE));
    stream->carrier_offset = variable("FAKE_HACKRF_CFO_HZ", 0.0);
    stream->noise = gaussian_create(stream->arena, (uint64_t)stream->board->index, error);
    stream->reader = air_reader_create(stream->arena, stream->air, stream->rate, error);
    return stream->noise && stream->reader;
}

static BoardStream *create_stream(Board *board, bool sending) {
    Error error;
    Arena *arena = arena_create(&error);
    BoardStream *stream = arena ? ARENA_NEW(arena, BoardStream, 1) : NULL;
    if (stream) {
        stream->arena = arena;
        stream->board = board;
        stream->sending = sending;
        stream->rate = board->rate;
        stream->slack = (int64_t)(variable("FAKE_HACKRF_SLACK_S", 0.0) * stream->rate);
        stream->air = air_open(arena, board->air_path, &error);
    }
    if (stream && stream->air &&
        (sending ? air_claim_lane(stream->air, stream->rate, &error)
                 : prepare_receiver(stream, &error))) {
        return stream;
    }
    arena_destroy(arena);
    return NULL;
}

// libhackrf fills all of its transmit USB buffers before it returns.
int board_start(Board *self, bool sending, TransferCallback *callback, void *context) {
    if (unplugged(self) || self->stream) {
        return unplugged(self) ? HACKRF_USB_ERROR : HACKRF_BUSY;
    }
    BoardStream *stream = create_stream(self, sending);
    if (!stream) {
        return HACKRF_NO_MEMORY;
    }
    note(self, "start_%s freq=%.0f rate=%.0f amp=%d bias=%d", sending ? "tx" : "rx",
         self->frequency, self->rate, self->amplifier, self->bias);
    stream->callback = callback;
    stream->context = context;
    stream->next = position_now(stream) + (int64_t)(START_DELAY * stream->rate);
    bool ready = true;
    for (int i = 0; sending && ready && i < QUEUED_BUFFERS; i++) {
        ready = run_usb_buffer(stream);
    }
    self->streaming = ready;
    if (pthread_create(&stream->thread, NULL, run, stream) != 0) {
        self->streaming = false;
        arena_destroy(stream->arena);
        return HACKRF_THREAD_ERROR;
    }
    self->stream = stream;
    return HACKRF_SUCCESS;
}

int board_stop(Board *self) {
    BoardStream *stream = self->stream;
    if (!stream) {
        return HACKRF_OTHER_ERROR;
    }
    const int64_t cut = position_now(stream);
    stream->stopping = true;
    pthread_join(stream->thread, NULL);
    if (stream->sending) {
        const size_t unsent = (size_t)MAX(stream->next - cut, 0);
        air_write(stream->air, cut, NULL, unsent);
        note(self, "stop_tx unsent=%zu", unsent);
    } else {
        note(self, "stop_rx");
    }
    arena_destroy(stream->arena);
    self->stream = NULL;
    self->amplifier = 0;
    self->bias = 0;
    return unplugged(self) ? HACKRF_USB_ERROR : HACKRF_SUCCESS;
}

int board_set(Board *self, const char *name, double value, bool valid) {
    note(self, "%s %.0f%s", name, value, valid ? "" : " rejected");
    if (!valid) {
        return HACKRF_INVALID_PARAMETER;
    }
    return unplugged(self) ? HACKRF_USB_ERROR : HACKRF_SUCCESS;
}

const char *board_air_path(void) {
    return getenv("FAKE_HACKRF_AIR");
}

// A board has one owner at a time.
int board_open(int index, Board **board) {
    if (!board_air_path() || index < 0 || index >= BOARD_COUNT) {
        return HACKRF_NOT_FOUND;
    }
    Error error;
    Arena *arena = arena_create(&error);
    Board *self = arena ? ARENA_NEW(arena, Board, 1) : NULL;
    const char *path = self ? arena_copy_text(arena, board_air_path()) : NULL;
    Air *air = path ? air_open(arena, path, &error) : NULL;
    if (!air || !air_claim_token(air, (unsigned)index)) {
        arena_destroy(arena);
        return HACKRF_USB_ERROR;
    }
    const char *log = getenv("FAKE_HACKRF_LOG");
    self->arena = arena;
    self->index = index;
    self->air_path = path;
    self->log = log ? open(log, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600) : -1;
    self->unplug_time = wall_seconds() + variable("FAKE_HACKRF_UNPLUG_S", INFINITY);
    self->frequency = 900e6;
    self->rate = 10e6;
    *board = self;
    return HACKRF_SUCCESS;
}

void board_close(Board *self) {
    board_stop(self);
    if (self->log >= 0) {
        close(self->log);
    }
    arena_destroy(self->arena);
}
