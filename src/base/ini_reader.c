#include "base/ini_reader.h"

#include <ini.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

typedef struct Reader {
    char *rest;
    char *line; // whole, where inih sees only what fits its fixed buffer
    unsigned line_number;
    IniHandler *handler;
    void *context;
    Error *error;
    bool failed;
} Reader;

char *ini_unquote(char *value) {
    value = text_trim(value);
    const size_t length = strlen(value);
    const bool opens_quote = value[0] == '"' || value[0] == '\'';
    if (length >= 2 && opens_quote && value[length - 1] == value[0]) {
        value[length - 1] = '\0';
        return value + 1;
    }
    return value;
}

static void cut_comment(char *line) {
    char *separator = line + strcspn(line, "=:;#");
    if (*separator == '=' || *separator == ':') {
        char *value = separator + 1 + strspn(separator + 1, " \t");
        char *closing = *value == '"' || *value == '\'' ? strchr(value + 1, *value) : NULL;
        line = closing ? closing : value;
    }
    line[strcspn(line, ";#")] = '\0';
}

// Lines reach inih trimmed, since it would take an indented one for a continuation.
static char *next_line(char *buffer, int size, void *stream) {
    Reader *reader = stream;
    char *line = reader->failed ? NULL : strsep(&reader->rest, "\n");
    if (!line) {
        return NULL;
    }
    cut_comment(line);
    reader->line = text_trim(line);
    reader->line_number++;
    snprintf(buffer, (size_t)size - 2, "%s", reader->line);
    return buffer;
}

static int take_pair(void *user, const char *section, const char *key, const char *cut_value) {
    (void)cut_value;
    Reader *reader = user;
    char section_name[64];
    char key_name[64];
    snprintf(section_name, sizeof section_name, "%s", section);
    snprintf(key_name, sizeof key_name, "%s", key);
    char name[sizeof section_name + sizeof key_name];
    snprintf(name, sizeof name, "%s%s%s", text_trim(section_name), *section ? "." : "",
             text_trim(key_name));
    const char *value = ini_unquote(strpbrk(reader->line, "=:") + 1);
    reader->failed =
        !reader->handler(reader->context, name, value, reader->line_number, reader->error);
    return 1;
}

bool ini_read(const char *origin, char *text, IniHandler *handler, void *context, Error *error) {
    Reader reader = {.rest = text, .handler = handler, .context = context, .error = error};
    const int bad_line = ini_parse_stream(next_line, &reader, take_pair, &reader);
    if (bad_line < 0) {
        return error_set(error, ERROR_RUNTIME, "out of memory");
    }
    if (bad_line > 0) {
        return error_set(error, ERROR_INPUT, "%s:%d: expected '[section]' or 'key = value'", origin,
                         bad_line);
    }
    return !reader.failed;
}
