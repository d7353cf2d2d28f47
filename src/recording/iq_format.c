#include "recording/iq_format.h"

#include <string.h>
#include <sys/stat.h>

#include "base/text.h"

#define FORMAT_NAMES "cf32, cs16, cs8, cu8, wav or sigmf"

typedef struct NamedFormat {
    const char *names[6]; // ours, then other programs'
    IqFormat format;
} NamedFormat;

static const NamedFormat formats[] = {
    {{"cf32", "fc32", "cfile", "complex"}, {IQ_RAW, {.number = IQ_FLOAT, .bits = 32}}},
    {{"cs16", "sc16", "ci16", "complex32s", "c16"}, {IQ_RAW, {.number = IQ_SIGNED, .bits = 16}}},
    {{"cs8", "sc8", "ci8", "complex16s", "c8"}, {IQ_RAW, {.number = IQ_SIGNED, .bits = 8}}},
    {{"cu8", "complex16u"}, {IQ_RAW, {.number = IQ_UNSIGNED, .bits = 8}}},
    {{"wav"}, {IQ_WAV, {.number = IQ_SIGNED, .bits = 16}}},
    {{"sigmf", "sigmf-meta", "sigmf-data"}, {IQ_SIGMF, {.number = IQ_FLOAT, .bits = 32}}},
};

const char *path_leaf(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_extension(const char *path) {
    const char *point = strrchr(path_leaf(path), '.');
    return point ? point + 1 : "";
}

static bool find_format(const char *name, IqFormat *format) {
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        for (const char *const *known = formats[i].names; *known; known++) {
            if (text_same(name, *known)) {
                *format = formats[i].format;
                return true;
            }
        }
    }
    return false;
}

static bool is_from_gqrx(const char *path) {
    return strncmp(path_leaf(path), "gqrx_", 5) == 0 && strstr(path_leaf(path), "_fc.raw");
}

static bool is_pipe_or_device(const char *path) {
    struct stat status;
    return strcmp(path, "-") == 0 || (stat(path, &status) == 0 && !S_ISREG(status.st_mode));
}

bool iq_format_choose(const char *path, const char *name, IqFormat *format, Error *error) {
    if (name) {
        return find_format(name, format) ||
               error_set(error, ERROR_INPUT, "unknown format '%.40s'; use " FORMAT_NAMES, name);
    }
    if (find_format(path_extension(path), format)) {
        return true;
    }
    if (is_pipe_or_device(path) || is_from_gqrx(path)) {
        return find_format("cf32", format);
    }
    return error_set(error, ERROR_INPUT,
                     "the name %s does not tell its format; give --format " FORMAT_NAMES, path);
}
