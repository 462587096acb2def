// The encoder for unsynchronised devices, in C99, to copy into firmware with codeddemix_aloha.c.
// It uses no heap, no floating point, no library and no variables of its own.
// docs/aloha-firmware.md in gr-codeddemix explains its use, and gives settings for radios.
//
// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef CODEDDEMIX_ALOHA_H
#define CODEDDEMIX_ALOHA_H

#include <stddef.h>
#include <stdint.h>

// These are the values of the preset aloha-128. For another scheme, edit them here, or define them
// for every file that includes this one. The chords of each length are in aloha_chords.toml.
#ifndef CODEDDEMIX_ALOHA_SEED
#define CODEDDEMIX_ALOHA_SEED 1
#endif
#ifndef CODEDDEMIX_ALOHA_PAYLOAD_BYTES
#define CODEDDEMIX_ALOHA_PAYLOAD_BYTES 16
#define CODEDDEMIX_ALOHA_CHORD_TO 4, 13, 11, 15, 10, 8, 2, 0, 12, 1, 6, 14, 16, 3, 5, 7, 9
#define CODEDDEMIX_ALOHA_CHORD_POWER \
  71, 117, 135, 195, 223, 24, 216, 221, 203, 91, 178, 47, 122, 218, 142, 10, 33
#endif

#define CODEDDEMIX_ALOHA_SECTIONS (3 * (CODEDDEMIX_ALOHA_PAYLOAD_BYTES + 1))
#define CODEDDEMIX_ALOHA_DATA_CHIPS (128 * CODEDDEMIX_ALOHA_SECTIONS)
// What the radio sends for one payload: 980 bytes for aloha-128.
#define CODEDDEMIX_ALOHA_BURST_BYTES \
  ((CODEDDEMIX_ALOHA_DATA_CHIPS + (CODEDDEMIX_ALOHA_DATA_CHIPS - 1) / 5 + 7) / 8)

#ifdef __cplusplus
extern "C" {
#endif

// A burst in progress. Its members are private. One that is all zeros has nothing to send.
typedef struct {
  uint32_t scrambler_key[2];
  uint32_t scrambler[2];
  uint16_t bytes_left;
  uint8_t turn;
  uint8_t section;
  uint8_t until_pilot;
  uint8_t last_chip;
  uint8_t symbols[CODEDDEMIX_ALOHA_SECTIONS];
} codeddemix_aloha;

// Begins a burst, in place of any that was in progress. The payload is not needed afterwards.
void codeddemix_aloha_start(codeddemix_aloha* burst,
                            const uint8_t payload[CODEDDEMIX_ALOHA_PAYLOAD_BYTES]);

// Writes the burst's next `count` bytes, or as many as are left, and returns how many it wrote.
// Send the top bit of each byte first, with 1 as the upper tone, at a modulation index of 0.5.
size_t codeddemix_aloha_read(codeddemix_aloha* burst, uint8_t* bytes, size_t count);

#ifdef __cplusplus
}
#endif

#endif
