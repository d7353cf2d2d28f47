#include "recording/iq_reader.h"

#include <string.h>

#include "base/log.h"
#include "base/text.h"
#include "dsp/samples.h"
#include "recording/gnuradio_meta.h"
#include "recording/iq_format.h"
#include "recording/iq_guess.h"
#include "recording/portapack.h"
#include "recording/sigmf.h"
#include "recording/wav.h"

enum {
    BUFFER_BYTES = 1 << 17,
    JUDGED_SAMPLES = 256, // the fewest from which to doubt a label
    GUESSED_BYTES = 1 << 20,
};

struct IqReader {
    IqLayout layout;
    uint8_t *buffer;
    size_t held; // bytes of an unfinished sample, at the start of `buffer`
    bool ended, label_judged, warned_of_floats;
    size_t guessed_bytes;
    const char *_Atomic likely_format;
};

// Bytes that are really another kind of file would pass for noise.
static bool check_raw_start(ByteStream *stream, Error *error) {
    static const struct {
        const char *magic, *kind;
    } kinds[] = {{"RIFF", "a WAV file"},
                 {"RF64", "a WAV file"},
                 {"\x1F\x8B\x08", "compressed with gzip"},
                 {"PK\x03\x04", "a zip archive"},
                 {"\x28\xB5\x2F\xFD", "compressed with zstd"}};
    if (!stream->regular) {
        return true;
    }
    if (!byte_stream_peek(stream, 4, error)) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (memcmp(stream->ahead, kinds[i].magic, strlen(kinds[i].magic)) == 0) {
            log_write(LOG_LEVEL_WARNING, "%s looks mislabelled: it seems to be %s", stream->name,
                      kinds[i].kind);
        }
    }
    return true;
}

static bool open_layout(Arena *arena, const char *path, const char *format_name, IqLayout *layout,
                        Error *error) {
    *layout = (IqLayout){.channels = 1, .run_bytes = BYTES_UNKNOWN};
    if ((format_name && text_same(format_name, "gnuradio")) || gnuradio_recognise(arena, path)) {
        return gnuradio_open(arena, path, layout, error);
    }
    IqFormat format;
    if (!iq_format_choose(path, format_name, &format, error)) {
        return false;
    }
    layout->encoding = format.encoding;
    if (format.container == IQ_SIGMF || text_same(path_extension(path), "sigmf-meta")) {
        return sigmf_open(arena, path, layout, error);
    }
    layout->stream = byte_stream_open(arena, path, error);
    if (!layout->stream || !portapack_read_info(arena, path, &layout->info, error)) {
        return false;
    }
    return format.container == IQ_WAV ? wav_open(arena, layout, error)
                                      : check_raw_start(layout->stream, error);
}

IqReader *iq_reader_open(Arena *arena, const char *path, const char *format, Error *error) {
    IqReader *self = ARENA_NEW(arena, IqReader, 1);
    uint8_t *buffer = ARENA_NEW(arena, uint8_t, BUFFER_BYTES);
    if (!arena_ok(arena, error) || !open_layout(arena, path, format, &self->layout, error)) {
        return NULL;
    }
    self->buffer = buffer;
    IqInfo *info = &self->layout.info;
    const IqInfo named = iq_info_from_name(path);
    info->sample_rate = info->sample_rate > 0.0 ? info->sample_rate : named.sample_rate;
    info->frequency = info->frequency > 0.0 ? info->frequency : named.frequency;
    if (self->layout.channels > 1) {
        log_write(LOG_LEVEL_WARNING, "%s has %zu channels; reading the first", path,
                  self->layout.channels);
    }
    return self;
}

bool iq_reader_is_piped(const IqReader *self) {
    return !self->layout.stream->regular;
}

IqInfo iq_reader_info(const IqReader *self) {
    return self->layout.info;
}

// Read with the wrong sign convention, a quiet signal jumps between the two ends of the range.
static void judge_label(IqReader *self, const cf32 *samples, size_t count) {
    const float *parts = (const float *)samples;
    double as_labelled = 0.0;
    double as_other = 0.0;
    for (size_t n = 0; n < 2 * count; n++) {
        const double size = fabsf(parts[n]);
        as_labelled += size * size;
        as_other += (1.0 - size) * (1.0 - size);
    }
    self->label_judged = count >= JUDGED_SAMPLES && as_labelled > 0.0;
    const IqEncoding encoding = self->layout.encoding;
    if (self->label_judged && as_labelled > 8.0 * as_other &&
        !iq_bytes_are_clipped(encoding, self->buffer, count * iq_sample_bytes(encoding))) {
        const bool is_signed = encoding.number == IQ_SIGNED;
        const char *remedy = is_signed ? "; try --format cu8" : "; try --format cs8";
        log_write(LOG_LEVEL_WARNING, "%s looks mislabelled: its samples seem to be %s%s",
                  self->layout.stream->name, is_signed ? "unsigned" : "signed",
                  encoding.bits == 8 ? remedy : "");
    }
}

