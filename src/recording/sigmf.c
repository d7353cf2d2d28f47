#include "recording/sigmf.h"

#include <jansson.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/log.h"
#include "base/text.h"
#include "recording/iq_format.h"
#include "recording/tar.h"

#define SIGMF_VERSION "1.2.5"
#define LARGEST_COUNT 1e15 // of bytes or samples; exact as a double, and safe to multiply

enum {
    MAX_METADATA_BYTES = 16 << 20,
    MAX_CHANNELS = 64,
};

typedef struct Sigmf {
    const json_t *captures;
    size_t next_capture;
    uint64_t first_index;  // "core:offset": the number of the file's first sample
    uint64_t samples_done; // in the runs so far
    uint64_t end;          // of the samples in the stream; BYTES_UNKNOWN for a pipe
} Sigmf;

static void name_sibling(char *buffer, const char *path, const char *extension) {
    const char *given = path_extension(path);
    const bool ours = strncasecmp(given, "sigmf", 5) == 0;
    const size_t stem = strlen(path) - (ours ? strlen(given) + 1 : 0);
    snprintf(buffer, PATH_MAX, "%.*s.%s", (int)stem, path, extension);
}

static void name_datatype(char *buffer, size_t size, IqEncoding encoding) {
    static const char letters[] = {[IQ_FLOAT] = 'f', [IQ_SIGNED] = 'i', [IQ_UNSIGNED] = 'u'};
    const char *order = encoding.big_endian ? "_be" : "_le";
    snprintf(buffer, size, "c%c%u%s", letters[encoding.number], encoding.bits,
             encoding.bits == 8 ? "" : order);
}

static bool parse_datatype(const char *datatype, IqEncoding *encoding, Error *error) {
    static const IqEncoding types[] = {
        {.number = IQ_FLOAT, .bits = 32},  {.number = IQ_FLOAT, .bits = 64},
        {.number = IQ_SIGNED, .bits = 8},  {.number = IQ_UNSIGNED, .bits = 8},
        {.number = IQ_SIGNED, .bits = 16}, {.number = IQ_UNSIGNED, .bits = 16},
        {.number = IQ_SIGNED, .bits = 32}, {.number = IQ_UNSIGNED, .bits = 32},
    };
    if (!datatype) {
        return error_set(error, ERROR_INPUT, "it has no core:datatype");
    }
    for (size_t i = 0; i < 2 * COUNT_OF(types); i++) {
        *encoding = types[i / 2];
        encoding->big_endian = i % 2;
        char name[24];
        name_datatype(name, sizeof name, *encoding);
        // The schema lets a byte have a byte order too.
        const bool ordered_byte =
            encoding->bits == 8 && strncmp(datatype, name, 3) == 0 &&
            (text_same(datatype + 3, "_le") || text_same(datatype + 3, "_be"));
        if (strcmp(datatype, name) == 0 || ordered_byte) {
            return true;
        }
    }
    return error_set(error, ERROR_INPUT, "its datatype '%.24s' %s", datatype,
                     datatype[0] == 'r' ? "is real-valued, and weft needs complex (IQ) samples"
                                        : "is not one of SigMF's, such as cf32_le or ci16_le");
}

// 0 if the key is absent, or is not a number in range.
static double number_at(const json_t *object, const char *key) {
    const double value = json_number_value(json_object_get(object, key));
    return value > 0.0 && value <= LARGEST_COUNT ? value : 0.0;
}

static uint64_t header_bytes(const Sigmf *sigmf) {
    return (uint64_t)number_at(json_array_get(sigmf->captures, sigmf->next_capture),
                               "core:header_bytes");
}

// Samples from here to the next capture.
static uint64_t samples_before_capture(const Sigmf *sigmf) {
    const json_t *capture = json_array_get(sigmf->captures, sigmf->next_capture);
    const uint64_t index = (uint64_t)number_at(capture, "core:sample_start");
    const uint64_t start = index >= sigmf->first_index ? index - sigmf->first_index : index;
    return start - MIN(start, sigmf->samples_done);
}

