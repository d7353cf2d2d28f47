#include "waveform/cdma4d/coder.h"

#include "fec/block/product.h"
#include "fec/ldpc/ldpc_keys.h"
#include "fec/ldpc/matrix_file.h"
#include "fec/ldpc/repeat_accumulate.h"

typedef enum CodeType {
    CODE_NONE,
    CODE_PRODUCT,
    CODE_LDPC,
    CODE_RA,
    CODE_TURBO,
} CodeType;

// clang-format off
const KeySpec c4_code_keys[] = {
    {.name = "code.type", .type = KEY_CHOICE, .fallback = "ra",
     .choices = "none|product|ldpc|ra|turbo", .on_air = true,
     .help = "`product` is the block turbo code and `ra` the repeat-accumulate code."},
    {.name = "code.words", .type = KEY_INTEGER, .fallback = "8", .min = 1, .max = 256,
     .on_air = true, .help = "Code words in a frame. They share its CRC, and alternate in time."},
    {.name = "code.data_bits", .type = KEY_INTEGER, .fallback = "64", .min = 16, .max = 4096,
     .on_air = true, .help = "In a word, unless `code.checks` or `code.alist` decides. A drawn code has "
                             "at most 8192 bits."},
    {.name = "code.expansion", .type = KEY_INTEGER, .fallback = "4", .min = 2, .max = 5,
     .on_air = true, .help = "Code bits for each data bit, for `ldpc`, `ra` and `turbo`."},
    {.name = "code.seed", .type = KEY_INTEGER, .fallback = "1", .min = 0, .max = 1e9,
     .on_air = true, .help = "Draws the LDPC matrix or the interleaver."},
    {.name = "code.spread", .type = KEY_INTEGER, .fallback = "16", .min = 1, .max = 256,
     .on_air = true, .help = "For `ra`: the least distance between copies of a bit, and the "
                             "least weight of the code word of any two bits."},
    {.name = "code.checks", .type = KEY_TEXT, .fallback = "11101000 11010100 10110010 01110001",
     .on_air = true, .help = "For `product`: the rows of each line's parity-check matrix, with the "
                             "parity bits last."},
    {.name = "code.alist", .type = KEY_TEXT, .fallback = "",
     .help = "For `ldpc`: the path of your own matrix, in alist or `.qc` form. Both ends need it."},
    {0},
};
// clang-format on

bool c4_code_iterates(const Settings *settings) {
    return settings_choice(settings, "code.type") != CODE_NONE;
}

static WordCode *create_product(Arena *arena, const Settings *settings, Error *error) {
    BlockCode line_code;
    return block_code_parse(settings_text(settings, "code.checks"), &line_code, error)
               ? product_create(arena, &line_code, 0, error)
               : NULL;
}

static WordCode *create_from_file(Arena *arena, const Settings *settings, uint32_t *matrix_hash,
                                  Error *error) {
    if (settings_choice(settings, "code.type") != CODE_LDPC) {
        error_set(error, ERROR_INPUT, "needs code.type = ldpc");
        return NULL;
    }
    const char *path = settings_path(settings, arena, "code.alist");
    const CheckMatrix *matrix =
        arena_ok(arena, error) ? matrix_file_read(arena, path, error) : NULL;
    if (!matrix) {
        return NULL;
    }
    *matrix_hash = check_matrix_hash(matrix);
    return ldpc_from_settings(arena, matrix, settings, error);
}

static WordCode *create_drawn(Arena *arena, const Settings *settings, const char **blamed_key,
                              Error *error) {
    const size_t data_bits = settings_unsigned(settings, "code.data_bits");
    const unsigned expansion = settings_unsigned(settings, "code.expansion");
    const uint64_t seed = settings_unsigned(settings, "code.seed");
    const CodeType type = settings_choice(settings, "code.type");
    *blamed_key = "code.data_bits";
    if (type == CODE_NONE) {
        return plain_word_create(arena, data_bits, error);
    }
    if (data_bits * expansion > MAX_WORD_BITS) {
        error_set(error, ERROR_INPUT, "with code.expansion = %u it must be at most %u", expansion,
                  MAX_WORD_BITS / expansion);
        return NULL;
    }
    if (type == CODE_TURBO) {
        return turbo_word_create(arena, data_bits, expansion, seed, 0, error);
    }
    if (type == CODE_LDPC) {
        const CheckMatrix *matrix = ldpc_draw_matrix(arena, data_bits * (expansion - 1),
                                                     data_bits * expansion, seed, error);
        return matrix ? ldpc_from_settings(arena, matrix, settings, error) : NULL;
    }
    *blamed_key = "code.spread";
    return repeat_accumulate_create(arena, data_bits, expansion,
                                    settings_unsigned(settings, "code.spread"), seed, 0, error);
}

WordCode *c4_code_create(Arena *arena, const Settings *settings, uint32_t *matrix_hash,
                         Error *error) {
    const char *blamed_key = NULL;
    WordCode *code = NULL;
    if (*settings_text(settings, "code.alist")) {
        blamed_key = "code.alist";
        code = create_from_file(arena, settings, matrix_hash, error);
    } else if (settings_choice(settings, "code.type") == CODE_PRODUCT) {
        blamed_key = "code.checks";
        code = create_product(arena, settings, error);
    } else {
        code = create_drawn(arena, settings, &blamed_key, error);
    }
    if (!code && error->kind == ERROR_INPUT) {
        settings_refuse(settings, blamed_key, error, "%s", error->message);
    }
    return code;
}
