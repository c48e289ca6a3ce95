#include "ehar_layers.h"

#include "ehar_tensors.h"

static int32_t position(const ehar_axis_t *axis, int32_t output, int32_t tap)
{
    return output * axis->stride + tap * axis->dilation - axis->before;
}

/* The channels under one tap of the kernel for output (y, x), or NULL in the padding. */
static const int8_t *under_tap(const ehar_sweep_t *sweep, const int8_t *image, int32_t y, int32_t x,
                               int32_t tap_y, int32_t tap_x)
{
    const int32_t row = position(&sweep->y, y, tap_y), column = position(&sweep->x, x, tap_x);
    if (row < 0 || row >= sweep->y.inputs || column < 0 || column >= sweep->x.inputs) {
        return NULL;
    }
    return image + (size_t)(row * sweep->x.inputs + column) * sweep->channels;
}

static size_t image_size(const ehar_sweep_t *sweep)
{
    return (size_t)(sweep->y.inputs * sweep->x.inputs) * sweep->channels;
}

/* Lays out what one group's filters see at (y, x), in the order of their weights. */
static int8_t *gather(const ehar_convolution_t *layer, const int8_t *image, int32_t y, int32_t x,
                      size_t group, int8_t *restrict patch)
{
    const ehar_sweep_t *sweep = &layer->sweep;
    const size_t depth = sweep->channels / layer->groups, run = (size_t)sweep->x.taps * depth;
    const int is_one_run = layer->groups == 1 && sweep->x.dilation == 1 &&
                           position(&sweep->x, x, sweep->x.taps) <= sweep->x.inputs;
    for (int32_t tap_y = 0; tap_y < sweep->y.taps; tap_y++) {
        const int8_t *first = under_tap(sweep, image, y, x, tap_y, 0);
        if (is_one_run && first) {
            ehar_move(first, run, patch);
            patch += run;
            continue;
        }
        for (int32_t tap_x = 0; tap_x < sweep->x.taps; tap_x++, patch += depth) {
            const int8_t *values = under_tap(sweep, image, y, x, tap_y, tap_x);
            if (values) {
                ehar_move(values + group * depth, depth, patch);
            } else {
                ehar_fill((int8_t)layer->input_zero, depth, patch);
            }
        }
    }
    return patch;
}

static void convolve_tile(const ehar_convolution_t *layer, const int8_t *image, int32_t y,
                          int32_t x, size_t count, int8_t *patches, int8_t *output)
{
    for (size_t group = 0; group < layer->groups; group++) {
        int8_t *end = patches;
        for (size_t i = 0; i < count; i++) {
            end = gather(layer, image, y, x + (int32_t)i, group, end);
        }
        const ehar_filters_t *filters = layer->filters + group;
        const size_t pitch = (size_t)(end - patches) / count;
        ehar_filter(filters, patches, pitch, count, output + group * filters->count);
    }
}

void ehar_convolve(const ehar_convolution_t *layer, const int8_t *input, int8_t *patches,
                   int8_t *output)
{
    const ehar_sweep_t *sweep = &layer->sweep;
    for (size_t image = 0; image < sweep->batch; image++, input += image_size(sweep)) {
        for (int32_t y = 0; y < sweep->y.outputs; y++) {
            for (int32_t x = 0; x < sweep->x.outputs; x += layer->tile) {
                const size_t count = (size_t)ehar_clamp(sweep->x.outputs - x, 1, layer->tile);
                convolve_tile(layer, input, y, x, count, patches, output);
                output += count * layer->filters->output_pitch;
            }
        }
    }
}

static void sum_depthwise(const ehar_convolution_t *layer, const int8_t *image, int32_t y,
                          int32_t x, int32_t *restrict sums)
{
    const ehar_sweep_t *sweep = &layer->sweep;
    const EHAR_ROM int8_t *weights = layer->filters->weights;
    for (size_t c = 0; c < sweep->channels; c++) {
        sums[c] = layer->filters->biases[c];
    }
    for (int32_t tap_y = 0; tap_y < sweep->y.taps; tap_y++) {
        for (int32_t tap_x = 0; tap_x < sweep->x.taps; tap_x++, weights += sweep->channels) {
            const int8_t *values = under_tap(sweep, image, y, x, tap_y, tap_x);
            for (size_t c = 0; values && c < sweep->channels; c++) {
                sums[c] += (int16_t)((values[c] - layer->input_zero) * weights[c]); /* 255 * 128 */
            }
        }
    }
}

