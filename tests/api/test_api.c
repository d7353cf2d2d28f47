#include <stdlib.h>

#include "base/shipped.h"
#include "mac/stream_format.h"
#include "support/air.h"
#include "weft/weft.h"

enum {
    BLOCK = 4096
};

static size_t allocations_before_failure = SIZE_MAX;

void *__real_calloc(size_t count, size_t size);

void *__wrap_calloc(size_t count, size_t size) {
    return allocations_before_failure-- == 0 ? NULL : __real_calloc(count, size);
}

typedef struct Inbox {
    size_t messages, length;
    uint8_t bytes[2000];
} Inbox;

static void keep(void *context, const void *bytes, size_t length) {
    Inbox *inbox = context;
    inbox->messages++;
    inbox->length = length;
    memcpy(inbox->bytes, bytes, length);
}

// Samples from `damage_from` on are lost.
static void carry(WeftTransmitter *tx, WeftReceiver *rx, size_t damage_from) {
    float samples[2 * BLOCK];
    for (size_t done = 0, count; (count = weft_transmitter_read(tx, samples, BLOCK));
         done += count) {
        if (done >= damage_from) {
            memset(samples, 0, sizeof samples);
        }
        weft_receiver_push(rx, samples, count);
    }
    weft_receiver_flush(rx);
}

static void only_whole_messages_are_delivered(void **state) {
    const uint8_t *bytes = (const uint8_t *)random_samples(*state, &(Random){1}, 250);
    Inbox inbox = {0};
    WeftProfile *profile = weft_profile_open("mccdma", (const char *[]){"users.active=2", NULL});
    WeftTransmitter *tx = weft_transmitter_create(profile);
    WeftReceiver *rx = weft_receiver_create(profile, keep, &inbox);
    assert_true(isnan(weft_receiver_reading(rx, WEFT_EBN0_DB)));

    allocations_before_failure = 0;
    assert_int_equal(weft_transmitter_send(tx, bytes, 2000), 0);
    assert_int_equal(weft_transmitter_send(tx, bytes, 1), -1);
    carry(tx, rx, SIZE_MAX);
    assert_int_equal(inbox.length, 2000);
    assert_memory_equal(inbox.bytes, bytes, 2000);

    assert_int_equal(weft_transmitter_send(tx, bytes, 2000), 0);
    carry(tx, rx, 80000);
    assert_int_equal(inbox.messages, 1);
    assert_near(weft_receiver_reading(rx, WEFT_FRAMES_BAD) +
                    weft_receiver_reading(rx, WEFT_FRAMES_MISSED),
                2.0, 0.0);

    assert_int_equal(weft_transmitter_send(tx, NULL, 0), 0);
    carry(tx, rx, SIZE_MAX);
    assert_int_equal(inbox.messages, 2);
    assert_int_equal(inbox.length, 0);
    assert_int_equal(allocations_before_failure, 0); // nothing was allocated on the sample path
    allocations_before_failure = SIZE_MAX;

    assert_int_equal(weft_transmitter_send(tx, bytes, 1 << 20), -1);
    assert_contains(weft_last_error(), "at most 1048575");
    assert_null(weft_channel_create(profile, "awgn", NAN, 1));
    assert_null(weft_receiver_create(NULL, keep, NULL));
    weft_receiver_destroy(rx);
    weft_transmitter_destroy(tx);
    weft_profile_close(profile);
}

// The whole burst of a new transmitter, so its sequence number is 0.
static Signal first_burst(Arena *arena, const Message *message, const uint8_t *bytes) {
    Error error;
    Transmitter *tx =
        transmitter_create(arena, air_profile(arena, "pcss-r2", NULL), ALL_USERS, &error);
    assert_ok(tx && transmitter_send(tx, message, bytes, &error), error);
    const Signal burst = air_silence(arena, transmitter_remaining(tx));
    transmitter_read(tx, burst.samples, burst.count);
    return burst;
}

