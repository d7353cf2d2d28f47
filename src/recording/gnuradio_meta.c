// A header is two serialised PMT dictionaries, big-endian: a fixed one, and the stream's tags. The
// first gives their joint length ("strt") and that of the samples that follow ("bytes").
#include "recording/gnuradio_meta.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/log.h"
#include "recording/iq_format.h"

enum {
    FIXED_BYTES = 149,
    TAG_BYTES = 4096, // that are read of the second dictionary
};

typedef enum PmtTag {
    PMT_TRUE,
    PMT_FALSE,
    PMT_SYMBOL,
    PMT_INT32,
    PMT_DOUBLE,
    PMT_PAIR = 7,
    PMT_DICT = 9, // since GNU Radio 3.9; a pair before that
    PMT_UINT64 = 11,
    PMT_INT64 = 13,
} PmtTag;

typedef struct Segment {
    double start, bytes, type, size, is_complex, rate, frequency; // NAN if absent
} Segment;

typedef struct Segments {
    Segment first;
    bool warned;
} Segments;

bool gnuradio_starts_header(const uint8_t *bytes, size_t count) {
    return count >= GNURADIO_MAGIC_BYTES && (bytes[0] == PMT_DICT || bytes[0] == PMT_PAIR) &&
           bytes[1] == PMT_PAIR && bytes[2] == PMT_SYMBOL && bytes[3] == 0 && bytes[4] >= 4 &&
           bytes[4] <= 7;
}

static double read_number(const uint8_t *value, size_t count) {
    const size_t width = value[0] == PMT_INT32 ? 4 : 8;
    if (value[0] == PMT_TRUE || value[0] == PMT_FALSE) {
        return value[0] == PMT_TRUE;
    }
    if (count <= width) {
        return NAN;
    }
    const union {
        uint64_t whole;
        double real;
    } word = {iq_load_integer(value + 1, width, true)};
    const bool whole = value[0] == PMT_INT32 || value[0] == PMT_UINT64 || value[0] == PMT_INT64;
    return whole ? (double)word.whole : value[0] == PMT_DOUBLE ? word.real : NAN;
}

// Entries are found by their keys, since the tags between them may be of any type.
static double find_number(const uint8_t *bytes, size_t count, const char *key) {
    char entry[16] = {PMT_PAIR, PMT_SYMBOL, 0, (char)strlen(key)};
    const size_t length = 4 + (size_t)snprintf(entry + 4, sizeof entry - 4, "%s", key);
    const uint8_t *found = memmem(bytes, count, entry, length);
    const size_t left = found ? count - (size_t)(found - bytes) - length : 0;
    return left > 0 ? read_number(found + length, left) : NAN;
}

static bool is_length(double value, double least) {
    return value >= least && value < 0x1p62;
}

// A header that is cut off gives a segment whose `start` is NAN.
static bool read_header(ByteStream *stream, Segment *segment, Error *error) {
    uint8_t bytes[TAG_BYTES];
    size_t count = 0;
    *segment = (Segment){.start = NAN};
    if (!byte_stream_read(stream, bytes, FIXED_BYTES, FIXED_BYTES, &count, error)) {
        return false;
    }
    if (count < FIXED_BYTES) {
        return true;
    }
    *segment = (Segment){.start = find_number(bytes, count, "strt"),
                         .bytes = find_number(bytes, count, "bytes"),
                         .type = find_number(bytes, count, "type"),
                         .size = find_number(bytes, count, "size"),
                         .is_complex = find_number(bytes, count, "cplx"),
                         .rate = find_number(bytes, count, "rx_rate")};
    if (!is_length(segment->start, FIXED_BYTES) || !is_length(segment->bytes, 0.0)) {
        return error_set(error, ERROR_INPUT, "%s has no valid GNU Radio header at byte %.0f",
                         stream->name, (double)stream->position - FIXED_BYTES);
    }
    const uint64_t tags = (uint64_t)segment->start - FIXED_BYTES;
    const size_t wanted = MIN(tags, sizeof bytes);
    if (!byte_stream_read(stream, bytes, wanted, wanted, &count, error)) {
        return false;
    }
    segment->frequency = find_number(bytes, count, "rx_freq");
    return byte_stream_skip(stream, tags - wanted, error);
}

