"""From a recording or a pipe to messages and warnings, in either mode."""
