// The encoder for unsynchronised devices, in C99, to copy into firmware with codeddemix_aloha.c.
// It uses no heap, no floating point, no library and no variables of its own.
// docs/guides/firmware.md in gr-codeddemix explains its use, and gives settings for radios.
//
// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef CODEDDEMIX_ALOHA_H
#define CODEDDEMIX_ALOHA_H

#include <stddef.h>
#include <stdint.h>

// The scheme of codeddemix_aloha_start, which is the preset aloha-128. To change it, edit these, or
// define them for every file that includes this one. A sketch's macros do not reach the library, so
// a sketch passes a scheme from codeddemix_aloha_schemes.h, which also has every length's chords.
#ifndef CODEDDEMIX_ALOHA_SEED
#define CODEDDEMIX_ALOHA_SEED 1
#endif
#ifndef CODEDDEMIX_ALOHA_PAYLOAD_BYTES
#define CODEDDEMIX_ALOHA_PAYLOAD_BYTES 16
#define CODEDDEMIX_ALOHA_CHORD_TO 4, 13, 11, 15, 10, 8, 2, 0, 12, 1, 6, 14, 16, 3, 5, 7, 9
#define CODEDDEMIX_ALOHA_CHORD_POWER \
  71, 117, 135, 195, 223, 24, 216, 221, 203, 91, 178, 47, 122, 218, 142, 10, 33
#endif
#ifndef CODEDDEMIX_ALOHA_SECTION_CHIPS
#define CODEDDEMIX_ALOHA_SECTION_CHIPS 128
#endif

#define CODEDDEMIX_ALOHA_SECTIONS (3 * (CODEDDEMIX_ALOHA_PAYLOAD_BYTES + 1))
#define CODEDDEMIX_ALOHA_DATA_CHIPS ((CODEDDEMIX_ALOHA_SECTION_CHIPS)*CODEDDEMIX_ALOHA_SECTIONS)
// What the radio sends for one payload: 980 bytes for aloha-128.
#define CODEDDEMIX_ALOHA_BURST_BYTES \
  CODEDDEMIX_ALOHA_BURST_BYTES_OF(CODEDDEMIX_ALOHA_PAYLOAD_BYTES, CODEDDEMIX_ALOHA_SECTION_CHIPS)

// The same for any scheme.
#define CODEDDEMIX_ALOHA_BURST_BYTES_OF(payload_bytes, section_chips) \
  CODEDDEMIX_ALOHA_WITH_PILOTS_(3 * ((payload_bytes) + 1) * (section_chips))
#define CODEDDEMIX_ALOHA_MOST_PAYLOAD_BYTES 32

// Macros whose names end in an underscore are private.
#define CODEDDEMIX_ALOHA_WITH_PILOTS_(chips) (((chips) + ((chips)-1) / 5 + 7) / 8)
// C99 has no static assertion, but refuses an array of negative size.
#define CODEDDEMIX_ALOHA_CHIPS_MUST_BE_32_64_OR_128_(chips) \
  ((chips) * sizeof(char[(chips) == 32 || (chips) == 64 || (chips) == 128 ? 1 : -1]))

#ifdef __cplusplus
extern "C" {
#endif

// Initialise one with a macro from codeddemix_aloha_schemes.h. Afterwards only the seed may be
// changed, since the other members depend on each other.
typedef struct {
  uint64_t seed;
  uint16_t burst_bytes;
  uint8_t payload_bytes;
  uint8_t section_chips;
  uint8_t chord_to[CODEDDEMIX_ALOHA_MOST_PAYLOAD_BYTES + 1];
  uint8_t chord_power[CODEDDEMIX_ALOHA_MOST_PAYLOAD_BYTES + 1];
} codeddemix_aloha_scheme;

// A burst in progress. Its members are private. One that is all zeros has nothing to send.
typedef struct {
  uint32_t scrambler_key[2];
  uint32_t scrambler[2];
  uint16_t burst_bytes;
  uint16_t bytes_read;
  uint8_t turns;
  uint8_t turn;
  uint8_t mask;
  uint8_t sections;
  uint8_t section;
  uint8_t until_pilot;
  uint8_t last_chip;
  uint8_t symbols[3 * (CODEDDEMIX_ALOHA_MOST_PAYLOAD_BYTES + 1)];
} codeddemix_aloha;

// Begins a burst, in place of any that was in progress. The payload is not needed afterwards.
void codeddemix_aloha_start(codeddemix_aloha* burst,
                            const uint8_t payload[CODEDDEMIX_ALOHA_PAYLOAD_BYTES]);

// The same in a scheme that is chosen at run time, and is not needed afterwards either.
// The payload has `scheme->payload_bytes` bytes, and the burst has `scheme->burst_bytes`.
void codeddemix_aloha_start_scheme(codeddemix_aloha* burst, const codeddemix_aloha_scheme* scheme,
                                   const uint8_t* payload);

// Writes the burst's next `count` bytes, or as many as are left, and returns how many it wrote.
// Send the top bit of each byte first, with 1 as the upper tone, at a modulation index of 0.5.
size_t codeddemix_aloha_read(codeddemix_aloha* burst, uint8_t* bytes, size_t count);

#ifdef __cplusplus
}
#endif

#endif
