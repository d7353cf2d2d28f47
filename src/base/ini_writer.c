#include "base/ini_writer.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/key_value.h"
#include "base/text.h"

enum {
    COMMENT_COLUMNS = 96
};

static bool share_section(const KeySpec *a, const KeySpec *b) {
    return strncmp(a->name, b->name, strcspn(a->name, ".") + 1) == 0;
}

static void write_help(const KeySpec *key, FILE *stream) {
    char help[1024];
    char range[256];
    snprintf(help, sizeof help, "%s", key->help ? key->help : "");
    if (key->type != KEY_TEXT) {
        text_append(help, sizeof help, " (%s)", key_describe_range(range, sizeof range, key));
    }
    for (const char *rest = help; *rest; rest += strspn(rest, " ")) {
        size_t length = strlen(rest);
        if (length > COMMENT_COLUMNS) {
            const char *space = memrchr(rest, ' ', COMMENT_COLUMNS);
            length = space && space > rest ? (size_t)(space - rest) : length;
        }
        fprintf(stream, "; %.*s\n", (int)length, rest);
        rest += length;
    }
}

static void write_value(const char *text, FILE *stream) {
    char printable[PATH_MAX + 4096];
    snprintf(printable, sizeof printable, "%s", text);
    const char *mark = strchr(text, '"') ? "'" : "\"";
    const char *quote = strpbrk(text, ";#") || *text == '"' || *text == '\'' ? mark : "";
    fprintf(stream, "%s%s%s%s\n", *text ? " " : "", quote, text_make_printable(printable), quote);
}

static void write_key(const Settings *settings, Arena *arena, const KeySpec *key, bool as_comment,
                      bool is_path, FILE *stream) {
    const char *text = settings_text(settings, key->name);
    const char *path = is_path && *text ? settings_path(settings, arena, key->name) : NULL;
    char absolute[PATH_MAX];
    write_help(key, stream);
    fprintf(stream, "%s%s =", as_comment ? "; " : "", strchr(key->name, '.') + 1);
    write_value(path && realpath(path, absolute) ? absolute : text, stream);
}

void ini_write(const Settings *settings, Arena *arena, KeepsUnset *keeps_unset,
               const char *path_key, FILE *stream) {
    for (size_t i = 0; settings_key_at(settings, i); i++) {
        const KeySpec *first = settings_key_at(settings, i);
        size_t earliest = 0;
        while (!share_section(settings_key_at(settings, earliest), first)) {
            earliest++;
        }
        if (earliest < i) {
            continue;
        }
        fprintf(stream, "%s[%.*s]\n", i ? "\n" : "", (int)strcspn(first->name, "."), first->name);
        for (size_t k = i; settings_key_at(settings, k); k++) {
            const KeySpec *key = settings_key_at(settings, k);
            if (share_section(key, first)) {
                write_key(settings, arena, key,
                          !settings_given(settings, key->name) && keeps_unset(key),
                          strcmp(key->name, path_key) == 0, stream);
            }
        }
    }
}
