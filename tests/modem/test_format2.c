// Air format 2 by itself, on the toy waveform.
#include "mac/reassembler.h"
#include "mac/segment.h"
#include "modem/toy_waveform.h"
#include "support/air.h"

#define TOY                                                                                        \
    "[profile]\nwaveform = toy\nair_format = 2\nmode = 3\n[burst]\nslots = 3\nmarker = 128\n"

static const AirPath clear_path = {"awgn,hackrf", 14.0, 0.03, 37.0, 3};

static Signal read_burst(Arena *arena, Transmitter *transmitter) {
    const Signal burst = air_silence(arena, transmitter_remaining(transmitter));
    transmitter_read(transmitter, burst.samples, burst.count);
    return burst;
}

static Signal send_message(Arena *arena, const Profile *profile, Message message,
                           const uint8_t *bytes) {
    Error error;
    Transmitter *transmitter = transmitter_create(arena, profile, ALL_USERS, &error);
    assert_ok(segmenter_send(segmenter_create(arena, transmitter, &error), &message, bytes, &error),
              error);
    return read_burst(arena, transmitter);
}

typedef struct Inbox {
    Reassembler *reassembler;
    size_t packets;
    Message message;
    uint8_t bytes[400];
} Inbox;

static void collect(void *context, const FrameReport *frame) {
    Inbox *inbox = context;
    Segment segment;
    Packet packet;
    if (reassembler_take(inbox->reassembler, segment_open(frame, &segment), &packet)) {
        inbox->packets++;
        inbox->message = packet.message;
        memcpy(inbox->bytes, packet.bytes, packet.message.length);
    }
}

static Inbox receive(Arena *arena, const Profile *profile, Signal heard) {
    Error error;
    Inbox inbox = {reassembler_create(arena, &error)};
    air_receive_with(&(ReceiverSetup){&profile, 1, .user = ALL_USERS, collect, &inbox}, heard,
                     4096);
    return inbox;
}

static void messages_of_any_length_arrive_whole(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    Random random = {1};
    const size_t lengths[] = {0, 1, profile->frame_bytes, profile->frame_bytes + 1, 333};
    for (size_t i = 0; i < 2 * COUNT_OF(lengths); i++) {
        const uint8_t *bytes = (const uint8_t *)random_samples(*state, &random, 50);
        const size_t length = lengths[i / 2];
        const Message sent =
            i % 2 ? (Message){PAYLOAD_STREAM, length, MAX_STREAM_BYTES - 400, 41, length >= 4}
                  : (Message){PAYLOAD_DATAGRAM, length};
        const Inbox inbox = receive(
            *state, profile,
            air_pass(*state, profile, send_message(*state, profile, sent, bytes), clear_path));
        assert_int_equal(inbox.packets, 1);
        assert_true(inbox.message.kind == sent.kind && inbox.message.length == length &&
                    inbox.message.last == sent.last && inbox.message.stream_id == sent.stream_id);
        assert_true(sent.kind == PAYLOAD_DATAGRAM || inbox.message.offset == sent.offset);
        assert_int_equal(memcmp(inbox.bytes, bytes, length), 0);
    }
}

static void datagrams_with_one_header_are_not_spliced(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    const Message message = {PAYLOAD_DATAGRAM, 20};
    const Signal first =
        send_message(*state, profile, message, (const uint8_t *)"AAAAAAAAAAAAAAAAAAAA");
    const Signal second =
        send_message(*state, profile, message, (const uint8_t *)"BBBBBBBBBBBBBBBBBBBB");
    const size_t middle = burst_slot_start(profile, 1);
    const Signal spliced =
        air_join(*state, air_part(first, 0, middle), air_part(second, middle, second.count));
    assert_int_equal(air_receive(profile, spliced).counts.frames_ok, 2);
    assert_int_equal(receive(*state, profile, spliced).packets, 0);
}

static void one_receiver_follows_both_formats(void **state) {
    const Profile *profiles[] = {
        air_parse_profile(*state, TOY),
        air_parse_profile(*state, "[profile]\nwaveform = toy\n[burst]\nslots = 3\nmarker = 128\n"),
        air_parse_profile(*state,
                          "[profile]\nwaveform=toy\nair_format=2\n[burst]\nchirp=4096\nmarker=128"),
    };
    Signal sent = air_silence(*state, 1);
    for (size_t turn = 0; turn < 9; turn++) {
        sent = air_join(*state, sent,
                        air_send(*state, profiles[turn * turn / 2 % 3], ALL_USERS, 1, 2));
        sent = air_join(*state, sent, air_send(*state, profiles[turn % 3], ALL_USERS, 1, 1));
    }
    const Signal heard = air_pass(*state, *profiles, sent, clear_path);
    const ReceiverSetup setup = {profiles, 3, .user = ALL_USERS};
    assert_int_equal(air_receive_with(&setup, heard, 777).counts.frames_ok, 27);
}

