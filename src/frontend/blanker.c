// A cell of 16 samples is a click if its energy exceeds 8·L. The level L is the greatest of the
// median cells of three stretches, as in a greatest-of CFAR detector: the edge of a burst, however
// strong, has one side at the burst's own level, and is left alone.
#include "frontend/blanker.h"

#include <string.h>

#include "dsp/median.h"
#include "dsp/samples.h"

// Over the level. A Gaussian signal in a third of the band has a cell over 8 once in 10^10.
static const float click_ratio = 8.0f;
static const float swell_ratio = 32.0f;
static const float skirt_ratio = 2.5f;  // of a cell beside a click
static const float sample_ratio = 4.0f; // of a blank's first and last sample

static float median_cell(const float *energies) {
    float sorted[STRETCH_CELLS];
    memcpy(sorted, energies, sizeof sorted);
    return median_in_place(sorted, STRETCH_CELLS);
}

// Spares nearly every clean stretch the medians: most of its cells are over 1/8 of a limit that
// none exceeds.
static bool is_even(const float *energies) {
    CountAboveKernel *count_above = SIMD_SELECT(frontend_count_above);
    const float limit = energies[0] + energies[STRETCH_CELLS / 4] + energies[STRETCH_CELLS / 2] +
                        energies[STRETCH_CELLS - 1];
    return count_above(energies, STRETCH_CELLS, limit) == 0 &&
           count_above(energies, STRETCH_CELLS, limit / click_ratio) > STRETCH_CELLS / 2;
}

static Blank trim(const cf32 *samples, size_t first, size_t end, float limit) {
    while (first < end && power_of(samples[first]) <= limit) {
        first++;
    }
    while (first < end && power_of(samples[end - 1]) <= limit) {
        end--;
    }
    return (Blank){first, end - first};
}

// A chirp swells as it sweeps through a peak of the channel, but gradually and not as far.
static bool is_click(const float *energies, size_t cells, float level) {
    for (size_t cell = 0; cell < cells; cell++) {
        const bool is_sudden = cell < 2;
        if (energies[cell] > (is_sudden ? click_ratio : swell_ratio) * level) {
            return true;
        }
    }
    return false;
}

static size_t find_blanks(const cf32 *samples, const float *energies, float level, Blank *blanks) {
    size_t count = 0;
    for (size_t cell = 0; cell < STRETCH_CELLS; cell++) {
        const size_t first = cell;
        while (cell < STRETCH_CELLS && energies[cell] > skirt_ratio * level) {
            cell++;
        }
        if (is_click(energies + first, cell - first, level)) {
            blanks[count++] = trim(samples, first * CELL_SAMPLES, cell * CELL_SAMPLES,
                                   sample_ratio * level / CELL_SAMPLES);
        }
    }
    return count;
}

// A blank takes the mean of the other samples, since a hole in the radio's DC would be a click too.
static void fill(cf32 *samples, const Blank *blanks, size_t count) {
    size_t kept = STRETCH_SAMPLES;
    for (size_t i = 0; i < count; i++) {
        memset(samples + blanks[i].first, 0, blanks[i].count * sizeof *samples);
        kept -= blanks[i].count;
    }
    const cf32 dc =
        samples_moments(samples, STRETCH_SAMPLES).mean * (STRETCH_SAMPLES / (float)MAX(kept, 1));
    for (size_t i = 0; i < count; i++) {
        for (size_t n = 0; n < blanks[i].count; n++) {
            samples[blanks[i].first + n] = dc;
        }
    }
}

size_t blank_clicks(cf32 *samples, const float *const energies[3], Blank *blanks) {
    if (is_even(energies[1])) {
        return 0;
    }
    const float level =
        fmaxf(median_cell(energies[1]), fmaxf(median_cell(energies[0]), median_cell(energies[2])));
    const size_t count = level > 0.0f ? find_blanks(samples, energies[1], level, blanks) : 0;
    if (count > 0) {
        fill(samples, blanks, count);
    }
    return count;
}
