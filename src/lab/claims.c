#include "lab/claims.h"

#include <stdlib.h>
#include <string.h>

#include "base/ini_reader.h"
#include "base/key_value.h"
#include "base/numeric.h"
#include "base/shipped.h"
#include "base/text.h"
#include "base/units.h"

// A key of one kind of section, and where its text or number goes.
typedef struct Field {
    KeySpec key;
    size_t offset;
} Field;

#define TEXT_FIELD(Type, member)                                                                   \
    { {.name = #member, .type = KEY_TEXT}, offsetof(Type, member) }
#define REAL_FIELD(Type, key, member, least, most)                                                 \
    {                                                                                              \
        {.name = (key), .type = KEY_REAL, .min = (least), .max = (most), .unit = "dB"},            \
            offsetof(Type, member)                                                                 \
    }

static const Field file_fields[] = {TEXT_FIELD(ClaimFile, title), {.offset = 0}};

static const Field curve_fields[] = {
    TEXT_FIELD(ClaimCurve, run),
    REAL_FIELD(ClaimCurve, "start", start, -20, 60),
    REAL_FIELD(ClaimCurve, "step", step, 0.01, 10),
    {.offset = 0},
};

static const Field claim_fields[] = {
    TEXT_FIELD(Claim, text),
    TEXT_FIELD(Claim, measure),
    REAL_FIELD(Claim, "ber", ber, 1e-12, 0.4),
    REAL_FIELD(Claim, "quick_ber", quick_ber, 1e-12, 0.4),
    REAL_FIELD(Claim, "ebn0", ebn0_db, -20, 60),
    REAL_FIELD(Claim, "low", low, -1e12, 1e12),
    REAL_FIELD(Claim, "high", high, -1e12, 1e12),
    {.offset = 0},
};

typedef struct Reader {
    Arena *arena;
    ClaimFile *file;
} Reader;

static bool set_field(Arena *arena, const Field *fields, void *owner, const char *key,
                      const char *text, Error *error) {
    char known[128] = "";
    for (const Field *field = fields; field->key.name; field++) {
        if (text_same(field->key.name, key)) {
            KeyValue value;
            if (!key_parse(arena, &field->key, text, &value, error)) {
                return false;
            }
            void *place = (char *)owner + field->offset;
            if (field->key.type == KEY_TEXT) {
                *(const char **)place = value.text;
            } else {
                *(double *)place = value.number;
            }
            return true;
        }
        text_append(known, sizeof known, " %s", field->key.name);
    }
    return error_set(error, ERROR_INPUT, "unknown key; this section takes%s", known);
}

static ClaimCurve *find_curve(ClaimFile *file, const char *name) {
    for (size_t i = 0; i < file->curve_count; i++) {
        if (strcmp(file->curves[i].name, name) == 0) {
            return &file->curves[i];
        }
    }
    return NULL;
}

static ClaimCurve *curve_named(ClaimFile *file, const char *name) {
    if (!find_curve(file, name) && file->curve_count < MAX_CLAIM_CURVES) {
        file->curves[file->curve_count++] = (ClaimCurve){.name = name, .start = 5.0, .step = 0.25};
    }
    return find_curve(file, name);
}

static Claim *claim_named(ClaimFile *file, const char *name) {
    size_t index = 0;
    while (index < file->claim_count && strcmp(file->claims[index].name, name) != 0) {
        index++;
    }
    if (index == file->claim_count && index < MAX_CLAIMS) {
        file->claims[file->claim_count++] = (Claim){
            .name = name, .ber = NAN, .quick_ber = NAN, .ebn0_db = NAN, .low = NAN, .high = NAN};
    }
    return index < MAX_CLAIMS ? &file->claims[index] : NULL;
}

static bool set_key(Reader *reader, char *name, const char *value, Error *error) {
    char *dot = strrchr(name, '.');
    if (text_same(name, "claims.version")) {
        return strtol(value, NULL, 10) == CLAIMS_FORMAT_VERSION ||
               error_set(error, ERROR_INPUT, "this weft reads only version %d",
                         CLAIMS_FORMAT_VERSION);
    }
    if (dot) {
        *dot = '\0';
    }
    const char *kind = strsep(&name, " ");
    if (dot && !name && text_same(kind, "claims")) {
        return set_field(reader->arena, file_fields, reader->file, dot + 1, value, error);
    }
    const bool is_curve = text_same(kind, "curve");
    if (!dot || !name || !(is_curve || text_same(kind, "claim"))) {
        return error_set(error, ERROR_INPUT,
                         "must stand in [claims], [curve NAME] or [claim NAME]");
    }
    void *owner = is_curve ? (void *)curve_named(reader->file, text_trim(name))
                           : (void *)claim_named(reader->file, text_trim(name));
    return owner ? set_field(reader->arena, is_curve ? curve_fields : claim_fields, owner, dot + 1,
                             value, error)
                 : error_set(error, ERROR_INPUT, "more than %d such sections", MAX_CLAIMS);
}

static bool take_pair(void *context, const char *name, const char *value, unsigned line,
                      Error *error) {
    Reader *reader = context;
    char *copy = arena_copy_text(reader->arena, name);
    return arena_ok(reader->arena, error) &&
           (set_key(reader, copy, value, error) ||
            error_prefix(error, "%s:%u: %s = %.60s", reader->file->name, line, name, value));
}

static bool read_term(ClaimFile *file, const char *word, ClaimTerm *term, Error *error) {
    term->curve = find_curve(file, word);
    term->is_bpsk = !term->curve && text_same(word, "bpsk");
    if (term->curve && !term->curve->run) {
        return error_set(error, ERROR_INPUT, "[curve %s] has no key 'run'", word);
    }
    return term->curve || term->is_bpsk || parse_quantity(word, NULL, &term->number, error) ||
           error_set(error, ERROR_INPUT, "'%s' is not a curve of this file, bpsk or a number",
                     word);
}

// Terms and signs alternate, with spaces between them.
static bool read_measure(Arena *arena, ClaimFile *file, Claim *claim, Error *error) {
    const char *signs = isnan(claim->ber) ? "*/" : "+-";
    char *words = arena_copy_text(arena, claim->measure);
    char *rest = NULL;
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (const char *sign = isnan(claim->ber) ? "*" : "+"; sign;
         sign = strtok_r(NULL, " \t", &rest)) {
        const char *word = strtok_r(claim->term_count ? NULL : words, " \t", &rest);
        if (!word || sign[1] || !strchr(signs, *sign) || claim->term_count == MAX_CLAIM_TERMS) {
            return error_set(error, ERROR_INPUT,
                             "measure must be 1 to %d terms with ' %c ' or ' %c ' between them",
                             MAX_CLAIM_TERMS, signs[0], signs[1]);
        }
        ClaimTerm *term = &claim->terms[claim->term_count++];
        term->sign = *sign == signs[0] ? 1.0 : -1.0;
        if (!read_term(file, word, term, error)) {
            return false;
        }
    }
    return true;
}

static bool check_claim(Arena *arena, ClaimFile *file, Claim *claim, Error *error) {
    if (!claim->text || !claim->measure || isnan(claim->ber) == isnan(claim->ebn0_db)) {
        return error_set(error, ERROR_INPUT, "needs text, measure, and either ber or ebn0");
    }
    if ((isnan(claim->low) && isnan(claim->high)) || claim->low > claim->high) {
        return error_set(error, ERROR_INPUT, "needs low, high, or both in rising order");
    }
    return read_measure(arena, file, claim, error);
}

static char *read_text(Arena *arena, const char *name, Error *error) {
    const ShippedFile *shipped = shipped_find("claims", name);
    if (shipped) {
        return text_decode(arena, name, shipped->bytes, shipped->size, error);
    }
    if (strpbrk(name, "./")) {
        return text_read_file(arena, name, SETTINGS_MAX_FILE_BYTES, error);
    }
    error_set(error, ERROR_INPUT, "no system is named '%s'; give a claims file or one of", name);
    for (size_t i = 0; shipped_at("claims", i); i++) {
        text_append(error->message, sizeof error->message, " %s", shipped_at("claims", i)->name);
    }
    return NULL;
}

ClaimFile *claims_open(Arena *arena, const char *name_or_path, Error *error) {
    ClaimFile *file = ARENA_NEW(arena, ClaimFile, 1);
    char *text = read_text(arena, name_or_path, error);
    if (!text || !arena_ok(arena, error)) {
        return NULL;
    }
    file->name = file->title = name_or_path;
    if (!ini_read(name_or_path, text, take_pair, &(Reader){arena, file}, error)) {
        return NULL;
    }
    for (Claim *claim = file->claims; claim < file->claims + file->claim_count; claim++) {
        if (!check_claim(arena, file, claim, error)) {
            error_prefix(error, "%s: [claim %s]", name_or_path, claim->name);
            return NULL;
        }
    }
    if (file->claim_count == 0) {
        error_set(error, ERROR_INPUT, "%s holds no [claim NAME]", name_or_path);
        return NULL;
    }
    return file;
}
