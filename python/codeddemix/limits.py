"""What the package refuses to go beyond. Each is checked before anything large is allocated."""

MIN_SECTION_BITS = 8
MAX_SECTION_BITS = 18
MAX_INFORMATION_SECTIONS = 32
MAX_PARITY_SECTIONS = 64
MAX_CLASSES = 64
MAX_BINS = 256
MAX_PARTS = 16
MAX_PAYLOAD_BITS = MAX_PARTS * MAX_INFORMATION_SECTIONS * MAX_SECTION_BITS
MAX_LINK_BITS = 64
MAX_POWER_DB = 60
MIN_CHANNEL_USES = 64
MAX_CHANNEL_USES = 1 << 22
MAX_USERS = 10_000
MAX_THREADS = 256
MAX_ANTENNAS = 16
MAX_SCHEME_FILE_BYTES = 1 << 20
MAX_FRAMES = 1_000_000
MAX_RESULT_FILE_BYTES = 1 << 29

# Summed over every bin and section. The receiver takes 10 to 25 bytes for each entry.
MAX_ENTRIES = 1 << 27
# The same, times the antennas. Each antenna takes a further 4 to 16 bytes for each entry.
MAX_ANTENNA_ENTRIES = 1 << 29
# Sections times samples, summed over every bin: the size of the row and sign tables.
MAX_SENSING_ROWS = 1 << 29
MAX_DENSE_MATRIX_ENTRIES = 1 << 26

MAX_LINE_CHARACTERS = 1 << 14
MAX_METADATA_BYTES = 1 << 26
MAX_ARCHIVE_MEMBERS = 1000
MAX_RECORDING_CHANNELS = 256

# In a block's queue, since message ports have no back-pressure.
MAX_WAITING_MESSAGES = 100_000
MAX_WAITING_FRAMES = 1000

MAX_PERIOD_SECONDS = 86_400

# An air frame needs a few pilot blocks, and the search for its carrier grows with their square.
MIN_AIR_CHANNEL_USES = 1 << 10
MAX_AIR_CHANNEL_USES = 1 << 17
MAX_SAMPLES_A_SYMBOL = 1000
