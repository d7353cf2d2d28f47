#include "recording/wav.h"

#include <string.h>
#include <unistd.h>

#include "base/log.h"

#define OPEN_LENGTH UINT32_MAX

enum {
    FORMAT_PCM = 1,
    FORMAT_FLOAT = 3,
    FORMAT_EXTENSIBLE = 0xFFFE,
    CHUNK_HEAD_BYTES = 8,
    CHUNK_KEPT_BYTES = 40, // all that we need of any chunk but "data"
    // SpectraVue's "auxi" chunk holds two dates of 16 bytes, the frequency and the rate.
    AUXI_BYTES = 68,
    AUXI_FREQUENCY = 32,
    HEADER_BYTES =
        12 + (CHUNK_HEAD_BYTES + 16) + (CHUNK_HEAD_BYTES + AUXI_BYTES) + CHUNK_HEAD_BYTES,
};

typedef struct Wav {
    bool has_format, has_data;
    bool padded;          // the last "data" chunk has an odd length, so a spare byte follows
    uint64_t long_length; // of the "data" chunk in RF64; otherwise 0
} Wav;

static uint32_t load(const uint8_t *bytes, size_t count) {
    return (uint32_t)iq_load_integer(bytes, count, false);
}

static bool is_tag(const uint8_t *bytes, const char *tag) {
    return memcmp(bytes, tag, 4) == 0;
}

static bool read_format(IqLayout *layout, const uint8_t *body, Error *error) {
    const char *name = layout->stream->name;
    const unsigned tag = load(body, 2) == FORMAT_EXTENSIBLE ? load(body + 24, 2) : load(body, 2);
    const unsigned channels = load(body + 2, 2);
    const unsigned bits = (unsigned)round_up(load(body + 14, 2), 8);
    const bool integers = tag == FORMAT_PCM && bits >= 8 && bits <= 32;
    const bool floats = tag == FORMAT_FLOAT && (bits == 32 || bits == 64);
    if (!integers && !floats) {
        return error_set(error, ERROR_INPUT,
                         "%s has WAV encoding %u with %u bits; IQ needs PCM or floating point",
                         name, tag, bits);
    }
    if (channels != 2) {
        return error_set(error, ERROR_INPUT, "%s has %u channel%s; an IQ WAV has two, I and Q",
                         name, channels, channels == 1 ? "" : "s");
    }
    const IqNumber integer = bits == 8 ? IQ_UNSIGNED : IQ_SIGNED;
    layout->encoding = (IqEncoding){.number = floats ? IQ_FLOAT : integer, .bits = bits};
    layout->info.sample_rate = load(body + 4, 4);
    return true;
}

static bool read_chunk(IqLayout *layout, const uint8_t *head, Error *error) {
    Wav *wav = layout->container;
    const uint64_t length = load(head + 4, 4);
    const size_t kept = MIN(length, CHUNK_KEPT_BYTES);
    uint8_t body[CHUNK_KEPT_BYTES] = {0};
    size_t got = 0;
    if (!byte_stream_read(layout->stream, body, kept, kept, &got, error) ||
        !byte_stream_skip(layout->stream, length + length % 2 - kept, error)) {
        return false;
    }
    if (is_tag(head, "fmt ") && !wav->has_format && got >= 16) {
        wav->has_format = true;
        return read_format(layout, body, error);
    }
    if (is_tag(head, "ds64")) {
        wav->long_length = iq_load_integer(body + 8, 8, false);
    }
    // Some programs put XML there instead, which does not start with a year.
    if (is_tag(head, "auxi") && load(body, 2) < 3000 && load(body + 2, 2) <= 12) {
        layout->info.frequency = load(body + AUXI_FREQUENCY, 4);
    }
    return true;
}

static bool chunk_follows(const ByteStream *stream) {
    for (size_t i = 0; i < 4; i++) {
        if (stream->ahead[i] < ' ' || stream->ahead[i] > 'z') {
            return false;
        }
    }
    const uint64_t end = stream->position + CHUNK_HEAD_BYTES + load(stream->ahead + 4, 4);
    return is_tag(stream->ahead, "data") || end <= stream->size;
}

static void begin_data(IqLayout *layout, uint32_t length) {
    Wav *wav = layout->container;
    const uint64_t open_length = wav->long_length > 0 ? wav->long_length : BYTES_UNKNOWN;
    wav->has_data = true;
    wav->padded = length != OPEN_LENGTH && length % 2 == 1;
    layout->run_bytes = length == OPEN_LENGTH ? open_length : length;
}