// Only a capture with header bytes breaks the run of samples.
static bool next_run(IqLayout *layout, Error *error) {
    Sigmf *sigmf = layout->container;
    uint64_t wanted = BYTES_UNKNOWN;
    for (; sigmf->next_capture < json_array_size(sigmf->captures); sigmf->next_capture++) {
        const uint64_t samples = samples_before_capture(sigmf);
        if (header_bytes(sigmf) > 0 && samples > 0) {
            sigmf->samples_done += samples;
            wanted = samples * layout->channels * iq_sample_bytes(layout->encoding);
            break;
        }
        if (header_bytes(sigmf) > 0 &&
            !byte_stream_skip(layout->stream, header_bytes(sigmf), error)) {
            return false;
        }
    }
    const uint64_t left = sigmf->end - MIN(sigmf->end, layout->stream->position);
    layout->run_bytes = sigmf->end == BYTES_UNKNOWN ? wanted : MIN(wanted, left);
    return true;
}

static void release_json(void *json) {
    json_decref(json);
}

static char *read_text(Arena *arena, const char *path, bool archived, Error *error) {
    uint64_t size = 0;
    ByteStream *stream = archived ? tar_open_member(arena, path, "sigmf-meta", &size, error)
                                  : byte_stream_open(arena, path, error);
    if (!stream) {
        return NULL;
    }
    size = archived ? size : stream->size;
    if (size > MAX_METADATA_BYTES) {
        error_set(error, ERROR_INPUT, "the metadata in %s is not a file of at most %d MB", path,
                  MAX_METADATA_BYTES >> 20);
        return NULL;
    }
    unsigned char *bytes = ARENA_NEW(arena, unsigned char, size);
    size_t got = 0;
    if (!arena_ok(arena, error) || !byte_stream_read(stream, bytes, size, size, &got, error)) {
        return NULL;
    }
    return text_decode(arena, path, bytes, got, error);
}

static json_t *read_metadata(Arena *arena, const char *path, bool archived, Error *error) {
    const char *text = read_text(arena, path, archived, error);
    if (!text) {
        return NULL;
    }
    json_error_t problem;
    json_t *root = json_loads(text, JSON_DECODE_INT_AS_REAL, &problem);
    if (!root) {
        error_set(error, ERROR_INPUT, "%s:%d: not JSON: %s", path, problem.line, problem.text);
        return NULL;
    }
    return arena_defer(arena, release_json, root) || arena_ok(arena, error) ? root : NULL;
}

static bool read_global(const json_t *global, IqLayout *layout, Error *error) {
    if (!parse_datatype(json_string_value(json_object_get(global, "core:datatype")),
                        &layout->encoding, error)) {
        return false;
    }
    if (json_is_true(json_object_get(global, "core:metadata_only"))) {
        return error_set(error, ERROR_INPUT, "it is metadata only, with no samples");
    }
    const double channels = fmax(1.0, number_at(global, "core:num_channels"));
    if (channels > MAX_CHANNELS) {
        return error_set(error, ERROR_INPUT, "it has over %d channels", MAX_CHANNELS);
    }
    layout->channels = (size_t)channels;
    layout->info.sample_rate = number_at(global, "core:sample_rate");
    return true;
}

static ByteStream *open_dataset(Arena *arena, const char *metadata_path, const json_t *global,
                                Error *error) {
    const char *dataset = json_string_value(json_object_get(global, "core:dataset"));
    char path[PATH_MAX];
    name_sibling(path, metadata_path, "sigmf-data");
    if (dataset) { // always in the folder of the metadata
        const int folder = (int)(path_leaf(metadata_path) - metadata_path);
        snprintf(path, sizeof path, "%.*s%s%s", folder, metadata_path, folder > 0 ? "" : "./",
                 path_leaf(dataset));
    }
    return byte_stream_open(arena, path, error);
}

static bool refuse_pipe(const char *path, Error *error) {
    return strcmp(path, "-") != 0 ||
           error_set(error, ERROR_INPUT, "SigMF is two files, so it cannot go through a pipe");
}