static bool describe(const Segment *segment, const char *name, IqLayout *layout, Error *error) {
    // Byte, short, int, long, long long, float, double.
    static const IqEncoding types[] = {
        {.number = IQ_SIGNED, .bits = 8},  {.number = IQ_SIGNED, .bits = 16},
        {.number = IQ_SIGNED, .bits = 32}, {.number = IQ_SIGNED, .bits = 32},
        {.number = IQ_SIGNED, .bits = 0},  {.number = IQ_FLOAT, .bits = 32},
        {.number = IQ_FLOAT, .bits = 64}};
    if (isnan(segment->start)) {
        return error_set(error, ERROR_INPUT, "%s is cut off inside its GNU Radio header", name);
    }
    const bool listed = segment->type >= 0.0 && segment->type <= 6.0;
    if (!listed || types[(size_t)segment->type].bits == 0) {
        return error_set(error, ERROR_INPUT,
                         "%s has GNU Radio's sample type %g; weft reads byte, short, int, float "
                         "and double",
                         name, segment->type);
    }
    layout->encoding = types[(size_t)segment->type];
    const double samples_in_item = segment->size / (double)iq_sample_bytes(layout->encoding);
    if (segment->is_complex != 1.0 && samples_in_item != 1.0) {
        return error_set(error, ERROR_INPUT, "%s holds real samples; weft needs I and Q", name);
    }
    const bool has_rate = segment->rate >= 1e3 && segment->rate <= 1e9; // the default is 1
    layout->info.sample_rate = has_rate ? segment->rate : 0.0;
    layout->info.frequency = is_length(segment->frequency, 0.0) ? segment->frequency : 0.0;
    return true;
}

// A recorder that was killed leaves a length of 0 in its last header.
static bool start_run(IqLayout *layout, const Segment *segment, Error *error) {
    ByteStream *stream = layout->stream;
    layout->run_bytes = (uint64_t)segment->bytes;
    if (layout->run_bytes > 0) {
        return true;
    }
    if (!byte_stream_peek(stream, GNURADIO_MAGIC_BYTES, error)) {
        return false;
    }
    if (stream->ahead_count > 0 && !gnuradio_starts_header(stream->ahead, stream->ahead_count)) {
        log_write(LOG_LEVEL_WARNING, "%s is longer than its header says", stream->name);
        layout->run_bytes = BYTES_UNKNOWN;
    }
    return true;
}

static bool next_segment(IqLayout *layout, Error *error) {
    Segments *self = layout->container;
    while (layout->run_bytes == 0) {
        Segment segment;
        if (!read_header(layout->stream, &segment, error)) {
            return false;
        }
        if (isnan(segment.start)) {
            return true;
        }
        if (segment.type != self->first.type) {
            return error_set(error, ERROR_INPUT, "%s changes its sample type",
                             layout->stream->name);
        }
        const bool retuned = fabs(segment.frequency - self->first.frequency) > 0.0;
        if ((segment.rate != self->first.rate || retuned) && !self->warned) {
            self->warned = true;
            log_write(LOG_LEVEL_WARNING, "%s changes its rate or frequency; keeping the first",
                      layout->stream->name);
        }
        if (!start_run(layout, &segment, error)) {
            return false;
        }
    }
    return true;
}

static bool file_starts_with_header(Arena *arena, const char *path) {
    Error ignored;
    struct stat facts;
    if (strcmp(path, "-") == 0 || stat(path, &facts) != 0 || !S_ISREG(facts.st_mode)) {
        return false;
    }
    ByteStream *stream = byte_stream_open(arena, path, &ignored);
    uint8_t bytes[FIXED_BYTES];
    size_t count = 0;
    return stream && byte_stream_read(stream, bytes, FIXED_BYTES, FIXED_BYTES, &count, &ignored) &&
           byte_stream_close(stream, &ignored) && gnuradio_starts_header(bytes, count) &&
           !isnan(find_number(bytes, count, "strt"));
}

bool gnuradio_recognise(Arena *arena, const char *path) {
    char detached[PATH_MAX + 8];
    snprintf(detached, sizeof detached, "%s.hdr", path);
    return file_starts_with_header(arena, path) || file_starts_with_header(arena, detached);
}

bool gnuradio_open(Arena *arena, const char *path, IqLayout *layout, Error *error) {
    char samples[PATH_MAX];
    char header[PATH_MAX + 8];
    const size_t suffix = strcmp(path_extension(path), "hdr") == 0 ? strlen(".hdr") : 0;
    snprintf(samples, sizeof samples, "%.*s", (int)(strlen(path) - suffix), path);
    snprintf(header, sizeof header, "%s.hdr", samples);
    const bool detached =
        !file_starts_with_header(arena, samples) && file_starts_with_header(arena, header);
    Segments *self = ARENA_NEW(arena, Segments, 1);
    const char *samples_path = arena_copy_text(arena, samples);
    const char *header_path = arena_copy_text(arena, header);
    if (!arena_ok(arena, error)) {
        return false;
    }
    layout->stream = byte_stream_open(arena, samples_path, error);
    ByteStream *headers = layout->stream;
    if (headers && detached) {
        headers = byte_stream_open(arena, header_path, error);
    }
    if (!headers || !read_header(headers, &self->first, error) ||
        !describe(&self->first, headers->name, layout, error)) {
        return false;
    }
    layout->container = self;
    layout->next_run = detached ? NULL : next_segment;
    return detached || start_run(layout, &self->first, error);
}
