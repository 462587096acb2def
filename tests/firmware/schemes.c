// Encodes each payload on standard input, in the scheme of the list SCHEMES whose index is given.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codeddemix_aloha_schemes.h"

static const codeddemix_aloha_scheme schemes[] = {SCHEMES};

int main(int argc, char** argv) {
  const codeddemix_aloha_scheme* chosen = &schemes[argc > 1 ? atoi(argv[1]) : 0];
  // These have the exact sizes, so that the sanitizer sees any access past their ends.
  uint8_t* payload = malloc(chosen->payload_bytes);
  uint8_t* bytes = malloc(chosen->burst_bytes);
  codeddemix_aloha burst;
  while (fread(payload, chosen->payload_bytes, 1, stdin) == 1) {
    memset(&burst, 0xa5, sizeof burst);
    codeddemix_aloha_scheme scheme = *chosen;
    codeddemix_aloha_start_scheme(&burst, &scheme, payload);
    // The burst must need neither of these any longer.
    memset(&scheme, 0, sizeof scheme);
    memset(payload, 0, chosen->payload_bytes);
    fwrite(bytes, 1, codeddemix_aloha_read(&burst, bytes, SIZE_MAX), stdout);
  }
  free(payload);
  free(bytes);
  return 0;
}
