// The steps are those of docs/reference/aloha-waveform.md in gr-codeddemix.
//
// On a small processor, a compiler calls its library to divide, to multiply 64-bit numbers and to
// copy structures. So nothing here does any of these, and a 64-bit number is two words, low first.
//
// SPDX-License-Identifier: GPL-3.0-or-later
#include "codeddemix_aloha.h"

enum { DATA_CHIPS_PER_PILOT = 5 };
enum { HASH_STREAM, SCRAMBLER_STREAM, WHITENING_STREAM };

static const codeddemix_aloha_scheme compiled_scheme = {
    CODEDDEMIX_ALOHA_SEED,
    CODEDDEMIX_ALOHA_BURST_BYTES,
    CODEDDEMIX_ALOHA_PAYLOAD_BYTES,
    CODEDDEMIX_ALOHA_CHIPS_MUST_BE_32_64_OR_128_(CODEDDEMIX_ALOHA_SECTION_CHIPS),
    {CODEDDEMIX_ALOHA_CHORD_TO},
    {CODEDDEMIX_ALOHA_CHORD_POWER}};

enum {
  TARGETS = sizeof((uint8_t[]){CODEDDEMIX_ALOHA_CHORD_TO}),
  POWERS = sizeof((uint8_t[]){CODEDDEMIX_ALOHA_CHORD_POWER})
};
typedef char there_must_be_one_chord_more_than_payload_bytes
    [TARGETS == CODEDDEMIX_ALOHA_PAYLOAD_BYTES + 1 && POWERS == TARGETS ? 1 : -1];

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

