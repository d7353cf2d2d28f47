#include <stdlib.h>

#include "base/shipped.h"
#include "support/testing.h"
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

// Makes and frees one of everything. False if any step failed.
static bool make_everything(const char *name) {
    WeftProfile *profile = weft_profile_open(name, NULL);
    WeftTransmitter *tx = profile ? weft_transmitter_create(profile) : NULL;
    WeftChannel *channel = tx ? weft_channel_create(profile, "4d-rician,hackrf", 9.0, 1) : NULL;
    WeftReceiver *rx = channel ? weft_receiver_create(profile, keep, NULL) : NULL;
    const bool made = rx != NULL;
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
        ARENA_TEST(a_failed_allocation_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
