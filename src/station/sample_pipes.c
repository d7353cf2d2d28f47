#include "station/sample_pipes.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/byte_stream.h"

enum {
    STALL_MILLISECONDS = 100
};

struct SamplePipes {
    ByteStream *in, *out;
    cf32 block[PIPE_BLOCK_SAMPLES];
    size_t bytes_read;
    bool has_written; // the block that goes before the one being read
};

SamplePipes *sample_pipes_open(Arena *arena, const char *in, const char *out, bool overwrite,
                               Error *error) {
    SamplePipes *self = ARENA_NEW(arena, SamplePipes, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    // Opening a FIFO waits for its other end, so this lets the peer open its output meanwhile.
    const bool is_standard = strcmp(in, "-") == 0;
    const int early_reader = is_standard ? -1 : open(in, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (!is_standard && early_reader < 0) {
        error_set_errno(error, ERROR_INPUT, "cannot open %s", in);
        return NULL;
    }
    self->out = byte_stream_create(arena, out, overwrite, error);
    self->in = self->out ? byte_stream_open(arena, in, error) : NULL;
    if (early_reader >= 0) {
        close(early_reader);
    }
    return self->in ? self : NULL;
}

static bool is_ready(const ByteStream *stream, short event) {
    return poll(&(struct pollfd){.fd = stream->descriptor, .events = event}, 1,
                STALL_MILLISECONDS) > 0;
}

static PipeStep write_block(SamplePipes *self, Transceiver *transceiver, Error *error) {
    if (!is_ready(self->out, POLLOUT)) {
        return PIPES_STALLED;
    }
    const size_t count = transceiver_pull(transceiver, self->block, PIPE_BLOCK_SAMPLES);
    memset(self->block + count, 0, (PIPE_BLOCK_SAMPLES - count) * sizeof(cf32));
    self->has_written = true;
    Error failure;
    if (byte_stream_write(self->out, self->block, sizeof self->block, &failure)) {
        return PIPES_MOVED;
    }
    if (errno == EPIPE) {
        return PIPES_ENDED;
    }
    *error = failure;
    return PIPES_FAILED;
}

static PipeStep read_block(SamplePipes *self, Transceiver *transceiver, Error *error) {
    if (!is_ready(self->in, POLLIN)) {
        return PIPES_STALLED;
    }
    size_t count = 0;
    if (!byte_stream_read(self->in, (uint8_t *)self->block + self->bytes_read, 1,
                          sizeof self->block - self->bytes_read, &count, error)) {
        return PIPES_FAILED;
    }
    self->bytes_read += count;
    if (count == 0 || self->bytes_read == sizeof self->block) {
        transceiver_push(transceiver, self->block, self->bytes_read / sizeof(cf32));
        self->bytes_read = 0;
        self->has_written = false;
    }
    return count > 0 ? PIPES_MOVED : PIPES_ENDED;
}

PipeStep sample_pipes_step(SamplePipes *self, Transceiver *transceiver, Error *error) {
    return self->has_written ? read_block(self, transceiver, error)
                             : write_block(self, transceiver, error);
}
