// The modem by itself, on a toy waveform.
#include "modem/format/frame.h"
#include "modem/format/preamble.h"
#include "modem/sync/chirp_search.h"
#include "modem/toy_waveform.h"
#include "support/air.h"

#define TOY "[profile]\nwaveform = toy\n[burst]\nslots = 3\nmarker = 128\n"

static AirPath clear_path(double carrier_offset, double clock_ppm) {
    return (AirPath){"awgn,hackrf", 14.0, carrier_offset, clock_ppm, 3};
}

typedef struct Inbox {
    uint8_t bytes[1000];
    size_t length;
    Message message;
} Inbox;

static void collect(void *context, const FrameReport *frame) {
    Inbox *inbox = context;
    assert_true(frame->ok);
    assert_int_equal(frame->message_offset, inbox->length);
    memcpy(inbox->bytes + inbox->length, frame->bytes, frame->length);
    inbox->length += frame->length;
    inbox->message = frame->header->message;
}

static void messages_of_any_length_arrive_whole(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    Error error;
    Random random = {1};
    Transmitter *transmitter = transmitter_create(*state, profile, ALL_USERS, &error);
    const size_t lengths[] = {0, 1, profile->frame_bytes, profile->frame_bytes + 1, 333};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        const uint8_t *bytes = (const uint8_t *)random_samples(*state, &random, 50);
        const Message message = {PAYLOAD_STREAM, lengths[i], MAX_STREAM_BYTES - i, 41, i % 2};
        assert_ok(transmitter_send(transmitter, &message, bytes, &error), error);
        const Signal sent = air_silence(*state, transmitter_remaining(transmitter));
        for (size_t done = 0; done < sent.count;) {
            done += transmitter_read(transmitter, sent.samples + done, random_below(&random, 999));
        }
        Inbox inbox = {.message.length = 9999};
        const ReceiverSetup setup = {&profile, 1, .user = ALL_USERS, collect, &inbox};
        air_receive_with(&setup, air_pass(*state, profile, sent, clear_path(0.04, 30)), 4096);
        assert_int_equal(inbox.message.length, lengths[i]);
        assert_int_equal(inbox.message.offset, message.offset);
        assert_int_equal(inbox.length, lengths[i]);
        assert_int_equal(memcmp(inbox.bytes, bytes, lengths[i]), 0);
    }
    const Message huge = {.length = MAX_BURST_BYTES + 1};
    assert_false(transmitter_send(transmitter, &huge, NULL, &error));
}

static void the_size_of_the_pieces_changes_nothing(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    const Signal heard = air_pass(*state, profile, air_send(*state, profile, ALL_USERS, 3, 3),
                                  (AirPath){"awgn,hackrf", 4.0, -0.03, -40, 5});
    const ReceiverSetup setup = {&profile, 1, .user = ALL_USERS};
    const ReceiverStatus whole = air_receive_with(&setup, heard, heard.count);
    assert_true(whole.counts.bit_errors > 0);
    for (size_t piece = 1; piece < 20000; piece = 11 * piece + 2) {
        const ReceiverStatus status = air_receive_with(&setup, heard, piece);
        assert_memory_equal(&status.counts, &whole.counts, sizeof whole.counts);
        assert_true(status.estimates.clock_ppm == whole.estimates.clock_ppm);
    }
}

static void a_strong_preamble_is_found_at_the_edge_of_a_search_block(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY "[toy]\nrepeats = 1");
    const size_t edge = (SEARCH_STEP_CHIRPS - 1) * profile->chirp_samples - RAMP_SAMPLES;
    const Signal sent = air_join(*state, air_silence(*state, edge + 60),
                                 air_send(*state, profile, ALL_USERS, 1, 1));
    const Signal heard = air_pass(*state, profile, sent, (AirPath){"awgn", 30.0, 0.02, 0.0, 1});
    for (size_t skipped = 0; skipped < 60; skipped++) {
        const ReceiverStatus status = air_receive(profile, air_part(heard, skipped, heard.count));
        assert_int_equal(status.counts.frames_ok, 1);
    }
}

