#include "panel/chooser.h"

#include <string.h>

#include "base/settings.h"
#include "base/shipped.h"
#include "base/text.h"
#include "channel/channel.h"
#include "panel/channel_parts.h"
#include "panel/screen.h"

enum {
    ESCAPE = 27,
    NAME_COLUMNS = 24,
    ROWS_AROUND_LIST = 4, // the heading above; a gap and a description of two rows below
};

static void add(ChoiceList *list, const char *name, const char *description) {
    if (list->count < CHOOSER_MAX_ITEMS) {
        list->names[list->count] = name;
        list->descriptions[list->count++] = description;
    }
}

// Only the file's keys are read, since building every profile would stall the picture.
static const char *describe(Arena *arena, const char *group, const char *name) {
    const bool is_channel = *group;
    Error error;
    Arena *scratch = arena_create(&error);
    Settings *settings = scratch ? settings_open(scratch, group, "", name, &error) : NULL;
    const bool is_read =
        settings && settings_declare(settings, is_channel ? channel_keys : profile_keys, &error);
    const char *key = is_channel ? "channel.description" : "profile.description";
    const char *text = arena_copy_text(arena, is_read ? settings_text(settings, key) : "");
    arena_destroy(scratch);
    return text;
}

static void add_own(ChoiceList *list, Arena *arena, const char *group, const char *name) {
    if (*name && !shipped_find(group, name)) {
        add(list, arena_copy_text(arena, name), "As the command line gave it");
    }
}

static void list_channels(Chooser *self, Arena *arena, const char *first) {
    const ChannelParts parts = channel_parts_of(first);
    add_own(&self->lists[CHOICE_CHANNEL], arena, "channels", parts.air);
    add_own(&self->lists[CHOICE_RADIO], arena, "channels", parts.radio);
    add(&self->lists[CHOICE_RADIO], "", "A perfect radio");
    for (size_t i = 0; shipped_at("channels", i); i++) {
        const char *name = shipped_at("channels", i)->name;
        add(&self->lists[channel_is_radio(name) ? CHOICE_RADIO : CHOICE_CHANNEL], name,
            describe(arena, "channels", name));
    }
}

Chooser *chooser_create(Arena *arena, const StationConfig *first, Error *error) {
    Chooser *self = ARENA_NEW(arena, Chooser, 1);
    if (self && first->sends) {
        add_own(&self->lists[CHOICE_PROFILE], arena, "", first->profile);
        for (size_t i = 0; shipped_at("", i); i++) {
            const char *name = shipped_at("", i)->name;
            add(&self->lists[CHOICE_PROFILE], name, describe(arena, "", name));
        }
    }
    if (self && first->emulator.channel) {
        list_channels(self, arena, first->emulator.channel);
    }
    return arena_ok(arena, error) ? self : NULL;
}

void chooser_locate(Chooser *self, const StationConfig *config) {
    const ChannelParts parts =
        config->emulator.channel ? channel_parts_of(config->emulator.channel) : (ChannelParts){0};
    const char *const names[] = {config->profile, *parts.air ? parts.air : "awgn", parts.radio};
    for (size_t kind = 0; kind < CHOICE_KINDS; kind++) {
        self->present[kind] = 0;
        for (size_t i = 0; i < self->lists[kind].count; i++) {
            if (text_same(self->lists[kind].names[i], names[kind])) {
                self->present[kind] = i;
            }
        }
    }
}

void chooser_open(Chooser *self, const StationConfig *config) {
    chooser_locate(self, config);
    self->is_open = true;
    self->cursor = self->present[self->kind];
}

static void turn_list(Chooser *self, int step) {
    do {
        self->kind = (ChoiceKind)(((int)self->kind + CHOICE_KINDS + step) % CHOICE_KINDS);
    } while (self->lists[self->kind].count == 0);
    self->cursor = self->present[self->kind];
}

static void jump_to_initial(Chooser *self, int initial) {
    const ChoiceList *list = &self->lists[self->kind];
    for (size_t step = 1; step <= list->count; step++) {
        if (*list->names[(self->cursor + step) % list->count] == initial) {
            self->cursor = (self->cursor + step) % list->count;
            return;
        }
    }
}

bool chooser_press(Chooser *self, int key) {
    const size_t count = self->lists[self->kind].count;
    if (key == SCREEN_UP || key == SCREEN_DOWN) {
        self->cursor = (self->cursor + (key == SCREEN_DOWN ? 1 : count - 1)) % count;
    } else if (key == '\t' || key == SCREEN_RIGHT) {
        turn_list(self, 1);
    } else if (key == SCREEN_BACK_TAB || key == SCREEN_LEFT) {
        turn_list(self, -1);
    } else if (key > ' ') {
        jump_to_initial(self, key);
    }
    const bool chooses = key == '\n' || key == '\r';
    self->is_open = !chooses && key != ESCAPE;
    return chooses;
}

static void draw_tabs(Canvas *canvas, Box box, const Chooser *self) {
    static const char *const titles[] = {"Profiles", "Channels", "Radios"};
    for (ChoiceKind kind = 0; kind < CHOICE_KINDS; kind++) {
        if (self->lists[kind].count > 0) {
            const bool shown = kind == self->kind;
            box = box_indent(box, canvas_text(canvas, box, 0, shown ? STYLE_TITLE : STYLE_FAINT,
                                              shown ? "[%s] " : " %s  ", titles[kind]));
        }
    }
}

// Names stand in columns, and the pages turn with the cursor. A star marks the one in use.
void draw_chooser(Canvas *canvas, Box box, const Chooser *self) {
    const ChoiceList *list = &self->lists[self->kind];
    const size_t rows = (size_t)MAX(box.height - ROWS_AROUND_LIST, 1);
    const size_t room = rows * (size_t)MAX(box.width / NAME_COLUMNS, 1);
    const size_t first = self->cursor / room * room;
    draw_tabs(canvas, box, self);
    for (size_t i = first; i < MIN(first + room, list->count); i++) {
        Box cell = box_indent(box, (int)((i - first) / rows) * NAME_COLUMNS);
        cell.width = list->count > rows ? NAME_COLUMNS : cell.width;
        canvas_text(canvas, cell, 1 + (int)((i - first) % rows),
                    i == self->cursor ? STYLE_BANNER : STYLE_PLAIN, "%c %s%s",
                    i == self->cursor ? '>' : ' ', *list->names[i] ? list->names[i] : "none",
                    i == self->present[self->kind] ? " *" : "");
    }
    char place[32] = "";
    text_append(place, sizeof place, "%zu of %zu", self->cursor + 1, list->count);
    canvas_text_right(canvas, box, 0, STYLE_FAINT, place);
    canvas_paragraph(canvas, box, box.height - 2, STYLE_STRONG, list->descriptions[self->cursor]);
}
