#include "cli/command.h"

#include <string.h>

#include "base/numeric.h"
#include "base/shipped.h"
#include "base/text.h"

// In the order that help lists them.
static const Command *const commands[] = {
    &command_link,     &command_tx,      &command_rx,        &command_station, &command_channel,
    &command_profiles, &command_devices, &command_doctor,    &command_sweep,   &command_merge,
    &command_plot,     &command_exit,    &command_reproduce, &command_bench,   &command_help,
};

const Command *command_at(size_t index) {
    return index < COUNT_OF(commands) ? commands[index] : NULL;
}

const Command *command_find(const char *name, Error *error) {
    Suggestion suggestion = {.typed = name};
    for (size_t i = 0; command_at(i); i++) {
        if (strcmp(name, commands[i]->name) == 0) {
            return commands[i];
        }
        suggestion_offer(&suggestion, commands[i]->name);
    }
    if (shipped_find("", name)) {
        error_set(error, ERROR_INPUT, "'%s' is a profile; run it with 'weft link %s'", name, name);
    } else if (suggestion.best) {
        error_set(error, ERROR_INPUT, "no command '%.40s'; did you mean '%s'?", name,
                  suggestion.best);
    } else {
        error_set(error, ERROR_INPUT, "no command '%.40s'; 'weft --help' lists them", name);
    }
    return NULL;
}