// A long chirp's search must not make it wait.
static void a_short_burst_is_reported_at_once(void **state) {
    const Profile *profiles[] = {
        air_parse_profile(*state, TOY),
        air_parse_profile(
            *state, "[profile]\nwaveform=toy\nair_format=2\n[burst]\nchirp=16384\nmarker=128"),
    };
    Error error;
    Receiver *receiver =
        receiver_create(*state, &(ReceiverSetup){profiles, 2, .user = ALL_USERS}, &error);
    const Signal burst = air_send(*state, *profiles, ALL_USERS, 1, 1);
    const Signal sent = air_join(*state, air_join(*state, air_silence(*state, 200000), burst),
                                 air_silence(*state, 100));
    const Signal heard = air_pass(*state, *profiles, sent, clear_path);
    receiver_push(receiver, heard.samples, heard.count);
    assert_int_equal(receiver_status(receiver)->counts.frames_ok, 1);
}

static void an_absurd_header_is_ignored_and_counted(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    const BurstHeader headers[] = {{AIR_FORMAT_2, profile->identity, .frames = 0},
                                   {AIR_FORMAT_2, profile->identity, .variant = 1, .frames = 1},
                                   {AIR_FORMAT_2, 2047, .frames = MAX_BURST_FRAMES}};
    Error error;
    Preamble *preamble = preamble_create(*state, AIR_FORMAT_2, profile->chirp_samples, &error);
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        const Signal absurd = air_silence(*state, 10 * profile->chirp_samples);
        preamble_modulate_with_header(preamble, &headers[i], absurd.samples);
        const ReceiverStatus status = air_receive(
            profile, air_join(*state, absurd, air_send(*state, profile, ALL_USERS, 1, 1)));
        assert_int_equal(status.foreign.ignored, 1);
        assert_int_equal(status.counts.frames_ok, 1);
        assert_int_equal(status.counts.frames_bad + status.counts.frames_missed, 0);
    }
}

typedef struct Harq {
    const Profile *profile;
    SoftFrame *kept;
    size_t copies, good;
} Harq;

static void add_earlier_copies(void *context, const BurstReport *burst, size_t index,
                               SoftFrame *soft) {
    const Harq *harq = context;
    (void)burst, (void)index;
    if (harq->copies > 0) {
        harq->profile->waveform->format->combine(harq->profile->format, soft, harq->kept);
    }
}

static void keep_copy(void *context, const FrameReport *frame) {
    Harq *harq = context;
    memcpy(harq->kept, frame->soft, harq->profile->shape.soft_frame_bytes);
    harq->copies++;
    harq->good += frame->ok;
}

// One copy has a bit error rate of 2%; six together have one below 1e-6.
static void a_repeated_packet_is_the_same_code_word(void **state) {
    const Profile *profile = air_parse_profile(*state, TOY);
    Error error;
    Transmitter *transmitter = transmitter_create(*state, profile, ALL_USERS, &error);
    Signal sent = air_silence(*state, 1);
    for (unsigned copy = 0; copy < 6; copy++) {
        transmitter_send_packets(transmitter,
                                 &(PacketBurst){(const uint8_t *)"twenty-one bytes here", 1, false,
                                                copy % REDUNDANCY_VERSIONS});
        sent = air_join(*state, sent, read_burst(*state, transmitter));
    }
    const Signal heard = air_pass(*state, profile, sent, (AirPath){"awgn", 3.0, 0.01, 5.0, 1});
    Harq harq = {profile, *profile_make_soft_frames(profile, *state, 1, &error)};
    const ReceiverSetup setup = {&profile,  1,     .user = ALL_USERS,
                                 keep_copy, &harq, add_earlier_copies};
    air_receive_with(&setup, heard, 4096);
    assert_true(air_receive(profile, heard).counts.frames_ok <= 1);
    assert_true(harq.good >= 3);
}

static void headers_round_trip_and_notice_any_flipped_bit(void **state) {
    (void)state;
    Random random = {2};
    const size_t count = header_bits(AIR_FORMAT_2);
    for (size_t trial = 0; trial < 3 * count; trial++) {
        const BurstHeader sent = {AIR_FORMAT_2,
                                  random_below(&random, 1 << 11),
                                  random_below(&random, 2),
                                  random_below(&random, SEQUENCE_MODULUS),
                                  .message.kind = trial % 2 ? PAYLOAD_PACKETS : PAYLOAD_PATTERN,
                                  .frames = random_below(&random, MAX_BURST_FRAMES + 1),
                                  .redundancy = random_below(&random, REDUNDANCY_VERSIONS)};
        uint8_t bits[MAX_HEADER_BITS];
        BurstHeader read;
        header_pack(&sent, bits);
        assert_true(header_unpack(AIR_FORMAT_2, bits, &read));
        assert_true(read.identity == sent.identity && read.variant == sent.variant &&
                    read.sequence == sent.sequence);
        assert_true(read.message.kind == sent.message.kind && read.frames == sent.frames &&
                    read.redundancy == sent.redundancy);
        bits[trial % count] ^= 1;
        assert_false(header_unpack(AIR_FORMAT_2, bits, &read));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(messages_of_any_length_arrive_whole),
        ARENA_TEST(datagrams_with_one_header_are_not_spliced),
        ARENA_TEST(one_receiver_follows_both_formats),
        ARENA_TEST(a_short_burst_is_reported_at_once),
        ARENA_TEST(an_absurd_header_is_ignored_and_counted),
        ARENA_TEST(a_repeated_packet_is_the_same_code_word),
        ARENA_TEST(headers_round_trip_and_notice_any_flipped_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
