// The keys of a profile or channel file: read, overridden, then checked against declarations.
// Once checked, a Settings is read-only and any thread may use it.
#pragma once

#include <stdint.h>

#include "base/arena.h"

enum {
    SETTINGS_MAX_FILE_BYTES = 1 << 20,
    SETTINGS_MAX_KEYS = 256,
    SETTINGS_MAX_LIST = 256,
};

typedef enum KeyType {
    KEY_INTEGER,
    KEY_REAL,
    KEY_BOOLEAN, // yes or no; true, false, on, off, 1 and 0 are read too
    KEY_CHOICE,
    KEY_LIST, // real numbers, separated by spaces or by a comma and a space
    KEY_TEXT,
} KeyType;

// One key's declaration. A table of them ends with a row whose name is NULL.
typedef struct KeySpec {
    const char *name; // "section.key"
    KeyType type;
    const char *fallback; // the value when the key is absent; never changes once released
    double min, max;      // for integers, reals and each number of a list
    const char *choices;  // "first|second|third"
    const char *unit;     // may follow a number, as in "2 MS/s"
    bool on_air;          // it shapes the signal, so both ends must agree on it
    bool added;           // after release 0.1.0, so a stored result names it only where it is set
    bool acts_if_named;   // giving even its fallback has an effect
    const char *help;
} KeySpec;

typedef struct Settings Settings;

// Reads the shipped file of `group` with this name or, failing that, the file at this path.
// `noun` ("profile", "channel") is for messages.
Settings *settings_open(Arena *arena, const char *group, const char *noun, const char *name_or_path,
                        Error *error);

// Reads INI text held in memory. `origin` names it in messages.
Settings *settings_parse(Arena *arena, const char *origin, const unsigned char *bytes, size_t size,
                         Error *error);

// A copy of the keys that were given, to override and declare anew.
Settings *settings_copy_given(const Settings *settings, Arena *arena, Error *error);

// Applies "section.key=value".
bool settings_override(Settings *settings, const char *assignment, Error *error);

// Checks the values of the keys that `table` declares, and gives the absent ones their fallback.
bool settings_declare(Settings *settings, const KeySpec *table, Error *error);

// Refuses any key that no table declared, and suggests the nearest one.
bool settings_check_unknown(const Settings *settings, Error *error);

// Values of declared keys. Any other name logs an "internal error", which fails every test.
double settings_real(const Settings *settings, const char *name);
unsigned settings_unsigned(const Settings *settings, const char *name);
bool settings_boolean(const Settings *settings, const char *name);
unsigned settings_choice(const Settings *settings, const char *name);  // index into `choices`
const char *settings_text(const Settings *settings, const char *name); // canonical, for any type
size_t settings_list(const Settings *settings, const char *name, const double **values);

// Whether the file or an override named the key.
bool settings_given(const Settings *settings, const char *name);

// Whether an override did.
bool settings_overridden(const Settings *settings, const char *name);

// The value of a text key as a path: a relative one starts at the file that gave it.
const char *settings_path(const Settings *settings, Arena *arena, const char *name);

// Refuses a value for a reason that its declaration cannot express. The message starts with the
// file, line, key and value. Returns false.
bool settings_refuse(const Settings *settings, const char *name, Error *error, const char *format,
                     ...) PRINTF_LIKE(4);

// The declaration of key number `index`, in order of declaration, or NULL past the last.
const KeySpec *settings_key_at(const Settings *settings, size_t index);

// A hash of the on-air keys that differ from their fallback. A key added in a later version
// therefore leaves the hash of every existing file as it was.
uint32_t settings_air_hash(const Settings *settings);
