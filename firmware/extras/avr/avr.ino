// A sketch for an emulated Arduino Uno, which scripts/check-firmware builds and runs.
// For each burst it prints, in hex: the scheme, the payload, the radio's bytes, and the
// microseconds for starting the burst and for reading it. A semicolon ends each burst.
#include <avr/sleep.h>
#include <codeddemix_aloha_schemes.h>

constexpr codeddemix_aloha_scheme long_preset = CODEDDEMIX_ALOHA_128;
constexpr codeddemix_aloha_scheme short_preset = CODEDDEMIX_ALOHA_128_SHORT;
constexpr codeddemix_aloha_scheme odd_length = CODEDDEMIX_ALOHA_SCHEME(9, 64, 20261);
// Its counts come nearest to the limit of an AVR's 16-bit int.
constexpr codeddemix_aloha_scheme largest = CODEDDEMIX_ALOHA_SCHEME(32, 128, 0x7edcba9876543210);

void print_hex(const uint8_t* bytes, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    Serial.print(bytes[i] >> 4, HEX);
    Serial.print(bytes[i] & 15, HEX);
  }
  // simavr holds only a short line.
  Serial.println();
}

void print_number(uint32_t value) {
  Serial.print(value, HEX);
  Serial.println(',');
}

void print_burst(const codeddemix_aloha_scheme& scheme, bool pass_the_scheme) {
  print_number(scheme.section_chips);
  print_number(static_cast<uint32_t>(scheme.seed >> 32));
  print_number(static_cast<uint32_t>(scheme.seed));
  uint8_t payload[CODEDDEMIX_ALOHA_MOST_PAYLOAD_BYTES];
  for (uint8_t& byte : payload) {
    byte = random(256);
  }
  print_hex(payload, scheme.payload_bytes);
  Serial.println(',');

  // The serial port's interrupts would count as the encoder's time.
  Serial.flush();
  codeddemix_aloha burst;
  uint32_t before = micros();
  if (pass_the_scheme) {
    codeddemix_aloha_start_scheme(&burst, &scheme, payload);
  } else {
    codeddemix_aloha_start(&burst, payload);
  }
  const uint32_t starting = micros() - before;
  uint32_t reading = 0;
  for (size_t count = 1; count > 0;) {
    uint8_t bytes[64];
    before = micros();
    count = codeddemix_aloha_read(&burst, bytes, sizeof bytes);
    reading += micros() - before;
    print_hex(bytes, count);
    Serial.flush();
  }
  Serial.println(',');
  print_number(starting);
  Serial.print(reading, HEX);
  Serial.println(';');
}

void setup() {
  Serial.begin(1000000);
  print_burst(long_preset, false);
  print_burst(long_preset, true);
  print_burst(short_preset, true);
  print_burst(odd_length, true);
  print_burst(largest, true);
  Serial.println("end");
  Serial.flush();
  // simavr ends when the processor sleeps with its interrupts off.
  noInterrupts();
  sleep_mode();
}

void loop() {}
