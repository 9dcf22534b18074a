"""What one table may ask of the reader. All are far above real use."""

MB = 2**20

MAX_FILE_MB = 256
MAX_LINES = 10_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_COLUMNS = 16_384  # Excel's own
MAX_TEXT_CELLS = 100_000_000

MAX_UNPACKED_MB = 500
MAX_WORKBOOK_CELLS = 20_000_000
MAX_WORKBOOK_MEMORY_MB = 2048
MAX_WORKBOOK_SECONDS = 60

# With ten decimal places more, a number still fits the 28 digits of Python's decimals.
MAX_WHOLE_DIGITS = 18
MAX_LEADING_ZEROS = 100

# Of the figures and dates that are kept in the ledger.
LARGEST = 999_999_999
YEARS = range(2000, 2100)