static void lost_bursts_are_counted(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    const Signal sent = air_send(*state, profile, ALL_USERS, 5, 3);
    const size_t each = sent.count / 5;
    memset(sent.samples, 0, each * sizeof(cf32));            // before the first header
    memset(sent.samples + 2 * each, 0, each * sizeof(cf32)); // between two
    const Signal cut_off = air_part(sent, 0, 4 * each + burst_slot_start(profile, 1) + 100);
    const FrameCounts counts = air_receive(profile, cut_off).counts;
    assert_int_equal(counts.frames_ok, 3 + 3 + 1);
    assert_int_equal(counts.frames_missed, 3 + 3 + 2);
    assert_int_equal(counts.frames_bad, 0);
}

static void the_sequence_number_wraps(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    Error error;
    Transmitter *transmitter = transmitter_create(*state, profile, ALL_USERS, &error);
    transmitter_set_sequence(transmitter, SEQUENCE_MODULUS - 4);
    const size_t each = burst_samples(profile, 3);
    const Signal sent = air_silence(*state, 3 * each);
    for (size_t burst = 0; burst < 3; burst++) {
        transmitter_send(transmitter, &(Message){.length = 3 * profile->frame_bytes}, NULL, &error);
        if (burst != 1) {
            transmitter_read(transmitter, sent.samples + burst * each, each);
        }
    }
    const FrameCounts counts = air_receive(profile, sent).counts;
    assert_int_equal(counts.frames_ok, 6);
    assert_int_equal(counts.frames_missed, 3);
}

static void unusable_samples_do_not_poison_it(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    const Signal sent = air_send(*state, profile, ALL_USERS, 2, 3);
    for (size_t n = 0; n < sent.count; n += 997) {
        sent.samples[n] = make_complex(n % 2 ? NAN : INFINITY, n % 3 ? -1e38f : 0.0f);
    }
    const ReceiverStatus status = air_receive(profile, sent);
    assert_int_equal(status.counts.frames_ok, 6);
    assert_true(isfinite(status.estimates.ebn0_db + status.estimates.clock_ppm +
                         status.estimates.carrier_offset));
}

static void a_foreign_header_is_reported_and_not_decoded(void **state) {
    const Profile *ours = air_parse_profile(*state, TOY);
    const Profile *theirs = air_parse_profile(*state, TOY "chirp = 1024\n");
    const ReceiverSetup setup = {&ours, 1, .search_all_chirps = true, .user = ALL_USERS};
    const ReceiverStatus status =
        air_receive_with(&setup, air_send(*state, theirs, ALL_USERS, 1, 3), 4096);
    assert_int_equal(status.bursts, 0);
    assert_true(status.foreign.confirmed > 0);
    assert_int_equal(status.foreign.header.identity, theirs->identity);
}

static Signal header_alone(Arena *arena, const Profile *profile, const BurstHeader *header) {
    Error error;
    const Signal signal = air_silence(arena, 20 * profile->chirp_samples);
    preamble_modulate_with_header(
        preamble_create(arena, header_format(header), profile->chirp_samples, &error), header,
        signal.samples);
    return signal;
}

static void another_air_format_is_believed_only_when_heard_twice(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    const Signal five = header_alone(*state, profile, &(BurstHeader){.version = 5, .users = 1});
    const Signal six = header_alone(*state, profile, &(BurstHeader){.version = 6, .users = 1});
    const Signal both = air_join(*state, five, six);
    const AirPath echo = {"echo", 20.0, 0.01, 0.0, 1};
    assert_int_equal(air_receive(profile, air_pass(*state, profile, both, echo)).foreign.confirmed,
                     0);
    const ForeignHeaders foreign = air_receive(profile, air_join(*state, both, five)).foreign;
    assert_int_equal(foreign.confirmed, 1);
    assert_int_equal(foreign.header.version, 5);
}

typedef struct Receptions {
    Reception bursts[6], frames[6];
    size_t count;
} Receptions;