bool sigmf_open(Arena *arena, const char *path, IqLayout *layout, Error *error) {
    const bool archived = text_same(path_extension(path), "sigmf") && access(path, F_OK) == 0;
    char metadata_path[PATH_MAX];
    name_sibling(metadata_path, path, "sigmf-meta");
    const char *origin = archived ? path : metadata_path;
    Sigmf *sigmf = ARENA_NEW(arena, Sigmf, 1);
    if (!refuse_pipe(path, error) || !arena_ok(arena, error)) {
        return false;
    }
    const json_t *root = read_metadata(arena, origin, archived, error);
    if (!root) {
        return false;
    }
    const json_t *global = json_object_get(root, "global");
    if (!read_global(global, layout, error)) {
        return error_prefix(error, "%s", origin);
    }
    uint64_t size = 0;
    layout->stream = archived ? tar_open_member(arena, path, "sigmf-data", &size, error)
                              : open_dataset(arena, metadata_path, global, error);
    if (!layout->stream) {
        return error_prefix(error, "the samples of %s", origin);
    }
    sigmf->end = archived ? layout->stream->position + size : layout->stream->size;
    if (sigmf->end != BYTES_UNKNOWN) {
        const uint64_t trailing = (uint64_t)number_at(global, "core:trailing_bytes");
        sigmf->end -= MIN(sigmf->end, trailing);
    }
    sigmf->captures = json_object_get(root, "captures");
    sigmf->first_index = (uint64_t)number_at(global, "core:offset");
    layout->info.frequency = number_at(json_array_get(sigmf->captures, 0), "core:frequency");
    layout->container = sigmf;
    layout->next_run = next_run;
    return next_run(layout, error);
}

// NULL, which json_pack leaves out, for an unknown value.
static json_t *known_number(double value) {
    return value > 0.0 ? json_real(value) : NULL;
}

static char *describe(const IqWriterSetup *setup, IqEncoding encoding) {
    char datatype[24];
    name_datatype(datatype, sizeof datatype, encoding);
    char datetime[32];
    const time_t now = time(NULL);
    struct tm utc;
    strftime(datetime, sizeof datetime, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc));
    json_t *global = json_pack("{ss ss ss so*}", "core:datatype", datatype, "core:version",
                               SIGMF_VERSION, "core:recorder", "weft " WEFT_VERSION_TEXT,
                               "core:sample_rate", known_number(setup->sample_rate));
    json_t *capture = json_pack("{si ss so*}", "core:sample_start", 0, "core:datetime", datetime,
                                "core:frequency", known_number(setup->frequency));
    json_t *root = json_pack("{so s[o] s[]}", "global", global, "captures", capture, "annotations");
    char *text = json_dumps(root, JSON_INDENT(2));
    json_decref(root);
    return text;
}

ByteStream *sigmf_create(Arena *arena, const IqWriterSetup *setup, IqEncoding encoding,
                         Error *error) {
    char metadata_path[PATH_MAX];
    char data_path[PATH_MAX];
    name_sibling(metadata_path, setup->path, "sigmf-meta");
    name_sibling(data_path, setup->path, "sigmf-data");
    const char *text = arena_defer(arena, free, describe(setup, encoding));
    if (!refuse_pipe(setup->path, error) || !arena_ok(arena, error) ||
        !byte_stream_may_create(data_path, setup->overwrite, error)) {
        return NULL;
    }
    ByteStream *metadata = byte_stream_create(arena, metadata_path, setup->overwrite, error);
    if (!metadata || !byte_stream_write(metadata, text, strlen(text), error) ||
        !byte_stream_write(metadata, "\n", 1, error) || !byte_stream_close(metadata, error)) {
        return NULL;
    }
    if (strcmp(setup->path, metadata_path) != 0 && strcmp(setup->path, data_path) != 0) {
        log_write(LOG_LEVEL_INFO, "writing %s and %s", metadata_path, data_path);
    }
    return byte_stream_create(arena, data_path, setup->overwrite, error);
}