static void stream_key(uint32_t key[2], const codeddemix_aloha_scheme* scheme, uint32_t stream) {
  key[0] = (uint32_t)scheme->seed;
  key[1] = (uint32_t)(scheme->seed >> 32);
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

static void add_digest(const uint32_t key[2], unsigned label, const uint8_t* from,
                       unsigned from_count, uint8_t* to, unsigned to_count) {
  uint32_t state[2], digest[2];
  draw(state, key, 0, label);
  draw(state, state, word_of(from, from_count, 3), word_of(from, from_count, 2));
  draw(state, state, word_of(from, from_count, 1), word_of(from, from_count, 0));
  for (unsigned i = 0; i < to_count; ++i) {
    if ((i & 7) == 0) {
      draw(digest, state, 0, i >> 3);
    }
    to[to_count - 1 - i] ^= (uint8_t)(digest[i >> 2 & 1] >> 8 * (i & 3));
  }
}

static void whiten(const codeddemix_aloha_scheme* scheme, uint8_t* message) {
  const unsigned low = scheme->payload_bytes >> 1, high = scheme->payload_bytes - low;
  uint32_t key[2];
  stream_key(key, scheme, WHITENING_STREAM);
  for (unsigned label = 0; label < 4; label += 2) {
    add_digest(key, label, message + high, low, message, high);
    add_digest(key, label + 1, message, high, message + high, low);
  }
}

static uint8_t check_byte(const codeddemix_aloha_scheme* scheme, const uint8_t* whitened) {
  uint32_t hash[2];
  stream_key(hash, scheme, HASH_STREAM);
  draw(hash, hash, 0, 0);
  for (unsigned i = 0; i < scheme->payload_bytes; ++i) {
    draw(hash, hash, 0, whitened[i]);
  }
  draw(hash, hash, 0, 0);
  draw(hash, hash, 0, scheme->payload_bytes);
  return (uint8_t)hash[0];
}

static uint8_t times_x(uint8_t value, unsigned power) {
  for (; power > 0; --power) {
    value = (uint8_t)(value << 1 ^ (value >> 7) * 0x11d);
  }
  return value;
}

static void add_parities(const codeddemix_aloha_scheme* scheme, uint8_t* symbols) {
  // x + 1 is x^25, so this power of x divides by it.
  enum { OVER_X_PLUS_1 = 255 - 25 };
  const unsigned chords = scheme->payload_bytes + 1u;
  uint8_t* parities = symbols + chords;
  uint8_t sum = 0;
  for (unsigned i = 0; i < chords; ++i) {
    const uint8_t far_end = times_x(symbols[i], scheme->chord_power[i]);
    parities[2 * i] = symbols[i];
    parities[2 * scheme->chord_to[i] + 1] = far_end;
    sum ^= symbols[i] ^ far_end;
  }
  uint8_t parity = times_x(sum, OVER_X_PLUS_1 + 1);
  for (unsigned j = 0; j < 2 * chords; ++j) {
    parity ^= parities[j];
    parities[j] = parity;
  }
}

static unsigned parity_of(unsigned byte) {
  // Bit n of 0x6996 is the parity of the four-bit number n.
  return 0x6996u >> ((byte ^ byte >> 4) & 15) & 1;
}

// The row of the Hadamard matrix that is sent in a turn.
static unsigned row_in_turn(unsigned turn, unsigned turns) {
  if (turns == 128) {
    return (14 * turn + 37) * turn & 127;
  }
  const unsigned x = (4 * turn + 11) * turn & (turns - 1);
  const unsigned neighbours = parity_of(x & x >> 1 & 0x15);
  if (turns == 64) {
    return x | neighbours << 6;
  }
  return x | neighbours << 5 | (((x & x >> 2) ^ (x >> 1 & x >> 4)) & 1) << 6;
}

// The mask has the bits of a symbol that decide its chip: the row's, and the top one, its sign.
// After the last turn it has none, so the last byte is filled with +1.
static void begin_turn(codeddemix_aloha* burst, unsigned turn) {
  burst->turn = (uint8_t)turn;
  burst->mask = (uint8_t)(turn < burst->turns ? row_in_turn(turn, burst->turns) | 0x80 : 0);
}

void codeddemix_aloha_start_scheme(codeddemix_aloha* burst, const codeddemix_aloha_scheme* scheme,
                                   const uint8_t* payload) {
  // Through a volatile pointer, or the compiler would turn the loop into a call to memcpy.
  volatile uint8_t* message = burst->symbols;
  for (unsigned i = 0; i < scheme->payload_bytes; ++i) {
    message[i] = payload[i];
  }
  whiten(scheme, burst->symbols);
  burst->symbols[scheme->payload_bytes] = check_byte(scheme, burst->symbols);
  add_parities(scheme, burst->symbols);

  stream_key(burst->scrambler_key, scheme, SCRAMBLER_STREAM);
  draw(burst->scrambler, burst->scrambler_key, 0, 0);
  burst->burst_bytes = scheme->burst_bytes;
  burst->bytes_read = 0;
  burst->turns = scheme->section_chips;
  begin_turn(burst, 0);
  burst->sections = (uint8_t)(3 * (scheme->payload_bytes + 1));
  burst->section = 0;
  burst->until_pilot = DATA_CHIPS_PER_PILOT;
  burst->last_chip = burst->scrambler[0] & 1;
}

void codeddemix_aloha_start(codeddemix_aloha* burst,
                            const uint8_t payload[CODEDDEMIX_ALOHA_PAYLOAD_BYTES]) {
  codeddemix_aloha_start_scheme(burst, &compiled_scheme, payload);
}

// The next eight chips before scrambling, the first in the lowest bit. 1 stands for -1.
static unsigned next_chips(codeddemix_aloha* burst) {
  unsigned section = burst->section, until_pilot = burst->until_pilot;
  unsigned chips = 0;
  for (unsigned place = 0; place < 8; ++place) {
    if (until_pilot-- == 0) {
      until_pilot = DATA_CHIPS_PER_PILOT;
      continue;
    }
    chips |= parity_of(burst->symbols[section] & burst->mask) << place;
    if (++section == burst->sections) {
      section = 0;
      begin_turn(burst, burst->turn + 1u);
    }
  }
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
  for (; written < count && burst->bytes_read < burst->burst_bytes; ++written) {
    const unsigned index = burst->bytes_read++;
    const unsigned chips = next_chips(burst) ^ next_scrambling(burst, index);
    // A bit is 1 where a chip equals the one before it.
    bytes[written] = reversed(~(chips ^ (chips << 1 | burst->last_chip)));
    burst->last_chip = (uint8_t)(chips >> 7);
  }
  return written;
}
