"""When nothing decodes: the search for the settings at which something would."""
