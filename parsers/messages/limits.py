"""What one message may ask of the reader. All are far above real use."""

MB = 2**20

MAX_MESSAGE_BYTES = 256 * MB
MAX_DEPTH = 256  # libxml2's own
# Held at once: one point or object, and the message's header.
MAX_PART_ELEMENTS = 20_000
MAX_PART_ATTRIBUTES = 100_000
MAX_TAG_OR_TEXT_BYTES = MB
# Areas, points, channels, aggregators, objects and devices together.
MAX_ENTRIES = 1_000_000
# Reading stops here: the message is rejected anyway.
MAX_ERRORS = 1_000
