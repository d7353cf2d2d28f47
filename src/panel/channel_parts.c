#include "panel/channel_parts.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "channel/model.h"

static bool is_radio_key(const char *key) {
    return strncasecmp(key, "radio.", strlen("radio.")) == 0 ||
           strncasecmp(key, "amplifier.", strlen("amplifier.")) == 0;
}

static bool holds_only_radio(const ChannelModel *model) {
    return (model->radio || model->amplifier) && !model->paths && !model->orbit &&
           !model->has_interference;
}

bool channel_is_radio(const char *name) {
    Error error;
    Arena *arena = arena_create(&error);
    const ChannelModel *model = arena ? channel_model_open(arena, name, &error) : NULL;
    const bool is_radio = model && holds_only_radio(model);
    arena_destroy(arena);
    return is_radio;
}

static void add_item(char *list, size_t size, const char *item) {
    text_append(list, size, "%s%s", *list ? "," : "", item);
}

static void copy_radio_keys(ChannelParts *parts, const char *name) {
    Error error;
    Arena *arena = arena_create(&error);
    const ChannelModel *model = arena ? channel_model_open(arena, name, &error) : NULL;
    for (const KeySpec *key = channel_keys; model && key->name; key++) {
        if (is_radio_key(key->name) && settings_given(model->files[0], key->name)) {
            add_item(parts->radio, sizeof parts->radio, key->name);
            text_append(parts->radio, sizeof parts->radio, "=%s",
                        settings_text(model->files[0], key->name));
        }
    }
    arena_destroy(arena);
}

ChannelParts channel_parts_of(const char *names) {
    ChannelParts parts = {0};
    char copy[sizeof parts.air];
    snprintf(copy, sizeof copy, "%s", names);
    for (char *rest = copy; rest;) {
        const char *item = text_trim(strsep(&rest, ","));
        const bool is_key = strchr(item, '=') && channel_owns_key(item);
        if (is_key ? is_radio_key(item) : channel_is_radio(item)) {
            add_item(parts.radio, sizeof parts.radio, item);
            continue;
        }
        add_item(parts.air, sizeof parts.air, item);
        if (!is_key) {
            copy_radio_keys(&parts, item);
        }
    }
    return parts;
}

const char *channel_parts_join(Arena *arena, const char *air, const char *radio, Error *error) {
    char names[sizeof(ChannelParts)];
    snprintf(names, sizeof names, "%s%s%s", *air ? air : "awgn", *radio ? "," : "", radio);
    Arena *scratch = arena_create(error);
    const bool works = scratch && channel_model_open(scratch, names, error);
    arena_destroy(scratch);
    const char *copy = works ? arena_copy_text(arena, names) : NULL;
    return works && arena_ok(arena, error) ? copy : NULL;
}
