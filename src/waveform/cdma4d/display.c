#include "waveform/cdma4d/display.h"

#define FLOOR_DB (-25.0f)

static float bar_height(double power) {
    return fmaxf((float)to_db(fmax(power, 1e-9)), FLOOR_DB);
}

void c4_display_paths(const C4Estimator *estimator, const SlotPlan *plan, WaveformView *view) {
    ViewPlot *gains = &view->plots[0];
    ViewPlot *users = &view->plots[2];
    *gains = (ViewPlot){"Path gains, dB", "half chips", true,
                        FLOOR_DB,         5.0f,         .count = estimator->format->delays};
    *users = (ViewPlot){"Power of each user, dB", "user", true, FLOOR_DB, 5.0f, .count = C4_USERS};
    double total = 1e-20;
    for (unsigned user = plan->active.first; users_include(plan->active, user); user++) {
        total += fmax(estimator->users[user].power, 0.0);
    }
    const double each = total / plan->active.count;
    for (unsigned user = 0; user < C4_USERS; user++) {
        const bool active = users_include(plan->active, user);
        users->values[user] = bar_height(active ? estimator->users[user].power / each : 0.0);
        users->marked[user] = users_include(plan->wanted, user);
    }
    for (size_t d = 0; d < estimator->format->delays; d++) {
        gains->values[d] = FLOOR_DB;
    }
    const C4Paths *paths = &estimator->users[plan->wanted.first];
    for (size_t finger = 0; finger < paths->fingers; finger++) {
        gains->values[paths->places[finger]] = bar_height(c4_finger_power(paths, finger) / each);
        gains->marked[paths->places[finger]] = true;
    }
}

void c4_display_llrs(const float *llrs, size_t count, WaveformView *view) {
    const size_t symbols = divide_up(count, C4_DIMENSIONS);
    const size_t shown = MIN(symbols, VIEW_PLOT_VALUES / C4_DIMENSIONS);
    double energy = 1e-20;
    for (size_t i = 0; i < count; i++) {
        energy += (double)llrs[i] * llrs[i];
    }
    const float scale = (float)sqrt((double)count / energy);
    ViewPlot *plot = &view->plots[1];
    *plot =
        (ViewPlot){"LLRs", "d1, d2, d3, d4", false, -3.0f, 3.0f, .count = C4_DIMENSIONS * shown};
    for (size_t s = 0; s < shown; s++) {
        float d[C4_DIMENSIONS];
        for (size_t k = 0; k < C4_DIMENSIONS; k++) {
            d[k] = plot->values[k * shown + s] = scale * llrs[MIN(k * symbols + s, count - 1)];
            plot->marked[k * shown + s] = k % 2;
        }
        view->points[view->point_count++] = (float)M_SQRT1_2 * make_complex(d[0], d[2]);
        view->points[view->point_count++] = (float)M_SQRT1_2 * make_complex(d[1], d[3]);
    }
}
