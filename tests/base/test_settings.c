#include <stdio.h>

#include "base/log.h"
#include "base/settings.h"
#include "base/text.h"
#include "base/units.h"
#include "support/testing.h"

static const KeySpec keys[] = {
    {.name = "code.length", .type = KEY_INTEGER, .fallback = "400", .min = 40, .max = 1e6},
    {.name = "code.scale", .type = KEY_REAL, .fallback = "1", .min = -1, .max = 2, .on_air = true},
    {.name = "code.kind", .type = KEY_CHOICE, .fallback = "none", .choices = "none|turbo|3/4"},
    {.name = "code.stop", .type = KEY_BOOLEAN, .fallback = "no"},
    {.name = "path.delays", .type = KEY_LIST, .fallback = "0", .min = 0, .max = 1e4},
    {.name = "path.name", .type = KEY_TEXT, .fallback = ""},
    {0},
};

static Settings *read_bytes(Arena *arena, const void *bytes, size_t size, Error *error) {
    Settings *settings = settings_parse(arena, "dir/my.ini", bytes, size, error);
    return settings && settings_declare(settings, keys, error) &&
                   settings_check_unknown(settings, error)
               ? settings
               : NULL;
}

static Settings *read_text(Arena *arena, const char *text, Error *error) {
    return read_bytes(arena, text, strlen(text), error);
}

static void assert_usual_values(Arena *arena, const Settings *settings) {
    const double *delays = NULL;
    assert_int_equal(settings_unsigned(settings, "code.length"), 2000);
    assert_near(settings_real(settings, "code.scale"), -0.5, 0.0);
    assert_int_equal(settings_choice(settings, "code.kind"), 1);
    assert_true(settings_boolean(settings, "code.stop"));
    assert_int_equal(settings_list(settings, "path.delays", &delays), 3);
    assert_near(delays[2], 2.5, 0.0);
    assert_string_equal(settings_path(settings, arena, "path.name"), "dir/a b");
}

static const char usual[] = "[code]\nlength = 2000\nscale = -0.5\nkind = turbo\nstop = yes\n"
                            "[path]\ndelays = 0 1 2.5\nname = a b\n";

static void files_as_people_save_them_read_alike(void **state) {
    static const char *const variants[] = {
        usual,
        "\xEF\xBB\xBF[code]\r\nlength=2k\r\nscale=-.5\r\nkind=turbo\r\nstop=1\r\n[path]\r\n"
        "delays=0, 1, 2.5\r\nname=a b",
        "# note\r[ CODE ] ; note\r\tLength\t=\t2e3;note\r  SCALE: \xE2\x88\x92"
        "0.5 # note\r"
        "kind = \"Turbo\" ; note\rstop = 'ON'\xC2\xA0\r[Path]\rdelays = 0\t1  2.50\rname = \"a b\"",
    };
    Error error;
    for (size_t i = 0; i < COUNT_OF(variants); i++) {
        const Settings *settings = read_text(*state, variants[i], &error);
        assert_ok(settings, error);
        assert_usual_values(*state, settings);
    }
    for (size_t form = 0; form < 4; form++) { // both byte orders, with and without a mark
        const size_t low = form % 2;
        const size_t mark = form / 2 * 2;
        unsigned char wide[2 * sizeof usual + 2] = {0};
        wide[low] = mark ? 0xFF : 0;
        wide[1 - low] = mark ? 0xFE : 0;
        for (size_t i = 0; usual[i]; i++) {
            wide[mark + 2 * i + low] = usual[i];
        }
        const Settings *settings = read_bytes(*state, wide, mark + 2 * strlen(usual), &error);
        assert_ok(settings, error);
        assert_usual_values(*state, settings);
    }
}

static void long_lines_are_read_whole(void **state) {
    char text[20000] = "[path]\n;";
    memset(text + strlen(text), '=', 9000);
    text_append(text, sizeof text, "\ndelays =");
    for (int i = 0; i < SETTINGS_MAX_LIST; i++) {
        text_append(text, sizeof text, " %d.25", 1000 + i);
    }
    Error error;
    const Settings *settings = read_text(*state, text, &error);
    assert_ok(settings, error);
    const double *delays = NULL;
    assert_int_equal(settings_list(settings, "path.delays", &delays), SETTINGS_MAX_LIST);
    assert_near(delays[SETTINGS_MAX_LIST - 1], 999.25 + SETTINGS_MAX_LIST, 0.0);
    text_append(text, sizeof text, " 1");
    assert_null(read_text(*state, text, &error));
}

