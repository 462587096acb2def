// Encodes each payload on standard input, reading the burst in pieces of the size given.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codeddemix_aloha.h"

int main(int argc, char** argv) {
  const size_t size = argc > 1 ? (size_t)atoi(argv[1]) : 1;
  uint8_t* piece = (uint8_t*)malloc(size);
  uint8_t payload[CODEDDEMIX_ALOHA_PAYLOAD_BYTES];
  codeddemix_aloha burst;
  memset(&burst, 0, sizeof burst);
  // An idle state, and later a finished one or an empty request, must add nothing to the output.
  fwrite(piece, 1, codeddemix_aloha_read(&burst, piece, size), stdout);
  memset(&burst, 0xa5, sizeof burst);
  while (fread(payload, sizeof payload, 1, stdin) == 1) {
    codeddemix_aloha_start(&burst, payload);
    codeddemix_aloha_read(&burst, piece, 1);  // a burst that is abandoned
    codeddemix_aloha_start(&burst, payload);
    memset(payload, 0, sizeof payload);
    fwrite(piece, 1, codeddemix_aloha_read(&burst, piece, 0), stdout);
    for (size_t asked = 0; asked < CODEDDEMIX_ALOHA_BURST_BYTES + size; asked += size) {
      fwrite(piece, 1, codeddemix_aloha_read(&burst, piece, size), stdout);
    }
  }
  free(piece);
  return 0;
}
