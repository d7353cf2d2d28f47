// The parts of MC-CDMA with Fourier spreading, and what a station needs of it.
#include "dsp/iq_balance.h"
#include "fec/ldpc/qc_fast_decoder.h"
#include "support/air.h"
#include "waveform/mccdma/dft/detector_kernel.h"

static double plain_llr(double value, double precision, unsigned bits, unsigned bit) {
    double sums[2] = {0.0, 0.0};
    for (unsigned level = 0; level < 1u << bits; level++) {
        const double distance = value - ((1 << bits) - 1.0 - 2.0 * level);
        sums[(level ^ level >> 1) >> (bits - 1 - bit) & 1] += exp(-precision * distance * distance);
    }
    return log(sums[0] / sums[1]);
}

// Sure bits are held back on purpose, so they are compared only up to 7.
static void the_demapper_gives_exact_llrs(void **state) {
    (void)state;
    enum {
        COUNT = 101
    };
    Random random = {1};
    float values[COUNT];
    float precisions[COUNT];
    int16_t llrs[4 * COUNT];
    for (unsigned trial = 0; trial < 4 * (simd_cpu_level() + 1); trial++) {
        const unsigned bits = 1 + trial % 4;
        for (size_t i = 0; i < COUNT; i++) {
            values[i] = (float)((2.0 * random_uniform(&random) - 1.0) * ((1 << bits) + 1));
            precisions[i] = (float)(0.25 + 2.0 * random_uniform(&random));
        }
        simd_force((SimdLevel)(trial / 4));
        SIMD_SELECT(dft_demap)(values, precisions, COUNT, bits, llrs);
        for (unsigned i = 0; i < bits * COUNT; i++) {
            const double exact =
                plain_llr(values[i % COUNT], precisions[i % COUNT], bits, i / COUNT);
            assert_near(CLAMP(llrs[i] / QC_LLR_ONE, -7.0, 7.0), CLAMP(exact, -7.0, 7.0), 0.1);
        }
    }
}

static void an_iq_image_is_found_and_removed(void **state) {
    enum {
        COUNT = 40003
    };
    const cf32 image = make_complex(0.05f, -0.03f);
    cf32 *clean = ARENA_NEW(*state, cf32, COUNT);
    cf32 *heard = ARENA_NEW(*state, cf32, COUNT);
    for (unsigned level = 0; level <= simd_cpu_level(); level++) {
        simd_force((SimdLevel)level);
        for (size_t n = 0; n < COUNT; n++) {
            clean[n] = phasor(0.1234 * (double)n);
            heard[n] = clean[n] + image * conjf(clean[n]);
        }
        assert_true(iq_balance_learn(&(IqBalance){0}, clean, COUNT, 0.0f, 1.0f) == 0.0f);
        const cf32 found = iq_balance_learn(&(IqBalance){0}, heard, COUNT, 0.0f, 1.0f);
        iq_balance_correct(heard, heard, COUNT, found);
        for (size_t n = 0; n < COUNT; n++) {
            assert_between(cabsf(heard[n] - clean[n]), 0.0, 0.005);
        }
    }
}

// The word is all zeros, at rate 3/4, whose limit is 1.63 dB.
static size_t errors_in_bytes(Arena *arena, double ebn0_db) {
    Error error;
    QcCode code;
    assert_true(qc_code_init(&code, 6144, 8192));
    const double mean = 4.0 * 0.75 * from_db(ebn0_db);
    float *noise = ARENA_NEW(arena, float, code.sent_bits);
    int16_t *llrs = ARENA_NEW(arena, int16_t, code.sent_bits);
    uint8_t *bits = ARENA_NEW(arena, uint8_t, code.data_bits);
    QcSoftWord *word = arena_allocate(arena, 1, qc_soft_word_bytes(&code));
    gaussian_add(gaussian_create(arena, 1, &error), noise, code.sent_bits, (float)sqrt(2.0 * mean));
    for (size_t i = 0; i < code.sent_bits; i++) {
        llrs[i] = (int16_t)lrint(QC_LLR_ONE * (mean + noise[i]));
    }
    qc_soft_word_add(&code, word, llrs, 0);
    QcFastDecoder *decoder = qc_fast_decoder_create(arena, &code, &error);
    size_t errors[SIMD_AVX512 + 1] = {0};
    for (unsigned level = 0; level <= simd_cpu_level(); level++) {
        simd_force((SimdLevel)level);
        assert_true(qc_fast_decoder_start(decoder, word));
        for (int iteration = 0; iteration < 25; iteration++) {
            qc_fast_decoder_iterate(decoder);
        }
        qc_fast_decoder_decide(decoder, bits);
        for (size_t i = 0; i < code.data_bits; i++) {
            errors[level] += bits[i];
        }
        assert_int_equal(errors[level], errors[0]);
    }
    return errors[0];
}

