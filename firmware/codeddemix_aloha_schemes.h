// Schemes to pass to codeddemix_aloha_start_scheme. Each macro initialises one:
//
//   const codeddemix_aloha_scheme scheme = CODEDDEMIX_ALOHA_128_SHORT;
//
// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef CODEDDEMIX_ALOHA_SCHEMES_H
#define CODEDDEMIX_ALOHA_SCHEMES_H

#include "codeddemix_aloha.h"

// The presets aloha-128 and aloha-128-short.
#define CODEDDEMIX_ALOHA_128 CODEDDEMIX_ALOHA_SCHEME(16, 128, 1)
#define CODEDDEMIX_ALOHA_128_SHORT CODEDDEMIX_ALOHA_SCHEME(16, 32, 1)

// Any scheme, from the values in its file. `payload_bytes` becomes part of a name below, so it must
// be a plain number from 8 to 32, or a macro for one.
#define CODEDDEMIX_ALOHA_SCHEME(payload_bytes, section_chips, seed) \
  CODEDDEMIX_ALOHA_EXPANDED_SCHEME_(payload_bytes, section_chips, seed)
// clang-format off
#define CODEDDEMIX_ALOHA_EXPANDED_SCHEME_(payload_bytes, section_chips, seed) \
  {(seed),                                                                    \
   CODEDDEMIX_ALOHA_BURST_BYTES_OF(payload_bytes, section_chips),             \
   (payload_bytes),                                                           \
   CODEDDEMIX_ALOHA_CHIPS_MUST_BE_32_64_OR_128_(section_chips),               \
   {CODEDDEMIX_ALOHA_TO_##payload_bytes},                                     \
   {CODEDDEMIX_ALOHA_POWER_##payload_bytes}}
// clang-format on

// The chords of each length, as in aloha_chords.toml. As macros, they take no memory until used.
#define CODEDDEMIX_ALOHA_TO_8 5, 6, 4, 8, 0, 7, 3, 2, 1
#define CODEDDEMIX_ALOHA_POWER_8 109, 159, 177, 124, 4, 27, 59, 106, 215
#define CODEDDEMIX_ALOHA_TO_9 3, 8, 6, 7, 1, 9, 0, 4, 5, 2
#define CODEDDEMIX_ALOHA_POWER_9 40, 208, 61, 164, 183, 234, 248, 207, 239, 5
#define CODEDDEMIX_ALOHA_TO_10 8, 5, 10, 6, 1, 7, 9, 0, 2, 3, 4
#define CODEDDEMIX_ALOHA_POWER_10 215, 138, 96, 13, 23, 58, 41, 248, 46, 73, 215
#define CODEDDEMIX_ALOHA_TO_11 4, 3, 10, 8, 9, 1, 2, 0, 5, 11, 6, 7
#define CODEDDEMIX_ALOHA_POWER_11 87, 238, 187, 215, 238, 74, 149, 8, 162, 45, 37, 47
#define CODEDDEMIX_ALOHA_TO_12 2, 10, 11, 6, 7, 8, 12, 9, 1, 0, 5, 3, 4
#define CODEDDEMIX_ALOHA_POWER_12 103, 249, 192, 235, 69, 3, 97, 143, 227, 189, 73, 206, 65
#define CODEDDEMIX_ALOHA_TO_13 2, 4, 6, 5, 12, 9, 11, 13, 0, 1, 7, 3, 8, 10
#define CODEDDEMIX_ALOHA_POWER_13 78, 95, 167, 39, 134, 90, 174, 76, 190, 44, 116, 92, 224, 104
#define CODEDDEMIX_ALOHA_TO_14 10, 12, 8, 13, 0, 11, 1, 3, 14, 4, 6, 2, 7, 9, 5
#define CODEDDEMIX_ALOHA_POWER_14 248, 123, 51, 189, 127, 32, 89, 74, 35, 218, 79, 118, 24, 15, 230
#define CODEDDEMIX_ALOHA_TO_15 3, 4, 12, 14, 13, 10, 15, 1, 11, 0, 2, 6, 5, 8, 9, 7
#define CODEDDEMIX_ALOHA_POWER_15 \
  251, 166, 97, 185, 83, 166, 176, 252, 237, 138, 85, 203, 16, 170, 95, 14
#define CODEDDEMIX_ALOHA_TO_16 4, 13, 11, 15, 10, 8, 2, 0, 12, 1, 6, 14, 16, 3, 5, 7, 9
#define CODEDDEMIX_ALOHA_POWER_16 \
  71, 117, 135, 195, 223, 24, 216, 221, 203, 91, 178, 47, 122, 218, 142, 10, 33
#define CODEDDEMIX_ALOHA_TO_17 7, 15, 9, 11, 13, 10, 12, 2, 4, 16, 14, 0, 8, 1, 17, 6, 3, 5
#define CODEDDEMIX_ALOHA_POWER_17 \
  89, 133, 186, 195, 176, 33, 207, 201, 113, 134, 104, 76, 249, 128, 39, 148, 103, 170
#define CODEDDEMIX_ALOHA_TO_18 4, 11, 16, 6, 15, 9, 13, 0, 17, 2, 14, 3, 8, 18, 1, 7, 12, 5, 10
#define CODEDDEMIX_ALOHA_POWER_18 \
  81, 134, 133, 165, 46, 213, 201, 237, 195, 72, 235, 9, 37, 154, 95, 109, 15, 76, 224
#define CODEDDEMIX_ALOHA_TO_19 8, 5, 11, 13, 16, 10, 12, 14, 3, 17, 15, 7, 19, 9, 0, 18, 1, 6, 2, 4
#define CODEDDEMIX_ALOHA_POWER_19 \
  67, 145, 32, 45, 175, 58, 107, 26, 226, 122, 246, 130, 167, 102, 48, 114, 76, 207, 181, 102
#define CODEDDEMIX_ALOHA_TO_20 \
  4, 16, 9, 15, 13, 17, 1, 10, 3, 20, 14, 0, 2, 6, 18, 5, 19, 8, 11, 7, 12
#define CODEDDEMIX_ALOHA_POWER_20                                                                  \
  131, 142, 204, 155, 110, 58, 33, 199, 119, 189, 174, 140, 223, 169, 225, 240, 32, 153, 154, 107, \
      233
#define CODEDDEMIX_ALOHA_TO_21 \
  3, 8, 12, 17, 15, 19, 13, 2, 18, 5, 21, 6, 4, 20, 0, 10, 1, 9, 11, 14, 16, 7
#define CODEDDEMIX_ALOHA_POWER_21                                                                  \
  153, 34, 231, 157, 31, 212, 134, 5, 143, 14, 122, 155, 214, 212, 233, 60, 172, 92, 116, 60, 132, \
      157
#define CODEDDEMIX_ALOHA_TO_22 \
  3, 7, 16, 12, 14, 8, 2, 11, 13, 20, 22, 19, 15, 21, 10, 18, 9, 4, 0, 5, 1, 17, 6
#define CODEDDEMIX_ALOHA_POWER_22                                                                 \
  102, 105, 58, 158, 145, 214, 146, 209, 76, 68, 18, 102, 235, 48, 118, 139, 7, 147, 183, 4, 242, \
      90, 239
#define CODEDDEMIX_ALOHA_TO_23 \
  4, 7, 17, 9, 12, 21, 14, 20, 16, 19, 0, 6, 22, 1, 23, 3, 11, 5, 10, 13, 15, 2, 18, 8
#define CODEDDEMIX_ALOHA_POWER_23                                                              \
  214, 178, 48, 186, 163, 225, 158, 215, 103, 148, 99, 50, 72, 210, 233, 151, 26, 39, 15, 254, \
      156, 160, 195, 57
#define CODEDDEMIX_ALOHA_TO_24 \
  10, 16, 13, 24, 12, 21, 19, 22, 1, 23, 17, 6, 20, 9, 5, 7, 11, 4, 14, 3, 0, 8, 2, 18, 15
#define CODEDDEMIX_ALOHA_POWER_24                                                                  \
  198, 3, 212, 72, 48, 110, 201, 202, 119, 99, 186, 156, 166, 40, 134, 36, 178, 91, 214, 102, 167, \
      247, 139, 101, 248
#define CODEDDEMIX_ALOHA_TO_25 \
  14, 5, 23, 8, 13, 24, 22, 12, 18, 0, 4, 1, 21, 17, 19, 11, 9, 2, 25, 10, 6, 16, 3, 15, 7, 20
#define CODEDDEMIX_ALOHA_POWER_25                                                                 \
  133, 25, 86, 132, 219, 101, 82, 103, 34, 205, 201, 140, 151, 36, 76, 23, 251, 53, 156, 46, 203, \
      136, 31, 180, 20, 248
#define CODEDDEMIX_ALOHA_TO_26 \
  12, 24, 17, 9, 21, 18, 20, 1, 4, 13, 16, 6, 22, 5, 25, 19, 7, 26, 23, 11, 2, 0, 14, 8, 15, 10, 3
#define CODEDDEMIX_ALOHA_POWER_26                                                                 \
  70, 45, 151, 90, 127, 3, 238, 190, 205, 253, 163, 235, 98, 136, 246, 85, 14, 135, 126, 245, 10, \
      24, 178, 33, 171, 168, 30
#define CODEDDEMIX_ALOHA_TO_27                                                                    \
  16, 13, 15, 22, 17, 24, 14, 2, 20, 0, 4, 21, 26, 7, 18, 8, 10, 23, 11, 9, 27, 25, 5, 19, 12, 1, \
      3, 6
#define CODEDDEMIX_ALOHA_POWER_27                                                              \
  193, 175, 93, 133, 163, 66, 68, 12, 83, 76, 112, 85, 70, 188, 253, 79, 242, 191, 8, 102, 67, \
      198, 167, 101, 29, 173, 88, 28
#define CODEDDEMIX_ALOHA_TO_28                                                                     \
  23, 26, 6, 10, 20, 24, 13, 21, 25, 27, 22, 15, 8, 28, 18, 7, 19, 0, 4, 1, 9, 12, 17, 14, 11, 16, \
      3, 5, 2
#define CODEDDEMIX_ALOHA_POWER_28                                                                \
  178, 94, 114, 208, 194, 41, 212, 179, 92, 13, 187, 121, 129, 122, 227, 155, 42, 117, 152, 248, \
      230, 99, 236, 142, 64, 69, 53, 203, 88
#define CODEDDEMIX_ALOHA_TO_29                                                                   \
  16, 13, 23, 27, 12, 8, 15, 0, 11, 21, 18, 25, 28, 20, 26, 2, 10, 3, 24, 1, 5, 29, 17, 7, 4, 6, \
      19, 22, 9, 14
#define CODEDDEMIX_ALOHA_POWER_29                                                                 \
  84, 70, 183, 212, 223, 88, 248, 234, 170, 21, 190, 120, 49, 158, 235, 208, 74, 173, 36, 90, 47, \
      168, 64, 84, 240, 79, 145, 60, 183, 9
#define CODEDDEMIX_ALOHA_TO_30                                                                    \
  4, 15, 26, 11, 22, 24, 2, 14, 19, 30, 6, 20, 29, 21, 27, 18, 9, 25, 28, 5, 0, 17, 8, 16, 13, 7, \
      12, 10, 3, 1, 23
#define CODEDDEMIX_ALOHA_POWER_30                                                              \
  91, 208, 183, 137, 148, 56, 52, 40, 107, 5, 52, 249, 94, 60, 150, 90, 102, 22, 171, 10, 208, \
      234, 205, 209, 171, 157, 138, 248, 66, 40, 125
#define CODEDDEMIX_ALOHA_TO_31                                                                     \
  16, 25, 18, 13, 9, 27, 19, 0, 29, 22, 15, 6, 4, 24, 30, 26, 20, 8, 10, 23, 12, 1, 5, 14, 28, 17, \
      3, 7, 31, 2, 11, 21
#define CODEDDEMIX_ALOHA_POWER_31                                                               \
  178, 183, 221, 17, 51, 153, 14, 239, 14, 47, 72, 98, 236, 254, 87, 22, 66, 107, 87, 204, 197, \
      242, 111, 96, 34, 230, 236, 9, 181, 247, 225, 1
#define CODEDDEMIX_ALOHA_TO_32                                                                  \
  4, 11, 24, 18, 26, 14, 12, 32, 30, 15, 21, 17, 22, 27, 23, 28, 19, 7, 5, 31, 0, 13, 3, 16, 8, \
      10, 29, 9, 2, 6, 20, 1, 25
#define CODEDDEMIX_ALOHA_POWER_32                                                                 \
  88, 113, 175, 26, 35, 167, 58, 150, 206, 87, 165, 188, 89, 34, 80, 120, 135, 234, 183, 28, 103, \
      82, 93, 172, 44, 215, 213, 25, 247, 59, 133, 171, 204

#endif
