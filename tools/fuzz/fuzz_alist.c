// The alist reader, and the code that is built from whatever it accepts.
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "fec/ldpc/alist.h"
#include "fec/ldpc/ldpc.h"
#include "fec/ldpc/matrix_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void encode_and_decode(Arena *arena, WordCode *code) {
    uint8_t *data = ARENA_NEW(arena, uint8_t, code->data_bits);
    uint8_t *decided = ARENA_NEW(arena, uint8_t, code->data_bits);
    uint8_t *sent = ARENA_NEW(arena, uint8_t, code->code_bits);
    float *soft = ARENA_NEW(arena, float, code->code_bits);
    memset(data, 1, code->data_bits);
    code->encode(code, data, sent);
    for (size_t i = 0; i < code->code_bits; i++) {
        soft[i] = sent[i] ? -5.0f : 5.0f;
    }
    bool done = false;
    code->iterate(code, &(WordPass){0, 1, soft, &done, decided});
    if (!done || memcmp(data, decided, code->data_bits) != 0) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Error error;
    Arena *arena = arena_create(&error);
    const char *text = text_decode(arena, "input", bytes, size, &error);
    const CheckMatrix *matrix = text ? alist_parse(arena, "input", text, &error) : NULL;
    if (text && !matrix) {
        qc_parse(arena, "input", text, &error);
    }
    WordCode *code = matrix ? ldpc_create(arena, matrix, 1, &error) : NULL;
    if (code) {
        encode_and_decode(arena, code);
    }
    arena_destroy(arena);
    return 0;
}
