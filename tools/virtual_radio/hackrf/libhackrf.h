// The part of libhackrf's binary interface that SoapyHackRF uses, as of libhackrf 2022.09.1.
#pragma once

#include <stdint.h>

enum {
    HACKRF_SUCCESS = 0,
    HACKRF_STREAMING = 1,
    HACKRF_INVALID_PARAMETER = -2,
    HACKRF_NOT_FOUND = -5,
    HACKRF_BUSY = -6,
    HACKRF_NO_MEMORY = -11,
    HACKRF_USB_ERROR = -1000,
    HACKRF_THREAD_ERROR = -1001,
    HACKRF_STOPPED = -1003,
    HACKRF_OTHER_ERROR = -9999,
};

typedef struct Board Board;

typedef struct Transfer {
    Board *board;
    uint8_t *buffer;
    int length, valid_length; // bytes
    void *rx_context, *tx_context;
} Transfer;

// Returns 0 to go on.
typedef int TransferCallback(Transfer *transfer);

typedef struct PartAndSerial {
    uint32_t part[2], serial[4];
} PartAndSerial;

typedef struct BoardList {
    const char *const *serials;
    const int *usb_ids, *usb_indices;
    int count;
    void **usb_devices;
    int usb_count;
} BoardList;

#pragma GCC visibility push(default)

int hackrf_init(void);
int hackrf_exit(void);
const char *hackrf_error_name(int error);

BoardList *hackrf_device_list(void);
void hackrf_device_list_free(BoardList *list);
int hackrf_device_list_open(BoardList *list, int index, Board **board);
int hackrf_open_by_serial(const char *serial, Board **board);
int hackrf_close(Board *board);

int hackrf_board_id_read(Board *board, uint8_t *id);
const char *hackrf_board_id_name(int id);
int hackrf_version_string_read(Board *board, char *text, uint8_t size);
int hackrf_board_partid_serialno_read(Board *board, PartAndSerial *numbers);
int hackrf_si5351c_read(Board *board, uint16_t address, uint16_t *value);

int hackrf_start_rx(Board *board, TransferCallback *callback, void *context);
int hackrf_start_tx(Board *board, TransferCallback *callback, void *context);
int hackrf_stop_rx(Board *board);
int hackrf_stop_tx(Board *board);
int hackrf_is_streaming(Board *board);

uint32_t hackrf_compute_baseband_filter_bw(uint32_t hertz);
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hertz);
int hackrf_set_baseband_filter_bandwidth(Board *board, uint32_t hertz);
int hackrf_set_sample_rate(Board *board, double rate);
int hackrf_set_freq(Board *board, uint64_t hertz);
int hackrf_set_amp_enable(Board *board, uint8_t on);
int hackrf_set_antenna_enable(Board *board, uint8_t on);
int hackrf_set_lna_gain(Board *board, uint32_t decibels);
int hackrf_set_vga_gain(Board *board, uint32_t decibels);
int hackrf_set_txvga_gain(Board *board, uint32_t decibels);

#pragma GCC visibility pop
