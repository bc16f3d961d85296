"""Practice with no account. An address fixes the numbers, and the phone keeps the rest."""