void ehar_depthwise(const ehar_convolution_t *layer, const int8_t *input, int32_t *sums,
                    int8_t *output)
{
    const ehar_sweep_t *sweep = &layer->sweep;
    for (size_t image = 0; image < sweep->batch; image++, input += image_size(sweep)) {
        for (int32_t y = 0; y < sweep->y.outputs; y++) {
            for (int32_t x = 0; x < sweep->x.outputs; x++, output += sweep->channels) {
                sum_depthwise(layer, input, y, x, sums);
                ehar_finish(layer->filters, 0, sweep->channels, sums, output);
            }
        }
    }
}

static void start_fold(ehar_fold_t fold, size_t count, int32_t *sums)
{
    for (size_t i = 0; i < count; i++) {
        sums[i] = fold == EHAR_FOLD_MAX ? INT8_MIN : fold == EHAR_FOLD_MIN ? INT8_MAX : 0;
    }
}

static void fold_in(ehar_fold_t fold, const int8_t *restrict values, size_t count,
                    int32_t *restrict sums)
{
    for (size_t i = 0; i < count; i++) {
        const int32_t value = values[i], sum = sums[i];
        sums[i] = fold == EHAR_FOLD_MAX   ? (value > sum ? value : sum)
                  : fold == EHAR_FOLD_MIN ? (value < sum ? value : sum)
                                          : sum + value;
    }
}

static void pool_at(const ehar_pool_t *layer, const int8_t *image, int32_t y, int32_t x,
                    int32_t *restrict sums, int8_t *restrict output)
{
    const ehar_sweep_t *sweep = &layer->sweep;
    int32_t inside = 0; /* Padding is narrower than the kernel, so this ends above zero. */
    start_fold(layer->fold, sweep->channels, sums);
    for (int32_t tap_y = 0; tap_y < sweep->y.taps; tap_y++) {
        for (int32_t tap_x = 0; tap_x < sweep->x.taps; tap_x++) {
            const int8_t *values = under_tap(sweep, image, y, x, tap_y, tap_x);
            if (values) {
                fold_in(layer->fold, values, sweep->channels, sums);
                inside++;
            }
        }
    }
    for (size_t c = 0; c < sweep->channels; c++) {
        int32_t value = sums[c];
        if (layer->fold == EHAR_FOLD_SUM) {
            value = (value > 0 ? value + inside / 2 : value - inside / 2) / inside;
        }
        output[c] = (int8_t)ehar_to_int8(value, &layer->range);
    }
}

void ehar_pool(const ehar_pool_t *layer, const int8_t *input, int32_t *sums, int8_t *output)
{
    const ehar_sweep_t *sweep = &layer->sweep;
    for (size_t image = 0; image < sweep->batch; image++, input += image_size(sweep)) {
        for (int32_t y = 0; y < sweep->y.outputs; y++) {
            for (int32_t x = 0; x < sweep->x.outputs; x++, output += sweep->channels) {
                pool_at(layer, input, y, x, sums, output);
            }
        }
    }
}

void ehar_reduce(const ehar_reduce_t *layer, const int8_t *input, int32_t *restrict sums,
                 int8_t *restrict output)
{
    for (size_t outer = 0; outer < layer->outer; outer++, output += layer->inner) {
        start_fold(layer->fold, layer->inner, sums);
        for (size_t row = 0; row < layer->count; row++, input += layer->inner) {
            fold_in(layer->fold, input, layer->inner, sums);
        }
        for (size_t i = 0; i < layer->inner; i++) {
            int32_t value = sums[i];
            if (layer->fold == EHAR_FOLD_SUM) {
                value -= (int32_t)layer->count * layer->input_zero;
                value = ehar_rescale(value, layer->factor.multiplier, layer->factor.shift);
            }
            output[i] = (int8_t)ehar_to_int8(value, &layer->range);
        }
    }
}
