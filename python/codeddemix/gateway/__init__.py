"""The service behind `codeddemix gateway`. A program can start it with `service.run`."""