static void mistakes_are_named(void **state) {
    static const char *const cases[][2] = {
        {"[code]\n\nlength = 7",
         "my.ini:3: code.length = 7: must be an integer from 40 to 1000000"},
        {"[code]\nlength = 50.5", "must be an integer"},
        {"[code]\nscale = 0,7", "'0,7' has a comma"},
        {"[code]\nscale = nan", "'nan' is not a number; it must be a number from -1 to 2"},
        {"[code]\nscale =", "'' is not a number"},
        {"[path]\ndelays = 0,5", "the comma in '0,5' is ambiguous"},
        {"[code]\nkind = ldpc", "must be one of none, turbo, 3/4"},
        {"[code]\nstop = maybe", "must be yes or no"},
        {"[code]\nlenght = 50",
         "my.ini:2: code.lenght = 50: unknown key; did you mean code.length?"},
        {"[path]\nscale = 1", "did you mean code.scale?"},
        {"[x]\ny = 1", "the keys are code.length, code.scale"},
        {"[code]\nstop = no\nStop = yes", "my.ini:3: code.Stop is already set on line 2"},
        {"[code]\nstop", "my.ini:2: expected '[section]' or 'key = value'"},
        {"[code\n", "my.ini:1: expected"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(read_text(*state, cases[i][0], &error));
        assert_int_equal(error.kind, ERROR_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

static void an_empty_file_is_refused(void **state) {
    Error error;
    assert_null(settings_open(*state, "channels", "channel", "/dev/null", &error));
    assert_contains(error.message, "this channel file sets no key");
}

static void an_override_wins_and_is_named_in_messages(void **state) {
    Error error;
    Settings *settings = settings_parse(*state, "a", (const void *)usual, strlen(usual), &error);
    assert_false(settings_override(settings, "code.length", &error));
    assert_true(settings_override(settings, "code.length=99", &error));
    assert_true(settings_declare(settings, keys, &error));
    assert_int_equal(settings_unsigned(settings, "code.length"), 99);
    settings_refuse(settings, "code.length", &error, "must be even");
    assert_string_equal(error.message, "--set code.length=99: must be even");
}

static void damaged_text_is_read_or_refused(void **state) {
    Random random = {1};
    size_t refused = 0;
    for (int trial = 0; trial < 2000; trial++) {
        static const char damage[] = "\0\n[]=:;#\"', .\xFF";
        char text[sizeof usual];
        memcpy(text, usual, sizeof text);
        for (int edit = 0; edit <= trial % 4; edit++) {
            text[random_below(&random, sizeof text)] = damage[random_below(&random, sizeof damage)];
        }
        Error error = {0};
        const Settings *settings = read_bytes(*state, text, sizeof text - 1, &error);
        assert_true(settings ? settings_real(settings, "code.length") >= 40
                             : strstr(error.message, "my.ini") != NULL);
        refused += !settings;
    }
    assert_between(refused, 1, 1999);
}

static void quantities_take_prefixes_and_units(void **state) {
    (void)state;
    static const char *const good[] = {"433.92M", "433.92 MHz", "433920k", "0.43392GHz",
                                       "433.92mhz"};
    static const char *const bad[] = {"", "M", "433.92m", "1e999", "4 3", "433 MS/s", "inf"};
    Error error;
    double value = 0.0;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_ok(parse_quantity(good[i], "Hz", &value, &error), error);
        assert_near(value, 433.92e6, 1e-6);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(parse_quantity(bad[i], "Hz", &value, &error));
    }
    char text[32];
    assert_string_equal(format_quantity(text, sizeof text, 999.96e3, 3, "Hz"), "1 MHz");
    Random random = {2};
    for (int trial = 0; trial < 200; trial++) {
        const double number = ldexp(random_uniform(&random) - 0.5, trial - 100);
        assert_true(parse_quantity(format_exact(text, sizeof text, number), NULL, &value, &error));
        assert_true(value == number);
    }
}

static void a_misspelt_key_in_code_is_reported(void **state) {
    Error error;
    LogLine line;
    const Settings *settings = read_text(*state, "[code]\nscale = 0\n", &error);
    assert_ok(settings, error);
    settings_real(settings, "code.scale");
    assert_false(log_take(&line));
    settings_real(settings, "code.scael");
    assert_true(log_take(&line));
    assert_contains(line.text, "internal error: the key code.scael");
}

static void control_codes_are_replaced_and_letters_kept(void **state) {
    (void)state;
    char text[] = "\x1B[2J\a\n\x7F \xC2\x9B \x9B \xC0\x9B \xED\xA0\x80 é€𝄞 \xE2\x82";
    assert_string_equal(text_make_printable(text), "?[2J??? ?? ? ?? ??? é€𝄞 ??");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(files_as_people_save_them_read_alike),
        ARENA_TEST(long_lines_are_read_whole),
        ARENA_TEST(mistakes_are_named),
        ARENA_TEST(an_empty_file_is_refused),
        ARENA_TEST(an_override_wins_and_is_named_in_messages),
        ARENA_TEST(damaged_text_is_read_or_refused),
        ARENA_TEST(quantities_take_prefixes_and_units),
        ARENA_TEST(a_misspelt_key_in_code_is_reported),
        ARENA_TEST(control_codes_are_replaced_and_letters_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
