#include "lab/figure.h"

enum {
    WANTED_TICKS = 8
};

Series *figure_add(Figure *self, Arena *arena, SeriesStyle style, size_t capacity, Error *error) {
    if (self->count == FIGURE_MAX_SERIES) {
        error_set(error, ERROR_INPUT, "a plot holds at most %d curves", FIGURE_MAX_SERIES);
        return NULL;
    }
    Series *series = &self->series[self->count++];
    *series = (Series){.style = style, .marks = ARENA_NEW(arena, Mark, capacity)};
    return arena_ok(arena, error) ? series : NULL;
}

const char *figure_missed_note(const Figure *self) {
    for (const Series *series = self->series; series < self->series + self->count; series++) {
        for (size_t i = 0; i < series->count; i++) {
            if (series->marks[i].missed) {
                return "every frame missed, drawn at 0.5";
            }
        }
    }
    return NULL;
}

static void widen(FigureAxis *axis, double value) {
    if (isfinite(value)) {
        axis->low = fmin(axis->low, value);
        axis->high = fmax(axis->high, value);
    }
}

// Steps of 1, 2 or 5 times a power of ten, and ends on a step.
static FigureAxis round_axis(FigureAxis axis, double least_step) {
    if (!(axis.high - axis.low > 1e-9 * (1.0 + fabs(axis.low)))) {
        const double middle = isfinite(axis.low) ? axis.low : -1.0;
        const double half = fmax(0.5, 0.01 * fabs(middle));
        axis = (FigureAxis){.low = middle - half, .high = middle + half};
    }
    const double rough = fmax(least_step, (axis.high - axis.low) / WANTED_TICKS);
    const double decade = pow(10.0, floor(log10(rough)));
    const double ratio = rough / decade;
    const double step = decade * (ratio < 1.5 ? 1.0 : ratio < 3.5 ? 2.0 : ratio < 7.5 ? 5.0 : 10.0);
    return (FigureAxis){step * floor(axis.low / step + 1e-9), step * ceil(axis.high / step - 1e-9),
                        step};
}

FigureFrame figure_frame(const Figure *self) {
    FigureAxis x = {.low = INFINITY, .high = -INFINITY};
    FigureAxis y = x;
    for (const Series *series = self->series; series < self->series + self->count; series++) {
        for (size_t i = 0; series->style != SERIES_REFERENCE && i < series->count; i++) {
            const Mark *mark = &series->marks[i];
            widen(&x, mark->x);
            if (series->style != SERIES_LIMIT) {
                widen(&y,
                      self->logarithmic ? log10(mark->y > 0.0 ? mark->y : mark->high) : mark->y);
            }
        }
    }
    FigureFrame frame = {round_axis(x, 0.0), round_axis(y, self->logarithmic), self->logarithmic};
    if (self->logarithmic && frame.y.low < 0.0 && frame.y.high > 0.0) { // an error rate ends at 1
        frame.y.high = 0.0;
    }
    return frame;
}

Spot frame_spot(const FigureFrame *frame, double x, double y) {
    const double height = frame->logarithmic ? log10(fmax(y, 1e-99)) : y;
    return (Spot){(x - frame->x.low) / (frame->x.high - frame->x.low),
                  (frame->y.high - height) / (frame->y.high - frame->y.low)};
}

bool frame_segment(const FigureFrame *frame, const Series *series, size_t index, Spot ends[2]) {
    const Mark *marks = series->marks + index;
    if (series->style == SERIES_LIMIT) {
        const double x = frame_spot(frame, marks->x, 1.0).x;
        ends[0] = (Spot){x, 0.0};
        ends[1] = (Spot){x, 1.0};
        return true;
    }
    if (index + 1 >= series->count || (frame->logarithmic && !(marks[0].y * marks[1].y > 0.0))) {
        return false;
    }
    const Spot raw[2] = {frame_spot(frame, marks[0].x, marks[0].y),
                         frame_spot(frame, marks[1].x, marks[1].y)};
    if (fmin(raw[0].y, raw[1].y) > 1.0 || fmax(raw[0].y, raw[1].y) < 0.0) {
        return false;
    }
    for (size_t end = 0; end < 2; end++) {
        const double y = CLAMP(raw[end].y, 0.0, 1.0);
        const double cut = y == raw[end].y ? 0.0 : (y - raw[end].y) / (raw[1].y - raw[0].y);
        ends[end] = (Spot){raw[end].x + cut * (raw[1].x - raw[0].x), y};
    }
    return true;
}

bool axis_tick(const FigureAxis *axis, size_t index, char label[32], double *place) {
    const double value = axis->step * (rint(axis->low / axis->step) + (double)index);
    snprintf(label, 32, "%.9g", value + 0.0);
    *place = (value - axis->low) / (axis->high - axis->low);
    return *place < 1.0 + 1e-9;
}