static void keep_reception(void *context, const FrameReport *frame) {
    Receptions *kept = context;
    kept->bursts[kept->count] = frame->burst->reception;
    kept->frames[kept->count++] = frame->reception;
}

static void reports_give_position_snr_and_carrier(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    const size_t lead = 12345;
    const Signal sent =
        air_join(*state, air_silence(*state, lead), air_send(*state, profile, ALL_USERS, 1, 3));
    const Signal heard = air_pass(*state, profile, sent, (AirPath){"awgn", 20.0, -0.02, 0.0, 1});
    Receptions kept = {0};
    Error error;
    const ReceiverSetup setup = {&profile, 1, .user = ALL_USERS, keep_reception, &kept};
    Receiver *receiver = receiver_create(*state, &setup, &error);
    for (int round = 0; round < 2; round++) { // a flush must not move the positions
        receiver_push(receiver, heard.samples, heard.count);
        receiver_flush(receiver, true);
    }
    assert_int_equal(kept.count, 6);
    const double latency = kept.bursts[0].position - (double)lead; // the channel's
    assert_between(latency, -0.2, (double)(heard.count - sent.count) + 0.2);
    for (size_t i = 0; i < kept.count; i++) {
        const double start = (double)(lead + (i < 3 ? 0 : heard.count)) + latency;
        assert_near(kept.bursts[i].position, start, 0.2);
        assert_near(kept.frames[i].position, start + (double)burst_slot_start(profile, i % 3), 0.3);
        assert_near(kept.frames[i].snr_db, 20.0 - to_db(16), 0.5);
        assert_near(kept.frames[i].carrier_offset, -0.02, 1e-5);
        assert_near(kept.bursts[i].carrier_offset, -0.02, 1e-5);
    }
}

static void a_header_that_promises_too_much_does_not_blind_it(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    const BurstHeader header = {AIR_FORMAT_1, profile->identity, .users = 1, .owner = ALL_USERS,
                                .message = {.length = MAX_BURST_BYTES, .stream_id = 9}};
    const Signal liar = header_alone(*state, profile, &header);
    const Signal both = air_join(*state, liar, air_send(*state, profile, ALL_USERS, 1, 3));
    const FrameCounts counts = air_receive(profile, both).counts;
    assert_int_equal(counts.frames_ok, 3);
    assert_int_equal(counts.frames_bad + counts.frames_missed, burst_frames(profile, &header));
}

// A chirp of 4096 samples at -20 dB holds 41 times N0, and drifts three samples by the header's
// end.
static void a_long_preamble_is_read_far_below_the_noise(void **state) {
    const Profile *profile = air_parse_profile(
        *state, "[profile]\nwaveform=toy\n[burst]\nchirp=4096\nmarker=4096\n[toy]\nrepeats=64");
    const Signal sent = air_send(*state, profile, ALL_USERS, 1, 1);
    const AirPath path = {"awgn,hackrf", -20.0 + to_db(2 * 64), 0.05, -50.0, 7};
    const ReceiverStatus status = air_receive(profile, air_pass(*state, profile, sent, path));
    assert_int_equal(status.bursts, 1);
    assert_near(status.estimates.snr_db, -20.0, 1.0);
    assert_near(status.estimates.clock_ppm, -50.0, 8.0);
    assert_near(status.estimates.carrier_offset, 0.05, 1e-5);
}