// A KiwiSDR writes many "data" chunks. A recorder that crashed, or passed 4 GB, leaves more
// samples than its header admits.
static bool next_run(IqLayout *layout, Error *error) {
    Wav *wav = layout->container;
    ByteStream *stream = layout->stream;
    if (wav->padded && !byte_stream_skip(stream, 1, error)) {
        return false;
    }
    wav->padded = false;
    while (layout->run_bytes == 0) {
        if (!byte_stream_peek(stream, CHUNK_HEAD_BYTES, error)) {
            return false;
        }
        if (stream->ahead_count < CHUNK_HEAD_BYTES) {
            break;
        }
        if (wav->has_data && !chunk_follows(stream)) {
            log_write(LOG_LEVEL_WARNING, "%s is longer than its header says; reading to its end",
                      stream->name);
            layout->run_bytes = BYTES_UNKNOWN;
            break;
        }
        uint8_t head[CHUNK_HEAD_BYTES];
        size_t got = 0;
        if (!byte_stream_read(stream, head, sizeof head, sizeof head, &got, error)) {
            return false;
        }
        if (is_tag(head, "data")) {
            begin_data(layout, load(head + 4, 4));
        } else if (!read_chunk(layout, head, error)) {
            return false;
        }
    }
    return true;
}

bool wav_open(Arena *arena, IqLayout *layout, Error *error) {
    const char *name = layout->stream->name;
    Wav *wav = ARENA_NEW(arena, Wav, 1);
    uint8_t head[12] = {0};
    size_t got = 0;
    if (!arena_ok(arena, error) ||
        !byte_stream_read(layout->stream, head, sizeof head, sizeof head, &got, error)) {
        return false;
    }
    if (is_tag(head, "RIFX")) {
        return error_set(error, ERROR_INPUT, "%s is big-endian WAV (RIFX), which is not read",
                         name);
    }
    if (!(is_tag(head, "RIFF") || is_tag(head, "RF64") || is_tag(head, "BW64")) ||
        !is_tag(head + 8, "WAVE")) {
        return error_set(error, ERROR_INPUT,
                         "%s has no WAV header; if it holds raw samples, give --format", name);
    }
    layout->container = wav;
    layout->next_run = next_run;
    layout->run_bytes = 0;
    if (!next_run(layout, error)) {
        return false;
    }
    return (wav->has_format && wav->has_data) ||
           error_set(error, ERROR_INPUT, "%s is damaged: its '%s' chunk is missing", name,
                     wav->has_format ? "data" : "fmt");
}

static uint8_t *store(uint8_t *at, uint32_t value, size_t count) {
    for (size_t i = 0; i < count; i++) {
        *at++ = (uint8_t)(value >> 8 * i);
    }
    return at;
}

static uint8_t *store_tag(uint8_t *at, const char *tag) {
    return store(at, load((const uint8_t *)tag, 4), 4);
}

bool wav_write_header(ByteStream *stream, IqInfo info, Error *error) {
    const uint32_t rate = (uint32_t)llround(info.sample_rate);
    const uint32_t sample_bytes = (uint32_t)iq_sample_bytes(IQ_CS16);
    uint8_t header[HEADER_BYTES] = {0};
    uint8_t *at = store(store_tag(header, "RIFF"), OPEN_LENGTH, 4);
    at = store_tag(at, "WAVE");
    at = store(store_tag(at, "fmt "), 16, 4);
    at = store(at, FORMAT_PCM, 2);
    at = store(at, 2, 2); // channels
    at = store(at, rate, 4);
    at = store(at, rate * sample_bytes, 4);
    at = store(at, sample_bytes, 2);
    at = store(at, IQ_CS16.bits, 2);
    at = store(store_tag(at, "auxi"), AUXI_BYTES, 4);
    const uint32_t frequency = info.frequency < UINT32_MAX ? (uint32_t)llround(info.frequency) : 0;
    store(store(at + AUXI_FREQUENCY, frequency, 4), rate, 4);
    store(store_tag(at + AUXI_BYTES, "data"), OPEN_LENGTH, 4);
    return byte_stream_write(stream, header, sizeof header, error);
}

// Writes, at `offset`, the number of bytes that follow the field.
static bool patch_length(ByteStream *stream, uint32_t offset, Error *error) {
    uint8_t field[4];
    store(field, (uint32_t)stream->position - offset - 4, 4);
    return pwrite(stream->descriptor, field, sizeof field, offset) == sizeof field ||
           error_set_errno(error, ERROR_RUNTIME, "cannot write %s", stream->name);
}

bool wav_finish(ByteStream *stream, Error *error) {
    if (!stream->regular || stream->standard || stream->position >= OPEN_LENGTH) {
        return true;
    }
    return patch_length(stream, 4, error) && patch_length(stream, HEADER_BYTES - 4, error);
}
