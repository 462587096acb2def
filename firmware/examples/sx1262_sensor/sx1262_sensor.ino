// Sends a reading from an SX1262 about every ten seconds, to a gateway for aloha-128-short.
// It needs RadioLib 7.7 or later, and more flash than an Uno has. Set the constants and pins first.
//
// SPDX-License-Identifier: GPL-3.0-or-later
#include <RadioLib.h>
#include <codeddemix_aloha_schemes.h>

// A burst has no address, so the payload must say which device sent it. Give each its own number.
constexpr uint32_t device_number = 1;
// These suit the United States with a dipole. docs/guides/firmware.md in gr-codeddemix has others.
constexpr float carrier_mhz = 915.0;
constexpr int8_t power_dbm = -4;
// The gateway's symbol rate.
constexpr float kilobits_per_second = 200.0;
// The supply of the module's TCXO, or 0 if it has a plain crystal.
constexpr float tcxo_volts = 1.6;

constexpr codeddemix_aloha_scheme scheme = CODEDDEMIX_ALOHA_128_SHORT;
static_assert(scheme.burst_bytes <= 255, "an SX1262 sends at most 255 bytes at a time");

SX1262 radio = new Module(/*NSS*/ 10, /*DIO1*/ 2, /*NRESET*/ 3, /*BUSY*/ 9);

bool succeeded(int16_t status) {
  if (status != RADIOLIB_ERR_NONE) {
    Serial.print(F("RadioLib failed with code "));
    Serial.println(status);
  }
  return status == RADIOLIB_ERR_NONE;
}

bool start_radio() {
  ConfigFSK_t config;
  config.frequency = carrier_mhz;
  config.power = power_dbm;
  config.bitRate = kilobits_per_second;
  config.frequencyDeviation = kilobits_per_second / 4;
  radio.tcxoVoltage = tcxo_volts;
  // By default RadioLib adds a sync word, a length byte and a CRC, none of which the gateway uses.
  return succeeded(radio.beginFSK(config)) && succeeded(radio.setSyncWord(nullptr, 0)) &&
         succeeded(radio.fixedPacketLengthMode(scheme.burst_bytes)) && succeeded(radio.setCRC(0)) &&
         succeeded(radio.setWhitening(false)) &&
         succeeded(radio.setDataShaping(RADIOLIB_SHAPING_0_5));
}

void put_big_endian(uint8_t* bytes, size_t count, uint32_t value) {
  for (; count > 0; value >>= 8) {
    bytes[--count] = value & 0xff;
  }
}

void send(uint16_t reading) {
  static uint16_t sent = 0;
  uint8_t payload[scheme.payload_bytes] = {};
  put_big_endian(payload, 4, device_number);
  put_big_endian(payload + 4, 2, sent++);
  put_big_endian(payload + 6, 2, reading);

  codeddemix_aloha burst;
  uint8_t bytes[scheme.burst_bytes];
  codeddemix_aloha_start_scheme(&burst, &scheme, payload);
  codeddemix_aloha_read(&burst, bytes, sizeof bytes);
  if (succeeded(radio.transmit(bytes, sizeof bytes))) {
    Serial.print(F("Sent "));
    Serial.println(reading);
  }
}

void setup() {
  Serial.begin(9600);
  randomSeed(device_number);
  while (!start_radio()) {
    delay(5000);
  }
}

void loop() {
  // With a fixed period, two devices that once overlapped would do so again and again.
  delay(random(5000, 15000));
  send(analogRead(A0));
}
