// A whole program for an emulated Cortex-M0, which scripts/check-firmware builds and runs.
// It prints a line for each burst: the preset, and in hex the payload and the radio's bytes. Its
// last line has the size of a burst's state, the most stack that the encoder used, and the timer's
// ticks for starting a burst of aloha-128 and for reading it.
#include "codeddemix_aloha_schemes.h"

enum { BURSTS = 4, FIFO_BYTES = 32 };
// Arm's semihosting calls, by which a program asks its debugger or emulator to act.
enum {
  SYS_WRITEC = 0x03,
  SYS_WRITE0 = 0x04,
  SYS_EXIT = 0x18,
  EXIT_SUCCEEDED = 0x20026,
  EXIT_FAILED = 0x20023
};
// The registers of the micro:bit's first timer, which counts at 16 MHz.
enum {
  TIMER_START = 0x000 / 4,
  TIMER_CAPTURE = 0x040 / 4,
  TIMER_WIDTH = 0x508 / 4,
  TIMER_PRESCALER = 0x510 / 4,
  TIMER_CAPTURED = 0x540 / 4,
  TIMER_32_BITS = 3
};

static volatile uint32_t* const timer = (volatile uint32_t*)0x40008000;
static const codeddemix_aloha_scheme short_preset = CODEDDEMIX_ALOHA_128_SHORT;
static const uint32_t unused_stack = 0xdeadbeef;
extern uint32_t stack_bottom[], stack_top[];

static void semihost(uint32_t call, uintptr_t argument) {
  register uint32_t r0 __asm__("r0") = call;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void print(char character) { semihost(SYS_WRITEC, (uintptr_t)&character); }

static void print_text(const char* text) { semihost(SYS_WRITE0, (uintptr_t)text); }

static void print_hex(uint32_t value, unsigned digits) {
  while (digits-- > 0) {
    print("0123456789abcdef"[value >> 4 * digits & 15]);
  }
}

static void print_number(uint32_t value) {
  print_hex(value, 8);
  print(' ');
}

// Without a scheme, it uses the one that was compiled in.
static void send(codeddemix_aloha* burst, const codeddemix_aloha_scheme* scheme, unsigned number) {
  uint8_t payload[CODEDDEMIX_ALOHA_PAYLOAD_BYTES], fifo[FIFO_BYTES];
  for (unsigned i = 0; i < sizeof payload; ++i) {
    payload[i] = (uint8_t)(85 * number * (i + 1));
    print_hex(payload[i], 2);
  }
  print(' ');
  if (scheme) {
    codeddemix_aloha_start_scheme(burst, scheme, payload);
  } else {
    codeddemix_aloha_start(burst, payload);
  }
  for (size_t count; (count = codeddemix_aloha_read(burst, fifo, sizeof fifo)) > 0;) {
    for (size_t i = 0; i < count; ++i) {
      print_hex(fifo[i], 2);
    }
  }
  print('\n');
}

static uint32_t ticks(void) {
  timer[TIMER_CAPTURE] = 1;
  return timer[TIMER_CAPTURED];
}

// The free stack is filled with a pattern first, to see how much of it a burst overwrites.
static void print_costs(codeddemix_aloha* burst) {
  static const uint8_t payload[CODEDDEMIX_ALOHA_PAYLOAD_BYTES];
  uint8_t fifo[FIFO_BYTES];
  uint32_t* here;
  volatile uint32_t* word;
  __asm__ volatile("mov %0, sp" : "=r"(here));
  for (word = stack_bottom; word < here; ++word) {
    *word = unused_stack;
  }
  timer[TIMER_WIDTH] = TIMER_32_BITS;
  timer[TIMER_PRESCALER] = 0;
  timer[TIMER_START] = 1;
  const uint32_t before = ticks();
  codeddemix_aloha_start(burst, payload);
  const uint32_t started = ticks();
  while (codeddemix_aloha_read(burst, fifo, sizeof fifo) > 0) {
  }
  const uint32_t ended = ticks();
  for (word = stack_bottom; *word == unused_stack; ++word) {
  }
  print_number(sizeof *burst);
  print_number((uintptr_t)here - (uintptr_t)word);
  print_number(started - before);
  print_number(ended - started);
  print('\n');
}

void reset(void) {
  codeddemix_aloha burst;
  for (unsigned number = 0; number < BURSTS; ++number) {
    print_text("aloha-128 ");
    send(&burst, NULL, number);
    print_text("aloha-128-short ");
    send(&burst, &short_preset, number);
  }
  print_costs(&burst);
  semihost(SYS_EXIT, EXIT_SUCCEEDED);
}

static void fault(void) { semihost(SYS_EXIT, EXIT_FAILED); }

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t* stack;
  void (*handlers[3])(void);  // reset, the non-maskable interrupt, and a hard fault
} vectors = {stack_top, {reset, fault, fault}};
