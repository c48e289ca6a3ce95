#include "edgehar_frame.h"

/* Byte by byte, so that neither the processor's byte order nor its alignment matters. */
static uint8_t *put(uint8_t *at, uint32_t value, int bytes)
{
    for (; bytes > 0; bytes--, value >>= 8) {
        *at++ = (uint8_t)value;
    }
    return at;
}

static uint8_t *put_float(uint8_t *at, float value)
{
    union {
        float number;
        uint32_t bits;
    } both;
    both.number = value;
    return put(at, both.bits, 4);
}

/* The CRC-32 of zip and Ethernet. Without a table it is fast enough, and needs no memory. */
static uint32_t crc32_of(const uint8_t *bytes, size_t size)
{
    uint32_t crc = 0xFFFFFFFFUL;
    while (size--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++) {
            crc = (crc >> 1) ^ ((crc & 1) ? (uint32_t)0xEDB88320UL : 0);
        }
    }
    return ~crc;
}

static size_t used_bytes(const edgehar_framer *framer)
{
    return EDGEHAR_FRAME_HEADER_BYTES + (size_t)2 * framer->settings.channels * framer->count;
}

int edgehar_frame_begin(edgehar_framer *framer, const edgehar_frame_settings *settings)
{
    framer->settings = *settings;
    framer->sequence = 0;
    framer->count = 0;
    return (settings->channels == 3 || settings->channels == 6) && settings->send &&
           settings->samples_per_frame >= 1 &&
           settings->samples_per_frame <= EDGEHAR_FRAME_MAX_SAMPLES && settings->period_us >= 10;
}

void edgehar_frame_add(edgehar_framer *framer, uint32_t time_us, const int16_t *counts)
{
    const edgehar_frame_settings *settings = &framer->settings;
    /* A frame's samples are evenly spaced, so one that comes after a missed one starts anew. */
    if (framer->count &&
        (float)(time_us - framer->start_us) > (framer->count + 0.75f) * settings->period_us) {
        edgehar_frame_flush(framer);
    }
    if (!framer->count) {
        framer->start_us = time_us;
    }
    uint8_t *at = framer->bytes + used_bytes(framer);
    for (int channel = 0; channel < settings->channels; channel++) {
        at = put(at, (uint16_t)counts[channel], 2);
    }
    if (++framer->count == settings->samples_per_frame) {
        edgehar_frame_flush(framer);
    }
}

void edgehar_frame_flush(edgehar_framer *framer)
{
    if (!framer->count) {
        return;
    }
    const edgehar_frame_settings *settings = &framer->settings;
    const size_t size = used_bytes(framer);
    uint8_t *at = put(framer->bytes, 0xE1A5, 2);
    at = put(at, settings->channels, 1);
    at = put(at, framer->count, 1);
    at = put(at, framer->sequence++, 2);
    at = put(at, framer->start_us, 4);
    at = put_float(at, settings->period_us);
    at = put_float(at, settings->g_per_count);
    put_float(at, settings->dps_per_count);
    put(framer->bytes + size, crc32_of(framer->bytes, size), 4);
    framer->count = 0;
    settings->send(framer->bytes, size + 4);
}
