#include "recording/iq_format.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"
#include "base/units.h"

#define FORMAT_NAMES "cf32, cs16, cs8, cu8, wav or sigmf"

typedef struct NamedFormat {
    const char *names[5]; // ours, then other programs'
    IqFormat format;
} NamedFormat;

static const NamedFormat formats[] = {
    {{"cf32", "fc32", "cfile", "complex"}, {IQ_RAW, {.number = IQ_FLOAT, .bits = 32}}},
    {{"cs16", "sc16", "ci16", "complex32s"}, {IQ_RAW, {.number = IQ_SIGNED, .bits = 16}}},
    {{"cs8", "sc8", "ci8", "complex16s"}, {IQ_RAW, {.number = IQ_SIGNED, .bits = 8}}},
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

// A unit decides. Without one, "k" marks a rate, as in rtl_433's names, and so does coming second.
static void read_word(const char *word, bool bare_numbers, IqInfo *info) {
    Error ignored;
    double value = 0.0;
    const char last = word[strlen(word) - 1];
    bool is_rate = false;
    if (word[0] < '0' || word[0] > '9') {
        return;
    }
    if (parse_quantity(word, NULL, &value, &ignored)) {
        if (!bare_numbers && !strchr("kKMG", last)) {
            return;
        }
        is_rate = last == 'k' || last == 'K' || info->frequency > 0.0;
    } else if (parse_quantity(word, "sps", &value, &ignored)) {
        is_rate = true;
    } else if (!parse_quantity(word, "Hz", &value, &ignored)) {
        return;
    }
    if (is_rate && value >= 1e3 && value <= 1e9) {
        info->sample_rate = round(value * 1e3) / 1e3;
    } else if (!is_rate) {
        info->frequency = round(value);
    }
}

IqInfo iq_info_from_name(const char *path) {
    char name[NAME_MAX + 1];
    snprintf(name, sizeof name, "%s", path_leaf(path));
    char *point = strrchr(name, '.');
    if (point) {
        *point = '\0';
    }
    IqInfo info = {0};
    char *rest = NULL;
    size_t index = 0;
    for (char *word = strtok_r(name, "_- ", &rest); word; word = strtok_r(NULL, "_- ", &rest)) {
        // gqrx_DATE_TIME_FREQUENCY_RATE_fc.raw
        read_word(word, is_from_gqrx(path) && index >= 3, &info);
        index++;
    }
    return info;
}