static void sanitize(IqReader *self, cf32 *samples, size_t count) {
    const size_t wild = samples_sanitize(samples, samples, count);
    if (wild > 0 && !self->warned_of_floats) {
        self->warned_of_floats = true;
        log_write(LOG_LEVEL_WARNING, "%s has NaN, infinite or huge samples, which count as zero%s",
                  self->layout.stream->name,
                  wild > count / 8 ? "; if it is mislabelled, give --format" : "");
    }
}

// Zeros fit every type, so the guess waits for something else.
static void guess_format(IqReader *self, const uint8_t *raw, size_t bytes) {
    const bool wanted = !self->likely_format && self->guessed_bytes < GUESSED_BYTES;
    if (wanted && bytes >= IQ_GUESS_BYTES && memcmp(raw, raw + 1, bytes - 1) != 0) {
        self->guessed_bytes += BUFFER_BYTES;
        self->likely_format =
            iq_guess_format(self->layout.encoding, raw, MIN(bytes, 4 * IQ_GUESS_BYTES));
    }
}

const char *iq_reader_likely_format(const IqReader *self) {
    return self->likely_format;
}

// Such samples are read straight into their place.
static bool is_native(const IqLayout *layout) {
    const IqEncoding encoding = layout->encoding;
    return encoding.number == IQ_FLOAT && encoding.bits == 32 && !encoding.big_endian &&
           layout->channels == 1;
}

static void decode(IqReader *self, uint8_t *raw, cf32 *out, size_t count) {
    const IqLayout *layout = &self->layout;
    const size_t bytes = iq_sample_bytes(layout->encoding);
    for (size_t n = 1; layout->channels > 1 && n < count; n++) {
        memcpy(raw + n * bytes, raw + n * bytes * layout->channels, bytes);
    }
    guess_format(self, raw, count * bytes);
    if (!is_native(layout)) {
        iq_decode(layout->encoding, raw, out, count);
    }
    if (layout->encoding.number == IQ_FLOAT) {
        sanitize(self, out, count);
    } else if (!self->label_judged) {
        judge_label(self, out, count);
    }
}

static void note_end(IqReader *self) {
    const IqLayout *layout = &self->layout;
    const bool promised_more = layout->run_bytes > 0 && layout->run_bytes != BYTES_UNKNOWN;
    self->ended = true;
    if ((promised_more || self->held > 0) && !layout->stream->cancelled) {
        log_write(LOG_LEVEL_WARNING, "%s is cut off %s", layout->stream->name,
                  promised_more ? "before the end that its header gives" : "inside a sample");
    }
}

// Adds to `raw`, until it holds `most` bytes at most.
static bool read_bytes(IqReader *self, uint8_t *raw, size_t most, Error *error) {
    IqLayout *layout = &self->layout;
    if (layout->run_bytes == 0 && layout->next_run && !layout->next_run(layout, error)) {
        return false;
    }
    const size_t room = MIN(most - self->held, layout->run_bytes);
    const size_t least = layout->stream->regular ? room : MIN(room, 1);
    size_t got = 0;
    if (!byte_stream_read(layout->stream, raw + self->held, least, room, &got, error)) {
        return false;
    }
    self->held += got;
    layout->run_bytes -= layout->run_bytes == BYTES_UNKNOWN ? 0 : got;
    if (got == 0) {
        note_end(self);
    }
    return true;
}

bool iq_reader_read(IqReader *self, cf32 *out, size_t capacity, size_t *count, Error *error) {
    const size_t stride = iq_sample_bytes(self->layout.encoding) * self->layout.channels;
    uint8_t *raw = is_native(&self->layout) ? (uint8_t *)out : self->buffer;
    memmove(raw, self->buffer, self->held);
    *count = 0;
    while (self->held < stride && !self->ended) {
        if (!read_bytes(self, raw, MIN(capacity, BUFFER_BYTES / stride) * stride, error)) {
            return false;
        }
    }
    *count = self->held / stride;
    decode(self, raw, out, *count);
    self->held %= stride;
    memmove(self->buffer, raw + *count * stride, self->held);
    return true;
}

void iq_reader_cancel(IqReader *self) {
    self->layout.stream->cancelled = true;
}
