// What `link`, `tx` and `rx` share: watching a session until it ends, and judging how it went.
#pragma once

#include "cli/command.h"

typedef enum Ends {
    END_SENDS = 1,
    END_RECEIVES = 2,
} Ends;

ExitStatus run_live(Arena *arena, const Arguments *arguments, unsigned ends, Error *error);
