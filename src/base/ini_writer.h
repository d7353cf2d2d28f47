// Settings as an INI file to edit, which reads back with the same values.
#pragma once

#include <stdio.h>

#include "base/settings.h"

// Whether a key that was not given must stay so, because naming it has an effect of its own.
typedef bool KeepsUnset(const KeySpec *key);

// Writes every declared key under its section, with its help. A key that `keeps_unset` is written
// as a comment. The values of `path_key` become absolute, so that the file may be saved anywhere.
void ini_write(const Settings *settings, Arena *arena, KeepsUnset *keeps_unset,
               const char *path_key, FILE *stream);
