#include "virtual_radio/hackrf/board.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/numeric.h"
#include "virtual_radio/stand_in/analog.h"

#define AMPLIFIER_DB 11.0
#define SWITCHING_TIME 0.01 // seconds from a start until the first sample
#define LONGEST_SLEEP 0.005

enum {
    USB_BUFFER_SAMPLES = 131072,
    QUEUED_BUFFERS = 4,
    FIFO_SAMPLES = 16384, // inside the board
};

static const AnalogModel model = {.format = ANALOG_CS8,
                                  .noise_figure_db = 10.0,
                                  .full_scale_dbm = -10.0,
                                  .converter_noise_dbfs = -50.0,
                                  .spike_dbfs = -25.0,
                                  .image_db = -30.0};

struct BoardStream {
    Board *board;
    bool sending;
    TransferCallback *callback;
    void *context;
    pthread_t thread;
    atomic_bool stopping;

    Analog *analog;
    int64_t next; // the position of the next USB buffer on the air
    int8_t bytes[2 * USB_BUFFER_SAMPLES];
};

static bool unplugged(const Board *self) {
    return stand_in_unplugged(self->stand_in);
}

static AnalogSetting setting_of(const BoardStream *stream) {
    const Board *board = stream->board;
    const int stages = stream->sending ? board->tx_vga : board->lna + board->vga;
    return (AnalogSetting){.frequency = board->frequency,
                           .bandwidth = board->bandwidth,
                           .gain_db = stages + (board->amplifier ? AMPLIFIER_DB : 0.0)};
}

// A buffer whose callback asks to stop is not sent. If the USB queue has run out, a real board does
// not tell its driver either.
static bool run_usb_buffer(BoardStream *stream) {
    const int64_t queue = stream->sending ? 0 : QUEUED_BUFFERS * USB_BUFFER_SAMPLES + FIFO_SAMPLES;
    stream->next += analog_overdue(stream->analog, stream->next, queue);
    if (!stream->sending) {
        analog_receive(stream->analog, setting_of(stream), stream->next, stream->bytes,
                       USB_BUFFER_SAMPLES);
    }
    Transfer transfer = {stream->board,        (uint8_t *)stream->bytes, sizeof stream->bytes,
                         sizeof stream->bytes, stream->context,          stream->context};
    if (stream->callback(&transfer) != 0 || transfer.valid_length <= 0) {
        return false;
    }
    const int count =
        stream->sending ? MIN(transfer.valid_length / 2, USB_BUFFER_SAMPLES) : USB_BUFFER_SAMPLES;
    if (stream->sending) {
        analog_send(stream->analog, setting_of(stream), stream->next, stream->bytes, (size_t)count);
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
        const double early = analog_seconds_until(stream->analog, stream->next + due);
        if (early > 0.0) {
            sleep_seconds(fmin(early, LONGEST_SLEEP));
        } else if (!run_usb_buffer(stream)) {
            break;
        }
    }
    board->streaming = false;
    return NULL;
}

static void destroy_stream(BoardStream *stream) {
    analog_close(stream->analog);
    free(stream);
}

static BoardStream *create_stream(Board *board, bool sending) {
    BoardStream *stream = calloc(1, sizeof *stream);
    if (!stream) {
        return NULL;
    }
    stream->board = board;
    stream->sending = sending;
    stream->analog = analog_open(board->stand_in, &model, board->rate, sending);
    if (!stream->analog) {
        destroy_stream(stream);
        return NULL;
    }
    return stream;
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
    stand_in_note(self->stand_in, "start_%s freq=%.0f rate=%.0f amp=%d bias=%d",
                  sending ? "tx" : "rx", self->frequency, self->rate, self->amplifier, self->bias);
    stream->callback = callback;
    stream->context = context;
    stream->next = analog_now(stream->analog) + (int64_t)(SWITCHING_TIME * self->rate);
    bool ready = true;
    for (int i = 0; sending && ready && i < QUEUED_BUFFERS; i++) {
        ready = run_usb_buffer(stream);
    }
    self->streaming = ready;
    if (pthread_create(&stream->thread, NULL, run, stream) != 0) {
        self->streaming = false;
        destroy_stream(stream);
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
    const int64_t cut = analog_now(stream->analog);
    stream->stopping = true;
    pthread_join(stream->thread, NULL);
    if (stream->sending) {
        const size_t unsent = (size_t)MAX(stream->next - cut, 0);
        analog_take_back(stream->analog, cut, stream->next);
        stand_in_note(self->stand_in, "stop_tx unsent=%zu", unsent);
    } else {
        stand_in_note(self->stand_in, "stop_rx");
    }
    destroy_stream(stream);
    self->stream = NULL;
    self->amplifier = 0;
    self->bias = 0;
    return unplugged(self) ? HACKRF_USB_ERROR : HACKRF_SUCCESS;
}

int board_set(Board *self, const char *name, double value, bool valid) {
    stand_in_note(self->stand_in, "%s %.0f%s", name, value, valid ? "" : " rejected");
    if (!valid) {
        return HACKRF_INVALID_PARAMETER;
    }
    return unplugged(self) ? HACKRF_USB_ERROR : HACKRF_SUCCESS;
}

bool boards_present(void) {
    return stand_in_text("HACKRF", "AIR") != NULL;
}

int board_open(int index, Board **board) {
    static const char *const names[BOARD_COUNT] = {"board1", "board2"};
    if (!boards_present() || index < 0 || index >= BOARD_COUNT) {
        return HACKRF_NOT_FOUND;
    }
    StandIn *stand_in = stand_in_open("HACKRF", names[index], FIRST_HACKRF_TOKEN + (unsigned)index);
    if (!stand_in) {
        return HACKRF_USB_ERROR;
    }
    Board *self = ARENA_NEW(stand_in->arena, Board, 1);
    if (!self) {
        stand_in_close(stand_in);
        return HACKRF_NO_MEMORY;
    }
    self->stand_in = stand_in;
    self->index = index;
    self->frequency = 900e6;
    self->rate = 10e6;
    self->bandwidth = 7e6;
    *board = self;
    return HACKRF_SUCCESS;
}

void board_close(Board *self) {
    board_stop(self);
    stand_in_close(self->stand_in);
}
