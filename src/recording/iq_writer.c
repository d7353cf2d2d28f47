#include "recording/iq_writer.h"

#include "base/log.h"
#include "recording/iq_format.h"
#include "recording/sigmf.h"
#include "recording/wav.h"

#define TOLERATED_CLIPPING 0.01
#define LARGEST_WAV_RATE 1e9 // its bytes a second must fit 32 bits

enum {
    PIECE_SAMPLES = 8192
};

struct IqWriter {
    IqFormat format;
    ByteStream *stream;
    cf32 *buffer;
    uint64_t samples, clipped;
    bool closed;
};

static void close_quietly(void *writer) {
    Error ignored;
    iq_writer_close(writer, &ignored);
}

// With a SigMF name, a raw format chooses the datatype.
static bool choose_format(const IqWriterSetup *setup, IqFormat *format, Error *error) {
    if (!iq_format_choose(setup->path, setup->format, format, error)) {
        return false;
    }
    IqFormat named;
    Error ignored;
    if (format->container == IQ_RAW && iq_format_choose(setup->path, NULL, &named, &ignored) &&
        named.container == IQ_SIGMF) {
        format->container = IQ_SIGMF;
    }
    const bool rate_fits = setup->sample_rate >= 1.0 && setup->sample_rate <= LARGEST_WAV_RATE;
    return format->container != IQ_WAV || rate_fits ||
           error_set(error, ERROR_INPUT, "a WAV file needs a sample rate up to 1G; give --rate");
}

IqWriter *iq_writer_open(Arena *arena, const IqWriterSetup *setup, Error *error) {
    IqWriter *self = ARENA_NEW(arena, IqWriter, 1);
    cf32 *buffer = ARENA_NEW(arena, cf32, PIECE_SAMPLES);
    if (!arena_ok(arena, error) || !choose_format(setup, &self->format, error)) {
        return NULL;
    }
    self->buffer = buffer;
    self->stream = self->format.container == IQ_SIGMF
                       ? sigmf_create(arena, setup, self->format.encoding, error)
                       : byte_stream_create(arena, setup->path, setup->overwrite, error);
    const IqInfo info = {setup->sample_rate, setup->frequency};
    if (!self->stream ||
        (self->format.container == IQ_WAV && !wav_write_header(self->stream, info, error))) {
        return NULL;
    }
    return arena_defer(arena, close_quietly, self) || arena_ok(arena, error) ? self : NULL;
}

bool iq_writer_write(IqWriter *self, const cf32 *samples, size_t count, Error *error) {
    const IqEncoding encoding = self->format.encoding;
    self->samples += count;
    if (encoding.number == IQ_FLOAT) {
        return byte_stream_write(self->stream, samples, count * sizeof *samples, error);
    }
    self->clipped += iq_count_clipped(samples, count, 1.001f);
    for (size_t done = 0; done < count; done += PIECE_SAMPLES) {
        const size_t piece = MIN(count - done, PIECE_SAMPLES);
        iq_encode(encoding, samples + done, self->buffer, piece);
        if (!byte_stream_write(self->stream, self->buffer, piece * iq_sample_bytes(encoding),
                               error)) {
            return false;
        }
    }
    return true;
}

bool iq_writer_close(IqWriter *self, Error *error) {
    if (self->closed) {
        return true;
    }
    self->closed = true;
    if ((double)self->clipped > TOLERATED_CLIPPING * (double)self->samples) {
        log_write(LOG_LEVEL_WARNING,
                  "%.0f%% of the samples in %s are clipped; cf32 would hold them",
                  100.0 * (double)self->clipped / (double)self->samples, self->stream->name);
    }
    return (self->format.container != IQ_WAV || wav_finish(self->stream, error)) &&
           byte_stream_close(self->stream, error);
}

void iq_writer_cancel(IqWriter *self) {
    self->stream->cancelled = true;
}