static void the_decoder_on_bytes_is_the_same_at_every_level(void **state) {
    assert_true(errors_in_bytes(*state, 1.4) > 0);
    assert_int_equal(errors_in_bytes(*state, 2.5), 0);
}

typedef struct Harq {
    const Profile *profile;
    SoftFrame *kept;
    size_t good;
} Harq;

static void add_first_copy(void *context, const BurstReport *burst, size_t index, SoftFrame *soft) {
    Harq *harq = context;
    (void)index;
    if (burst->header.sequence % 2 == 0) {
        memcpy(harq->kept, soft, harq->profile->shape.soft_frame_bytes);
    } else {
        harq->profile->waveform->format->combine(harq->profile->format, soft, harq->kept);
    }
}

static void count_good(void *context, const FrameReport *frame) {
    ((Harq *)context)->good += frame->ok;
}

static Signal send_packet(Arena *arena, Transmitter *transmitter, PacketBurst burst) {
    transmitter_send_packets(transmitter, &burst);
    const Signal sent = air_silence(arena, transmitter_remaining(transmitter));
    transmitter_read(transmitter, sent.samples, sent.count);
    return sent;
}

// 4.5 dB under the working point, where the 3 dB of a plain repeat are not enough.
static void fresh_parity_gains_more_than_a_repeat(void **state) {
    Error error;
    const Profile *profile = air_profile(*state, "mode-17", NULL);
    const uint8_t *bytes = ARENA_NEW(*state, uint8_t, profile_packet_bytes(profile));
    Transmitter *transmitter = transmitter_create(*state, profile, ALL_USERS, &error);
    for (unsigned version = 0; version < 2; version++) {
        const Signal first = send_packet(*state, transmitter, (PacketBurst){bytes, 1, false, 0});
        const Signal second =
            send_packet(*state, transmitter, (PacketBurst){bytes, 1, false, version});
        const AirPath path = {"awgn,hackrf", profile->working_ebn0 - 4.5, 0.03, 37.0, 1};
        Harq harq = {profile, *profile_make_soft_frames(profile, *state, 1, &error)};
        const ReceiverSetup setup = {&profile,   1,     .user = ALL_USERS,
                                     count_good, &harq, add_first_copy};
        air_receive_with(&setup, air_pass(*state, profile, air_join(*state, first, second), path),
                         4096);
        assert_int_equal(harq.good, version);
    }
}

static void a_short_packet_takes_under_5_ms(void **state) {
    static const char *const names[] = {"mode-10", "mode-13", "mode-14", "mode-20"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Error error;
        const Profile *profile = air_profile(*state, names[i], NULL);
        const uint8_t *bytes = ARENA_NEW(*state, uint8_t, profile_packet_bytes(profile));
        const Signal sent =
            send_packet(*state, transmitter_create(*state, profile, ALL_USERS, &error),
                        (PacketBurst){bytes, 1, true, 0});
        const AirPath path = {"awgn,hackrf", profile->working_ebn0 + 1.0, 0.03, 37.0, 1};
        assert_true(profile->short_frames->frame_bytes >= 64 && sent.count <= 10000);
        assert_int_equal(
            air_receive(profile, air_pass(*state, profile, sent, path)).counts.frames_ok, 1);
    }
}

