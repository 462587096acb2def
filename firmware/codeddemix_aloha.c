// The steps are those of docs/aloha-waveform.md in gr-codeddemix.
//
// On a small processor, a compiler calls its library to divide, to multiply 64-bit numbers and to
// copy structures. So nothing here does any of these, and a 64-bit number is two words, low first.
//
// SPDX-License-Identifier: GPL-3.0-or-later
#include "codeddemix_aloha.h"

enum {
  PAYLOAD_BYTES = CODEDDEMIX_ALOHA_PAYLOAD_BYTES,
  CHORDS = PAYLOAD_BYTES + 1,
  SECTIONS = CODEDDEMIX_ALOHA_SECTIONS,
  TURNS = 128,
  DATA_CHIPS_PER_PILOT = 5
};
enum { HASH_STREAM, SCRAMBLER_STREAM, WHITENING_STREAM };

static const uint8_t chord_to[] = {CODEDDEMIX_ALOHA_CHORD_TO};
static const uint8_t chord_power[] = {CODEDDEMIX_ALOHA_CHORD_POWER};
// C99 has no static assertion, but refuses an array of negative size.
typedef char there_must_be_one_chord_more_than_payload_bytes
    [sizeof chord_to == CHORDS && sizeof chord_power == CHORDS ? 1 : -1];

static void multiply(uint32_t z[2], uint32_t high, uint32_t low) {
  const uint32_t z0 = z[0] & 0xffff, z1 = z[0] >> 16, low0 = low & 0xffff, low1 = low >> 16;
  const uint32_t first = z1 * low0 + (z0 * low0 >> 16);
  const uint32_t second = z0 * low1 + (first & 0xffff);
  z[1] = z[1] * low + z[0] * high + z1 * low1 + (first >> 16) + (second >> 16);
  z[0] *= low;
}

// z ^= z >> shift, for a shift from 1 to 31.
static void fold(uint32_t z[2], unsigned shift) {
  z[0] ^= z[0] >> shift | z[1] << (32 - shift);
  z[1] ^= z[1] >> shift;
}

// SplitMix64's output at an index. `result` may be `key`.
static void draw(uint32_t result[2], const uint32_t key[2], uint32_t index_high,
                 uint32_t index_low) {
  uint32_t z[2];
  z[0] = index_low + 1;
  z[1] = index_high + (z[0] == 0);
  multiply(z, 0x9e3779b9, 0x7f4a7c15);
  z[0] += key[0];
  z[1] += key[1] + (z[0] < key[0]);
  fold(z, 30);
  multiply(z, 0xbf58476d, 0x1ce4e5b9);
  fold(z, 27);
  multiply(z, 0x94d049bb, 0x133111eb);
  fold(z, 31);
  result[0] = z[0];
  result[1] = z[1];
}

static void stream_key(uint32_t key[2], uint32_t stream) {
  key[0] = (uint32_t)(CODEDDEMIX_ALOHA_SEED);
  key[1] = (uint32_t)((uint64_t)(CODEDDEMIX_ALOHA_SEED) >> 32);
  draw(key, key, 0, stream);
}

// Word `place`, counted from the least significant, of a big-endian number of `count` bytes.
static uint32_t word_of(const uint8_t* bytes, unsigned count, unsigned place) {
  uint32_t word = 0;
  for (unsigned i = 4 * place; i < count && i < 4 * place + 4; ++i) {
    word |= (uint32_t)bytes[count - 1 - i] << 8 * (i & 3);
  }
  return word;
}

static void add_digest(unsigned label, const uint8_t* from, unsigned from_count, uint8_t* to,
                       unsigned to_count) {
  uint32_t state[2], digest[2];
  stream_key(state, WHITENING_STREAM);
  draw(state, state, 0, label);
  draw(state, state, word_of(from, from_count, 3), word_of(from, from_count, 2));
  draw(state, state, word_of(from, from_count, 1), word_of(from, from_count, 0));
  for (unsigned i = 0; i < to_count; ++i) {
    if ((i & 7) == 0) {
      draw(digest, state, 0, i >> 3);
    }
    to[to_count - 1 - i] ^= (uint8_t)(digest[i >> 2 & 1] >> 8 * (i & 3));
  }
}

static void whiten(uint8_t* message) {
  enum { LOW = PAYLOAD_BYTES / 2, HIGH = PAYLOAD_BYTES - LOW };
  for (unsigned label = 0; label < 4; label += 2) {
    add_digest(label, message + HIGH, LOW, message, HIGH);
    add_digest(label + 1, message, HIGH, message + HIGH, LOW);
  }
}

static uint8_t check_byte(const uint8_t* whitened) {
  uint32_t hash[2];
  stream_key(hash, HASH_STREAM);
  draw(hash, hash, 0, 0);
  for (unsigned i = 0; i < PAYLOAD_BYTES; ++i) {
    draw(hash, hash, 0, whitened[i]);
  }
  draw(hash, hash, 0, 0);
  draw(hash, hash, 0, PAYLOAD_BYTES);
  return (uint8_t)hash[0];
}