static void headers_round_trip_and_notice_any_flipped_bit(void **state) {
    (void)state;
    Random random = {2};
    for (size_t trial = 0; trial < 3 * MAX_HEADER_BITS; trial++) {
        const BurstHeader sent = {AIR_FORMAT_1,
                                  random_below(&random, 1 << 16),
                                  random_below(&random, 8),
                                  random_below(&random, SEQUENCE_MODULUS),
                                  1 + random_below(&random, MAX_USERS),
                                  (int)random_below(&random, MAX_USERS + 1) - 1,
                                  {trial % 3, random_below(&random, MAX_BURST_BYTES),
                                   random_next(&random) >> 28,
                                   random_below(&random, STREAM_ID_MODULUS), trial % 2}};
        uint8_t bits[MAX_HEADER_BITS];
        BurstHeader read;
        header_pack(&sent, bits);
        assert_true(header_unpack(AIR_FORMAT_1, bits, &read));
        assert_true(read.identity == sent.identity && read.variant == sent.variant &&
                    read.sequence == sent.sequence && read.users == sent.users &&
                    read.owner == sent.owner);
        assert_true(read.message.kind == sent.message.kind &&
                    read.message.length == sent.message.length &&
                    read.message.offset == sent.message.offset &&
                    read.message.stream_id == sent.message.stream_id &&
                    read.message.last == sent.message.last);
        bits[trial % MAX_HEADER_BITS] ^= 1;
        assert_false(header_unpack(AIR_FORMAT_1, bits, &read));
    }
}

static void frames_round_trip_and_notice_any_flipped_bit(void **state) {
    Random random = {3};
    Error error;
    for (size_t length = 40; length < 140; length++) {
        Framer *framer = framer_create(*state, length, &error);
        const uint8_t *payload = (const uint8_t *)random_samples(*state, &random, 3);
        uint8_t bits[140];
        uint8_t bytes[18];
        framer_build(framer, length, payload, frame_payload_bytes(length), bits);
        assert_true(framer_open(framer, length, bits, bytes));
        assert_memory_equal(bytes, payload, frame_payload_bytes(length));
        assert_false(framer_open(framer, length + 1, bits, bytes));
        framer_build(framer, length, NULL, 0, bits);
        for (size_t bit = 0; bit < length; bit++) {
            bits[bit] ^= 1;
            assert_false(framer_open(framer, length, bits, bytes));
            assert_int_equal(framer_pattern_errors(framer, bytes), 1);
            bits[bit] ^= 1;
        }
    }
}

static void only_keys_that_shape_the_signal_change_the_identity(void **state) {
    const unsigned identity = air_parse_profile(*state, TOY)->identity;
    assert_int_equal(
        air_parse_profile(*state, TOY "chirp=5.12e2\n[decoder]\nearly_stop=no")->identity,
        identity);
    assert_int_not_equal(air_parse_profile(*state, TOY "[toy]\nrepeats=9")->identity, identity);
}

static void bad_profiles_name_the_line_and_the_remedy(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {TOY "chirp = 768", "my.ini:6: burst.chirp = 768: must be a power of two from 512"},
        {TOY "[users]\nactive = 2", "my.ini:7: users.active = 2: must be an integer from 1 to 1"},
        {TOY "[profile]\nversion = 2", "reads profiles up to version 1"},
        {"[profile]\nwaveform = toy", "burst.marker = 0 (the default): must be a multiple of 8"},
        {"", "profile.waveform is not set: must be one of toy"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(profile_parse("my.ini", cases[i][0], NULL, 0, &error));
        assert_int_equal(error.kind, ERROR_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(messages_of_any_length_arrive_whole),
        ARENA_TEST(the_size_of_the_pieces_changes_nothing),
        ARENA_TEST(a_strong_preamble_is_found_at_the_edge_of_a_search_block),
        ARENA_TEST(lost_bursts_are_counted),
        ARENA_TEST(the_sequence_number_wraps),
        ARENA_TEST(unusable_samples_do_not_poison_it),
        ARENA_TEST(a_foreign_header_is_reported_and_not_decoded),
        ARENA_TEST(another_air_format_is_believed_only_when_heard_twice),
        ARENA_TEST(reports_give_position_snr_and_carrier),
        ARENA_TEST(a_header_that_promises_too_much_does_not_blind_it),
        ARENA_TEST(a_long_preamble_is_read_far_below_the_noise),
        ARENA_TEST(headers_round_trip_and_notice_any_flipped_bit),
        ARENA_TEST(frames_round_trip_and_notice_any_flipped_bit),
        ARENA_TEST(only_keys_that_shape_the_signal_change_the_identity),
        ARENA_TEST(bad_profiles_name_the_line_and_the_remedy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
