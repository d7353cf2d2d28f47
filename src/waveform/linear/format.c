#include "waveform/linear/format.h"

#include "dsp/pulse.h"
#include "fec/ldpc/ldpc_keys.h"
#include "fec/ldpc/matrix_file.h"

typedef enum Modulation {
    MODULATION_BPSK,
    MODULATION_QPSK,
    MODULATION_16QAM,
    MODULATION_MSK,
} Modulation;

#define MSK_BANDWIDTH 0.6 // 1.2 times the bit rate

// clang-format off
const KeySpec linear_keys[] = {
    {.name = "modulation.type", .type = KEY_CHOICE, .fallback = "bpsk",
     .choices = "bpsk|qpsk|16qam|msk", .on_air = true,
     .help = "QPSK and 16-QAM are Gray-coded, and MSK is precoded."},
    {.name = "modulation.roll_off", .type = KEY_REAL, .fallback = "0.35", .min = 0.25, .max = 0.55,
     .on_air = true, .help = "Of the root-raised-cosine pulse. MSK has a half sine in its place."},
    {.name = "code.frame_bits", .type = KEY_INTEGER, .fallback = "1024", .min = 256, .max = 65536,
     .on_air = true, .help = "Bits in a frame, the CRC among them. With a matrix, a frame is the "
                             "fewest words that hold as many."},
    {.name = "code.alist", .type = KEY_TEXT, .fallback = "",
     .help = "The path of an LDPC matrix in alist or `.qc` form; without one there is no code."},
    {.name = "estimator.window", .type = KEY_INTEGER, .fallback = "256", .min = 64, .max = 65536,
     .help = "Symbols over which the channel's gain is taken to be a straight line. Keep it under "
             "a tenth of a Doppler period."},
    {0},
};
// clang-format on

static const WordCode *create_code(Arena *arena, const Settings *settings, uint32_t *matrix_hash,
                                   Error *error) {
    if (!*settings_text(settings, "code.alist")) {
        return plain_word_create(arena, settings_unsigned(settings, "code.frame_bits"), error);
    }
    const char *path = settings_path(settings, arena, "code.alist");
    const CheckMatrix *matrix =
        arena_ok(arena, error) ? matrix_file_read(arena, path, error) : NULL;
    const WordCode *code = matrix ? ldpc_from_settings(arena, matrix, settings, error) : NULL;
    if (code) {
        *matrix_hash = check_matrix_hash(matrix);
    } else if (error->kind == ERROR_INPUT) {
        settings_refuse(settings, "code.alist", error, "%s", error->message);
    }
    return code;
}

static void lay_out_slot(LinearFormat *self, const Settings *settings) {
    static const unsigned symbol_bits[] = {
        [MODULATION_BPSK] = 1, [MODULATION_QPSK] = 2, [MODULATION_16QAM] = 4, [MODULATION_MSK] = 1};
    const Modulation modulation = settings_choice(settings, "modulation.type");
    self->constellation = constellation_of(symbol_bits[modulation]);
    self->is_msk = modulation == MODULATION_MSK;
    self->roll_off = settings_real(settings, "modulation.roll_off");
    self->words = divide_up(settings_unsigned(settings, "code.frame_bits"), self->code->data_bits);
    const size_t runs =
        divide_up(linear_code_bits(self), (size_t)self->constellation.bits * LINEAR_DATA_RUN);
    self->data_symbols = runs * LINEAR_DATA_RUN;
    self->pilots = runs + 1;
    self->symbols = self->data_symbols + self->pilots;
    self->first_peak = self->is_msk ? 2 : PULSE_DELAY;
    self->window_reach =
        settings_unsigned(settings, "estimator.window") / (2 * LINEAR_PILOT_PERIOD);
}

static const void *create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    LinearFormat *self = ARENA_NEW(arena, LinearFormat, 1);
    uint32_t matrix_hash = 0;
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    if (settings_unsigned(settings, "burst.marker") == 0) {
        settings_refuse(settings, "burst.marker", error,
                        "time and carrier are tracked on midambles; set it to 128");
        return NULL;
    }
    self->code = create_code(arena, settings, &matrix_hash, error);
    if (!self->code) {
        return NULL;
    }
    lay_out_slot(self, settings);
    *shape = (WaveformShape){
        .frame_bits = self->words * self->code->data_bits,
        .code_bits = linear_code_bits(self),
        .soft_frame_bytes = linear_padded_bits(self) * sizeof(float),
        .slot_samples = 2 * (self->symbols + self->first_peak),
        .margin_samples = 2,
        .batch_frames = LINEAR_BATCH_FRAMES,
        .max_users = 1,
        .iterative = *settings_text(settings, "code.alist"),
        .samples_per_chip = 2.0,
        .bandwidth = self->is_msk ? MSK_BANDWIDTH : 0.5 + 0.24 * self->roll_off,
        .file_hash = matrix_hash,
        .frequency_tolerance = INFINITY,
        .clock_tolerance = INFINITY,
    };
    return self;
}

// Padding is overhead, as pilots are.
static SlotPower power(const void *format, unsigned users) {
    const LinearFormat *self = format;
    const double rate = (double)self->code->data_bits / (double)self->code->code_bits;
    const double pulse_crest = self->is_msk ? 1.0 : 2.1 - 1.25 * self->roll_off;
    return (SlotPower){.bit_energy = 2.0 / (self->constellation.bits * rate * users),
                       .crest = pulse_crest * constellation_crest(self->constellation)};
}

static void combine(const void *format, SoftFrame *sum, const SoftFrame *other) {
    for (size_t bit = 0; bit < linear_padded_bits(format); bit++) {
        ((float *)sum)[bit] += ((const float *)other)[bit];
    }
}

const FormatOperations linear_format_operations = {
    .create = create,
    .power = power,
    .combine = combine,
};