static uint8_t times_x(uint8_t value, unsigned power) {
  for (; power > 0; --power) {
    value = (uint8_t)(value << 1 ^ (value >> 7) * 0x11d);
  }
  return value;
}

static void add_parities(uint8_t* symbols) {
  // x + 1 is x^25, so this power of x divides by it.
  enum { OVER_X_PLUS_1 = 255 - 25 };
  uint8_t* parities = symbols + CHORDS;
  uint8_t sum = 0;
  for (unsigned i = 0; i < CHORDS; ++i) {
    const uint8_t far_end = times_x(symbols[i], chord_power[i]);
    parities[2 * i] = symbols[i];
    parities[2 * chord_to[i] + 1] = far_end;
    sum ^= symbols[i] ^ far_end;
  }
  uint8_t parity = times_x(sum, OVER_X_PLUS_1 + 1);
  for (unsigned j = 0; j < 2 * CHORDS; ++j) {
    parity ^= parities[j];
    parities[j] = parity;
  }
}

void codeddemix_aloha_start(codeddemix_aloha* burst,
                            const uint8_t payload[CODEDDEMIX_ALOHA_PAYLOAD_BYTES]) {
  // Through a volatile pointer, or the compiler would turn the loop into a call to memcpy.
  volatile uint8_t* message = burst->symbols;
  for (unsigned i = 0; i < PAYLOAD_BYTES; ++i) {
    message[i] = payload[i];
  }
  whiten(burst->symbols);
  burst->symbols[PAYLOAD_BYTES] = check_byte(burst->symbols);
  add_parities(burst->symbols);

  stream_key(burst->scrambler_key, SCRAMBLER_STREAM);
  draw(burst->scrambler, burst->scrambler_key, 0, 0);
  burst->bytes_left = CODEDDEMIX_ALOHA_BURST_BYTES;
  burst->turn = 0;
  burst->section = 0;
  burst->until_pilot = DATA_CHIPS_PER_PILOT;
  burst->last_chip = burst->scrambler[0] & 1;
}

// The rows that a symbol's lower bits select in this turn, and its top bit, which is its sign.
static unsigned mask_in_turn(unsigned turn) { return ((14 * turn + 37) * turn & 0x7f) | 0x80; }

// The next eight chips before scrambling, the first in the lowest bit. 1 stands for -1.
static unsigned next_chips(codeddemix_aloha* burst) {
  unsigned turn = burst->turn, section = burst->section, until_pilot = burst->until_pilot;
  unsigned mask = mask_in_turn(turn);
  unsigned chips = 0;
  for (unsigned place = 0; place < 8 && turn < TURNS; ++place) {
    if (until_pilot-- == 0) {
      until_pilot = DATA_CHIPS_PER_PILOT;
      continue;
    }
    const unsigned selected = burst->symbols[section] & mask;
    // Bit n of 0x6996 is the parity of the four-bit number n.
    chips |= (0x6996u >> ((selected ^ selected >> 4) & 15) & 1) << place;
    if (++section == SECTIONS) {
      section = 0;
      mask = mask_in_turn(++turn);
    }
  }
  burst->turn = (uint8_t)turn;
  burst->section = (uint8_t)section;
  burst->until_pilot = (uint8_t)until_pilot;
  return chips;
}

// The scrambler's bits for chips 8 * index + 1 to 8 * index + 8. It is called in order.
static unsigned next_scrambling(codeddemix_aloha* burst, unsigned index) {
  const unsigned seven = burst->scrambler[index >> 2 & 1] >> 8 * (index & 3) >> 1 & 0x7f;
  if ((++index & 7) == 0) {
    draw(burst->scrambler, burst->scrambler_key, 0, index >> 3);
  }
  return seven | (burst->scrambler[index >> 2 & 1] >> 8 * (index & 3) & 1) << 7;
}

static uint8_t reversed(unsigned byte) {
  byte = (byte & 0x0f) << 4 | (byte >> 4 & 0x0f);
  byte = (byte & 0x33) << 2 | (byte >> 2 & 0x33);
  return (uint8_t)((byte & 0x55) << 1 | (byte >> 1 & 0x55));
}

size_t codeddemix_aloha_read(codeddemix_aloha* burst, uint8_t* bytes, size_t count) {
  size_t written = 0;
  for (; written < count && burst->bytes_left > 0; ++written) {
    const unsigned index = CODEDDEMIX_ALOHA_BURST_BYTES - (unsigned)burst->bytes_left--;
    const unsigned chips = next_chips(burst) ^ next_scrambling(burst, index);
    // A bit is 1 where a chip equals the one before it.
    bytes[written] = reversed(~(chips ^ (chips << 1 | burst->last_chip)));
    burst->last_chip = (uint8_t)(chips >> 7);
  }
  return written;
}