static Inbox receive(const Signal *signals, size_t count, bool flush_between) {
    Inbox inbox = {0};
    WeftProfile *profile = weft_profile_open("pcss-r2", NULL);
    WeftReceiver *rx = weft_receiver_create(profile, keep, &inbox);
    for (size_t i = 0; i < count; i++) {
        weft_receiver_push(rx, (const float *)signals[i].samples, signals[i].count);
        if (flush_between || i + 1 == count) {
            weft_receiver_flush(rx);
        }
    }
    weft_receiver_destroy(rx);
    weft_profile_close(profile);
    return inbox;
}

static void datagrams_with_equal_headers_are_not_spliced(void **state) {
    const size_t length = 2 * air_profile(*state, "pcss-r2", NULL)->frame_bytes;
    const uint8_t *bytes = (const uint8_t *)random_samples(*state, &(Random){2}, length);
    const Message message = {.kind = PAYLOAD_DATAGRAM, .length = length};
    const Signal first = first_burst(*state, &message, bytes);
    const Signal second = first_burst(*state, &message, bytes + length);
    const Signal signals[] = {first, air_silence(*state, 50000), second};
    assert_int_equal(receive(signals, 3, false).messages, 2);

    const size_t one_frame = first_burst(*state, &(Message){.kind = PAYLOAD_DATAGRAM}, bytes).count;
    const size_t slot = first.count - one_frame;
    const size_t middle = one_frame - 128; // a short tail follows the last slot
    air_scale(air_part(first, middle, middle + slot), 0.0f);
    air_scale(air_part(second, middle - slot, middle), 0.0f);
    assert_int_equal(receive(signals, 3, false).messages, 0);
    assert_int_equal(receive(signals, 3, true).messages, 0);
}

static void a_stream_arrives_without_its_crc(void **state) {
    uint8_t bytes[10 + STREAM_CRC_BYTES] = "0123456789";
    const Message message = stream_framer_next(&(StreamFramer){0}, bytes, 10, true);
    const Signal burst = first_burst(*state, &message, bytes);
    const Inbox inbox = receive(&burst, 1, false);
    assert_int_equal(inbox.length, 10);
    assert_memory_equal(inbox.bytes, "0123456789", 10);
}

// Makes and frees one of everything. False if any step failed.
static bool make_everything(const char *name) {
    WeftProfile *profile = weft_profile_open(name, NULL);
    WeftTransmitter *tx = profile ? weft_transmitter_create(profile) : NULL;
    WeftChannel *channel = tx ? weft_channel_create(profile, "4d-rician,hackrf", 9.0, 1) : NULL;
    WeftReceiver *rx = channel ? weft_receiver_create(profile, keep, NULL) : NULL;
    WeftStages *stages = rx ? weft_stages_create(profile) : NULL;
    const bool made = stages != NULL;
    weft_stages_destroy(stages);
    weft_receiver_destroy(rx);
    weft_channel_destroy(channel);
    weft_transmitter_destroy(tx);
    weft_profile_close(profile);
    return made;
}

// Profile number i fails at every STRIDE-th allocation from the i-th. WEFT_EVERY_FAILURE=1 tries
// them all, which takes minutes.
static void a_failed_allocation_is_an_error(void **state) {
    (void)state;
    enum {
        STRIDE = 149
    };
    const size_t stride = getenv("WEFT_EVERY_FAILURE") ? 1 : STRIDE;
    for (size_t i = 0; shipped_at("", i); i++) {
        for (size_t failing = 7 * i % stride;; failing += stride) {
            allocations_before_failure = failing;
            const bool made = make_everything(shipped_at("", i)->name);
            const bool one_failed = allocations_before_failure > failing;
            assert_int_equal(made, !one_failed);
            if (made) {
                break;
            }
            assert_contains(weft_last_error(), "out of memory");
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(only_whole_messages_are_delivered),
        ARENA_TEST(datagrams_with_equal_headers_are_not_spliced),
        ARENA_TEST(a_stream_arrives_without_its_crc),
        ARENA_TEST(a_failed_allocation_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
