"""How much the server reads, and how much one reply may hold."""

MAX_MESSAGE_BYTES = 32 * 1024 * 1024  # room for the dry run of a 10 MB Write
MAX_LISTED_GUARDS = 100
MAX_LISTED_DECISIONS = 50
MAX_LISTED_MATCHES = 20
MAX_LISTED_TERMS = 100
MAX_QUOTED_CHARACTERS = 1100  # a little over the longest rule that can be added
MAX_LIST_CHARACTERS = 60_000
