#include "mac/two_way/morse.h"

#include <string.h>

enum {
    DASH_DOTS = 3,
    LETTER_SPACE_DOTS = 3,
    EDGES_IN_A_DOT = 12, // so an edge takes 5 ms, and the keying does not click
};

#define DOT_SECONDS 0.06
#define TONE_HZ 1000.0
#define AMPLITUDE 0.9

static const char *code_of(char character) {
    static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/-";
    static const char *const codes[] = {
        ".-",    "-...",  "-.-.",  "-..",   ".",     "..-.",  "--.",   "....",  "..",    ".---",
        "-.-",   ".-..",  "--",    "-.",    "---",   ".--.",  "--.-",  ".-.",   "...",   "-",
        "..-",   "...-",  ".--",   "-..-",  "-.--",  "--..",  "-----", ".----", "..---", "...--",
        "....-", ".....", "-....", "--...", "---..", "----.", "-..-.", "-....-"};
    const bool is_lower = character >= 'a' && character <= 'z';
    const char *place = strchr(alphabet, is_lower ? character - 'a' + 'A' : character);
    return place ? codes[place - alphabet] : NULL;
}

bool morse_can_send(const char *text) {
    for (size_t i = 0; text[i]; i++) {
        if (i == MAX_CALL_SIGN || !code_of(text[i])) {
            return false;
        }
    }
    return true;
}

void morse_init(Morse *self, const char *text, double sample_rate) {
    *self = (Morse){.dot = llrint(DOT_SECONDS * sample_rate),
                    .frequency = fmin(TONE_HZ / sample_rate, 0.25)};
    size_t dots = *text ? LETTER_SPACE_DOTS : 0;
    for (; *text; text++) {
        for (const char *element = code_of(*text); element && *element; element++) {
            for (int i = 0; i < (*element == '-' ? DASH_DOTS : 1); i++) {
                self->keyed[dots++] = true;
            }
            dots++;
        }
        dots += text[1] ? LETTER_SPACE_DOTS - 1 : 0;
    }
    self->samples = (Samples)dots * self->dot;
}

// An edge is a raised cosine at the start of a dot's time.
static double envelope(const Morse *self, Samples sample) {
    const Samples index = sample / self->dot;
    const double level = self->keyed[index];
    const double before = index > 0 && self->keyed[index - 1];
    const double progress = (double)(sample % self->dot) * EDGES_IN_A_DOT / (double)self->dot;
    return progress >= 1.0 ? level : level + (before - level) * 0.5 * (1.0 + cos(M_PI * progress));
}

void morse_read(const Morse *self, Samples first, cf32 *out, size_t count) {
    for (size_t n = 0; n < count; n++) {
        const Samples sample = first + (Samples)n;
        const float level = (float)(AMPLITUDE * envelope(self, sample));
        out[n] = level > 0.0f ? level * phasor(self->frequency * (double)sample) : 0.0f;
    }
}
