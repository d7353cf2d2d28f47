#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/log.h"
#include "recording/iq_format.h"
#include "recording/iq_writer.h"
#include "support/testing.h"

enum {
    MOST_SAMPLES = 20000
};

// The bytes of a string literal, and how many.
#define BYTES(literal) literal, sizeof(literal) - 1
#define WAV_START "RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x02\0\x40\x1F\0\0\0\0\0\0\x04\0\x10\0"
#define HALF_AND_QUARTER "\0\x40\0\xE0" // 0.5 - 0.25j as cs16

static char folder[] = "/tmp/weft-recordings-XXXXXX";

static int enter_folder(void **state) {
    (void)state;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static int remove_folder(void **state) {
    (void)state;
    return nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void put(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    fclose(file);
}

static void put_metadata(const char *datatype, const char *more_global, const char *captures) {
    char text[512];
    snprintf(text, sizeof text, "{\"global\": {\"core:datatype\": \"%s\"%s}, \"captures\": [%s]}",
             datatype, more_global, captures);
    put("a.sigmf-meta", text, strlen(text));
}

typedef struct Recording {
    cf32 *samples;
    size_t count;
    IqInfo info;
    LogLine warning; // the last; empty if there was none
} Recording;

static Recording play(Arena *arena, const char *path, const char *format) {
    Recording played = {.samples = ARENA_NEW(arena, cf32, MOST_SAMPLES + 1000)};
    LogLine earlier;
    while (log_take(&earlier)) {
    }
    Error error;
    IqReader *reader = iq_reader_open(arena, path, format, &error);
    assert_ok(reader, error);
    played.info = iq_reader_info(reader);
    for (size_t got = 1; got > 0; played.count += got) {
        assert_ok(iq_reader_read(reader, played.samples + played.count, 777, &got, &error), error);
    }
    while (log_take(&played.warning)) {
    }
    return played;
}

static void expect_samples(Arena *arena, const char *path, size_t count, const char *warning) {
    const Recording played = play(arena, path, NULL);
    assert_int_equal(played.count, count);
    for (size_t n = 0; n < count; n++) {
        assert_true(played.samples[n] == make_complex(0.5f, -0.25f));
    }
    assert_contains(played.warning.text, warning);
    assert_true(*warning || !*played.warning.text);
}

static void expect_refusal(Arena *arena, const char *path, const char *cause) {
    Error error;
    assert_null(iq_reader_open(arena, path, NULL, &error));
    assert_int_equal(error.kind, ERROR_INPUT);
    assert_contains(error.message, cause);
}

static void every_format_plays_back_closed_or_not(void **state) {
    static const struct {
        const char *path, *format;
        double step;
        bool has_metadata;
    } cases[] = {
        {"r.cf32", NULL, 0.0, false},          {"r.cs16", NULL, 0x1p-15, false},
        {"r.cs8", NULL, 0x1p-7, false},        {"r.CU8", NULL, 0x1p-7, false},
        {"r.wav", NULL, 0x1p-15, true},        {"r.bin", "cs16", 0x1p-15, false},
        {"r.sigmf-meta", NULL, 0.0, true},     {"s.sigmf", NULL, 0.0, true},
        {"t.sigmf-meta", "cu8", 0x1p-7, true},
    };
    Random random = {3};
    const cf32 *samples = random_samples(*state, &random, MOST_SAMPLES);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        const IqWriterSetup setup = {cases[i].path, cases[i].format, 2e6, 433.92e6, false};
        IqWriter *writer = iq_writer_open(*state, &setup, &error);
        assert_ok(writer && iq_writer_write(writer, samples, MOST_SAMPLES, &error), error);
        for (int round = 0; round < 2; round++) {
            const Recording played = play(*state, cases[i].path, cases[i].format);
            assert_int_equal(played.count, MOST_SAMPLES);
            assert_between(largest_difference(played.samples, samples, MOST_SAMPLES), 0.0,
                           1.5 * cases[i].step);
            assert_true(played.info.sample_rate == (cases[i].has_metadata ? 2e6 : 0.0));
            assert_true(played.info.frequency == (cases[i].has_metadata ? 433.92e6 : 0.0));
            assert_string_equal(played.warning.text, "");
            assert_ok(iq_writer_close(writer, &error), error);
        }
        assert_null(iq_writer_open(*state, &setup, &error));
        assert_contains(error.message, "--force");
    }
}

static void every_complex_sigmf_datatype_is_read(void **state) {
    static const struct {
        const char *datatype, *bytes;
        size_t size;
    } cases[] = {
        {"ci8", BYTES("\x40\xE0")},
        {"cu8", BYTES("\xC0\x60")},
        {"ci16_le", BYTES(HALF_AND_QUARTER)},
        {"ci16_be", BYTES("\x40\0\xE0\0")},
        {"cu16_le", BYTES("\0\xC0\0\x60")},
        {"cu16_be", BYTES("\xC0\0\x60\0")},
        {"ci32_le", BYTES("\0\0\0\x40\0\0\0\xE0")},
        {"ci32_be", BYTES("\x40\0\0\0\xE0\0\0\0")},
        {"cu32_le", BYTES("\0\0\0\xC0\0\0\0\x60")},
        {"cu32_be", BYTES("\xC0\0\0\0\x60\0\0\0")},
        {"cf32_le", BYTES("\0\0\0\x3F\0\0\x80\xBE")},
        {"cf32_be", BYTES("\x3F\0\0\0\xBE\x80\0\0")},
        {"cf64_le", BYTES("\0\0\0\0\0\0\xE0\x3F\0\0\0\0\0\0\xD0\xBF")},
        {"cf64_be", BYTES("\x3F\xE0\0\0\0\0\0\0\xBF\xD0\0\0\0\0\0\0")},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        put_metadata(cases[i].datatype, "", "");
        put("a.sigmf-data", cases[i].bytes, cases[i].size);
        expect_samples(*state, "a.sigmf-data", 1, "");
    }
    put_metadata("ri16_le", "", "");
    expect_refusal(*state, "a.sigmf-meta", "'ri16_le' is real-valued");
    put_metadata("cf16_le", "", "");
    expect_refusal(*state, "a.sigmf-meta", "'cf16_le'");
}

static void sigmf_skips_what_is_not_samples(void **state) {
    put("other.dat", BYTES("abc\x40\xE0\x40\xE0-\x40\xE0tail"));
    put_metadata(
        "ci8", ", \"core:dataset\": \"other.dat\", \"core:trailing_bytes\": 4, \"core:offset\": 9",
        "{\"core:sample_start\": 9, \"core:header_bytes\": 3}, {\"core:sample_start\": 10},"
        "{\"core:sample_start\": 11, \"core:header_bytes\": 1}");
    expect_samples(*state, "a.sigmf-meta", 3, "");
    put("a.sigmf-data", BYTES("\x40\xE0xx\x40\xE0xx"));
    put_metadata("ci8", ", \"core:num_channels\": 2", "");
    expect_samples(*state, "a.sigmf-meta", 2, "2 channels");
    put_metadata("ci8", ", \"core:metadata_only\": true", "");
    expect_refusal(*state, "a.sigmf-meta", "metadata only");
    put_metadata("ci8", ", \"core:dataset\": \"gone.dat\"", "");
    expect_refusal(*state, "a.sigmf-meta", "gone.dat");
    put_metadata("ci8", ",", "");
    expect_refusal(*state, "a.sigmf-meta", "not JSON");
}

static void wav_is_read_as_others_write_it(void **state) {
    put("a.wav", BYTES(WAV_START "kiwi\x01\0\0\0x\0data\x04\0\0\0" HALF_AND_QUARTER
                                 "kiwi\0\0\0\0data\x04\0\0\0" HALF_AND_QUARTER "LIST\x02\0\0\0xx"));
    expect_samples(*state, "a.wav", 2, "");
    put("a.wav",
        BYTES(WAV_START "data\0\0\0\0" HALF_AND_QUARTER HALF_AND_QUARTER HALF_AND_QUARTER));
    expect_samples(*state, "a.wav", 3, "longer than its header");
    put("a.wav", BYTES(WAV_START "data\0\x01\0\0" HALF_AND_QUARTER "\0"));
    expect_samples(*state, "a.wav", 1, "cut off");
    put("a.wav",
        BYTES("RF64\xFF\xFF\xFF\xFFWAVEds64\x10\0\0\0\0\0\0\0\0\0\0\0\x06\0\0\0\0\0\0\0"
              "fmt \x1A\0\0\0\xFE\xFF\x02\0\x40\x1F\0\0\0\0\0\0\x06\0\x18\0\0\0\0\0\0\0\0\0"
              "\x01\0data\xFF\xFF\xFF\xFF\0\0\x40\0\0\xE0LIST\0\0\0\0"));
    expect_samples(*state, "a.wav", 1, "");
    put("a.wav", BYTES("RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\0\0\0\0\0\0\0\0\x02\0\x10\0"));
    expect_refusal(*state, "a.wav", "1 channel");
    put("a.wav", BYTES(WAV_START));
    expect_refusal(*state, "a.wav", "'data' chunk is missing");
    put("a.wav", BYTES(HALF_AND_QUARTER));
    expect_refusal(*state, "a.wav", "no WAV header");
}

static void doubtful_samples_get_a_warning(void **state) {
    uint8_t quiet[2000];
    Random random = {5};
    for (size_t n = 0; n < sizeof quiet; n++) {
        quiet[n] = (uint8_t)(118 + random_below(&random, 20));
    }
    put("a.cs8", quiet, sizeof quiet);
    assert_contains(play(*state, "a.cs8", NULL).warning.text, "try --format cu8");
    assert_string_equal(play(*state, "a.cs8", "cu8").warning.text, "");

    const float wild[] = {NAN, INFINITY, -1e30f, 0.5f};
    put("a.cf32", wild, sizeof wild);
    const Recording played = play(*state, "a.cf32", NULL);
    assert_true(played.samples[0] == 0.0f && played.samples[1] == make_complex(0.0f, 0.5f));
    assert_contains(played.warning.text, "NaN");

    put("a.cs16", BYTES(HALF_AND_QUARTER "\0"));
    expect_samples(*state, "a.cs16", 1, "cut off");
    put("a.dat", BYTES(""));
    expect_refusal(*state, "a.dat", "--format");
}

static void names_give_rate_and_frequency(void **state) {
    static const struct {
        const char *path;
        IqInfo info;
    } cases[] = {
        {"x_433.92M_2000k.cu8", {2e6, 433.92e6}},
        {"1M_5k/g001_868M_2M.cs8", {2e6, 868e6}},
        {"a-2.4Msps-2.45GHz.cs16", {2.4e6, 2.45e9}},
        {"SDRSharp_20200101_120000Z_433920000Hz_IQ.wav", {0.0, 433.92e6}},
        {"gqrx_20200101_120000_433920000_1800000_fc.raw", {1.8e6, 433.92e6}},
        {"HackRF-20240101_120000-868_3MHz-2_4MSps-1MHz.complex", {2.4e6, 868.3e6}},
        {"RTL-SDR-433_92MHz-250KSps-250KHz.complex16u", {250e3, 433.92e6}},
        {"USRP 2_45GHz 1_024MSps 1_5MHz.complex", {1.024e6, 2.45e9}},
        {"name-f4.339200e+08-s2.400000e+06-t20240101120000.cfile", {2.4e6, 433.92e6}},
        {"x_868_3MHz_2_4MSps_1MHz.cf32", {0.0, 0.0}},
        {"x_868,3MHz_2Msps_1MHz.cf32", {2e6, 0.0}},
        {"433MHz_or_868MHz.cf32", {0.0, 0.0}},
        {"take_2_433.92M_20240101_250k.cu8", {250e3, 433.92e6}},
        {"take_2_4d.cf32", {0.0, 0.0}},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const IqInfo info = iq_info_from_name(cases[i].path);
        assert_near(info.sample_rate, cases[i].info.sample_rate, 0.0);
        assert_near(info.frequency, cases[i].info.frequency, 0.0);
    }
}

static void a_full_disk_is_an_error(void **state) {
    Error error;
    const cf32 sample = 0.5f;
    IqWriter *writer = iq_writer_open(*state, &(IqWriterSetup){.path = "/dev/full"}, &error);
    assert_ok(writer, error);
    assert_false(iq_writer_write(writer, &sample, 1, &error));
    assert_contains(error.message, "No space left");
}

static void samples_that_a_pipe_cuts_stay_whole(void **state) {
    enum {
        COUNT = 500
    };
    Error error;
    Random random = {1};
    const cf32 *sent = random_samples(*state, &random, COUNT);
    cf32 *heard = ARENA_NEW(*state, cf32, COUNT);
    int ends[2];
    char path[32];
    assert_int_equal(pipe(ends), 0);
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    IqReader *reader = iq_reader_open(*state, path, "cf32", &error);
    assert_ok(reader, error);
    for (size_t bytes = 0, done = 0; done < COUNT;) {
        const size_t wish = sizeof *sent + random_below(&random, 30);
        const size_t piece = MIN(wish, COUNT * sizeof *sent - bytes);
        assert_int_equal(write(ends[1], (const uint8_t *)sent + bytes, piece), piece);
        bytes += piece;
        cf32 block[COUNT] = {0};
        size_t count = 0;
        assert_ok(iq_reader_read(reader, block, COUNT, &count, &error), error);
        memcpy(heard + done, block, count * sizeof *block);
        done += count;
    }
    assert_memory_equal(heard, sent, COUNT * sizeof *sent);
    close(ends[0]);
    close(ends[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(every_format_plays_back_closed_or_not),
        ARENA_TEST(every_complex_sigmf_datatype_is_read),
        ARENA_TEST(sigmf_skips_what_is_not_samples),
        ARENA_TEST(wav_is_read_as_others_write_it),
        ARENA_TEST(doubtful_samples_get_a_warning),
        ARENA_TEST(names_give_rate_and_frequency),
        ARENA_TEST(samples_that_a_pipe_cuts_stay_whole),
        ARENA_TEST(a_full_disk_is_an_error),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