// The lowest mode's limiter distorts its data at -18 dB, which must not hide a strong signal.
static void the_snr_is_true_up_to_30_db(void **state) {
    const Profile *profile = air_profile(*state, "mode-10", NULL);
    const Signal sent = air_send(*state, profile, ALL_USERS, 1, profile->burst_slots);
    for (int ebn0_db = 1; ebn0_db <= 31; ebn0_db += 10) {
        const AirPath path = {"awgn", ebn0_db, 0.03, 37.0, 1};
        const ReceiverStatus status = air_receive(profile, air_pass(*state, profile, sent, path));
        assert_near(status.estimates.ebn0_db, ebn0_db, 0.5);
    }
}

// Clicks hit a sounding and two blocks. Unless they are left out, they drown the frame.
static void erased_samples_are_left_out(void **state) {
    Error error;
    const Profile *profile = air_profile(*state, "mode-17", NULL);
    const DftFormat *format = profile->format;
    const Waveform *waveform = profile->waveform;
    uint8_t *bits = ARENA_NEW(*state, uint8_t, profile->shape.frame_bits);
    Random random = {1};
    for (size_t i = 0; i < profile->shape.frame_bits; i++) {
        bits[i] = (uint8_t)random_below(&random, 2);
    }
    cf32 *samples = ARENA_NEW(*state, cf32, format->slot_samples);
    waveform->modulator->modulate(profile_make_modulator(profile, *state, &error), &(SlotPlan){0},
                                  (const uint8_t *[]){bits}, samples);
    const size_t starts[] = {format->sounding_starts[0], format->block_starts[1],
                             format->block_starts[7]};
    Erasure clicks[COUNT_OF(starts)];
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        clicks[i] = (Erasure){(double)starts[i] + 30.0, (double)starts[i] + 90.0, 0.0, 1.0};
        memset(samples + starts[i] + 30, 0, 60 * sizeof *samples);
    }
    SoftFrame **soft = profile_make_soft_frames(profile, *state, 1, &error);
    void *demodulator = profile_make_demodulator(profile, *state, &error);
    void *decoder = profile_make_decoder(profile, *state, &error);
    uint8_t *decided = ARENA_NEW(*state, uint8_t, profile->shape.frame_bits);
    for (size_t told = 0; told < 2; told++) {
        const Slot slot = {
            .samples = samples, .erasures = clicks, .erasure_count = told * COUNT_OF(clicks)};
        waveform->demodulator->demodulate(demodulator, &slot, soft);
        bool settled = false;
        DecodePass pass = {0, 1, (const SoftFrame *const *)soft, &settled, decided};
        for (; pass.iteration < 8; pass.iteration++) {
            waveform->decoder->decode(decoder, &pass);
        }
        assert_int_equal(memcmp(bits, decided, profile->shape.frame_bits) == 0, told);
    }
}

static void the_top_mode_holds_through_fading(void **state) {
    static const char *const channels[] = {"rayleigh", "urban"};
    const Profile *profile = air_profile(*state, "mode-20", NULL);
    const Signal sent = air_send(*state, profile, ALL_USERS, 1, 40);
    for (size_t i = 0; i < COUNT_OF(channels); i++) {
        const AirPath path = {channels[i], profile->working_ebn0 + 19.5, 0.03, 37.0, 1};
        assert_between(air_receive(profile, air_pass(*state, profile, sent, path)).counts.frames_ok,
                       36, 40);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_demapper_gives_exact_llrs),
        ARENA_TEST(an_iq_image_is_found_and_removed),
        ARENA_TEST(the_decoder_on_bytes_is_the_same_at_every_level),
        ARENA_TEST(fresh_parity_gains_more_than_a_repeat),
        ARENA_TEST(a_short_packet_takes_under_5_ms),
        ARENA_TEST(the_snr_is_true_up_to_30_db),
        ARENA_TEST(erased_samples_are_left_out),
        ARENA_TEST(the_top_mode_holds_through_fading),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
