#include "fec/ldpc/ldpc_keys.h"

// clang-format off
const KeySpec ldpc_keys[] = {
    {.name = "decoder.ldpc", .type = KEY_CHOICE, .fallback = "auto",
     .choices = "auto|min-sum|belief-propagation", .added = true,
     .help = "Min-sum is about four times as fast. `auto` takes it where it loses nothing: up to "
             "256 bits, all sent, with three ones in each column and at most six in a row."},
    {0},
};
// clang-format on

WordCode *ldpc_from_settings(Arena *arena, const CheckMatrix *matrix, const Settings *settings,
                             Error *error) {
    const LdpcAlgorithm algorithm = (LdpcAlgorithm)settings_choice(settings, "decoder.ldpc");
    return ldpc_create_with(arena, matrix, algorithm, 0, error);
}
