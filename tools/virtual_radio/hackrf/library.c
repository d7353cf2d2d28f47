// libhackrf's entry points, over two simulated boards.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/numeric.h"
#include "virtual_radio/hackrf/board.h"

enum {
    SERIAL_DIGITS = 32,
    USB_PRODUCT_ID = 0x6089,
    BOARD_ID_HACKRF_ONE = 2,
    CLOCK_IS_INTERNAL = 0x51,
};

static const char *const serials[BOARD_COUNT] = {"00000000000000000000000000000001",
                                                 "00000000000000000000000000000002"};

int hackrf_init(void) {
    return HACKRF_SUCCESS;
}

int hackrf_exit(void) {
    return HACKRF_SUCCESS;
}

const char *hackrf_error_name(int error) {
    switch (error) {
    case HACKRF_SUCCESS:
        return "success";
    case HACKRF_INVALID_PARAMETER:
        return "invalid parameter";
    case HACKRF_NOT_FOUND:
        return "board not found";
    case HACKRF_BUSY:
        return "board busy";
    case HACKRF_USB_ERROR:
        return "USB error";
    case HACKRF_STOPPED:
        return "not streaming";
    default:
        return "error";
    }
}

BoardList *hackrf_device_list(void) {
    static const int ids[BOARD_COUNT] = {USB_PRODUCT_ID, USB_PRODUCT_ID};
    static const int indices[BOARD_COUNT] = {0, 1};
    BoardList *list = malloc(sizeof *list);
    if (list) {
        *list = (BoardList){serials, ids, indices, boards_present() ? BOARD_COUNT : 0, NULL, 0};
    }
    return list;
}

void hackrf_device_list_free(BoardList *list) {
    free(list);
}

int hackrf_device_list_open(BoardList *list, int index, Board **board) {
    return index < list->count ? board_open(index, board) : HACKRF_INVALID_PARAMETER;
}

// Any tail of a serial number matches.
int hackrf_open_by_serial(const char *serial, Board **board) {
    const size_t digits = serial ? strlen(serial) : 0;
    for (int i = 0; i < BOARD_COUNT && digits <= SERIAL_DIGITS; i++) {
        if (digits == 0 || strcmp(serials[i] + SERIAL_DIGITS - digits, serial) == 0) {
            return board_open(i, board);
        }
    }
    return HACKRF_NOT_FOUND;
}

int hackrf_close(Board *board) {
    if (board) {
        board_close(board);
    }
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(Board *board, uint8_t *id) {
    (void)board;
    *id = BOARD_ID_HACKRF_ONE;
    return HACKRF_SUCCESS;
}

const char *hackrf_board_id_name(int id) {
    return id == BOARD_ID_HACKRF_ONE ? "HackRF One" : "unknown";
}

// This is how a test knows that it is not about to transmit with a real board.
int hackrf_version_string_read(Board *board, char *text, uint8_t size) {
    (void)board;
    snprintf(text, size, "stand-in");
    return HACKRF_SUCCESS;
}

int hackrf_board_partid_serialno_read(Board *board, PartAndSerial *numbers) {
    *numbers = (PartAndSerial){.serial = {0, 0, 0, (uint32_t)board->index + 1}};
    return HACKRF_SUCCESS;
}

int hackrf_si5351c_read(Board *board, uint16_t address, uint16_t *value) {
    (void)board;
    *value = address == 0 ? CLOCK_IS_INTERNAL : 0;
    return HACKRF_SUCCESS;
}

int hackrf_start_rx(Board *board, TransferCallback *callback, void *context) {
    return board_start(board, false, callback, context);
}

int hackrf_start_tx(Board *board, TransferCallback *callback, void *context) {
    return board_start(board, true, callback, context);
}

int hackrf_stop_rx(Board *board) {
    return board_stop(board);
}

int hackrf_stop_tx(Board *board) {
    return board_stop(board);
}

int hackrf_is_streaming(Board *board) {
    return board->streaming ? HACKRF_STREAMING : HACKRF_STOPPED;
}

uint32_t hackrf_compute_baseband_filter_bw(uint32_t hertz) {
    static const uint32_t kilohertz[] = {1750, 2500,  3500,  5000,  5500,  6000,  7000,  8000,
                                         9000, 10000, 12000, 14000, 15000, 20000, 24000, 28000};
    size_t i = COUNT_OF(kilohertz) - 1;
    while (i > 0 && 1000 * kilohertz[i] > hertz) {
        i--;
    }
    return 1000 * kilohertz[i];
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hertz) {
    return hackrf_compute_baseband_filter_bw(hertz > 0 ? hertz - 1 : 0);
}

int hackrf_set_baseband_filter_bandwidth(Board *board, uint32_t hertz) {
    board->bandwidth = hertz;
    return board_set(board, "bandwidth", hertz, true);
}

// It takes effect at the next start, and resets the filter.
int hackrf_set_sample_rate(Board *board, double rate) {
    const int result = board_set(board, "rate", rate, rate >= 1.0 && rate <= 40e6);
    if (result != HACKRF_SUCCESS) {
        return result;
    }
    board->rate = rate;
    return hackrf_set_baseband_filter_bandwidth(
        board, hackrf_compute_baseband_filter_bw((uint32_t)(0.75 * rate)));
}

int hackrf_set_freq(Board *board, uint64_t hertz) {
    board->frequency = (double)hertz;
    return board_set(board, "freq", (double)hertz, true);
}

int hackrf_set_amp_enable(Board *board, uint8_t on) {
    board->amplifier = on;
    return board_set(board, "amp", on, true);
}

int hackrf_set_antenna_enable(Board *board, uint8_t on) {
    board->bias = on;
    return board_set(board, "bias", on, true);
}

static int set_gain(Board *board, const char *name, atomic_int *stage, uint32_t decibels,
                    uint32_t most, uint32_t step) {
    const bool valid = decibels <= most;
    if (valid) {
        *stage = (int)(decibels - decibels % step);
    }
    return board_set(board, name, valid ? (double)*stage : decibels, valid);
}

int hackrf_set_lna_gain(Board *board, uint32_t decibels) {
    return set_gain(board, "lna", &board->lna, decibels, 40, 8);
}

int hackrf_set_vga_gain(Board *board, uint32_t decibels) {
    return set_gain(board, "vga", &board->vga, decibels, 62, 2);
}

int hackrf_set_txvga_gain(Board *board, uint32_t decibels) {
    return set_gain(board, "txvga", &board->tx_vga, decibels, 47, 1);
}
