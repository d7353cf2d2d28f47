// MC-CDMA's soft frames when they are copied, decoded apart from their slot, or combined.
#include "waveform/mccdma/fixture.h"

#define ITERATIVE "decoder.iterations=4"
#define ECHO 0.9f // deep notches, so that the users interfere and iterating pays

static const UserRange everyone = {0, 12};

static Path echo_path(const void *context, unsigned user, size_t path, double sample) {
    (void)context, (void)user, (void)sample;
    return path == 0 ? (Path){0.0, 1.0f} : (Path){37.0, ECHO};
}

// Sends fixture->sent through the echo. Returns new soft frames, one for each user.
static SoftFrame **receive(Arena *arena, Fixture *fixture, uint32_t sequence, float noise_power,
                           uint64_t seed) {
    Error error;
    const ChannelTruth truth = {.path_count = 2, .gains_known = true, .path = echo_path};
    const Slot slot = {
        {sequence, everyone, everyone}, fixture->received, noise_power, .truth = &truth};
    const uint8_t *frames[MAX_USERS];
    SoftFrame **soft = ARENA_NEW(arena, SoftFrame *, everyone.count);
    for (unsigned user = 0; user < everyone.count; user++) {
        frames[user] = fixture->sent + user * fixture->shape.frame_bits;
        soft[user] = arena_allocate(arena, 1, fixture->shape.soft_frame_bytes);
    }
    mc_modulator_operations.modulate(fixture->modulator, &slot.plan, frames, fixture->clean);
    for (ptrdiff_t n = 0; n < (ptrdiff_t)fixture->shape.slot_samples; n++) {
        fixture->received[n] = fixture->clean[n] + ECHO * fixture->clean[n - 37];
    }
    gaussian_add_complex(gaussian_create(arena, seed, &error), fixture->received,
                         fixture->shape.slot_samples, noise_power);
    mc_demodulator_operations.demodulate(fixture->demodulator, &slot, soft);
    return soft;
}

static Fixture with_random_frames(Arena *arena, const char *keys) {
    Fixture fixture = fixture_create(arena, keys);
    fixture_send(&fixture, &(SlotPlan){1, everyone, everyone});
    return fixture;
}

static void combine_all(const Fixture *fixture, SoftFrame **sum, SoftFrame **other) {
    for (unsigned user = 0; user < everyone.count; user++) {
        mc_format_operations.combine(fixture->format, sum[user], other[user]);
    }
}

static void a_copy_decodes_without_its_neighbours(void **state) {
    Fixture fixture = with_random_frames(*state, ITERATIVE);
    SoftFrame **soft = receive(*state, &fixture, 1, 0.05f, 1);
    for (unsigned user = 0; user < everyone.count; user++) {
        memcpy(fixture.soft[0], soft[user], fixture.shape.soft_frame_bytes);
        memset(soft[user], 0xFF, fixture.shape.soft_frame_bytes);
        assert_int_equal(fixture_decode_soft(&fixture, fixture.soft, (UserRange){user, 1}), 0);
    }
}

static void a_frame_does_not_take_the_chips_of_another_slot(void **state) {
    Fixture fixture = with_random_frames(*state, ITERATIVE);
    SoftFrame **kept = receive(*state, &fixture, 1, 0.05f, 1);
    fixture.sent[5 * fixture.shape.frame_bits] ^= 1;
    SoftFrame **batch = receive(*state, &fixture, 1, 0.05f, 2);
    batch[5] = kept[5];
    assert_int_equal(fixture_decode_soft(&fixture, batch, everyone), 1);
}

static void combining_adds_the_llrs(void **state) {
    Fixture fixture = with_random_frames(*state, "");
    const size_t count = fixture.shape.code_bits;
    SoftFrame *sum = receive(*state, &fixture, 1, 2.0f, 1)[0];
    SoftFrame *other = receive(*state, &fixture, 2, 0.2f, 2)[0];
    float *llrs = ARENA_NEW(*state, float, 3 * count);
    mc_decoder_operations.llrs(fixture.decoder, sum, llrs);
    mc_decoder_operations.llrs(fixture.decoder, other, llrs + count);
    mc_format_operations.combine(fixture.format, sum, other);
    mc_decoder_operations.llrs(fixture.decoder, sum, llrs + 2 * count);
    double mean = 0.0;
    for (size_t i = 0; i < count; i++) {
        mean += fabsf(llrs[2 * count + i]) / count;
    }
    assert_true(mean > 1.0);
    for (size_t i = 0; i < count; i++) {
        assert_near(llrs[2 * count + i], llrs[i] + llrs[count + i], mean / 20.0);
    }
}

// 1/1.05 + 1/2.1 = 1/0.7: the pair is worth the single reception.
static void a_repeated_slot_still_iterates(void **state) {
    Fixture fixture = with_random_frames(*state, ITERATIVE);
    size_t single = 0;
    size_t combined = 0;
    for (uint32_t round = 0; round < 4; round++) {
        single +=
            fixture_decode_soft(&fixture, receive(*state, &fixture, round, 0.7f, round), everyone);
        SoftFrame **sum = receive(*state, &fixture, round, 1.05f, 10 + round);
        combine_all(&fixture, sum, receive(*state, &fixture, round, 2.1f, 20 + round));
        combined += fixture_decode_soft(&fixture, sum, everyone);
    }
    assert_true(single > 500);
    assert_between((double)combined / single, 1.0 / 1.4, 1.4);
}

static void a_frame_combines_among_other_users(void **state) {
    Fixture fixture = with_random_frames(*state, ITERATIVE);
    const size_t frame_bits = fixture.shape.frame_bits;
    SoftFrame **sum = receive(*state, &fixture, 1, 0.7f, 1);
    // Users 0 to 2 hold the chips of the three groups, and only they repeat.
    const UserRange repeated = {0, 3};
    assert_true(fixture_decode_soft(&fixture, sum, repeated) > 50);
    memcpy(fixture.sent + 3 * frame_bits, random_bits(*state, &(Random){9}, 9 * frame_bits),
           9 * frame_bits);
    combine_all(&fixture, sum, receive(*state, &fixture, 2, 0.2f, 2));
    assert_int_equal(fixture_decode_soft(&fixture, sum, repeated), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(a_copy_decodes_without_its_neighbours),
        ARENA_TEST(a_frame_does_not_take_the_chips_of_another_slot),
        ARENA_TEST(combining_adds_the_llrs),
        ARENA_TEST(a_repeated_slot_still_iterates),
        ARENA_TEST(a_frame_combines_among_other_users),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
